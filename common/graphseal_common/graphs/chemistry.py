"""Molecules as labelled graphs, and back. RDKit is imported on first use.

A vertex is an atom, labelled by its element; an edge is a bond, labelled by its order after
RDKit's default clean-up. Charge, isotope and stereo are not part of the graph.
"""

import re
import reprlib
import threading
from collections.abc import Sequence
from functools import cache
from typing import Any, Literal

from graphseal_common.errors import InputError
from graphseal_common.graphs.elements import ELEMENTS
from graphseal_common.graphs.nodelink import NodeLink

Mol = Any
"""An `rdkit.Chem.Mol`."""

Notation = Literal["smiles", "molblock", "inchi", "mol2", "smarts"]

MAX_SMILES_LENGTH = 20_000
MAX_ATOMS = 5_000
MAX_RINGS = 500
"""Ring perception grows much faster than the molecule, so it has a limit of its own."""

_ORDER_LABELS = {1.0: "single", 1.5: "aromatic", 2.0: "double", 3.0: "triple", 4.0: "quadruple"}
_MATRIX_ATOMS = 200
ORDER_MARK = " order:"
# RDKit stops at a space or a foreign character and reports success, so check the text first.
_WHOLE_SMILES = re.compile(r"[!-{}~]+(?:[ \t]+\|[ -{}~]*\|)?")
_BARE_SMILES = re.compile(r"[!-{}~]+")
_STEREO_OR_HYDROGEN = re.compile(r"[@/\\]|\[\d*[H#]")
_LOG_PREFIX = re.compile(r"^\[[\d:]+\] (?:SM(?:ILE|ART)S Parse Error: |ERROR: )?")
_LINE_NAMES = {"smiles": "SMILES", "smarts": "SMARTS", "inchi": "InChI"}
_BLOCK_FAULTS = {
    "molblock": "not a valid MOL block: its counts line, atoms or bonds are malformed or cut short",
    "mol2": "not a valid MOL2 record: RDKit cannot make sense of its atom types or bonds",
}
# RDKit's log switches are global: two threads restoring them out of turn would leave them off.
_LOG_LOCK = threading.RLock()


@cache
def rdkit_chem() -> Any:
    """The module `rdkit.Chem`."""
    from rdkit import Chem

    return Chem


class Quiet:
    """Silence RDKit's logs for one call, leaving the caller's own settings as they were."""

    def __enter__(self) -> None:
        block_logs = rdkit_chem().rdBase.BlockLogs
        _LOG_LOCK.acquire()
        self._block = block_logs()

    def __exit__(self, *_: object) -> None:
        del self._block
        _LOG_LOCK.release()


def parse_molecule(text: str, notation: Notation = "smiles") -> tuple[Mol, str | None]:
    """Parse and clean up a molecule; the second value is a warning if it breaks valence rules.

    The `InputError` for an unreadable molecule gives the cause alone: the caller knows the place.
    """
    if notation == "smarts":
        raise InputError("a SMARTS is a query for `substructure`, not a molecule")
    if notation == "smiles":
        if ORDER_MARK in text:
            return _parse_ordered(*text.strip().partition(ORDER_MARK)[::2])
        text = _checked_smiles(text)
    with Quiet():
        # Text this short cannot pass the size limits, so RDKit may do everything in one call.
        short = notation == "smiles" and len(text) <= 2 * MAX_RINGS
        mol = rdkit_chem().MolFromSmiles(text) if short else None
        if mol is not None and mol.GetNumAtoms():
            return mol, None
        raw = parse_raw(text, notation)
        mol = _parse(text, notation, clean=True)
        return (mol, None) if mol is not None else clean_molecule(raw)


def parse_ordinary_smiles(texts: Sequence[str]) -> list[Mol | None]:
    """A fast path: `parse_molecule`'s molecule for each SMILES, or None if that must be called."""
    with Quiet():
        return list(map(_parse_ordinary, texts))


def _parse_ordinary(text: str) -> Mol | None:
    chem = rdkit_chem()
    if len(text) > 2 * MAX_RINGS or not _BARE_SMILES.fullmatch(text):
        return None
    # Beyond sanitising, RDKit's clean-up only removes hydrogen atoms and perceives stereo.
    whole = bool(_STEREO_OR_HYDROGEN.search(text))
    mol = chem.MolFromSmiles(text, whole)
    if mol is None or not mol.GetNumAtoms():
        return None
    return mol if whole or not chem.SanitizeMol(mol, catchErrors=True) else None


