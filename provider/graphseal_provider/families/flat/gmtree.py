"""Walks a segment's GMTree, and picks the nodes that are worth sending."""

from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat.gmtree import GMTREE, GMTREE_SPANS, pruned_spans, read_node
from graphseal_common.families.flat.matching import match_records
from graphseal_common.families.flat.query import ADVICE, FlatQuery
from graphseal_common.kernels.arrays import Flags, Ints, offsets_of
from graphseal_provider.prover import SegmentProver

_PATIENCE = 200_000  # steps for one pivot; a node that takes more is not used


class TreePlan(NamedTuple):
    nodes: Ints
    images: Ints  # (nodes, n): a common subgraph of the query and each pivot


def prune_by_tree(
    segment: SegmentProver, query: FlatQuery, allowed: int, candidates: Flags, worth: int
) -> TreePlan:
    """Clear from `candidates` what the tree prunes, by nodes that each prune `worth` or more."""
    spans, leaves = segment.stored.array(GMTREE_SPANS), segment.stored.leaves(GMTREE)
    before = offsets_of(candidates)
    nodes = np.flatnonzero(before[spans[:, 1]] - before[spans[:, 0]] >= worth)
    # A smaller common subgraph than this would not prune even the node's farthest run.
    most_missing = query.size - (spans[nodes, 2] + allowed + 1)
    meter = segment.budget.meter
    matches = match_records(query.pattern, leaves, nodes, most_missing, meter, patience=_PATIENCE)
    segment.budget.check(ADVICE)
    useful = []
    for row in np.flatnonzero(matches.found).tolist():  # parents come before their children
        common = query.size - int(matches.missing[row])
        pruned = pruned_spans(read_node(leaves.leaf(nodes[row])), common, allowed)
        if sum(np.count_nonzero(candidates[span]) for span in pruned) >= worth:
            useful.append(row)
            for span in pruned:
                candidates[span] = False
    return TreePlan(nodes[useful], matches.images[useful])
