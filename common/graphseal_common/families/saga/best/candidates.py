"""The signed filter: the pairs that each pathway offers, and the least that its match can cost.

The lists give every pair without opening a pathway. Wiring can only add to a match's cost, so the
pairs alone give a lower bound on it, its *floor*.
"""

import numpy as np

from graphseal_common.families.saga.best.index import (
    ADVICE,
    GROUP,
    NAME,
    read_places,
    read_rows,
    split_names,
)
from graphseal_common.families.saga.best.query import ResolvedQuery
from graphseal_common.families.saga.group_filter import PAIR_STEPS, floors_of
from graphseal_common.families.saga.hits import OURS
from graphseal_common.families.saga.layout import SegmentView
from graphseal_common.graphs.pathway import MAX_NODES
from graphseal_common.kernels.arrays import Ints
from graphseal_common.trust.records import live_flags

RELATED = 3  # a fourth column of a list of pairs: 1 if the two nodes are not the same gene
_ROW_STEPS = 100  # of comparing a row with one query node; it may also take a place in a set


class Candidates:
    """The live pathways of one segment that share something with the query."""

    def __init__(self, segment: SegmentView, query: ResolvedQuery) -> None:
        self.segment = segment
        keys = _pair_keys(segment, query)
        keys = keys[live_flags(segment.info)[keys // (2 * MAX_NODES**2)]]
        shape = segment.info.records, MAX_NODES, MAX_NODES, 2
        records, ours, theirs, related = np.unravel_index(keys, shape)
        price = query.mismatch * related - query.gaps[ours]
        self._pairs = np.stack([ours, theirs, price, related], axis=1)
        self._starts = records.searchsorted(np.arange(segment.info.records + 1))
        # record -> the least that a match in it can cost, counted from matching nothing
        self.floors = floors_of(records, self._pairs, query.gaps, query.rules.fewest)
        # the query nodes that have a pair in any pathway
        self.paired = set(np.flatnonzero(np.bincount(self._pairs[:, OURS])).tolist())

    def pairs(self, record: int) -> Ints:
        """A row for each pair, ascending, with the columns OURS, THEIRS, PRICE and RELATED."""
        return self._pairs[self._starts[record] : self._starts[record + 1]]


def _pair_keys(segment: SegmentView, query: ResolvedQuery) -> Ints:
    """Each pair once, ascending, as one number: record, our node, theirs, 1 if only related."""
    holders: dict[tuple[str, str], list[int]] = {}
    for ours, wanted in enumerate(query.wanted):
        for role, sought in ((GROUP, wanted.groups), (NAME, wanted.names)):
            for key in sought:
                holders.setdefault((key, role), []).append(ours)
    # A box of many genes is listed under each of their groups, so most of these come up again.
    found: set[tuple[int, str]] = set()  # our part of the number, and their places
    for key, role, field, places in read_rows(segment, {key for key, _ in holders}):
        if not (asking := holders.get((key, role))):
            continue
        names = split_names(field)
        if len(asking) > 1:  # reading the row once is paid for by the limit on a proof's size
            segment.budget.spend(len(asking) * (_ROW_STEPS + 3 * len(names)), ADVICE)
        for ours in asking:
            related = role == GROUP and query.wanted[ours].same.isdisjoint(names)
            found.add((2 * MAX_NODES * ours + related, places))
    lengths = np.array([places.count(" ") + 1 for _, places in found], np.int64)
    segment.budget.spend(PAIR_STEPS * int(lengths.sum()), ADVICE)
    records, theirs = np.divmod(read_places(" ".join(places for _, places in found)), MAX_NODES)
    tags = np.repeat(np.array([tag for tag, _ in found], np.int64), lengths)
    keys: Ints = np.sort(records * (2 * MAX_NODES**2) + 2 * theirs + tags)
    # Two nodes that are the same gene by one row and related by another are the same gene.
    return keys[np.diff(keys // 2, prepend=-1) > 0]
