"""Builds a segment's GMTree, and lays the records out in the order of its leaves."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import groupby, pairwise
from random import Random

import numpy as np

from graphseal_common.families.flat.gmtree import GMTREE, GMTREE_SPANS, Node, write_node
from graphseal_common.kernels.arrays import Ints, Leaves
from graphseal_owner.families import Draft
from graphseal_owner.families.flat.fragments import similarity_order
from graphseal_owner.families.flat.pivots import Sampler, common_bounds

Span = tuple[int, int]


@dataclass(frozen=True)
class _Tree:
    records: Leaves
    order: Ints  # from a place in the tree to a position in `records`
    fanout: int
    pivot_size: int
    samples: int

    def split(self, span: Span) -> tuple[Node, list[Span]]:
        """Sort a span by distance from a new pivot; return its node and its children's spans."""
        start, end = span
        members = self.order[start:end]
        sampler = Sampler(self.records, self.samples, Random(start * len(self.order) + end))
        pivot = sampler.pivot(members, self.pivot_size)
        bounds = common_bounds(pivot, self.records, members)
        nearest = np.argsort(-bounds, kind="stable")
        members[:] = members[nearest]
        children = self._children(start, end)
        if children:
            runs = [(high - low, int(bounds[nearest[low - start]])) for low, high in children]
        else:
            runs = [(len(list(run)), bound) for bound, run in groupby(bounds[nearest].tolist())]
        return Node(pivot, start, runs), children

    def _children(self, start: int, end: int) -> list[Span]:
        """Equal parts; none for a node whose children are leaves, since it holds their bounds."""
        count = min(self.fanout, -(-(end - start) // self.fanout**2))
        cuts = [start + (end - start) * child // count for child in range(count + 1)]
        return list(pairwise(cuts)) if count > 1 else []


def add_gmtree(draft: Draft, fanout: int, pivot_size: int | None, samples: int) -> None:
    records = draft.records
    pivot_size = pivot_size or Sampler(records, samples, Random(0)).pivot_size()
    tree = _Tree(records, similarity_order(records, draft.threads), fanout, pivot_size, samples)
    nodes: list[Node] = []
    level = [(0, records.size)]
    with ThreadPoolExecutor(draft.threads) as pool:
        while level:
            done = list(pool.map(tree.split, level))
            nodes += [node for node, _ in done]
            level = [span for _, children in done for span in children]
    spans = [
        (start, start + sum(length for length, _ in runs), runs[-1][1]) for _, start, runs in nodes
    ]
    draft.records = records.take(tree.order)
    draft.writer.add_list(GMTREE, Leaves.pack(map(write_node, nodes)))
    draft.writer.add_array(GMTREE_SPANS, np.array(spans, np.int64))
    draft.writer.facts["pivot_size"] = pivot_size
