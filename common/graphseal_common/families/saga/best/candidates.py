"""The signed filter: the pairs that each pathway offers, and the least that its match can cost.

The lists give every pair without opening a pathway. Wiring can only add to a match's cost, so the
pairs alone put a floor under it.
"""

from itertools import chain

import numpy as np

from graphseal_common.families.saga.best.index import ADVICE, GROUP, NAME, read_rows
from graphseal_common.families.saga.best.query import ResolvedQuery
from graphseal_common.families.saga.group_filter import PAIR_STEPS, floors_of
from graphseal_common.families.saga.hits import OURS
from graphseal_common.families.saga.layout import SegmentView
from graphseal_common.graphs.pathway import MAX_NODES
from graphseal_common.kernels.arrays import Ints
from graphseal_common.trust.records import live_flags

RELATED = 3  # a fourth column of a list of pairs: 1 if the two nodes are not the same gene


class Candidates:
    """The live pathways of one segment that share something with the query."""

    def __init__(self, segment: SegmentView, query: ResolvedQuery) -> None:
        self.segment = segment
        keys = _pair_keys(segment, query)
        keys = keys[live_flags(segment.info)[keys // (2 * MAX_NODES**2)]]
        shape = segment.info.records, MAX_NODES, MAX_NODES, 2
        self._records, ours, theirs, related = np.unravel_index(keys, shape)
        price = query.mismatch * related - query.gaps[ours]
        self._pairs = np.stack([ours, theirs, price, related], axis=1)
        # record -> the least that a match in it can cost, counted from matching nothing
        self.floors = floors_of(self._records, self._pairs, query.gaps, query.rules.fewest)
        # the query nodes that have a pair in any pathway
        self.paired = set(np.flatnonzero(np.bincount(self._pairs[:, OURS])).tolist())

    def pairs(self, record: int) -> Ints:
        """A row for each pair, ascending, with the columns OURS, THEIRS, PRICE and RELATED."""
        start, end = self._records.searchsorted([record, record + 1])
        return self._pairs[start:end]


def _pair_keys(segment: SegmentView, query: ResolvedQuery) -> Ints:
    """Each pair once, ascending, as one number: record, our node, theirs, 1 if only related."""
    holders: dict[tuple[str, int], list[int]] = {}
    for ours, wanted in enumerate(query.wanted):
        for role, sought in ((GROUP, wanted.groups), (NAME, wanted.names)):
            for key in sought:
                holders.setdefault((key, role), []).append(ours)
    places: list[list[int]] = []
    tags: list[int] = []  # for each of `places`: our node, and whether it is only related
    for key, rows in read_rows(segment, (key for key, _ in holders)).items():
        size = sum(len(listed) // 2 + len(names) for _, names, listed in rows)
        asking = len(holders.get((key, GROUP), ())) + len(holders.get((key, NAME), ()))
        segment.budget.spend(PAIR_STEPS * size * asking, ADVICE)
        for role, names, listed in rows:
            for ours in holders.get((key, role), ()):
                related = role == GROUP and query.wanted[ours].same.isdisjoint(names)
                places.append(listed)
                tags.append(2 * MAX_NODES * ours + related)
    lengths = np.fromiter(map(len, places), np.int64, len(places))
    flat = np.fromiter(chain.from_iterable(places), np.int64, lengths.sum())
    keys = flat[::2] * (2 * MAX_NODES**2) + 2 * flat[1::2]
    keys = np.sort(keys + np.repeat(np.array(tags, np.int64), lengths // 2))
    # Two nodes that are the same gene by one row and related by another are the same gene.
    return keys[np.diff(keys // 2, prepend=-1) > 0]
