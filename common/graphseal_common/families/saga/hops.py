"""Pair distances (the paper's d), found from an outline when they are needed."""

import numpy as np

from graphseal_common.kernels.arrays import Bytes, Ints
from graphseal_common.kernels.jit import as_int, inner_kernel, kernel, read_uint

FAR = 8  # the distance of nodes that are further apart than this, or not connected
HEAD, BEFORE = 0, 1  # the columns of an arc: the node that it leads to, and its tail's arc before


@inner_kernel
def _read_arcs(outline: Bytes, latest: Ints, arcs: Ints) -> None:
    """Chain each node's arcs from `latest[node]`."""
    nodes, position = read_uint(outline, as_int(0))
    count = 0
    for node in range(nodes):
        degree, position = read_uint(outline, position)
        other = node
        for _ in range(degree):
            step, position = read_uint(outline, position)
            other += step
            arcs[count, HEAD], arcs[count, BEFORE] = other, latest[node]
            arcs[count + 1, HEAD], arcs[count + 1, BEFORE] = node, latest[other]
            latest[node], latest[other] = count, count + 1
            count += 2


@inner_kernel
def _breadth_first(source: int, latest: Ints, arcs: Ints, reached: Ints, queue: Ints) -> None:
    for node in range(len(reached)):
        reached[node] = FAR
    reached[source], queue[0] = 0, source
    head, tail = 0, 1
    while head < tail and reached[queue[head]] < FAR - 1:
        arc = latest[queue[head]]
        while arc >= 0:
            if reached[arcs[arc, HEAD]] == FAR:
                reached[arcs[arc, HEAD]] = reached[queue[head]] + 1
                queue[tail] = arcs[arc, HEAD]
                tail += 1
            arc = arcs[arc, BEFORE]
        head += 1


@kernel
def hops_among(outline: Bytes, nodes: Ints) -> Bytes:
    """The distances between `nodes`, by paths through the whole graph; shape (nodes, nodes)."""
    size = read_uint(outline, as_int(0))[0]
    latest, reached = np.empty(size, np.int64), np.empty(size, np.int64)
    queue, arcs = np.empty(size, np.int64), np.empty((2 * len(outline), 2), np.int64)
    for node in range(size):
        latest[node] = -1
    _read_arcs(outline, latest, arcs)
    hops = np.empty((len(nodes), len(nodes)), np.uint8)
    for row in range(len(nodes)):
        _breadth_first(nodes[row], latest, arcs, reached, queue)
        for column in range(len(nodes)):
            hops[row, column] = reached[nodes[column]]
    return hops
