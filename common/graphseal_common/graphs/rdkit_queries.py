"""Translates the query trees of RDKit's atoms and bonds into the tests of `predicates`.

RDKit parses a SMARTS or a MOL file, so a query means here what it means there. The trees come from
its JSON form, which alone shows recursive patterns. A tree that is not known is refused by name.
"""

from collections.abc import Iterable
from typing import Any

from graphseal_common.errors import InputError
from graphseal_common.graphs.elements import ELEMENTS, bond_label
from graphseal_common.graphs.predicates import (
    ANYTHING,
    LARGEST_RING,
    UNBOUNDED,
    Motif,
    Predicate,
    Stereo,
)

MAX_RECURSION = 10
MAX_OPERATORS = 200  # in a chain of tests on one atom or bond
TOO_DEEP = f"its recursion is nested deeper than the limit of {MAX_RECURSION} levels"
TOO_WIDE = f"an atom or a bond has more than the limit of {MAX_OPERATORS} tests"

Json = dict[str, Any]

# The kinds of node, by RDKit's tags. It compares its value with the atom's: value >= atom's.
_AND, _OR, _EQUAL, _VALUE_AT_LEAST, _VALUE_AT_MOST, _RANGE = 30, 31, 33, 35, 37, 38
_NULL, _RING_COUNT, _RECURSIVE = 40, 41, 42
_AROMATIC_TYPE = 1000  # added to the atomic number in an AtomType

_COUNTS = {
    "AtomFormalCharge": "charge",
    "AtomIsotope": "isotope",
    "AtomNumRadicalElectrons": "radicals",
    "AtomHybridization": "hybridisation",
    "AtomHCount": "hydrogens",
    "AtomImplicitHCount": "implicit_hydrogens",
    "AtomTotalValence": "valence",
    "AtomTotalDegree": "connections",
    "AtomExplicitDegree": "degree",
    "AtomHeavyAtomDegree": "heavy_neighbours",
    "AtomNonHydrogenDegree": "non_hydrogen_neighbours",
    "AtomNumHeteroatomNeighbors": "hetero_neighbours",
    "AtomNumAliphaticHeteroatomNeighbors": "aliphatic_hetero_neighbours",
    "AtomInNRings": "rings",
    "AtomRingBondCount": "ring_bonds",
    "AtomMinRingSize": "smallest_ring",
    "AtomRingSize": "ring_size",
}
_FLAGS: dict[str, Predicate] = {
    "AtomIsAromatic": ("aromatic", 1, 1),
    "AtomIsAliphatic": ("aromatic", 0, 0),
    "AtomUnsaturated": ("unsaturation", 1, 1),
    "AtomInRing": ("rings", 1, UNBOUNDED),
    "AtomHasRingBond": ("ring_bonds", 1, UNBOUNDED),
    "AtomHasImplicitH": ("implicit_hydrogens", 1, UNBOUNDED),
    "AtomHasHeteroatomNeighbors": ("hetero_neighbours", 1, UNBOUNDED),
    "AtomHasAliphaticHeteroatomNeighbors": ("aliphatic_hetero_neighbours", 1, UNBOUNDED),
    "BondInRing": ("in_ring", 1, 1),
}
_BOND_LISTS = {
    "SingleOrAromaticBond": ("single", "aromatic"),
    "DoubleOrAromaticBond": ("double", "aromatic"),
    "SingleOrDoubleBond": ("single", "double"),
    "SingleOrDoubleOrAromaticBond": ("single", "double", "aromatic"),
}


def joined(operator: str, tests: Iterable[Predicate]) -> Predicate:
    """An "and" or an "or" of tests, without needless nesting or repeats."""
    parts = dict.fromkeys(
        part for test in tests for part in (test[1:] if test[0] == operator else [test])
    )
    return next(iter(parts)) if len(parts) == 1 else (operator, *parts)


def _negated(test: Predicate) -> Predicate:
    return test[1] if test[0] == "not" else ("not", test)


def _any_label(labels: Iterable[str]) -> Predicate:
    return joined("or", (("label", label) for label in labels))


def extension(molecule: Json, name: str) -> Json:
    return next((part for part in molecule.get("extensions", ()) if part["name"] == name), {})


