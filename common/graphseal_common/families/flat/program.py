"""Compiles a query with tests into a short program over the sets of a record's atoms.

Each instruction makes one set from the record or from earlier sets, and equal tests share one. So
`[C;H2,H3]` becomes: 0 label C, 1 hydrogens 2, 2 hydrogens 3, 3 either of 1 and 2, 4 both of 0 and
3. Set 4 is then that query atom's first domain, and the search is the one for plain queries. A
bond's test is evaluated here, for every kind of bond.
"""

from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat import properties as column
from graphseal_common.families.flat.placing import NO_NEIGHBOUR, SEVERAL_NEIGHBOURS, delay
from graphseal_common.families.flat.shape import APART, Shape, connected_pieces, shape_of
from graphseal_common.graphs.predicates import (
    ATOM_PROPERTIES,
    LARGEST_RING,
    Motif,
    Predicate,
    properties_asked,
    simple_tests,
)
from graphseal_common.kernels.arrays import Flags, Ints, Leaves

# An instruction is an operation, three operands, and whether an empty result ends the match.
LABEL, RANGE, SIZE_AMONG, EVERY, NOT, BOTH, EITHER, ROOTS = range(8)
REQUIRED = 4
# A trial is a run of `members` to place together, and the run of `stereo` that must then hold.
FIRST_MEMBER, END_MEMBER, FIRST_STEREO, END_STEREO = range(4)
TETRAHEDRAL = 0  # a row of `stereo` starts with this, CIS or TRANS; then five atoms
NO_ATOM = -1
# The kind of a bond, seen from one end, is BOND_FLAGS * its label's code + these.
BOND_FLAGS, RING_FLAG, DONOR_FLAG = 4, 1, 2

_COLUMNS = {name: getattr(column, name.upper()) for name in ATOM_PROPERTIES if name != "ring_size"}
_STEREO_KINDS = {"clockwise": TETRAHEDRAL, "cis": column.CIS, "trans": column.TRANS}


class Program(NamedTuple):
    """A query of n atoms in all: its own come first, and then those of its recursive patterns."""

    names: Leaves  # the labels that it tests; a label's code is its position plus 1
    instructions: Ints  # (sets, 5)
    shape: Shape
    accepts: Flags  # (kinds of bond, relations)
    domains: Ints  # (n,): the set that each atom must lie in
    hubs: Ints  # (n,): as in `Stack`
    delays: Ints  # (n,)
    members: Ints  # atoms
    trials: Ints  # (trials, 4): each pattern; each piece, if there are several; the whole query
    stereo: Ints  # (constraints, 6)
    patterns: int
    asks_properties: bool


def compile_program(motifs: list[Motif]) -> Program:
    """Compile what `predicates.read_motifs` returned."""
    compiler = _Compiler(motifs)
    *patterns, main = compiler.spans
    links, accepts = compiler.relations()
    domains = compiler.atom_sets()
    hubs, delays = [NO_NEIGHBOUR] * len(links), [0] * len(links)
    for span in compiler.spans:
        for piece in connected_pieces(links, span):
            for atom in piece:
                delays[atom] = delay(len(piece), piece[0], len(links[atom]))
                if links[atom]:
                    hubs[atom] = min(links[atom]) if len(links[atom]) == 1 else SEVERAL_NEIGHBOURS
    members, trials, stereo = compiler.trials(connected_pieces(links, main))
    # No other atom can swap with the root of a pattern, or with an atom that stereo refers to.
    fixed = {span[0] for span in patterns} | {atom for row in stereo for atom in row[1:]}
    classes = [-1 - atom if atom in fixed else domain for atom, domain in enumerate(domains)]
    return Program(
        Leaves.pack(name.encode() for name in compiler.codes),
        np.array([[*step, at in domains[: len(main)]] for step, at in compiler.sets.items()]),
        shape_of(classes, links, len(main), induced=False),
        accepts,
        np.array(domains, np.int64),
        np.array(hubs, np.int64),
        np.array(delays, np.int64),
        np.array(members, np.int64),
        np.array(trials, np.int64),
        np.array(stereo, np.int64).reshape(-1, 6),
        len(patterns),
        bool(properties_asked(motifs)),
    )


