"""The fixed order of hits, and which records of a segment a page of them can hold.

A hit's rank is (missing, size, segment, position). A segment's records ascend by size, so among
the records that lack the same number of vertices, those of a page are one run of positions.

Say a page begins after a hit that lacks 1 vertex, at position 70, and ends with one that lacks 2,
at position 30. Its runs are empty for 0 missing, from 71 on for 1, and up to 30 for 2. So records
up to 30 must be searched with 2 missing, those from 71 on with 1, and those between not at all.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat.layout import SIZE_STARTS, SIZES, first_of_size
from graphseal_common.families.pages import Rank
from graphseal_common.kernels.arrays import Flags, Ints
from graphseal_common.trust.manifest import SegmentInfo

RANK_LENGTH = 4


class Zone(NamedTuple):
    """A run of positions, and the most vertices that a hit of the page can lack there."""

    run: range
    missing: int


@dataclass(frozen=True)
class Page:
    """The hits whose ranks lie beyond `after`, up to and including `last`."""

    query_size: int
    allowed: int  # missing vertices
    max_extra: int | None = None
    after: Rank | None = None
    last: Rank | None = None

    def runs(self, info: SegmentInfo, number: int) -> list[range]:
        """For 0, 1, 2 … missing vertices, where segment `number` may have such hits of the page."""
        return [self.run(info, number, missing) for missing in range(self.allowed + 1)]

    def run(self, info: SegmentInfo, number: int, missing: int) -> range:
        matched = self.query_size - missing
        start, end = first_of_size(info, matched), info.records
        if self.max_extra is not None:
            end = first_of_size(info, matched + self.max_extra + 1)
        if self.after is not None:
            start = max(start, _ranked_up_to(info, number, missing, self.after))
        if self.last is not None:
            end = min(end, _ranked_up_to(info, number, missing, self.last))
        return range(start, max(start, end))


def _ranked_up_to(info: SegmentInfo, number: int, missing: int, rank: Rank) -> int:
    """How many of the segment's records would rank no later than `rank`, lacking `missing`."""
    their_missing, size, their_number, position = rank
    if missing != their_missing:
        return info.records if missing < their_missing else 0
    start, end = first_of_size(info, size), first_of_size(info, size + 1)
    if number != their_number:
        return end if number < their_number else start
    return min(max(position + 1, start), end)


def zones_of(runs: list[range]) -> list[Zone]:
    """The positions of these runs, each once, with the last run that holds it."""
    held = {missing: run for missing, run in enumerate(runs) if run}
    zones: list[Zone] = []
    for start, end in pairwise(
        sorted({at for run in held.values() for at in (run.start, run.stop)})
    ):
        levels = [missing for missing, run in held.items() if start in run]
        if not levels:
            continue
        joins = zones and (zones[-1].run.stop, zones[-1].missing) == (start, levels[-1])
        zones.append(Zone(range(zones.pop().run.start if joins else start, end), levels[-1]))
    return zones


def on_page(runs: list[range], positions: Ints, missing: Ints) -> Flags:
    """Whether records that lack exactly `missing` vertices, each within the limit, are on it."""
    starts, ends = np.array([(run.start, run.stop) for run in runs]).T
    within: Flags = (starts[missing] <= positions) & (positions < ends[missing])
    return within


def ranks_of(info: SegmentInfo, number: int, positions: Ints, missing: Ints) -> Ints:
    """The ranks of some hits of segment `number`; shape (hits, RANK_LENGTH)."""
    ranks = np.empty((len(positions), RANK_LENGTH), np.int64)
    places = np.searchsorted(info.facts[SIZE_STARTS], positions, "right") - 1
    ranks.T[:] = (
        missing,
        np.take(info.facts[SIZES], places),
        np.full_like(places, number),
        positions,
    )
    return ranks


def rank_order(ranks: Ints) -> Ints:
    """The rows of `ranks`, best first."""
    return np.lexsort(ranks.T[::-1])
