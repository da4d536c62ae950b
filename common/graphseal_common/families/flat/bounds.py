"""What an atom or a bond may be if it passes a test: an over-estimate, for the filter.

Invariant: whatever passes a test lies within one of its boxes. A box gives some properties a set
of values each. A property that it leaves out may be anything, so leaving out is always safe.
[C,N;H2] has two boxes, {label C, hydrogens 2} and {label N, hydrogens 2}.
"""

from functools import reduce
from typing import NamedTuple

from graphseal_common.families.flat.atom_keys import FACETS
from graphseal_common.graphs.elements import BOND_ORDERS, ELEMENTS
from graphseal_common.graphs.predicates import UNBOUNDED, Motif, Predicate

LABELS = ELEMENTS + BOND_ORDERS
OTHER_LABEL = 1 << len(LABELS)  # stands for all the labels that are not a molecule's
LABEL_BITS = {label: 1 << number for number, label in enumerate(LABELS)}
_ANY = -1  # every bit
_MOST_BOXES = 24
_FACET_OF = {facet.property: facet for facet in FACETS}


class Box(NamedTuple):
    values: dict[str, int]  # bitsets: of LABELS, or of a facet's values counted from its lowest
    patterns: frozenset[int] = frozenset()  # those that must be rooted at the atom

    def of(self, name: str) -> int:
        return self.values.get(name, _ANY)


def meet(one: Box, other: Box) -> Box | None:
    """What lies in both boxes, if anything does."""
    values = one.values | {name: bits & one.of(name) for name, bits in other.values.items()}
    return Box(values, one.patterns | other.patterns) if all(values.values()) else None


def hull(boxes: list[Box]) -> Box:
    """One box around one or more."""
    return reduce(_around, boxes)


def _around(one: Box, other: Box) -> Box:
    shared = one.values.keys() & other.values.keys()
    values = {name: one.values[name] | other.values[name] for name in shared}
    return Box(values, one.patterns & other.patterns)


class Bounds:
    """The boxes of the tests of one query."""

    def __init__(self, motifs: list[Motif]) -> None:
        self._motifs = motifs
        self._known: dict[tuple[Predicate, bool], list[Box]] = {}

    def boxes(self, test: Predicate, negated: bool = False) -> list[Box]:
        """No box at all means that nothing passes."""
        if (test, negated) not in self._known:
            boxes = self._work_out(test, negated)
            self._known[test, negated] = boxes if len(boxes) <= _MOST_BOXES else [hull(boxes)]
        return self._known[test, negated]

    def _work_out(self, test: Predicate, negated: bool) -> list[Box]:
        name, *operands = test
        if name == "not":
            return self.boxes(operands[0], not negated)
        if name == ("and" if negated else "or"):
            return [box for part in operands for box in self.boxes(part, negated)]
        if name in ("and", "or"):
            boxes = [Box({})]
            for part in operands:
                pairs = ((one, other) for one in boxes for other in self.boxes(part, negated))
                boxes = [box for pair in pairs if (box := meet(*pair))]
                boxes = boxes if len(boxes) <= _MOST_BOXES else [hull(boxes)]
            return boxes
        if name == "pattern" and not negated:
            # The atom passes the test of the pattern's root too.
            root = self.boxes(self._motifs[operands[0]].atoms[0])
            return [Box(box.values, box.patterns | {operands[0]}) for box in root]
        if name == "label":
            bits = LABEL_BITS.get(operands[0], 0)
            return [Box({name: ~bits if negated else bits or OTHER_LABEL})]
        if name in _FACET_OF:
            bits = _facet_bits(name, operands[0], operands[1], negated)
            return [Box({name: bits})] if bits else []
        return [Box({})]


def _facet_bits(name: str, low: int, high: int, negated: bool) -> int:
    """The listed values that stand for some value inside the range, or outside it if negated."""
    facet, bits = _FACET_OF[name], 0
    for value in range(facet.low, facet.high + 1):
        # The two ends stand for all values beyond them, though only a charge is ever negative.
        least = value if value > facet.low else min(0, facet.low * UNBOUNDED)
        most = value if value < facet.high else UNBOUNDED
        if name == "aromatic":
            most = value
        all_inside, some_inside = low <= least and most <= high, low <= most and least <= high
        bits |= (not all_inside if negated else some_inside) << value - facet.low
    return bits
