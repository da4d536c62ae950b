"""One SDF record for each hit, with its row as data fields.

The format has no quoting, so text that a reader would take for structure is spelt out as escapes.
"""

import re
from collections.abc import Sequence

from rdkit import Chem

from graphseal_client.present.drawing.markup import legible, spelt_out
from graphseal_client.present.drawing.molecules import (
    DEPOSITED_BLOCK,
    DEPOSITED_NUMBER,
    has_kekule_form,
)
from graphseal_client.present.export.objects import QUERY_NODE, hit_molecules
from graphseal_client.present.export.rows import Part, Row, as_text, made_way
from graphseal_common.graphs.chemistry import Mol

_MATCHED_ATOMS = "matched_atoms"
_TITLE_LETTERS = 80  # the format's limit; the `id` field has the whole
# The end of a record, the end of its atoms, and the start of a field. ">100" is none of them.
_STRUCTURE = re.compile(r"\${4,}|M(?=  END)|\A\s*+>(?=.*<)")
_ENDS = re.compile(r"\${4}|M  END")
_BLOCK_END = "M  END\n"


def write(parts: Sequence[Part]) -> str:
    return "".join(sdf_record(*each) for part in parts for each in hit_molecules(part))


def sdf_record(mol: Mol, name: str, row: Row) -> str:
    """One record. A molecule that came from an SDF file keeps its own MOL block, to the letter."""
    deposited = mol.GetProp(DEPOSITED_BLOCK) if mol.HasProp(DEPOSITED_BLOCK) else ""
    # Only the block's own end may look like structure.
    as_given = deposited.endswith(_BLOCK_END) and not _ENDS.search(deposited[: -len(_BLOCK_END)])
    numbers = [
        str(atom.GetIntProp(DEPOSITED_NUMBER) if as_given else atom.GetIdx() + 1)
        for atom in mol.GetAtoms()
        if atom.HasProp(QUERY_NODE)
    ]
    fields = made_way(row, [_MATCHED_ATOMS]) | (
        {_MATCHED_ATOMS: " ".join(numbers)} if numbers else {}
    )
    title = _line(name)[:_TITLE_LETTERS] if name.strip() else ""
    block = (deposited if as_given else _block(mol)).partition("\n")[2]
    return f"{title}\n{block}{''.join(map(_field, fields, fields.values()))}$$$$\n"


def _block(mol: Mol) -> str:
    try:
        return str(Chem.MolToMolBlock(mol, kekulize=has_kekule_form(mol)))
    except ValueError:
        return str(Chem.MolToMolBlock(mol, kekulize=False))


def _field(name: str, value: object) -> str:
    text = as_text(value)
    lines = "".join(_line(line) + "\n" for line in text.split("\n")) if text.strip() else ""
    return f">  <{re.sub('[<>]', spelt_out, _line(name))}>\n{lines}\n"


def _line(text: str) -> str:
    return _STRUCTURE.sub(spelt_out, legible(text)) if text.strip() else "\\n"
