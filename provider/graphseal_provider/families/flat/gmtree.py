"""Walks a segment's GMTree, and picks the nodes that are worth sending."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat.claims import write_images
from graphseal_common.families.flat.gmtree import (
    GMTREE,
    GMTREE_SPANS,
    NODE_STEPS,
    pruned_rows,
    read_node,
)
from graphseal_common.families.flat.matching import match_records
from graphseal_common.families.flat.query import ADVICE, FlatQuery
from graphseal_common.kernels.arrays import Ints
from graphseal_provider.prover import SegmentProver

_PATIENCE = 200_000  # steps for one pivot; a node that takes more is not used


class TreePlan(NamedTuple):
    nodes: Ints
    images: Ints  # (nodes, n): a common subgraph of the query and each pivot


def prune_by_tree(
    segment: SegmentProver, query: FlatQuery, allowed: int, candidates: Ints, worth: int
) -> tuple[TreePlan, Ints]:
    """The nodes that each prune `worth` or more of the candidates, and the candidates left."""
    spans, leaves = segment.stored.array(GMTREE_SPANS), segment.stored.leaves(GMTREE)
    starts, ends, least_bounds = spans.T
    nodes = np.flatnonzero(candidates.searchsorted(ends) - candidates.searchsorted(starts) >= worth)
    # A smaller common subgraph than this would not prune even the node's farthest run.
    most_missing = query.size - (least_bounds[nodes] + allowed + 1)
    meter = segment.budget.meter
    matches = match_records(query.pattern, leaves, nodes, most_missing, meter, patience=_PATIENCE)
    useful, left = [], np.ones(len(candidates), np.bool_)
    limits = np.full(len(candidates), allowed)
    segment.budget.spend(int(matches.found.sum()) * NODE_STEPS, ADVICE)
    for row in np.flatnonzero(matches.found).tolist():  # parents come before their children
        common = query.size - int(matches.missing[row])
        pruned = pruned_rows(read_node(leaves.leaf(nodes[row])), common, candidates, limits)
        if np.count_nonzero(left[pruned]) >= worth:
            useful.append(row)
            left[pruned] = False
    return TreePlan(nodes[useful], matches.images[useful]), candidates[left]


def show_tree(segment: SegmentProver, plans: Sequence[TreePlan]) -> TreePlan:
    """Put the nodes of some plans in the proof, each once, and return them in order."""
    nodes, images = np.zeros(0, np.int64), np.zeros((0, 1), np.int64)
    if plans:
        nodes, rows = np.unique(np.concatenate([plan.nodes for plan in plans]), return_index=True)
        images = np.concatenate([plan.images for plan in plans])[rows]
        segment.list(GMTREE).open(nodes)
    write_images(segment.hints, images)
    return TreePlan(nodes, images)
