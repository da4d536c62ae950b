"""The signed dictionary of attribute values: from a query's choices to numbers, and back."""

import json
import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from graphseal_common.families.mage.layout import VALUES_PER_LEAF, Attribute, Layout
from graphseal_common.families.mage.query import Range, Value
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.sorted_map import ListView

Order: TypeAlias = tuple[int, float, str]
Span: TypeAlias = tuple[int, int]  # value numbers from the first up to, but without, the second

_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_LONGEST_NUMBER = 100
_AFTER_EVERY_SPELLING = "~"
_LOOKUP_STEPS = 10_000


def spelt_number(text: str) -> int | float | None:
    if len(text) > _LONGEST_NUMBER or not _NUMBER.fullmatch(text):
        return None
    number = int(text) if text.lstrip("+-").isdigit() else float(text)
    return number if math.isfinite(number) else None


def value_order(value: Value) -> Order:
    """Numbers ascend, each followed by the texts that spell it. All other text comes last."""
    if isinstance(value, bool):
        return 1, 0, "true" if value else "false"
    if not isinstance(value, str):
        return 0, value, ""
    number = spelt_number(value)
    return (1, 0, value) if number is None else (0, number, value)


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


class Dictionary:
    def __init__(self, layout: Layout, view: ListView, budget: Budget) -> None:
        self._attributes = layout.attributes
        self._view = view
        self._budget = budget
        self._blocks: dict[int, list[Value]] = {}

    def spans(self, attribute: Attribute, choices: Iterable[Value | Range]) -> list[Span]:
        """The numbers of the values that any of the choices accepts, as runs that do not touch."""
        found = [
            (self._number(attribute, low), self._number(attribute, high))
            for choice in choices
            for low, high in _accepted(choice)
        ]
        merged: list[Span] = []
        for start, end in sorted(found):
            if merged and start <= merged[-1][1]:
                merged[-1] = merged[-1][0], max(end, merged[-1][1])
            elif start < end:
                merged.append((start, end))
        return merged

    def describe(self, numbers: Iterable[int]) -> dict[str, Any]:
        """The attributes of a node or edge, with a list where one has several values."""
        held: dict[str, list[Value]] = {}
        for number in numbers:
            rank = bisect_right(self._attributes, number, key=lambda each: each.first_value)
            attribute = self._attributes[rank - 1]
            leaf, offset = divmod(number - attribute.first_value, VALUES_PER_LEAF)
            value = self._block(attribute.first_leaf + leaf)[offset]
            held.setdefault(attribute.name, []).append(value)
        self._budget.spend(200 * sum(map(len, held.values())), "lower top")
        return {name: some if len(some) > 1 else some[0] for name, some in sorted(held.items())}

    def _number(self, attribute: Attribute, bound: Order) -> int:
        """The number of the attribute's first value at or after `bound`."""
        self._budget.spend(_LOOKUP_STEPS, "name fewer values")
        low, high = attribute.first_leaf, attribute.first_leaf + attribute.leaves
        leaf = first_reaching(
            self._view, low, high, lambda block: value_order(json.loads(block)[-1]) >= bound
        )
        if leaf == high:
            return attribute.first_value + attribute.values
        offset = bisect_left(self._block(leaf), bound, key=value_order)
        return attribute.first_value + (leaf - low) * VALUES_PER_LEAF + offset

    def _block(self, leaf: int) -> list[Value]:
        if leaf not in self._blocks:
            self._blocks[leaf] = json.loads(self._view.leaf(leaf))
        return self._blocks[leaf]


def _accepted(choice: Value | Range) -> list[tuple[Order, Order]]:
    """Half-open intervals of the order. "007" accepts the number 7, but not the text "7"."""
    if isinstance(choice, Range):
        return [((0, choice.low, ""), (0, choice.high, _AFTER_EVERY_SPELLING))]
    is_text, number, spelling = value_order(choice)
    if not is_text and not spelling:
        return _accepted(Range(number, number))
    spellings = [spelling] if is_text else ["", spelling]
    return [((is_text, number, text), (is_text, number, text + "\0")) for text in spellings]
