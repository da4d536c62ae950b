"""The column index: from a `where` to the records that meet it, for prover and verifier alike.

A column's values are sorted and cut into B bins. Its leaves in the list `columns` are:

B bins   JSON [values, records]: for each value, the positions of the records that have it;
         `records` is null in a bin of one value, whose union says the same
unions   for each level k from 0, B >> k leaves: the records of each aligned run of 2**k bins;
         0x00 and a bitmap of the segment, low bit first; or 0x01 and ascending positions

So a range over any number of values needs the bins at its two ends and at most two unions of each
level. Bins 3 to 12, for example, are the unions of bin 3, of 4 to 7, of 8 to 11 and of bin 12.
"""

import json
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from graphseal_common.errors import InputError
from graphseal_common.families.flat.columns_where import Where, cell_values, parse_where
from graphseal_common.graphs.conditions import Interval, Order, value_order
from graphseal_common.graphs.flat import read_record
from graphseal_common.kernels.arrays import Flags, Ints
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import Manifest, SegmentInfo, needs_upgrade
from graphseal_common.trust.sorted_map import ListView
from graphseal_common.trust.wire import Reader, Writer

COLUMNS = "columns"  # the signed list; also the fact that gives each column's first leaf and B
UNINDEXED = "unindexed_columns"  # a fact: the segment's other columns, or null if they are many
_BITMAP, _POSITIONS = b"\x00", b"\x01"
_ADVICE = "name fewer values in where"
_INTERVAL_STEPS, _BIN_STEPS, _UNION_STEPS = 2_000, 20_000, 3_000  # all of it is Python
_CHOICE_STEPS = 500  # to read one value of a list, which is done again for each segment
_MOST_NAMED = 50  # columns in an error


class SignedSegment(Protocol):
    """A segment as the prover or the verifier sees it."""

    info: SegmentInfo
    budget: Budget

    def list(self, name: str) -> ListView: ...


def indexed_columns(segments: Sequence[SegmentInfo]) -> list[str]:
    """The columns that can be searched: those that are indexed wherever a record has them."""
    names = {name for info in segments for name in info.facts.get(COLUMNS, ())}
    for info in segments:
        indexed, others = info.facts.get(COLUMNS, {}), info.facts.get(UNINDEXED)
        names = names & indexed.keys() if others is None else names.difference(others)
    return sorted(names)


def column_fault(manifest: Manifest, where: Where | None) -> str | None:
    """Why this dataset cannot answer `where`, or None if it can."""
    if not where:
        return None
    if manifest.format == 1:
        return str(needs_upgrade(manifest, "where"))
    indexed = indexed_columns(manifest.segments)
    lacking = sorted(parse_where(where).keys() - set(indexed))
    if not lacking:
        return None
    name, dataset = lacking[0], f"dataset {manifest.dataset!r}"
    others = (info.facts.get(UNINDEXED) for info in manifest.segments)
    if any(names is None or name in names for names in others):
        fault = f"column {name!r} of {dataset} is not indexed (see `build --index-column`)"
    else:
        fault = f"{dataset} has no column {name!r}"
    more = f" and {len(indexed) - _MOST_NAMED:,} more" if len(indexed) > _MOST_NAMED else ""
    named = ", ".join(map(repr, indexed[:_MOST_NAMED])) + more
    return f"{fault}; " + (f"the indexed columns are {named}" if named else "none is indexed")


def check_columns(manifest: Manifest, where: Where | None) -> None:
    """For the provider: raise `InputError` unless the dataset can answer `where`."""
    if fault := column_fault(manifest, where):
        raise InputError(fault)


def each_meets(records: Iterable[bytes], where: Where | None) -> Iterator[bool]:
    """Whether each whole record meets `where`. A long list of values is searched by bisection."""
    tests = [
        (name, _merged(condition.intervals()), condition.negated)
        for name, condition in parse_where(where).items()
        if condition is not None
    ]
    for leaf in records:
        cells = read_record(leaf)["attributes"]
        yield all(
            any(_within(value_order(value), intervals) for value in cell_values(cells.get(name)))
            != negated
            for name, intervals, negated in tests
        )


def _within(order: Order, intervals: list[Interval]) -> bool:
    """The intervals ascend and do not overlap."""
    started = bisect_right(intervals, order, key=lambda interval: interval[0])
    return started > 0 and order < intervals[started - 1][1]


