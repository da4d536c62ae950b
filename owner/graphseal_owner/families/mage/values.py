"""Numbers the distinct values of each attribute, and decides how each is indexed."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from graphseal_common.families.mage.layout import VALUES_PER_LEAF, Side
from graphseal_common.families.mage.values import order_of
from graphseal_common.graphs.conditions import Order, Value, spelt_number
from graphseal_common.kernels.arrays import Ints, Leaves, offsets_of
from graphseal_owner.families.mage.raw import TYPED, Codes, Column

SKETCHED = 4  # the most node attributes in a sketch, which each half-edge has of its far end
TOPICS = 31  # walks for all the attributes together; with the wildcard's, two cache lines a node
_FEWEST_RANKINGS, _MOST_RANKINGS, _HOLDERS_PER_RANKING = 256, 16_384, 64
_GAPS = frozenset({"-", "?", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"})
# JSON has no infinity, so these stay text.
_INFINITIES = frozenset({"inf", "-inf", "infinity", "-infinity"})
_CODE = re.compile(r"\+|-?0[0-9]")  # as in telephone numbers and postcodes


class Coded(NamedTuple):
    """One attribute. Cell c has the values whose ranks are `ranks[starts[c]:starts[c + 1]]`."""

    of: Side
    name: str
    values: list[Value]  # ascending
    starts: Ints
    ranks: Ints
    pieces: list[tuple[Codes | range, Codes]]  # holders, and their cells
    held: int  # the values in all the holders' cells

    def drain(self) -> Iterator[tuple[Ints, Ints]]:
        """Pairs of a holder and a value's rank, piece by piece. Each piece is freed in turn."""
        while self.pieces:
            holders, cells = self.pieces.pop()
            given = (
                np.arange(holders.start, holders.stop) if isinstance(holders, range) else holders
            )
            packed, picks = spread(self.starts, cells.astype(np.int64))
            yield np.repeat(given.astype(np.int64), np.diff(packed)), self.ranks[picks]


def code_columns(columns: dict[tuple[Side, str], Column], format: int) -> list[Coded]:
    """Edges' attributes come first, and of them those with few values, whose numbers are short."""
    coded = [_code(*key, columns.pop(key), order_of(format)) for key in list(columns)]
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
    wanted = max(_FEWEST_RANKINGS, attribute.held // _HOLDERS_PER_RANKING)
    return min(len(attribute.values), wanted, _MOST_RANKINGS)


def _code(side: Side, name: str, column: Column, order: Callable[[Value], Order]) -> Coded:
    values, lengths = _split_cells(column.cells.take_texts())
    distinct, ranks = _rank(values, order)
    held = sum(int(lengths[cells].sum()) for _, cells in column.pieces)
    return Coded(side, name, distinct, offsets_of(lengths), ranks, column.pieces, held)


def _split_cells(cells: Iterable[str]) -> tuple[list[Value], Ints]:
    """The values of all the cells in a row, and how many each cell has."""
    values: list[Any] = []
    lengths, untyped = [], list[int]()
    for cell in cells:
        before = len(values)
        if cell.startswith(TYPED):
            values += json.loads(cell[1:])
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
        if number is None and (text.lower() in _GAPS or text.lower() in _INFINITIES):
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


def _rank(values: list[Value], order_key: Callable[[Value], Order]) -> tuple[list[Value], Ints]:
    """The distinct values in order, and the place among them of each one given."""
    # Plain numbers are their own order, which spares millions of tuples in a column of weights.
    plain = set(map(type, values)) <= {int, float}
    keys: list[Any] = values if plain else list(map(order_key, values))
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
