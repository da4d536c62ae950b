"""Numbers the distinct values of each attribute, and decides how each is indexed."""

import json
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from graphseal_common.families.mage.layout import VALUES_PER_LEAF, Side
from graphseal_common.families.mage.query import Value
from graphseal_common.families.mage.values import spelt_number, value_order
from graphseal_common.kernels.arrays import Ints, Leaves, offsets_of
from graphseal_owner.families.mage.input import Cell, Column

SKETCHED = 4  # node attributes that a half-edge tells of its far end
TOPICS = 31  # walks for all the attributes together; with the wildcard's, two cache lines a node
_FEWEST_RANKINGS, _MOST_RANKINGS, _HOLDERS_PER_RANKING = 256, 16_384, 64
_GAPS = frozenset({"-", "?", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"})
_CODE = re.compile(r"\+|-?0[0-9]")  # as in telephone numbers and postcodes


class Coded(NamedTuple):
    """One attribute: `holders[i]` has the value `values[ranks[i]]`."""

    of: Side
    name: str
    values: list[Value]  # ascending
    holders: Ints
    ranks: Ints


def code_columns(columns: dict[tuple[Side, str], Column]) -> list[Coded]:
    """Edges' attributes with few values come first, since small numbers take fewer bytes."""
    coded = [_code(side, name, columns.pop((side, name))) for side, name in list(columns)]
    return sorted(
        (each for each in coded if each.values),
        key=lambda each: (each.of, len(each.values), each.name),
    )


def describe_attributes(coded: Sequence[Coded]) -> list[dict[str, Any]]:
    """The signed facts of each attribute. Those with few values get the sketch and the walks."""
    telling = [at for at, each in enumerate(coded) if len(each.values) > 1]
    telling.sort(key=lambda at: len(coded[at].values))
    sketched = [at for at in telling if coded[at].of == "node"][:SKETCHED]
    walked, topics = telling[: TOPICS // 2], dict[int, int]()
    for done, at in enumerate(walked):
        fair_share = (TOPICS - sum(topics.values())) // (len(walked) - done)
        topics[at] = min(len(coded[at].values), fair_share)
    return [
        {
            "name": each.name,
            "of": each.of,
            "values": len(each.values),
            "rankings": _rankings(each),
            "topics": topics.get(at, 0),
            "sketch_byte": sketched[::-1].index(at) if at in sketched else None,
        }
        for at, each in enumerate(coded)
    ]


def value_leaves(coded: Sequence[Coded]) -> Leaves:
    encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
    return Leaves.pack(
        encode(each.values[at : at + VALUES_PER_LEAF]).encode()
        for each in coded
        for at in range(0, len(each.values), VALUES_PER_LEAF)
    )


def spread(starts: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """For some rows of a ragged array: where each starts once packed, and what goes there."""
    firsts = starts[rows]
    lengths = starts[rows + 1] - firsts
    packed = offsets_of(lengths)
    firsts -= packed[:-1]
    picks = np.repeat(firsts, lengths)
    picks += np.arange(len(picks))
    return packed, picks


def _rankings(attribute: Coded) -> int:
    wanted = max(_FEWEST_RANKINGS, len(attribute.holders) // _HOLDERS_PER_RANKING)
    return min(len(attribute.values), wanted, _MOST_RANKINGS)


def _code(side: Side, name: str, column: Column) -> Coded:
    values, lengths = _split_cells(column.cells)
    column.cells.clear()
    distinct, ranks = _rank(values)
    packed, picks = spread(offsets_of(lengths), np.concatenate(column.codes, dtype=np.int64))
    holders = np.repeat(np.concatenate(column.holders, dtype=np.int64), np.diff(packed))
    return Coded(side, name, distinct, holders, ranks[picks])


def _split_cells(cells: Iterable[Cell]) -> tuple[list[Value], Ints]:
    """The values of all the cells in a row, and how many each cell has."""
    values: list[Any] = []
    lengths, untyped = [], list[int]()
    for cell in cells:
        before = len(values)
        if isinstance(cell, bytes):
            values += json.loads(cell)
        else:
            values += filter(None, map(str.strip, cell.split("|")))
            untyped += range(before, len(values))
        lengths.append(len(values) - before)
    for at, value in zip(untyped, _as_numbers([values[at] for at in untyped]), strict=True):
        values[at] = value
    return values, np.array(lengths, np.int64)


def _as_numbers(texts: list[str]) -> Sequence[Value]:
    """A table's column holds numbers only if every cell is plainly one, or marks a gap."""
    numbers: list[Value] = []
    for text in texts:
        number = spelt_number(text)
        if number is None and text.lower() in _GAPS:
            numbers.append(text)
        elif number is None or _CODE.match(text) or _is_rounded(text, number):
            return texts
        else:
            numbers.append(number)
    return numbers


def _is_rounded(text: str, number: float) -> bool:
    """Whether the text has digits that no way of printing a double would have given."""
    if number == 0:  # a p-value of 1e-400 is not 0, and Decimal refuses the longest exponents
        return bool(text.lower().partition("e")[0].strip("+-.0"))
    return len(text) > 24 and Decimal(text) != Decimal(repr(number))


def _rank(values: list[Value]) -> tuple[list[Value], Ints]:
    """The distinct values in order, and the place among them of each one given."""
    # Plain numbers are their own order, which spares millions of tuples in a column of weights.
    plain = set(map(type, values)) <= {int, float}
    keys: list[Any] = values if plain else list(map(value_order, values))
    order = sorted(range(len(keys)), key=keys.__getitem__)
    distinct, ranks, last = list[Value](), [], None
    for at in order:
        if keys[at] != last:
            distinct.append(values[at])
            last = keys[at]
        ranks.append(len(distinct) - 1)
    placed = np.zeros(len(keys), np.int64)
    placed[order] = ranks
    return distinct, placed
