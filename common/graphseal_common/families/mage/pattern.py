"""A query in the terms of one signed network: value numbers in place of values."""

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from math import inf, prod
from typing import NamedTuple, TypeAlias

from graphseal_common.errors import InputError
from graphseal_common.families.mage.layout import NO_VALUE, SEVERAL, Attribute, Layout, Side
from graphseal_common.families.mage.query import Conditions, MageQuery
from graphseal_common.families.mage.values import Dictionary, Span, merge_spans
from graphseal_common.graphs.conditions import Choice, Condition, Range
from graphseal_common.trust.budget import Budget

Values: TypeAlias = tuple[int, ...]

_CONDITION_STEPS, _VALUE_STEPS = 40, 10
_FEW_VALUES = 32  # hashing more values than this, to find a cached verdict, is charged
_ADVICE = "use fewer conditions, or lower top"


class CodedCondition(NamedTuple):
    """Holds for a node or edge that has a value in one of the spans; if `negated`, for the rest."""

    attribute: Attribute
    spans: list[Span]
    negated: bool

    @property
    def share(self) -> Fraction:
        """How much of the attribute's distinct values it accepts."""
        named = Fraction(sum(end - start for start, end in self.spans), self.attribute.values)
        return 1 - named if self.negated else named

    @property
    def names_values(self) -> bool:
        """Whether it asks for values that something has, and so says where to look."""
        return bool(self.spans) and not self.negated


class Test:
    """All the conditions on one node or edge of the query."""

    def __init__(self, conditions: Sequence[CodedCondition], budget: Budget) -> None:
        self.conditions = conditions
        # By the byte's place in a sketch: bit b is set if a node with the byte b may pass.
        self.sketch_masks = {
            each.attribute.sketch_byte: _sketch_mask(each)
            for each in conditions
            if each.attribute.sketch_byte is not None
        }
        self._budget = budget
        self._bounds = [[bound for span in each.spans for bound in span] for each in conditions]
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
            # A value is inside a span if an odd number of bounds are at or below it.
            verdict = self._verdicts[values] = all(
                any(bisect_right(bounds, value) & 1 for value in values) != condition.negated
                for condition, bounds in zip(self.conditions, self._bounds, strict=True)
            )
        return verdict

    def accepts_any(self, rows: Sequence[Values]) -> bool:
        """Whether one of some parallel edges meets all the conditions by itself."""
        if len(rows) == 1 or not self._bounds:
            return self.accepts(rows[0])
        self._budget.spend(_VALUE_STEPS * len(rows), _ADVICE)
        return any(map(self.accepts, rows))

    def admits(self, sketch: int) -> bool:
        """False only if no node with this sketch is accepted."""
        for byte, mask in self.sketch_masks.items():
            if not mask >> (sketch >> 8 * byte & 255) & 1:
                return False
        return True

    def admits_between(self, low: int, high: int, sketch_bytes: int) -> bool:
        """False only if no sketch from `low` to `high` is admitted."""
        for byte in reversed(range(sketch_bytes)):
            first, last = low >> 8 * byte & 255, high >> 8 * byte & 255
            if not self.sketch_masks.get(byte, -1) & ((2 << last) - (1 << first)):
                return False
            if first != last:
                break  # the lower bytes may be anything
        return True


ANYTHING = Test([], Budget(0))  # with no condition, it never spends


class Link(NamedTuple):
    """A query edge. Where the network's parallel edges are merged, so are the query's."""

    source: int
    target: int
    test: Test

    def other(self, end: int) -> int:
        return self.source + self.target - end


