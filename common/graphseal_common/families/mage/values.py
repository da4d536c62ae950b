"""The signed dictionary of attribute values: from a query's choices to numbers, and back."""

import json
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from graphseal_common.families.mage import format1
from graphseal_common.families.mage.layout import VALUES_PER_LEAF, Attribute, Layout
from graphseal_common.graphs.conditions import Choice, Order, Value, accepted_by, value_order
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.sorted_map import ListView

Span: TypeAlias = tuple[int, int]  # value numbers from the first up to, but without, the second

_LOOKUP_STEPS = 10_000  # a binary search that parses a leaf at each turn
_DESCRIBE_STEPS = 200  # for each value


def dictionary_order(value: Value) -> Order:
    """`value_order`, with texts that differ only in case side by side.

    So the leaves that prove "peru" absent also show "Peru". Only A to Z are folded, since
    Unicode's tables differ between machines.
    """
    is_text, number, text = value_order(value)
    return is_text, number, f"{text.encode().lower().decode()}\0{text}" if is_text else text


def order_of(format: int) -> Callable[[Value], Order]:
    return format1.dictionary_order if format == 1 else dictionary_order


def first_reaching(view: ListView, low: int, high: int, reaches: Callable[[bytes], bool]) -> int:
    """The first leaf from `low` on that `reaches`, or `high` if none before it does.

    The owner sorted the leaves, so that leaf and the one before it are the proof.
    """
    at_hand = view.available
    start, end = bisect_left(at_hand, low), bisect_left(at_hand, high)
    rank = bisect_left(at_hand, True, start, end, key=lambda index: reaches(view.peek(index)))
    found = at_hand[rank] if rank < end else high
    for index in range(max(low, found - 1), min(high, found + 1)):
        view.leaf(index)
    return found


def merge_spans(spans: Iterable[Span]) -> list[Span]:
    """The same numbers as ascending runs that do not touch."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        elif start < end:
            merged.append((start, end))
    return merged


class Dictionary:
    def __init__(self, layout: Layout, view: ListView, budget: Budget) -> None:
        self._attributes = layout.attributes
        self._first_values = [attribute.first_value for attribute in layout.attributes]
        self._order = order_of(layout.format)
        self._view = view
        self._budget = budget
        self._blocks: dict[int, list[Value]] = {}

    def spans(self, attribute: Attribute, choice: Choice) -> list[Span]:
        """The numbers of the values that the choice accepts."""
        return merge_spans(
            (self._number(attribute, low), self._number(attribute, high))
            for low, high in accepted_by(choice, self._order)
        )

    def in_other_case(self, attribute: Attribute, text: str) -> str | None:
        """A value that differs from `text` only in case, from the leaves that prove it absent."""
        leaf, first = self._leaf_reaching(attribute, self._order(text)), attribute.first_leaf
        around = range(max(first, leaf - 1), min(first + attribute.leaves, leaf + 1))
        texts = (value for at in around for value in self._block(at) if isinstance(value, str))
        return next((value for value in texts if value.casefold() == text.casefold()), None)

    def describe(self, numbers: Iterable[int]) -> dict[str, Any]:
        """The attributes of a node or edge, with a list where one has several values."""
        held: dict[str, list[Value]] = {}
        for number in numbers:
            attribute = self._attributes[bisect_right(self._first_values, number) - 1]
            leaf, offset = divmod(number - attribute.first_value, VALUES_PER_LEAF)
            value = self._block(attribute.first_leaf + leaf)[offset]
            held.setdefault(attribute.name, []).append(value)
        self._budget.spend(_DESCRIBE_STEPS * sum(map(len, held.values())), "ask for fewer hits")
        return {name: some if len(some) > 1 else some[0] for name, some in sorted(held.items())}

    def _number(self, attribute: Attribute, bound: Order) -> int:
        """The number of the attribute's first value at or after `bound`."""
        leaf = self._leaf_reaching(attribute, bound)
        if leaf == attribute.first_leaf + attribute.leaves:
            return attribute.first_value + attribute.values
        offset = bisect_left(self._block(leaf), bound, key=self._order)
        return attribute.first_value + (leaf - attribute.first_leaf) * VALUES_PER_LEAF + offset

    def _leaf_reaching(self, attribute: Attribute, bound: Order) -> int:
        self._budget.spend(_LOOKUP_STEPS, "name fewer values")
        low, high = attribute.first_leaf, attribute.first_leaf + attribute.leaves
        return first_reaching(
            self._view, low, high, lambda block: self._order(json.loads(block)[-1]) >= bound
        )

    def _block(self, leaf: int) -> list[Value]:
        if leaf not in self._blocks:
            self._blocks[leaf] = json.loads(self._view.leaf(leaf))
        return self._blocks[leaf]
