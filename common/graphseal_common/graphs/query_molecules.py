"""From a chemist's query to a graph with tests, and the names of the marks that it leaves out.

A query feature, such as an atom list, always becomes a test. A mark, such as a charge, becomes
one only when its option is on, and is otherwise reported as ignored.
"""

import json
import re
import reprlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from graphseal_common.errors import InputError
from graphseal_common.graphs import chemistry
from graphseal_common.graphs.chemistry import Mol, Notation, Quiet, rdkit_chem
from graphseal_common.graphs.flat import MAX_QUERY_VERTICES
from graphseal_common.graphs.marks import MARKS, Compared
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.graphs.predicates import ANYTHING, MUST, UNBOUNDED, Motif, Predicate
from graphseal_common.graphs.rdkit_queries import (
    MAX_RECURSION,
    TOO_DEEP,
    TOO_WIDE,
    Json,
    Translator,
    extension,
    joined,
)

MAX_SMARTS_LENGTH = 4_000

_MAY_HAVE_MARKS = re.compile(r"[\[*~/\\<>\s]")
_WHOLE_SMARTS = re.compile(r"[!-{}~]+(?:[ \t]+\|[ -{}~]*\|)?")
_BARE_ELEMENTS = frozenset({5, 6, 7, 8, 9, 15, 16, 17, 35, 53})  # need no brackets in a SMILES
_GENERIC_ATOM = re.compile(r"_?R#?\d*'*|_AP\d+|\*|star_e|[AQXM]H?(?:_[ep])?|L")
_GROUP_DEFINITIONS = re.compile(r"^(?:M  V30 BEGIN RGROUP|M  LOG|\$RGP)", re.MULTILINE)
_HARMLESS_GROUPS = ("SUP", "DAT", "MUL")  # abbreviations whose atoms are all there, and notes


class MoleculeQuery(NamedTuple):
    graph: NodeLink
    ignored: tuple[str, ...]  # among MARKS


def text_query(text: str, notation: Notation, compared: Compared) -> MoleculeQuery:
    """Read a query from text. An `InputError` gives the cause alone."""
    if notation == "smarts":
        return _translate(_parse_smarts(text.strip()), None, compared)
    if notation == "molblock" and _GROUP_DEFINITIONS.search(text):
        raise InputError("definitions of R groups cannot be searched for; write them as a SMARTS")
    try:
        mol, _ = chemistry.parse_molecule(text, notation)
    except InputError as error:
        if notation == "smiles" and _is_smarts(text):
            advice = 'as a SMARTS it is valid: pass --notation smarts (notation="smarts")'
            raise InputError(f"{error}; {advice} to substructure") from None
        raise
    if notation == "smiles" and not compared.charges and not _MAY_HAVE_MARKS.search(text):
        return MoleculeQuery(chemistry.parts_graph(*chemistry.molecule_parts(mol)), ())
    # The clean-up hides which hydrogens were drawn.
    with Quiet():
        ordered = notation == "smiles" and chemistry.ORDER_MARK in text  # which keeps them as atoms
        drawn = mol if ordered else chemistry.parse_raw(text, notation)
    return _translate(mol, drawn, compared)


def molecule_query(mol: Mol, compared: Compared) -> MoleculeQuery:
    """Read a caller's RDKit molecule, which may be a query from a SMARTS or a MOL file."""
    chemistry.check_size(mol)
    with Quiet():
        if all(atom.HasQuery() for atom in mol.GetAtoms()):
            return _translate(rdkit_chem().MergeQueryHs(mol), None, compared)
        return _translate(chemistry.clean_molecule(mol)[0], mol, compared)


def _is_smarts(text: str) -> bool:
    try:
        _parse_smarts(text.strip())
    except InputError:
        return False
    return True