class Pattern:
    def __init__(
        self, query: MageQuery, layout: Layout, dictionary: Dictionary, budget: Budget
    ) -> None:
        self.query = query
        self.unknown_values: list[str] = []  # a sentence for each choice that accepts nothing
        self._attributes = {(each.of, each.name): each for each in layout.attributes}
        self._dictionary = dictionary
        self.tests = [Test(self._coded(node.conditions, "node"), budget) for node in query.nodes]

        ends: list[tuple[int, int]] = []
        asked: list[list[CodedCondition]] = []
        self.link_of_edge = []
        for source, target, conditions in query.edges:
            pair = (source, target) if layout.directed or source < target else (target, source)
            link = ends.index(pair) if layout.merged and pair in ends else len(ends)
            if link == len(ends):
                ends.append(pair)
                asked.append([])
            asked[link] += self._coded(conditions, "edge")
            self.link_of_edge.append(link)
        self.links = [Link(*ends[link], Test(asked[link], budget)) for link in range(len(ends))]
        self.links_at = [
            [link for link, pair in enumerate(ends) if node in pair]
            for node in range(len(self.tests))
        ]
        # For each link, all the links with its ends. Each of them needs a row of its own.
        self.parallels = [[at for at, other in enumerate(ends) if other == pair] for pair in ends]
        self.size = len(self.tests) + len(self.links)

    def _coded(self, conditions: Conditions, side: Side) -> list[CodedCondition]:
        named = [(self._attribute(name, side), each) for name, each in conditions.items()]
        return [self._look_up(attribute, each) for attribute, each in named if each]

    def _attribute(self, name: str, side: Side) -> Attribute:
        if (side, name) not in self._attributes:
            names = ", ".join(repr(other) for of, other in sorted(self._attributes) if of == side)
            known = f"the signed names are {names}" if names else "they have none"
            raise InputError(f"the network's {side}s have no attribute {name!r}; {known}")
        return self._attributes[side, name]

    def _look_up(self, attribute: Attribute, condition: Condition) -> CodedCondition:
        spans = []
        for choice in condition.choices:
            spans += (accepted := self._dictionary.spans(attribute, choice))
            if not accepted:
                self.unknown_values.append(self._nothing_has(attribute, choice))
        return CodedCondition(attribute, merge_spans(spans), condition.negated)

    def _nothing_has(self, attribute: Attribute, choice: Choice) -> str:
        start = f"no {attribute.of} has {attribute.name}"
        if isinstance(choice, Range):
            bounds = zip(("at least", "at most"), choice, strict=True)
            stated = [f"{words} {bound}" for words, bound in bounds if abs(bound) != inf]
            return f"{start} {' and '.join(stated)}"
        meant = isinstance(choice, str) and self._dictionary.in_other_case(attribute, choice)
        return f"{start} {choice!r}" + (f" (did you mean {meant!r}?)" if meant else "")


def twin_classes(roles: Sequence[object], links: Sequence[Link], directed: bool) -> list[int]:
    """For each node, the first that it can swap places with while the pattern stays the same.

    `roles` are equal for nodes of which the same is asked. Giving twins ascending images finds
    each set of nodes once, and not in every order: k! times less work for a star of k leaves.
    """
    around: list[dict[tuple[int, bool], list[Sequence[CodedCondition]]]] = [{} for _ in roles]
    for link in links:
        for end in {link.source, link.target}:
            side = link.other(end), directed and link.source == end
            around[end].setdefault(side, []).append(link.test.conditions)

    def can_swap(one: int, other: int) -> bool:
        swap = {one: other, other: one}
        swapped = {(swap.get(end, end), out): asked for (end, out), asked in around[one].items()}
        return roles[one] == roles[other] and swapped == around[other]

    nodes = range(len(roles))
    return [next(first for first in nodes if can_swap(first, node)) for node in nodes]


def _sketch_mask(condition: CodedCondition) -> int:
    attribute, spans, negated = condition
    mask = 0
    if negated:
        # A node that passes has no value, or has only values in the gaps between the spans.
        first, end = attribute.first_value, attribute.first_value + attribute.values
        bounds = [first, *(bound for span in spans for bound in span), end]
        mask, spans = 1 << NO_VALUE, merge_spans(zip(bounds[::2], bounds[1::2], strict=True))
    for start, end in spans:
        mask |= (2 << attribute.sketch(end - 1)) - (1 << attribute.sketch(start)) | 1 << SEVERAL
    return mask