def records_meeting(segment: SignedSegment, where: Where | None) -> Flags:
    """For each position, removed or not, whether its record meets `where`.

    `column_fault` must have found nothing, since a column that the segment has not indexed is
    taken to be one that none of its records has.
    """
    meeting = np.ones(segment.info.records, np.bool_)
    for name, condition in sorted(parse_where(where).items()):
        if condition is None or not meeting.any():
            continue
        segment.budget.spend(_CHOICE_STEPS * len(condition.choices), _ADVICE)
        found = np.zeros_like(meeting)
        first, bins = segment.info.facts[COLUMNS].get(name, (0, 0))
        if bins:
            column = _Column(segment, first, bins)
            for interval in _merged(condition.intervals()):
                column.mark(interval, found)
        meeting &= found != condition.negated
    return meeting


def _merged(intervals: list[Interval]) -> list[Interval]:
    merged: list[Interval] = []
    for low, high in sorted(intervals):
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return merged


class _Bin(NamedTuple):
    orders: list[Order]
    records: list[list[int]] | None


class _Column:
    """One column of one segment. Only what both sides read is charged, so both spend alike."""

    def __init__(self, segment: SignedSegment, first: int, bins: int) -> None:
        self._view, self._budget = segment.list(COLUMNS), segment.budget
        self._first, self._bins = first, bins
        self._decoded: dict[int, _Bin] = {}
        self._relied_on: set[int] = set()

    def mark(self, interval: Interval, found: Flags) -> None:
        """Set the flag of each record that has a value in the interval."""
        self._budget.spend(_INTERVAL_STEPS, _ADVICE)
        (start, skipped), (end, taken) = map(self._locate, interval)
        if start == end:
            self._mark_values(start, skipped, taken, found)
            return
        if skipped:
            self._mark_values(start, skipped, None, found)
            start += 1
        self._mark_values(end, 0, taken, found)
        for leaf in _unions_of(start, end, self._bins):
            union = self._view.leaf(self._first + leaf)
            self._budget.spend(_UNION_STEPS + len(union), _ADVICE)
            _mark_union(union, found)

    def _locate(self, bound: Order) -> tuple[int, int]:
        """Where the first value at or after `bound` is: its bin, and its place in that bin.

        The owner sorted the values, so two that lie side by side, around the bound, are the proof.
        """
        at_hand, first = self._view.available, self._first
        low, high = bisect_left(at_hand, first), bisect_left(at_hand, first + self._bins)
        rank = bisect_left(
            at_hand, bound, low, high, key=lambda leaf: self._peek(leaf - first).orders[-1]
        )
        number = at_hand[rank] - first if rank < high else self._bins
        place = bisect_left(self._read(number).orders, bound) if number < self._bins else 0
        if place == 0 and number > 0:
            self._read(number - 1)  # if it is at hand, the search above found it below the bound
        return number, place

    def _mark_values(self, number: int, start: int, end: int | None, found: Flags) -> None:
        """Mark some but not all of a bin's values. A bin of one value is never cut like this."""
        if start != end:
            for positions in (self._read(number).records or [])[start:end]:
                found[positions] = True

    def _read(self, number: int) -> _Bin:
        if number not in self._relied_on:
            self._budget.spend(_BIN_STEPS + len(self._view.leaf(self._first + number)), _ADVICE)
            self._relied_on.add(number)
        return self._peek(number)

    def _peek(self, number: int) -> _Bin:
        if number not in self._decoded:
            values, records = json.loads(self._view.peek(self._first + number))
            self._decoded[number] = _Bin(list(map(value_order, values)), records)
        return self._decoded[number]


def _unions_of(start: int, end: int, bins: int) -> Iterator[int]:
    """The fewest unions that cover the bins from `start` up to `end`, as leaves of the column."""
    level_start, level_size = bins, bins
    while start < end:
        if start % 2:
            yield level_start + start
        if end % 2:
            yield level_start + end - 1
        start, end = (start + 1) // 2, end // 2
        level_start, level_size = level_start + level_size, level_size // 2


def union_leaf(positions: Ints, records: int) -> bytes:
    """Ascending positions of a segment, in the shorter of the two forms."""
    if 8 * len(positions) < records:
        return _POSITIONS + bytes(Writer().ascending(positions))
    flags = np.zeros(records, np.bool_)
    flags[positions] = True
    return _BITMAP + np.packbits(flags, bitorder="little").tobytes()


def _mark_union(leaf: bytes, found: Flags) -> None:
    if leaf.startswith(_BITMAP):
        bits = np.frombuffer(leaf, np.uint8, offset=1)
        found |= np.unpackbits(bits, count=len(found), bitorder="little").view(np.bool_)
    else:
        found[Reader(leaf[1:]).ascending(below=len(found))] = True
