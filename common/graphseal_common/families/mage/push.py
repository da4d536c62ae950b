"""Random walk with restart from one node, by local pushes in fixed-point integers.

The walk is on the edge-augmented graph, where each edge is a node between its two ends, and it
ignores direction. It restarts with probability 0.15. Half of what a node sends to an edge comes
straight back; summing that series, a push of mass r keeps 120r/511 at the node, leaves 102r/511
on its edges, and hands 289r/511 to the neighbours. So the edge-nodes need no memory.
"""

from heapq import heappop, heappush
from typing import NamedTuple

from graphseal_common.families.mage.layout import INLINE_DEGREE
from graphseal_common.families.mage.network import Network

ONE = 1 << 40
_KEPT, _PASSED, _WHOLE = 120, 289, 511


class Walk(NamedTuple):
    """No proximity is above the true one, and together they fall short by at most `error`."""

    proximity: dict[int, int]
    error: int


def local_push(network: Network, source: int, pushes: int) -> Walk:
    """Push the largest residual, `pushes` times, over at most 64 half-edges a push on average."""
    kept, residual = {source: 0}, {source: ONE}
    queue, half_edges_left, rounding = [(-ONE, source)], pushes * INLINE_DEGREE, 0
    while queue and pushes:
        negated, node = heappop(queue)
        if -negated != residual[node]:
            continue  # it has grown since, and was queued again
        pushes -= 1
        degree = network.node(node).degree
        if not 0 < degree <= half_edges_left:
            continue  # a hub keeps its residual, and so is never read whole
        half_edges_left -= degree
        mass, residual[node] = residual[node], 0
        kept[node] = kept.get(node, 0) + mass * _KEPT // _WHOLE
        share = mass * _PASSED // (_WHOLE * degree)
        rounding += degree + 1
        for neighbour in network.around(node):
            residual[neighbour] = residual.get(neighbour, 0) + share
            heappush(queue, (-residual[neighbour], neighbour))
    # A node that has half-edges will keep at least this much of its residual.
    sure = _KEPT if network.node(source).degree else 0
    proximity = {node: kept.get(node, 0) + mass * sure // _WHOLE for node, mass in residual.items()}
    return Walk(proximity, sum(residual.values()) + rounding)