def molecule_parts(mol: Mol) -> tuple[list[str], list[tuple[int, int, str]]]:
    """Return the atoms' labels in RDKit's order, and the bonds as sorted (atom, atom, label).

    The lower index comes first, except in a dative bond, which starts at its donor.
    """
    chem = rdkit_chem()
    size = mol.GetNumAtoms()
    labels = list(map(chem.Atom.GetSymbol, map(mol.GetAtomWithIdx, range(size))))
    if mol.GetNumHeavyAtoms() != size:
        # A MOL block's placeholder has a symbol such as "R1", which no SMILES can hold or ask for.
        labels = [label if label in _atomic_numbers() else "*" for label in labels]
    if size <= _MATRIX_ATOMS:
        # One call for all bonds takes a third of the time of four calls for each.
        orders = chem.GetAdjacencyMatrix(mol, True, 0, True).ravel()
        cells = (orders != 0).nonzero()[0]
        # A dative bond fills one cell instead of two, and a bond with no order fills none.
        if len(cells) == 2 * mol.GetNumBonds():
            return labels, [
                (cell // size, cell % size, _ORDER_LABELS.get(order, "unspecified"))
                for cell, order in zip(cells.tolist(), orders[cells].tolist(), strict=True)
                if cell // size < cell % size
            ]
    return labels, sorted(map(_bond_parts, mol.GetBonds()))


def parts_graph(labels: list[str], edges: list[tuple[int, int, str]]) -> NodeLink:
    """Return the result of `molecule_parts` as a graph whose ids are the atoms' indices."""
    return {
        "nodes": [{"id": str(index), "label": label} for index, label in enumerate(labels)],
        "edges": [
            {"source": str(source), "target": str(target), "label": label}
            for source, target, label in edges
        ],
    }


def ordered_smiles(mol: Mol, *, stereo_groups: bool = True) -> str:
    """Write a SMILES from which `read_ordered_smiles` restores the atoms' order.

    Where a plain SMILES would not do, ` order:2,0,1` follows it: the index in `mol` of each atom
    as written. RDKit reads that as the molecule's name, and `parse_molecule` honours it.
    Stereo groups, which tell a racemate from one enantiomer, make it a CXSMILES.
    """
    chem = rdkit_chem()
    copy, style = chem.Mol(mol), chem.SmilesWriteParams()
    style.canonical = False
    with Quiet():
        smiles: str = chem.MolToSmiles(copy, style)  # which leaves its order of atoms on the copy
        if stereo_groups and mol.GetStereoGroups():
            smiles = chem.MolToCXSmiles(mol, style, chem.CXSmilesFields.CX_ENHANCEDSTEREO)
    order = [int(index) for index in re.findall(r"\d+", copy.GetProp("_smilesAtomOutputOrder"))]
    has_hydrogen_atoms = mol.GetNumHeavyAtoms() != len(order)
    if order == sorted(order) and not has_hydrogen_atoms:
        return smiles
    return smiles + ORDER_MARK + ",".join(map(str, order))


def molecule_block(mol: Mol) -> str:
    """Write a MOL block, with the molecule's coordinates and its aromatic bonds as they are."""
    with Quiet():
        block: str = rdkit_chem().MolToMolBlock(mol, kekulize=False)
    return block


def read_ordered_smiles(text: str) -> Mol:
    """Read the output of `ordered_smiles`, or a plain SMILES."""
    return parse_molecule(text)[0]


def graph_molecule(graph: NodeLink) -> Mol:
    """Build a molecule to draw, with atoms in node order and no hydrogens implied.

    It is not sanitised, as a fragment may hold half an aromatic ring. A label that is no element
    becomes a dummy atom that shows the label.
    """
    chem = rdkit_chem()
    mol = chem.RWMol()
    index = {node["id"]: mol.AddAtom(_atom(str(node.get("label", "*")))) for node in graph["nodes"]}
    for edge in graph["edges"]:
        ends = index[edge["source"]], index[edge["target"]]
        if ends[0] != ends[1] and mol.GetBondBetweenAtoms(*ends) is None:
            name = str(edge.get("label", "")).upper()
            known = name.lower() in _ORDER_LABELS.values() or name == "DATIVE"
            mol.AddBond(*ends, chem.BondType.names[name if known else "UNSPECIFIED"])
    mol.UpdatePropertyCache(strict=False)
    chem.FastFindRings(mol)
    return mol.GetMol()


def graph_smarts(graph: NodeLink) -> str:
    """Write a SMARTS that matches the graph's elements and bond orders, and nothing more."""
    chem = rdkit_chem()
    mol = graph_molecule(graph)
    atoms = [f"[#{atom.GetAtomicNum()}]" if atom.GetAtomicNum() else "*" for atom in mol.GetAtoms()]
    if not atoms:
        return ""
    with Quiet():
        smarts: str = chem.MolFragmentToSmiles(
            mol, list(range(len(atoms))), atomSymbols=atoms, allBondsExplicit=True, canonical=False
        )
    return smarts


def _bond_parts(bond: Any) -> tuple[int, int, str]:
    begin, end = bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()
    if bond.GetBondType().name.startswith("DATIVE"):
        return begin, end, "dative"
    label = _ORDER_LABELS.get(bond.GetBondTypeAsDouble(), "unspecified")
    return min(begin, end), max(begin, end), label


@cache
def _atomic_numbers() -> dict[str, int]:
    return {symbol: number for number, symbol in enumerate(ELEMENTS) if number}


def _atom(label: str) -> Any:
    atom = rdkit_chem().Atom(_atomic_numbers().get(label, 0))
    atom.SetNoImplicit(True)
    if label not in _atomic_numbers():
        atom.SetProp("atomLabel", label)
    return atom


def _checked_smiles(text: str) -> str:
    text = text.strip()
    if not text:
        raise InputError("the SMILES is empty")
    if len(text) > MAX_SMILES_LENGTH:
        raise InputError(f"the SMILES is longer than the limit of {MAX_SMILES_LENGTH:,} characters")
    if not _WHOLE_SMILES.fullmatch(text):
        stray = next(character for character in text if not "!" <= character <= "{")
        raise InputError(
            f"{reprlib.repr(text)} is not a valid SMILES: "
            f"it has {stray!r} at position {text.index(stray) + 1}"
        )
    return text


def _parse_ordered(smiles: str, order: str) -> tuple[Mol, str | None]:
    with Quiet():
        mol, warning = clean_molecule(
            parse_raw(_checked_smiles(smiles), "smiles"), keep_hydrogens=True
        )
        indices = [str(index) for index in range(mol.GetNumAtoms())]
        if sorted(order.split(",")) != sorted(indices):
            raise InputError("the atom order after the SMILES does not list each atom once")
        written_at = {index: position for position, index in enumerate(order.split(","))}
        return rdkit_chem().RenumberAtoms(mol, [written_at[index] for index in indices]), warning


def _parse(text: str, notation: Notation, *, clean: bool) -> Mol | None:
    try:
        if notation == "smiles":
            return rdkit_chem().MolFromSmiles(text, sanitize=clean)
        if notation == "inchi":
            return rdkit_chem().MolFromInchi(text, sanitize=clean, removeHs=clean, logLevel=None)
        if notation == "mol2":
            return rdkit_chem().MolFromMol2Block(text, sanitize=clean, removeHs=clean)
        if notation == "smarts":
            return rdkit_chem().MolFromSmarts(text, mergeHs=clean)
        return rdkit_chem().MolFromMolBlock(text, sanitize=clean, removeHs=clean)
    except (RuntimeError, ValueError, IndexError, OverflowError):
        return None


def parse_raw(text: str, notation: Notation) -> Mol:
    """Parse with no clean-up, which is cheap, and refuse what is malformed or too large."""
    mol = _parse(text, notation, clean=False)
    if mol is None:
        if notation in _BLOCK_FAULTS:
            raise InputError(_BLOCK_FAULTS[notation])
        what = f"{reprlib.repr(text)} is not a valid {_LINE_NAMES[notation]}"
        raise InputError(f"{what}: {_syntax_fault(text, notation)}")
    check_size(mol)
    return mol


def _syntax_fault(text: str, notation: Notation) -> str:
    """Parse again to catch RDKit's explanation, which it only ever logs."""
    base = rdkit_chem().rdBase
    base.EnableLog("rdApp.error")
    try:
        with base.CaptureErrorLog() as capture:
            _parse(text, notation, clean=False)
        lines = capture.messages.strip().splitlines()
    except UnicodeDecodeError:
        lines = []
    finally:
        base.DisableLog("rdApp.error")
    if not lines:
        return "it is malformed or cut short"
    cause = re.split(r" (?:while parsing|for input)", _LOG_PREFIX.sub("", lines[0]))[0][:200]
    position = re.search(r"around position \d+", "\n".join(lines))
    return f"{cause} {position[0]}" if position else cause


def check_size(mol: Mol) -> None:
    """Refuse a molecule that is empty, or too large to clean up."""
    atoms = mol.GetNumAtoms()
    if not atoms:
        raise InputError("the molecule has no atoms")
    if atoms > MAX_ATOMS:
        raise InputError(f"the molecule has {atoms:,} atoms; the limit is {MAX_ATOMS:,}")
    if mol.GetNumBonds() - atoms + len(rdkit_chem().GetMolFrags(mol)) > MAX_RINGS:
        raise InputError(f"the molecule has more rings than the limit of {MAX_RINGS}")


def clean_molecule(raw: Mol, *, keep_hydrogens: bool = False) -> tuple[Mol, str | None]:
    """Apply RDKit's default clean-up to a copy, going on without the valence check if it fails."""
    chem = rdkit_chem()
    try:
        mol = chem.Mol(raw)
        mol.UpdatePropertyCache(strict=False)
        if not keep_hydrogens:
            mol = chem.RemoveHs(mol, sanitize=False, updateExplicitCount=True)
        warning = None
        try:
            chem.SanitizeMol(chem.Mol(mol))
            steps = chem.SANITIZE_ALL
        except chem.AtomValenceException as error:
            warning = f"breaks valence rules: {error}"
            steps = chem.SANITIZE_ALL ^ chem.SANITIZE_PROPERTIES
        chem.SanitizeMol(mol, steps)
        chem.AssignStereochemistry(mol, cleanIt=True)
    except (ValueError, RuntimeError, IndexError) as error:
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"RDKit cannot make sense of the molecule: {cause}") from None
    return mol, warning
