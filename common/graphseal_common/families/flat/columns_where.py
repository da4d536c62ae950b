"""The option `where`: conditions on the columns of records, as JSON and on the command line."""

import json
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from graphseal_common.errors import InputError
from graphseal_common.graphs.conditions import Condition, Value, parse_condition, spelt_number

Where: TypeAlias = Mapping[str, Any]  # from column to condition, as the caller wrote it

_COMPARISON = re.compile(r"(.*?)(!=|<=|>=|==|=|<|>)(.*)", re.DOTALL)
_ITEM = re.compile(r'\s*(?:"((?:[^"]|"")*)"\s*|([^,]*))(,|\Z)')
_LEADING_ZERO = re.compile(r"[-+]?0[0-9]")
_FORMS = "write it like activity=CA, activity=CA,CM, activity!=CI, mass<=500 or mass=100..500"


def parse_where(where: Where | None) -> dict[str, Condition | None]:
    """Each column's condition, or None where it is "*". Text is normalised as the records' is.

    Raises:
        InputError: A condition is malformed or can never hold.
    """
    parsed: dict[str, Condition | None] = {}
    for name, written in (where or {}).items():
        place = f"the condition on column {name!r}"
        condition = parse_condition(written, place)
        try:
            json.dumps(written, allow_nan=False)
        except ValueError:
            raise InputError(f"{place}: a number must be finite; leave an open end out") from None
        if condition is not None:
            choices = (_nfc(each) if isinstance(each, str) else each for each in condition.choices)
            condition = condition._replace(choices=tuple(choices))
        if _nfc(name) in parsed:
            raise InputError(f"{place}: the column is named twice")
        parsed[_nfc(name)] = condition
    return parsed


def _nfc(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def cell_values(cell: object) -> list[Value]:
    """The values of one record in one column. A list has several; null and objects have none."""
    items = cell if isinstance(cell, list) else [cell]
    return [item for item in items if isinstance(item, str | int | float)]


def where_from_flags(flags: Iterable[str]) -> dict[str, Any] | None:
    """Turn the values of `--where` into a `where`. Each is a comparison or a JSON object.

    >>> where_from_flags(["activity=CA,CM", "mass>=100", "mass<=500", "batch!=007"])
    {'activity': ['CA', 'CM'], 'mass': {'min': 100, 'max': 500}, 'batch': {'not': '007'}}

    Raises:
        InputError: A flag is malformed, or cannot be joined to another on the same column.
    """
    where: dict[str, Any] = {}
    for flag in flags:
        place = f"--where {flag!r}"
        read = _read_json if flag.lstrip().startswith("{") else _read_comparison
        for name, condition in read(flag, place).items():
            where[name] = _both(where[name], condition, place) if name in where else condition
            parse_condition(where[name], place)
    return where or None


def _read_json(flag: str, place: str) -> dict[str, Any]:
    try:
        return dict(json.loads(flag))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{place}: it is not JSON: {error}") from None


def _read_comparison(flag: str, place: str) -> dict[str, Any]:
    found = _COMPARISON.fullmatch(flag)
    name, sign, rest = (part.strip() for part in found.groups()) if found else ("", "", "")
    if not name or not rest or (sign == "=" and rest[0] in "<>"):  # `=<` is a slip for `<=`
        raise InputError(f"{place}: {_FORMS}")
    if sign in ("=", "==", "!="):
        choices = _read_choices(rest, place)
        either = choices if len(choices) > 1 else choices[0]
        return {name: {"not": either} if sign == "!=" else either}
    if (bound := spelt_number(rest)) is None:
        raise InputError(f"{place}: {sign} needs a number, such as 500 or 1.5e-3")
    if sign in ("<", ">"):
        bound = _next_number(bound, -1 if sign == "<" else 1)
    return {name: {"max" if "<" in sign else "min": bound}}


def _next_number(number: float, direction: int) -> float:
    """Ranges are inclusive, so a strict bound becomes the nearest number that a cell can be."""
    if abs(number) >= 2**53:  # from here on, every float is a whole number
        return int(number) + direction
    return math.nextafter(number, direction * math.inf)


def _read_choices(text: str, place: str) -> list[Any]:
    choices = []
    for item in _ITEM.finditer(text):
        quoted, bare, comma = item.groups()
        if quoted is None and not bare.strip():
            raise InputError(f"{place}: the list has an empty item")
        choices.append(_read_bare(bare.strip()) if quoted is None else quoted.replace('""', '"'))
        if not comma:
            break
    return choices


def _read_bare(text: str) -> Any:
    """A number matches however it is spelt. One with a leading zero is a code, and stays text."""
    low, dots, high = text.partition("..")
    ends = {end: spelt_number(part) for end, part in (("min", low), ("max", high)) if part}
    if dots and ends and None not in ends.values():
        return ends
    number = spelt_number(text)
    return text if number is None or _LEADING_ZERO.match(text) else number


def _both(first: Any, second: Any, place: str) -> Any:
    """One condition for two on a column: the ends of a range, or everything that both exclude."""
    if isinstance(first, dict) and isinstance(second, dict):
        if first.keys() | second.keys() == {"min", "max"} and not first.keys() & second.keys():
            return first | second
        if first.keys() == second.keys() == {"not"}:
            return {"not": [*_listed(first["not"]), *_listed(second["not"])]}
    raise InputError(
        f"{place}: the column has a condition already; for any of several values or ranges, "
        "list them in one flag, as in activity=CA,CM or mass=..100,400..500"
    )


def _listed(written: Any) -> list[Any]:
    return written if isinstance(written, list) else [written]
