"""Builds a segment's GMTree.

In format 1 the tree lays the records out, as in the paper. In format 2 their order is already
fixed, and the tree is built over it: a forest, whose roots each span records of one size.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import groupby, pairwise
from random import Random

import numpy as np

from graphseal_common.families.flat.gmtree import GMTREE, GMTREE_SPANS, Node, write_node
from graphseal_common.families.flat.layout import SIZE_STARTS
from graphseal_common.kernels.arrays import Ints, Leaves
from graphseal_owner.families import Draft
from graphseal_owner.families.flat.format1 import similarity_order
from graphseal_owner.families.flat.pivots import Sampler, common_bounds

Span = tuple[int, int]


@dataclass(frozen=True)
class _Tree:
    records: Leaves
    order: Ints  # from a place in the tree to a position in `records`
    fanout: int
    pivot_size: int
    samples: int
    sorts: bool  # whether a node may reorder its records, nearest to the pivot first

    def split(self, span: Span) -> tuple[Node, list[Span]]:
        """Measure a span's records from a new pivot; return its node and its children's spans."""
        start, end = span
        members = self.order[start:end]
        sampler = Sampler(self.records, self.samples, Random(start * len(self.order) + end))
        pivot = sampler.pivot(members, self.pivot_size)
        bounds = common_bounds(pivot, self.records, members)
        if self.sorts:
            nearest = np.argsort(-bounds, kind="stable")
            members[:], bounds = members[nearest], bounds[nearest]
        children = self._children(start, end)
        if children:
            runs = [
                (high - low, int(bounds[low - start : high - start].max()))
                for low, high in children
            ]
        else:
            runs = [(len(list(run)), bound) for bound, run in groupby(bounds.tolist())]
        return Node(pivot, start, runs), children

    def _children(self, start: int, end: int) -> list[Span]:
        """Equal parts; none for a node whose children are leaves, since it holds their bounds."""
        count = min(self.fanout, -(-(end - start) // self.fanout**2))
        return _equal_parts(start, end, count) if count > 1 else []


def _equal_parts(start: int, end: int, count: int) -> list[Span]:
    return list(pairwise(start + (end - start) * part // count for part in range(count + 1)))


def _roots(size_starts: list[int], fanout: int) -> list[Span]:
    """Spans for trees of two levels. A node over more records would hardly ever prune."""
    return [
        span
        for start, end in pairwise(size_starts)
        for span in _equal_parts(start, end, -(-(end - start) // fanout**3))
    ]


def add_gmtree(draft: Draft, fanout: int, pivot_size: int | None, samples: int) -> None:
    records = draft.records
    pivot_size = pivot_size or Sampler(records, samples, Random(0)).pivot_size()
    if draft.format == 1:
        order, level = similarity_order(records, draft.threads), [(0, records.size)]
    else:
        order, level = np.arange(records.size), _roots(draft.writer.facts[SIZE_STARTS], fanout)
    tree = _Tree(records, order, fanout, pivot_size, samples, sorts=draft.format == 1)
    nodes: list[Node] = []
    with ThreadPoolExecutor(draft.threads) as pool:
        while level:
            done = list(pool.map(tree.split, level))
            nodes += [node for node, _ in done]
            level = [span for _, children in done for span in children]
    spans = [
        (start, start + sum(length for length, _ in runs), min(bound for _, bound in runs))
        for _, start, runs in nodes
    ]
    if tree.sorts:
        draft.records = records.take(tree.order)
    draft.writer.add_list(GMTREE, Leaves.pack(map(write_node, nodes)))
    draft.writer.add_array(GMTREE_SPANS, np.array(spans, np.int64))
    draft.writer.facts["pivot_size"] = pivot_size
