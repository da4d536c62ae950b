"""Writes conditions on values as people type or read them."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from graphseal_common.errors import InputError
from graphseal_common.families.flat.columns_where import where_from_flags


def where_flags(where: Mapping[str, Any]) -> list[str]:
    """For each column, the value of `--where` that gives its condition.

    >>> where_flags({"activity": ["CA", "CM"], "mass": {"max": 500}, "name": "1,2-diol"})
    ['activity=CA,CM', 'mass=..500', '{"name": "1,2-diol"}']
    """
    return [_flag(column, condition) for column, condition in where.items()]


def _flag(column: str, condition: Any) -> str:
    negated = isinstance(condition, dict) and "not" in condition
    short = f"{column}!={_typed(condition['not'])}" if negated else f"{column}={_typed(condition)}"
    with suppress(InputError):
        if where_from_flags([short]) == {column: condition}:
            return short
    return json.dumps({column: condition}, ensure_ascii=False)


def _typed(condition: Any) -> str:
    if isinstance(condition, list):
        return ",".join(map(_typed, condition))
    if isinstance(condition, dict):
        return f"{condition.get('min', '')}..{condition.get('max', '')}"
    return str(condition)


def in_words(condition: object) -> str:
    """A condition, or the values that it is tested on.

    >>> in_words({"not": ["Peru", {"min": 1, "max": 2}]})
    'not Peru | ≥ 1, ≤ 2'
    """
    if isinstance(condition, list):
        return " | ".join(map(in_words, condition))
    if isinstance(condition, dict) and "not" in condition:
        return f"not {in_words(condition['not'])}"
    if isinstance(condition, dict):
        signs = {"min": "≥", "max": "≤"}
        ends = [end for end in signs if condition.get(end) is not None]
        return ", ".join(f"{signs[end]} {condition[end]}" for end in ends)
    return "–" if condition is None else str(condition)
