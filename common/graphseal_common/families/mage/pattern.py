"""A query in the terms of one signed network: value numbers in place of values."""

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from math import prod
from typing import NamedTuple, TypeAlias

from graphseal_common.errors import InputError
from graphseal_common.families.mage.layout import SEVERAL, Attribute, Layout, Side
from graphseal_common.families.mage.query import MageQuery, Wishes
from graphseal_common.families.mage.values import Dictionary, Span
from graphseal_common.trust.budget import Budget

Values: TypeAlias = tuple[int, ...]

_CONDITION_STEPS, _VALUE_STEPS = 40, 10
_FEW_VALUES = 32  # looking up the verdict on more costs more than its caller has paid
_ADVICE = "use fewer conditions, or lower top"


class CodedCondition(NamedTuple):
    """Holds for a node or edge that has a value in one of the spans."""

    attribute: Attribute
    spans: list[Span]

    @property
    def share(self) -> Fraction:
        """How much of the attribute's distinct values it accepts."""
        return Fraction(sum(end - start for start, end in self.spans), self.attribute.values)


class Test:
    """All the conditions on one node or edge of the query."""

    def __init__(self, conditions: Sequence[CodedCondition], budget: Budget) -> None:
        self.conditions = conditions
        self._budget = budget
        self._bounds = [[bound for span in each.spans for bound in span] for each in conditions]
        self._sketch_masks = {
            each.attribute.sketch_byte: _sketch_mask(each)
            for each in conditions
            if each.attribute.sketch_byte is not None
        }
        self._verdicts: dict[Values, bool] = {}

    @property
    def share(self) -> Fraction:
        return prod((each.share for each in self.conditions), start=Fraction(1))

    def accepts(self, values: Values) -> bool:
        if not self._bounds:
            return True
        if len(values) > _FEW_VALUES:
            self._budget.spend(len(values), _ADVICE)
        verdict = self._verdicts.get(values)
        if verdict is None:
            steps = _CONDITION_STEPS + _VALUE_STEPS * len(values)
            self._budget.spend(len(self._bounds) * steps, _ADVICE)
            verdict = self._verdicts[values] = all(
                any(bisect_right(bounds, value) & 1 for value in values) for bounds in self._bounds
            )
        return verdict

    def admits(self, sketch: int) -> bool:
        """False only if no node with this sketch is accepted."""
        for byte, mask in self._sketch_masks.items():
            if not mask >> (sketch >> 8 * byte & 255) & 1:
                return False
        return True

    def admits_between(self, low: int, high: int, sketch_bytes: int) -> bool:
        """False only if no sketch from `low` to `high` is admitted."""
        for byte in reversed(range(sketch_bytes)):
            first, last = low >> 8 * byte & 255, high >> 8 * byte & 255
            if not self._sketch_masks.get(byte, -1) & ((2 << last) - (1 << first)):
                return False
            if first != last:
                break  # the lower bytes may be anything
        return True


ANYTHING = Test([], Budget(0))  # with no condition, it never spends


class Link(NamedTuple):
    """The query's edges between two nodes, merged as the network's parallel edges are."""

    source: int
    target: int
    test: Test

    def other(self, end: int) -> int:
        return self.source + self.target - end


class Pattern:
    def __init__(
        self, query: MageQuery, layout: Layout, dictionary: Dictionary, budget: Budget
    ) -> None:
        signed = {(each.of, each.name): each for each in layout.attributes}

        def conditions(wishes: Wishes, side: Side) -> list[CodedCondition]:
            named = [(_attribute(signed, name, side), wish) for name, wish in wishes.items()]
            return [
                CodedCondition(each, dictionary.spans(each, wish)) for each, wish in named if wish
            ]

        self.query = query
        self.tests = [Test(conditions(node.wishes, "node"), budget) for node in query.nodes]
        merged: dict[tuple[int, int], list[CodedCondition]] = {}
        pairs = []
        for source, target, wishes in query.edges:
            turned = not layout.directed and source > target
            pairs.append((target, source) if turned else (source, target))
            merged.setdefault(pairs[-1], []).extend(conditions(wishes, "edge"))
        self.links = [Link(*pair, Test(all_of, budget)) for pair, all_of in merged.items()]
        self.link_of_edge = [list(merged).index(pair) for pair in pairs]
        self.links_at = [
            [number for number, pair in enumerate(merged) if node in pair]
            for node in range(len(self.tests))
        ]
        self.size = len(self.tests) + len(self.links)


def _attribute(signed: dict[tuple[Side, str], Attribute], name: str, side: Side) -> Attribute:
    if (side, name) not in signed:
        names = ", ".join(repr(other) for of, other in sorted(signed) if of == side)
        known = f"the signed names are {names}" if names else "they have none"
        raise InputError(f"the network's {side}s have no attribute {name!r}; {known}")
    return signed[side, name]


def _sketch_mask(condition: CodedCondition) -> int:
    """Bit b is set if a node whose sketch has the byte b may meet the condition."""
    mask, sketch = 0, condition.attribute.sketch
    for start, end in condition.spans:
        mask |= (2 << sketch(end - 1)) - (1 << sketch(start)) | 1 << SEVERAL
    return mask
