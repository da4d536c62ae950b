"""The first signed filter: lists of the nodes that have each group.

value   {label: [record, node, record, node ...]}, for the nodes that lie in a fragment
"""

from itertools import chain

import numpy as np

from graphseal_common.families.saga.hits import OURS, PRICE, THEIRS
from graphseal_common.families.saga.layout import GROUPS, OUTLINES, SegmentView
from graphseal_common.families.saga.matcher import Matcher
from graphseal_common.families.saga.pages import look_up
from graphseal_common.families.saga.query import ADVICE, PreparedQuery
from graphseal_common.graphs.pathway import MAX_NODES
from graphseal_common.kernels.arrays import Ints, offsets_of
from graphseal_common.trust.records import live_flags

PAIR_STEPS = 100  # more than the time of a pair, since each also holds memory


class GroupFilter:
    """`floors` has, for each live record that may hold a match, the least that one can cost."""

    def __init__(self, segment: SegmentView, query: PreparedQuery) -> None:
        self._segment, self._query = segment, query
        segment.budget.spend(1000 * len(query.holders), ADVICE)
        lists = look_up(segment.list(GROUPS), query.holders)
        self.shares_nothing = not lists
        keys = self._join(lists)
        keys = keys[live_flags(segment.info)[keys // (2 * MAX_NODES**2)]]
        self._records, ours, theirs, differ = np.unravel_index(
            keys, (segment.info.records, MAX_NODES, MAX_NODES, 2)
        )
        self._pairs = np.stack([ours, theirs, query.mismatch * differ - query.gaps[ours]], axis=1)
        self.floors = floors_of(self._records, self._pairs, query.gaps, query.rules.fewest)

    def _join(self, lists: dict[str, dict[str, list[int]]]) -> Ints:
        """Each pair once, ascending, as one number: record, our node, theirs, labels differ."""
        query, places = self._query, list[list[int]]()
        tags: list[int] = []
        for group, by_label in lists.items():
            holders = query.holders[group]
            work = sum(map(len, by_label.values())) // 2 + len(by_label)
            self._segment.budget.spend(PAIR_STEPS * len(holders) * work, ADVICE)
            for label, listed in by_label.items():
                places += [listed] * len(holders)
                tags += [2 * MAX_NODES * ours + (query.labels[ours] != label) for ours in holders]
        lengths = np.fromiter(map(len, places), np.int64, len(places))
        flat = np.fromiter(chain.from_iterable(places), np.int64, offsets_of(lengths)[-1])
        keys = flat[::2] * (2 * MAX_NODES**2) + 2 * flat[1::2]
        keys = np.sort(keys + np.repeat(np.array(tags, np.int64), lengths // 2))
        return keys[np.diff(keys, prepend=-1) > 0]

    def matcher(self, record: int) -> Matcher:
        start, end = self._records.searchsorted([record, record + 1])
        outline = self._segment.list(OUTLINES).leaf(record)
        return Matcher(self._query, self._pairs[start:end], outline, self._segment.budget)


def floors_of(records: Ints, pairs: Ints, gaps: Ints, fewest: int) -> dict[int, int]:
    """The least cost of a match in each record that has `fewest` paired nodes on both sides.

    A match uses each node once, at best for its cheapest pair, and with no structure cost.
    `records` has the record of each of `pairs`.
    """
    count = int(records.max(initial=0)) + 1
    floors, sizes = np.full(count, -gaps.sum()), np.full(count, MAX_NODES)
    for side in (OURS, THEIRS):
        keys = records * MAX_NODES + pairs[:, side]
        order = np.argsort(keys)
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        cheapest = np.minimum.reduceat(pairs[order, PRICE], starts)
        owners, totals = records[order[starts]], np.zeros(count, np.int64)
        np.add.at(totals, owners, np.minimum(cheapest, 0))
        floors = np.maximum(floors, totals)
        sizes = np.minimum(sizes, np.bincount(owners, minlength=count))
    kept = np.flatnonzero(sizes >= fewest)
    return dict(zip(kept.tolist(), floors[kept].tolist(), strict=True))