def _parse_smarts(text: str) -> Mol:
    if not text:
        raise InputError("the SMARTS is empty")
    if len(text) > MAX_SMARTS_LENGTH:
        raise InputError(f"the SMARTS is longer than the limit of {MAX_SMARTS_LENGTH:,} characters")
    if not _WHOLE_SMARTS.fullmatch(text):  # RDKit would stop there, and report success
        cause = "it has a space or a character that no SMARTS has"
        raise InputError(f"{reprlib.repr(text)} is not a valid SMARTS: {cause}")
    if text.startswith("(") or ">>" in text:
        raise InputError("component groups such as (C).(C), and reactions, cannot be searched for")
    recursions: list[bool] = []  # for each open bracket, whether it is a $(
    for bracket in re.findall(r"\$?\(|\)", text):
        recursions = recursions[:-1] if bracket == ")" else [*recursions, bracket == "$("]
        if sum(recursions) > MAX_RECURSION:
            raise InputError(TOO_DEEP)
    with Quiet():
        chemistry.parse_raw(text, "smarts")
        return rdkit_chem().MolFromSmarts(text, mergeHs=True)


def _translate(mol: Mol, drawn: Mol | None, compared: Compared) -> MoleculeQuery:
    """`drawn` is the molecule before its clean-up, or None for a SMARTS, which has no marks."""
    if mol.GetNumAtoms() > MAX_QUERY_VERTICES and drawn is None:
        raise InputError(f"it has {mol.GetNumAtoms():,} atoms; the limit is {MAX_QUERY_VERTICES}")
    _refuse_markush(mol)
    translator, described = Translator(stereo=compared.stereo), _described(mol)
    motif = _with_orderless_bonds(translator.motif(described), mol)
    stated = {
        "stereo": translator.states_stereo,
        "non-tetrahedral stereo": _has_other_stereo(mol),
        "atom aliases": any(atom.GetAtomicNum() and _alias(atom) for atom in _atoms(mol)),
        "stereo groups": any(
            group.GetGroupType().name != "STEREO_ABSOLUTE" for group in mol.GetStereoGroups()
        ),
    }
    if drawn is not None:
        atoms = list(motif.atoms)
        for mark, atom, test in _marks(mol, drawn, described):
            stated[mark] = True
            if test and getattr(compared, mark):
                atoms[atom] = joined("and", [atoms[atom], test])
        motif = motif._replace(atoms=tuple(atoms))
    stated["dative directions"] = any(test == ("label", "dative") for _, _, test in motif.bonds)
    ignored = tuple(mark for mark in MARKS if stated.get(mark) and not getattr(compared, mark, 0))
    return MoleculeQuery(_graph(motif, list(translator.patterns)), ignored)


def _atoms(mol: Mol) -> Iterator[Any]:
    """Several times faster than `mol.GetAtoms()`."""
    return map(mol.GetAtomWithIdx, range(mol.GetNumAtoms()))


def _with_orderless_bonds(motif: Motif, mol: Mol) -> Motif:
    """A hydrogen bond or one of order zero is no wildcard, though RDKit's JSON shows it as one."""
    bonds = list(motif.bonds)
    for number, (one, other, test) in enumerate(bonds):
        if test == ANYTHING:
            bond = mol.GetBondWithIdx(number)
            if not bond.HasQuery() and bond.GetBondType().name != "UNSPECIFIED":
                bonds[number] = (one, other, ("label", "unspecified"))
    return motif._replace(bonds=tuple(bonds))


def _described(mol: Mol) -> Json:
    try:
        with Quiet():
            described: Json = json.loads(rdkit_chem().MolToJSON(mol))["molecules"][0]
    except RecursionError:
        raise InputError(TOO_WIDE) from None
    except (ValueError, RuntimeError) as error:
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"RDKit cannot describe the query: {cause}") from None
    return described


def _has_other_stereo(mol: Mol) -> bool:
    """Square-planar centres, atropisomers and the like, which RDKit's search skips as well."""
    chem = rdkit_chem()
    bonds = map(mol.GetBondWithIdx, range(mol.GetNumBonds()))
    centres = max(map(chem.Atom.GetChiralTag, _atoms(mol))) > chem.ChiralType.CHI_TETRAHEDRAL_CCW
    axes = max(map(chem.Bond.GetStereo, bonds), default=0) > chem.BondStereo.STEREOTRANS
    return bool(centres or axes)


