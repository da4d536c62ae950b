"""The names of saga's signed lists, and the outline, which is a pathway's wiring alone.

outline   uint nodes, then for each node: uint later neighbours, and for each the uint step to it
          from the one before, or from the node itself
"""

from typing import Protocol

from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.graphs.pathway import links_of
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import SegmentInfo
from graphseal_common.trust.sorted_map import ListView
from graphseal_common.trust.wire import Writer

GENES = "genes"  # of the dataset's tables: gene -> groups
NAMES = "names"  # of the tables too, from format 2 on: name -> genes and groups
NODES = "saga.nodes"  # from format 2 on: group, name or alias -> the nodes that have it
GROUPS = "saga.groups"  # group -> label -> the nodes that have both
OUTLINES = "saga.outlines"  # one for each record
FRAGMENTS = "saga.fragments"  # the FragmentIndex; in format 2, absent if it would be too large

PLANS = ("groups", "fragments")  # a segment's first hint is a position in this


class SegmentView(Protocol):
    """A segment, as the prover or the verifier sees it."""

    info: SegmentInfo
    budget: Budget

    def list(self, name: str) -> ListView: ...


def outline_of(graph: NodeLink) -> bytes:
    later: list[list[int]] = [[] for _ in graph["nodes"]]
    for low, high in links_of(graph):
        later[low].append(high)
    writer = Writer().uint(len(later))
    for node, neighbours in enumerate(later):
        writer.uint(len(neighbours))
        for before, neighbour in zip([node, *neighbours], neighbours, strict=False):
            writer.uint(neighbour - before)
    return bytes(writer)