class Translator:
    """Turns molecules in RDKit's JSON into motifs, and gathers their recursive patterns."""

    def __init__(self, *, stereo: bool) -> None:
        self.patterns: dict[Motif, int] = {}
        self.states_stereo = False
        self._stereo = stereo

    def motif(self, molecule: Json, depth: int = 0) -> Motif:
        """Of an atom with no query, only the element is tested; a placeholder is any atom."""
        if depth > MAX_RECURSION:
            raise InputError(TOO_DEEP)
        queries = extension(molecule, "rdkitQueries")
        trees = dict(enumerate(queries.get("atomQueries", ())))
        atoms = [
            self._atom(atom, trees.get(number), depth)
            for number, atom in enumerate(molecule["atoms"])
        ]
        trees = dict(enumerate(queries.get("bondQueries", ())))
        aromatic = set(extension(molecule, "rdkitRepresentation").get("aromaticBonds", ()))
        bonds = [
            (begin, end, self._bond(bond, trees.get(number), number in aromatic))
            for number, bond in enumerate(molecule["bonds"])
            for begin, end in [bond["atoms"]]
        ]
        stereo = self._stated_stereo(molecule)
        return Motif(tuple(atoms), tuple(bonds), tuple(stereo) if self._stereo else ())

    def _atom(self, atom: Json, tree: Json | None, depth: int) -> Predicate:
        number = atom.get("z", 6)
        if tree:
            tests = [self._tree(tree, depth)]
        else:
            tests = [("label", ELEMENTS[number])] if number else []
            if depth:  # no option reaches into a pattern, where RDKit compares these two
                marks = (("charge", atom.get("chg")), ("isotope", number and atom.get("isotope")))
                tests += [(name, value, value) for name, value in marks if value]
        if self._stereo and atom.get("stereo") in ("cw", "ccw"):
            tests.append(("chirality", 1, 2))
        return joined("and", tests)

    def _bond(self, bond: Json, tree: Json | None, aromatic: bool) -> Predicate:
        label = "aromatic" if aromatic else bond_label(bond.get("bo", 1))
        if not tree:
            return ANYTHING if label == "unspecified" else ("label", label)
        test = self._tree(tree, 0)
        if label == "dative":
            test = joined("and", [test, ("or", ("not", ("label", label)), ("from_donor", 1, 1))])
        return test

    def _tree(self, tree: Json, depth: int, level: int = 0) -> Predicate:
        if level > MAX_OPERATORS:
            raise InputError(TOO_WIDE)
        if tree["tag"] in (_AND, _OR):
            parts = [self._tree(child, depth, level + 1) for child in tree["children"]]
            test = joined("and" if tree["tag"] == _AND else "or", parts)
        elif tree["tag"] == _RECURSIVE:
            pattern = self.motif(tree["subquery"], depth + 1)
            test = ("pattern", self.patterns.setdefault(pattern, len(self.patterns)))
        else:
            test = _simple_test(tree)
        return _negated(test) if tree.get("negated") else test

    def _stated_stereo(self, molecule: Json) -> list[Stereo]:
        stated: list[Stereo] = []
        for centre, atom in enumerate(molecule["atoms"]):
            if (turn := atom.get("stereo")) in ("cw", "ccw"):
                self.states_stereo = True
                # RDKit's tag refers to the order of the bonds. Two neighbours make no turn.
                pairs = (bond["atoms"] for bond in molecule["bonds"])
                around = [sum(pair) - centre for pair in pairs if centre in pair]
                if len(around) in (3, 4):
                    around[:2] = around[:2] if turn == "cw" else around[1::-1]
                    stated.append(("clockwise", centre, *around))
        for bond in molecule["bonds"]:
            geometry, references = bond.get("stereo"), bond.get("stereoAtoms", ())
            if geometry in ("cis", "trans") and bond.get("bo") == 2 and len(references) == 2:
                self.states_stereo = True
                stated.append((geometry, references[0], *bond["atoms"], references[1]))
        return stated


def _simple_test(tree: Json) -> Predicate:
    name = tree["descr"].removeprefix("range_").removeprefix("less_").removeprefix("greater_")
    if tree["tag"] == _NULL:
        return ANYTHING
    low, high = _bounds(tree)
    if name == "AtomNegativeFormalCharge":
        return ("charge", -high, -low)
    if name == "AtomRingSize" and any(LARGEST_RING <= end < UNBOUNDED for end in (low - 1, high)):
        raise InputError(f"`k` tells ring sizes apart only below {LARGEST_RING}; `r` has no limit")
    if name in _COUNTS:
        return (_COUNTS[name], low, high)
    if name == "AtomAtomicNum":
        return _any_label(ELEMENTS[max(low, 0) : max(high + 1, 0)])
    if name == "AtomType" and low == high and low % _AROMATIC_TYPE < len(ELEMENTS):
        aromatic, number = divmod(low, _AROMATIC_TYPE)
        return ("and", ("label", ELEMENTS[number]), ("aromatic", aromatic, aromatic))
    if name == "BondOrder" and low == high:
        return ("label", bond_label(low))
    if low == high and low in (0, 1) and (name in _FLAGS or name in _BOND_LISTS):
        test = _FLAGS.get(name) or _any_label(_BOND_LISTS[name])
        return test if low else _negated(test)
    raise _unknown(tree)


def _bounds(tree: Json) -> tuple[int, int]:
    """The inclusive range of the values that pass."""
    tag, value = tree["tag"], tree.get("val", 0)
    if tree.get("tol") or tag not in (_EQUAL, _VALUE_AT_LEAST, _VALUE_AT_MOST, _RANGE, _RING_COUNT):
        raise _unknown(tree)
    if tag == _RANGE:
        low_is_open, high_is_open = divmod(tree["ends"], 2)
        low, high = tree["lower"] + low_is_open, tree["upper"] - high_is_open
    elif tag == _RING_COUNT and value < 0:
        low, high = 1, UNBOUNDED
    else:
        low = -UNBOUNDED if tag == _VALUE_AT_LEAST else value
        high = UNBOUNDED if tag == _VALUE_AT_MOST else value
    return max(min(low, UNBOUNDED), -UNBOUNDED), max(min(high, UNBOUNDED), -UNBOUNDED)


def _unknown(tree: Json) -> InputError:
    return InputError(f"RDKit's query {tree['descr']!r:.60} is not one that records are signed for")