def _refuse_markush(mol: Mol) -> None:
    """Refuse what stands for a family of structures, which RDKit's search would pass over."""
    found = "a link node" if mol.HasProp("_molLinkNodes") else None
    for group in rdkit_chem().GetMolSubstanceGroups(mol):
        if group.GetProp("TYPE") not in _HARMLESS_GROUPS:
            found = f"an S-group of type {group.GetProp('TYPE')!r:.10}, such as a repeating unit,"
    for atom in _atoms(mol):
        if not atom.GetAtomicNum():
            if any(bond.HasProp("_MolFileBondEndPts") for bond in atom.GetBonds()):
                found = "a variable attachment"
            elif alias := _alias(atom):
                found = f"the group name {alias!r:.30} at atom {atom.GetIdx()}"
    if found:
        raise InputError(f"{found} cannot be searched for; draw it out, or write a SMARTS")


def _alias(atom: Any) -> str | None:
    """Text that a sketcher shows in place of an atom, unless it only means a generic atom."""
    for name in ("molFileAlias", "atomLabel", "dummyLabel", "_QueryAtomGenericLabel"):
        if atom.HasProp(name):
            alias: str = atom.GetProp(name)
            if atom.GetAtomicNum() or not _GENERIC_ATOM.fullmatch(alias):
                return alias
    return None


def _marks(mol: Mol, drawn: Mol, described: Json) -> Iterator[tuple[str, int, Predicate | None]]:
    """Each mark's name, its atom, and its test if an option can ask for it."""
    trees = dict(enumerate(extension(described, "rdkitQueries").get("atomQueries", ())))
    # The clean-up removes only hydrogen atoms, so the others still come in the same order.
    originals = (atom for atom in drawn.GetAtoms() if atom.GetAtomicNum() != 1)
    has_hydrogen_atoms = drawn.GetNumAtoms() > mol.GetNumAtoms()
    for number, fields in enumerate(described["atoms"]):
        atom, element = mol.GetAtomWithIdx(number), fields.get("z", 6)
        hydrogens = 0
        if element != 1:
            original = next(originals)
            # A hydrogen atom that stays, such as a deuterium, is a vertex of the query.
            removed = _hydrogen_atoms(original) - _hydrogen_atoms(atom) if has_hydrogen_atoms else 0
            hydrogens = original.GetNumExplicitHs() + removed
        if hydrogens:
            yield "hydrogens", number, ("hydrogens", hydrogens, UNBOUNDED)
        if trees.get(number):  # whose query already holds its charge and isotope
            continue
        charge, isotope = fields.get("chg"), element and fields.get("isotope")
        if charge:
            yield "charges", number, ("charge", charge, charge)
        if isotope:
            yield "isotopes", number, ("isotope", isotope, isotope)
        if fields.get("nRad") and element != 1:
            # Brackets that were needed for something else make a radical that nobody meant.
            needed = charge or isotope or hydrogens or atom.GetAtomMapNum() or atom.GetChiralTag()
            if original.GetNumRadicalElectrons() or (element in _BARE_ELEMENTS and not needed):
                yield "radicals", number, None


def _hydrogen_atoms(atom: Any) -> int:
    return sum(neighbour.GetAtomicNum() == 1 for neighbour in atom.GetNeighbors())


def _graph(motif: Motif, patterns: list[Motif]) -> NodeLink:
    """A query with no tests comes out exactly as `chemistry.parts_graph` would give it."""
    nodes = [{"id": str(number)} | _fields(test, "*") for number, test in enumerate(motif.atoms)]
    bonds = sorted(
        (one, other, test) if one < other or "dative" in repr(test) else (other, one, test)
        for one, other, test in motif.bonds
    )
    edges = [
        {"source": str(one), "target": str(other)} | _fields(test, "any")
        for one, other, test in bonds
    ]
    graph: NodeLink = {"nodes": nodes, "edges": edges}
    whole = {"patterns": [pattern._asdict() for pattern in patterns], "stereo": motif.stereo}
    if kept := {key: value for key, value in whole.items() if value}:
        graph["attributes"] = {MUST: json.loads(json.dumps(kept))}
    return graph


def _fields(test: Predicate, unknown: str) -> dict[str, Any]:
    if test[0] == "label":
        return {"label": test[1]}
    labels = [part[1] for part in test[1:] if test[0] == "and" and part[0] == "label"]
    return {"label": labels[0] if labels else unknown, MUST: _as_lists(test)}


def _as_lists(test: Predicate) -> list[Any]:
    return [_as_lists(part) if isinstance(part, tuple) else part for part in test]
