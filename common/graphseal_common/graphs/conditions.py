"""Conditions on the values of an attribute or a column: their JSON grammar and their meaning.

    "CA", 7, true              that value
    {"min": 1, "max": 2}       a number in this inclusive range; either end may be left out
    ["CA", {"min": 1}]         any of these
    "*", null                  anything, or no value at all
    {"not": …}                 the opposite, which also holds where there is no value

A holder (a node, an edge, a record) may have several values, and one that is accepted is enough.
All values fall in one order, `value_order`, in which each choice accepts a few intervals. So a
sorted index answers a condition by range look-ups, and `Condition.holds` is its definition.
"""

import math
import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeAlias

from graphseal_common.errors import InputError

WILDCARD = "*"

Value: TypeAlias = str | int | float  # true and false are ints to Python
# 1 if it is no number; the number; the text, which is empty for a plain number.
Order: TypeAlias = tuple[int, float, str]
Interval: TypeAlias = tuple[Order, Order]  # from the first up to, but without, the second

_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_INFINITY = re.compile(r"[-+]?(?:INF|Inf|inf|Infinity)")  # as XML, R, Python and Java write it
_LONGEST_NUMBER = 100  # characters; `int` takes quadratic time
_AFTER_EVERY_SPELLING = "~"  # sorts after every character of a number


class Range(NamedTuple):
    low: float
    high: float


Choice: TypeAlias = Value | Range


class Condition(NamedTuple):
    """Holds if any choice accepts any of the holder's values; if `negated`, if none does."""

    choices: tuple[Choice, ...]
    negated: bool = False

    def intervals(self) -> list[Interval]:
        """What the choices accept, whether or not `negated`. The intervals may overlap."""
        return [interval for choice in self.choices for interval in accepted_by(choice)]

    def holds(self, values: Iterable[Value]) -> bool:
        """
        >>> parse_condition({"not": ["a", {"min": 5}]}, "x").holds(["b", 4.5])
        True
        """
        intervals = self.intervals()
        orders = map(value_order, values)
        found = any(low <= order < high for order in orders for low, high in intervals)
        return found != self.negated


def parse_condition(written: Any, place: str) -> Condition | None:
    """Read a condition from JSON. None stands for one that always holds.

    Raises:
        InputError: It is malformed or can never hold. The message starts with `place`.
    """
    negated = False
    while isinstance(written, dict) and "not" in written:
        if len(written) > 1:
            raise InputError(f'{place}: "not" stands alone, as in {{"not": {{"min": 5}}}}')
        written, negated = written["not"], not negated
    choices = _parse_choices(written, place)
    if choices is None and negated:
        raise InputError(f'{place}: the opposite of "*" matches nothing')
    return None if choices is None else Condition(choices, negated)


def _parse_choices(written: Any, place: str) -> tuple[Choice, ...] | None:
    if written is None:
        return None
    listed = written if isinstance(written, list | tuple) else [written]
    if not listed:
        raise InputError(f'{place}: an empty list matches nothing; "*" matches anything')
    choices = tuple(_parse_choice(choice, place) for choice in listed)
    return None if WILDCARD in choices else choices


def _parse_choice(choice: Any, place: str) -> Choice:
    if isinstance(choice, float) and math.isnan(choice):
        raise InputError(f"{place}: NaN matches nothing")
    if isinstance(choice, str | int | float):
        return choice
    if not isinstance(choice, dict):
        raise InputError(f"{place}: a list may hold text, numbers and ranges only")
    if "not" in choice:
        raise InputError(f'{place}: "not" goes around a list, as in {{"not": ["a", "b"]}}')
    bounds = {name: bound for name, bound in choice.items() if bound is not None}
    numeric = all(type(bound) in (int, float) and bound == bound for bound in bounds.values())
    if not bounds or not numeric or not choice.keys() <= {"min", "max"}:
        raise InputError(f'{place}: a range has a number for "min", for "max" or for both')
    low, high = bounds.get("min", -math.inf), bounds.get("max", math.inf)
    if low > high:
        raise InputError(f'{place}: "min" is above "max"')
    return Range(low, high)


def spelt_number(text: str) -> int | float | None:
    """The finite number that the text spells in decimal, if any."""
    if len(text) > _LONGEST_NUMBER or not _NUMBER.fullmatch(text):
        return None
    number = int(text) if text.lstrip("+-").isdigit() else float(text)
    return number if math.isfinite(number) else None


def value_order(value: Value) -> Order:
    """Numbers ascend, each followed by the texts that spell it. All other text comes last.

    JSON has no infinite numbers, so they are kept as text such as "INF", and ordered as numbers.

    >>> sorted(["b", "INF", "007", 10, 7, True], key=value_order)
    [7, '007', 10, 'INF', 'b', True]
    """
    if isinstance(value, bool):
        return 1, 0, "true" if value else "false"
    if not isinstance(value, str):
        return 0, value, ""
    number = float(value) if _INFINITY.fullmatch(value) else spelt_number(value)
    return (1, 0, value) if number is None else (0, number, value)


def accepted_by(choice: Choice, order: Callable[[Value], Order] = value_order) -> list[Interval]:
    """The intervals of the order that one choice accepts.

    The number 7 accepts every spelling of it. The text "007" accepts itself and the number 7,
    but not the text "7", which may be another postcode.
    """
    if isinstance(choice, Range):
        return [((0, choice.low, ""), (0, choice.high, _AFTER_EVERY_SPELLING))]
    is_text, number, spelling = order(choice)
    if not is_text and not spelling:
        return accepted_by(Range(number, number))
    spellings = [spelling] if is_text else ["", spelling]
    return [((is_text, number, text), (is_text, number, text + "\0")) for text in spellings]
