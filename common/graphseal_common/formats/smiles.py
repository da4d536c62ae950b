"""Tables of molecules: finding the column of SMILES, InChIs or SMARTS, and that of ids."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from graphseal_common.formats.decimals import possible_marks
from graphseal_common.formats.delimited import SPACES, name_key
from graphseal_common.formats.entries import Entry, MoleculeEntry, Unreadable
from graphseal_common.formats.files import notify
from graphseal_common.formats.options import ReadOptions
from graphseal_common.formats.tables import Table, read_table
from graphseal_common.graphs.chemistry import Notation

SMILES_NAMES = (
    "smiles",
    "canonicalsmiles",
    "isomericsmiles",
    "isosmiles",
    "cxsmiles",
    "smile",
    "smi",
)
_OTHER_NAMES: dict[Notation, tuple[str, ...]] = {
    "inchi": ("inchi", "standardinchi", "stdinchi"),
    "smarts": ("smarts", "smartspattern"),
}
STRUCTURE_NAMES = (*SMILES_NAMES, *_OTHER_NAMES["inchi"], *_OTHER_NAMES["smarts"])
_ID_NAMES = ("id", "identifier", "compoundid", "moleculeid", "molid", "cid", "idnumber", "molregno")
_TITLE_NAMES = ("name", "compoundname", "moleculename", "molname", "title")
_ID_WORD = re.compile(r"(?:[\W_]c?id|[a-z]I[Dd])$|^(?:chembl|zinc|pubchem|drugbank)c?id$")
# Looked for last: a database's name within a column's, and then its accessions in the cells.
_DATABASE_ID = re.compile(r"(?:chembl|chebi|zinc|pubchem|drugbank|cmpd|compound|catalog)c?id$")
_ACCESSION = re.compile(r"(?:S?CHEMBL|CHEBI:|ZINC|DB|HMDB|MCULE-|MolPort-|NCGC|DTXSID)\d[\d-]*")
# Ids of something other than the row's molecule.
_FOREIGN_ID = re.compile(r"assay|target|doc|batch|plate|protein|source|parent|scaffold", re.I)

_ATOM = r"\[[0-9]*[A-Za-z*#][^\]\[\s]*\]|Cl|Br|[BCNOPSFIbcnops*]"
_SMILES = re.compile(rf"(?:{_ATOM})(?:{_ATOM}|[-=#$:/\\.()%0-9<>~])*(?: +\|.*\|)?")
_BRACKETS_AND_HALOGENS = re.compile(r"\[[^\]]*\]| \|.*|Cl|Br")
_ELEMENT = re.compile(r"Cl|Br|[BCNOPSFI]")
_INCHI = "InChI="


def looks_like_smiles(text: str) -> bool:
    """Judge by the alphabet and by the rings, without loading RDKit."""
    if len(text) > 5_000 or not _SMILES.fullmatch(text):
        return False
    bare = _BRACKETS_AND_HALOGENS.sub("", text)
    ring_digits = Counter(filter(str.isdigit, bare))
    if not ring_digits:
        return not any(map(str.islower, bare))  # Aromatic atoms need a ring; "Bob" has none.
    return all(count % 2 == 0 for count in ring_digits.values())


def open_molecule_table(path: Path, options: ReadOptions) -> Table:
    return read_table(path, options, STRUCTURE_NAMES + _ID_NAMES + _TITLE_NAMES, _holds_molecule)


def read_molecule_table(
    path: Path, options: ReadOptions, expected: Notation = "smiles"
) -> Iterator[Entry]:
    """Read a row as a molecule. Of several notations in a table, the `expected` one is used."""
    table = open_molecule_table(path, options)
    found = find_structures(table, expected)
    if found is None:
        raise table.column_error("no column holds SMILES, InChIs or SMARTS", "--smiles-column")
    smiles, notation = found
    named = options.smiles_column or "smi" in table.header[smiles].lower()
    if table.header_cells and notation == "smiles" and not named:
        notify(
            f"{table.place(table.first_line - 1)}: read as the header, "
            f"with the SMILES under {table.header[smiles][:40]!r}"
        )
    identifier = _find_id_column(table, smiles)
    kept = [(column, name) for column, name in enumerate(table.header) if column != smiles]
    prefix, width = table.place(0).removesuffix("0"), len(table.header)
    # Where spaces separate the cells, a name in the last column may still hold some.
    name_is_last = table.delimiter == SPACES and name_key(table.header[-1]) in _TITLE_NAMES
    for line, cells in table.rows(verbatim={smiles, smiles if identifier is None else identifier}):
        place = f"{prefix}{line}"
        if len(cells) > width and name_is_last:
            cells = [*cells[: width - 1], " ".join(cells[width - 1 :])]
        if len(cells) > width:
            yield Unreadable(place, table.excess(cells))
        elif not cells[smiles]:
            yield Unreadable(place, "the SMILES cell is empty")
        else:
            name = None if identifier is None else cells[identifier] or None
            attributes = {key: cells[column] for column, key in kept if cells[column]}
            yield MoleculeEntry(place, cells[smiles], notation, name, attributes)


def find_structures(table: Table, expected: Notation = "smiles") -> tuple[int, Notation] | None:
    """Return the column that holds the structures, and their notation."""
    others = {
        notation: column
        for notation in _OTHER_NAMES
        if (column := _find_other_column(table, notation)) is not None
    }
    if expected in others and not table.options.smiles_column:
        return others[expected], expected
    column = find_smiles_column(table)
    if column is None:
        return next(((column, notation) for notation, column in others.items()), None)
    # A simple SMARTS looks like a SMILES, and the flag may name any kind of column.
    return column, next((notation for notation in others if others[notation] == column), expected)


def _find_other_column(table: Table, notation: Notation) -> int | None:
    named = table.column(None, "--smiles-column", _OTHER_NAMES[notation])
    if named is not None or notation != "inchi":
        return named
    for column in range(len(table.header)):
        if any(row[column].startswith(_INCHI) for row in table.sample[:20]):
            return column
    return None


def find_smiles_column(table: Table) -> int | None:
    """Find the SMILES by flag, else by column name, else by content. Two candidates are refused."""
    exact = table.column(table.options.smiles_column, "--smiles-column", ["smiles"])
    if exact is not None and (table.options.smiles_column or "smiles_2" not in table.header):
        return exact
    named = [
        column
        for column, key in enumerate(map(name_key, table.header))
        if "smiles" in key or key in SMILES_NAMES
    ]
    if len(named) == 1:
        return named[0]
    columns = named or range(len(table.header))
    found = [column for column in columns if _mostly_smiles(table, column)] or named
    if len(found) > 1:
        # Codes such as "CI" or "N" are SMILES too, but never long ones.
        found = [c for c in found if any(len(row[c]) > 2 for row in table.sample)] or found
    if len(found) > 1:
        raise table.column_error("several columns could hold the SMILES", "--smiles-column")
    return found[0] if found else None


def _mostly_smiles(table: Table, column: int) -> bool:
    cells = [row[column] for row in table.sample[:100] if row[column]]
    if not 3 * sum(map(looks_like_smiles, cells)) >= 2 * len(cells) > 0:
        return False
    return not lists_atoms(table.sample[:100], column)


def lists_atoms(rows: list[list[str]], column: int) -> bool:
    """Tell one molecule's atoms, each an element with x, y and z, from one-atom molecules."""
    molecules = [row for row in rows if looks_like_smiles(row[column])]
    return len(molecules) > 1 and all(
        _ELEMENT.fullmatch(row[column])
        and sum("." in cell and bool(possible_marks(cell)) for cell in row) >= 3
        for row in molecules
    )


