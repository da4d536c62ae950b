"""Signs the maximal independent sets of small records, for vertex-cover certificates."""

from bisect import bisect_right

import numpy as np

from graphseal_common.families.flat.covers import INDEPENDENT_SETS, MAX_CERTIFIED_VERTICES
from graphseal_common.families.flat.decoding import bare_records
from graphseal_common.families.flat.layout import SIZE_STARTS, SIZES
from graphseal_common.graphs.flat import FlatGraph, leaf_graph, vertex_count
from graphseal_common.trust.merkle import hash_leaves
from graphseal_common.trust.sorted_map import map_leaves
from graphseal_common.trust.wire import Writer
from graphseal_owner.families import Draft


def add_independent_sets(draft: Draft) -> None:
    if draft.format == 1:
        small = [
            leaf for leaf in draft.records.each() if vertex_count(leaf) <= MAX_CERTIFIED_VERTICES
        ]
    else:  # the small records come first, and a certificate is about a bare graph
        facts = draft.writer.facts
        count = facts[SIZE_STARTS][bisect_right(facts[SIZES], MAX_CERTIFIED_VERTICES)]
        small = list(dict.fromkeys(bare_records(draft.records.take(np.arange(count)))[0].each()))
    values = (bytes(Writer().array(maximal_independent_sets(leaf_graph(leaf)))) for leaf in small)
    draft.writer.add_list(
        INDEPENDENT_SETS, map_leaves(zip(hash_leaves(small), values, strict=True))
    )


def maximal_independent_sets(graph: FlatGraph) -> list[int]:
    """As ascending bit masks. A small graph has few enough subsets to test them all at once."""
    around = [0] * len(graph.labels)
    for one, other, _ in graph.edges:
        around[one] |= 1 << other
        around[other] |= 1 << one
    touched = np.zeros(1, np.int64)  # for each subset, the vertices next to one of its members
    for neighbours in around:
        touched = np.concatenate((touched, touched | neighbours))
    outside = np.arange(len(touched))[::-1]
    found: list[int] = np.flatnonzero(touched == outside).tolist()
    return found