class _Compiler:
    def __init__(self, motifs: list[Motif]) -> None:
        self.motifs = motifs
        tested = {test[1] for test in simple_tests(motifs) if test[0] == "label"}
        labels = sorted(tested | {"dative"})  # which `from_donor` needs
        self.codes = {label: code for code, label in enumerate(labels, 1)}
        self.sets: dict[tuple[int, int, int, int], int] = {}
        self.spans, end = [], len(motifs[-1].atoms)  # each motif's atoms
        for motif in motifs[:-1]:
            self.spans.append(range(end, end := end + len(motif.atoms)))
        self.spans.append(range(len(motifs[-1].atoms)))
        self._domains = [0] * end
        self._known: dict[Predicate, int] = {}

    def atom_sets(self) -> list[int]:
        """Emit the instructions, with the cheap ones that may end the match first."""
        atoms = self.motifs[-1].atoms
        for atom in sorted(range(len(atoms)), key=lambda atom: _recurses(atoms[atom])):
            self._domains[atom] = self._set_of(atoms[atom])
        return self._domains

    def _emit(self, operation: int, first: int = 0, second: int = 0, third: int = 0) -> int:
        return self.sets.setdefault((operation, first, second, third), len(self.sets))

    def _set_of(self, test: Predicate) -> int:
        if test not in self._known:
            self._known[test] = self._compile(*test)
        return self._known[test]

    def _compile(self, name: str, *operands: object) -> int:
        match name, operands:
            case "label", (str(label),):
                return self._emit(LABEL, self.codes[label])
            case "not", (tuple(inner),):
                return self._emit(NOT, self._set_of(inner))
            case "pattern", (int(pattern),):
                for atom, test in zip(self.spans[pattern], self.motifs[pattern].atoms, strict=True):
                    self._domains[atom] = self._set_of(test)
                return self._emit(ROOTS, pattern)
            case "ring_size", (int(low), int(high)):
                sizes = range(min(max(low, 0), LARGEST_RING), min(high, LARGEST_RING) + 1)
                return self._emit(SIZE_AMONG, column.RING_SIZES, sum(1 << size for size in sizes))
            case _, (int(low), int(high)):
                return self._emit(RANGE, _COLUMNS[name], low, high)
        parts = [self._set_of(part) for part in operands if isinstance(part, tuple)]
        if not parts:
            return self._emit(EVERY) if name == "and" else self._emit(NOT, self._emit(EVERY))
        result = parts[0]
        for part in parts[1:]:
            result = self._emit(BOTH if name == "and" else EITHER, result, part)
        return result

    def relations(self) -> tuple[list[dict[int, int]], Flags]:
        """Each atom's relations to its neighbours, and the kinds of bond that each accepts."""
        links: list[dict[int, int]] = [{} for _ in self._domains]
        relations: dict[int, int] = {}  # from a bitset of kinds
        known: dict[Predicate, list[int]] = {}
        for span, motif in zip(self.spans, self.motifs, strict=True):
            for one, other, test in motif.bonds:
                if test not in known:
                    kinds = (self._kinds(test, DONOR_FLAG), self._kinds(test, 0))
                    known[test] = [
                        relations.setdefault(k, APART + 1 + len(relations)) for k in kinds
                    ]
                links[span[one]][span[other]], links[span[other]][span[one]] = known[test]
        kind_count = BOND_FLAGS * (len(self.codes) + 1)
        accepts = [[kinds >> kind & 1 for kinds in (0, *relations)] for kind in range(kind_count)]
        return links, np.array(accepts, np.bool_)

    def _kinds(self, test: Predicate, forward: int) -> int:
        """The kinds that pass, seen from the bond's first atom if `forward` and else its second."""
        kinds = range(BOND_FLAGS * (len(self.codes) + 1))
        name, *operands = test
        everything = (1 << len(kinds)) - 1
        if name == "label":
            return (1 << BOND_FLAGS) - 1 << BOND_FLAGS * self.codes[operands[0]]
        if name == "not":
            return everything ^ self._kinds(operands[0], forward)
        if name in ("and", "or"):
            passing = everything if name == "and" else 0
            for part in (self._kinds(operand, forward) for operand in operands):
                passing = passing & part if name == "and" else passing | part
            return passing
        dative = self.codes["dative"]
        values = (
            kind & RING_FLAG
            if name == "in_ring"
            else kind // BOND_FLAGS == dative and kind & DONOR_FLAG == forward
            for kind in kinds
        )
        low, high = operands
        return sum(1 << kind for kind, value in enumerate(values) if low <= value <= high)

    def trials(self, pieces: list[list[int]]) -> tuple[list[int], list[list[int]], list[list[int]]]:
        """The program's `members`, `trials` and `stereo`."""
        runs = [
            (list(span), motif.stereo) for span, motif in zip(self.spans, self.motifs, strict=True)
        ]
        if len(pieces) > 1:
            runs[-1:-1] = [(piece, ()) for piece in pieces]
        members: list[int] = []
        stereo: list[list[int]] = []
        trials = []
        for atoms, stated in runs:
            ends = len(members) + len(atoms), len(stereo) + len(stated)
            trials.append([len(members), ends[0], len(stereo), ends[1]])
            members += atoms
            for name, *around in stated:
                padding = [NO_ATOM] * (5 - len(around))
                stereo.append([_STEREO_KINDS[name], *(atoms[atom] for atom in around), *padding])
        return members, trials, stereo


def _recurses(test: Predicate) -> bool:
    return test[0] == "pattern" or any(_recurses(part) for part in test if isinstance(part, tuple))