def _holds_molecule(row: list[str], below: list[list[str]]) -> bool:
    """A row is data if it has a SMILES, even a broken one, where the rows below have theirs."""
    for column, cell in enumerate(row):
        if cell.startswith(_INCHI):
            return True
        under = [other[column] for other in below[:20] if column < len(other) and other[column]]
        if _SMILES.fullmatch(cell[:5_000]) and 2 * sum(map(looks_like_smiles, under)) >= len(under):
            return bool(under) or not below
    return False


def _find_id_column(table: Table, smiles: int) -> int | None:
    found = table.column(table.options.id_column, "--id-column", _ID_NAMES)
    if found is not None:
        return found
    if table.header_cells is None:
        # By custom the name stands next to the SMILES, but so may a measurement.
        beside = 1 if smiles == 0 else 0
        cells = [row[beside] for row in table.sample if beside < len(row)]
        measured = any(possible_marks(cell) and not cell.isdigit() for cell in cells)
        return beside if cells and not measured else None
    own = {column: name for column, name in enumerate(table.header) if not _FOREIGN_ID.search(name)}
    candidates = chain(
        (column for column, name in own.items() if _has_id_word(name)),
        [table.column(None, "--id-column", _TITLE_NAMES)],
        (column for column, name in own.items() if _DATABASE_ID.search(name_key(name))),
        (column for column in own if _holds_accessions(table, column)),
    )
    return next((column for column in candidates if column is not None), None)


def names_ids(name: str) -> bool:
    """Say whether a word is a usual name for a column of ids or names."""
    return name_key(name) in _ID_NAMES + _TITLE_NAMES or _has_id_word(name)


def _has_id_word(name: str) -> bool:
    return bool(_ID_WORD.search(name) or _ID_WORD.search(name.lower()))


def _holds_accessions(table: Table, column: int) -> bool:
    cells = [row[column] for row in table.sample]
    return all(map(_ACCESSION.fullmatch, cells)) and len(set(cells)) == len(cells) > 0
