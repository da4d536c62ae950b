"""Which fragment lists a record must be on, for each way to drop vertices from the query.

A record that lacks at most σ vertices holds what is left after some way to drop σ. So it is on
every list that this way demands, and any choice among the lists still lets it through.
"""

from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat.fragments import TOO_MANY, list_fragments, lister_for
from graphseal_common.families.flat.keys import COUNTS
from graphseal_common.graphs.flat import FlatGraph, graph_leaf
from graphseal_common.kernels.arrays import Flags, Ints, Leaves, Words
from graphseal_common.kernels.jit import lean_kernel, spend

MAX_WAYS = 2048
_WORD = (1 << 64) - 1


class Demands(NamedTuple):
    """The lists that the whole query demands, in order of key."""

    keys: Ints  # (lists,)
    starts: Ints  # (lists,): where the fragment's occurrences start in `masks`
    ends: Ints
    masks: Words  # the vertices of each occurrence


def query_demands(query: FlatGraph, size: int, rings: bool = False) -> Demands:
    """A query with too many fragments of this size uses those of a smaller one."""
    leaves = Leaves.pack([graph_leaf(query)])
    lister = lister_for(leaves, np.zeros(1, np.int64))
    while (count := list_fragments(leaves.data, 0, size, rings, lister)) == TOO_MANY:
        size -= 1
    order = np.argsort(lister.keys[:count])
    fragments = lister.keys[order]
    bounds = np.flatnonzero(np.concatenate(([True], fragments[1:] != fragments[:-1], [True])))
    starts, ends = bounds[:-1], bounds[1:]
    rows, levels = np.nonzero((ends - starts)[:, None] >= COUNTS)
    keys = fragments[starts[rows]] * 16 + levels
    return Demands(keys, starts[rows], ends[rows], lister.masks[order])


def ways_to_drop(query: FlatGraph, drops: int, connected: bool = False) -> Words:
    """Sets of vertices, such that any `drops` vertices lie within one of them.

    These are all the sets of that size, if they are few enough. Otherwise vertices are dropped in
    groups of neighbours, and `drops` vertices can touch no more than `drops` groups.

    A set is one word, so vertices 64 apart are dropped together, which only demands less.

    A `connected` match can be trimmed, leaf by leaf of a spanning tree, until exactly `drops`
    vertices are missing. So it needs only the ways that leave one piece.
    """
    size = groups = len(query.labels)
    while comb(groups, drops) > MAX_WAYS:
        groups -= 1
    masks = [0] * groups
    for rank, vertex in enumerate(range(size) if groups == size else _depth_first(query)):
        masks[rank * groups // size] |= 1 << vertex
    ways = [sum(way) for way in combinations(masks, drops)]
    if connected and groups == size:
        around = [sum(1 << other for other in others) for others in _neighbours(query)]
        ways = [way for way in ways if _is_one_piece(around, (1 << size) - 1 - way)]
    return np.array([(way | way >> 64) & _WORD for way in ways], np.uint64)


def _neighbours(query: FlatGraph) -> list[list[int]]:
    neighbours: list[list[int]] = [[] for _ in query.labels]
    for one, other, _ in query.edges:
        neighbours[one].append(other)
        neighbours[other].append(one)
    return neighbours


def _is_one_piece(around: list[int], vertices: int) -> bool:
    pending = vertices & -vertices
    while pending:
        vertex = pending.bit_length() - 1
        vertices ^= 1 << vertex
        pending = (pending | around[vertex]) & vertices
    return vertices == 0


def _depth_first(query: FlatGraph) -> list[int]:
    neighbours = _neighbours(query)
    visited: dict[int, None] = {}
    pending = list(reversed(range(len(query.labels))))
    while pending:
        if (vertex := pending.pop()) not in visited:
            visited[vertex] = None
            pending += sorted(neighbours[vertex], reverse=True)
    return list(visited)


def demanded(demands: Demands, lists: Ints, ways: Words, meter: Ints) -> Flags:
    """Whether each way demands each of these lists; shape (ways, lists)."""
    table = np.zeros((len(ways), len(lists)), np.bool_)
    _tabulate(demands, lists, COUNTS[demands.keys[lists] & 15], ways, table, meter)
    return table


@lean_kernel
def _tabulate(
    demands: Demands, lists: Ints, least: Ints, ways: Words, table: Flags, meter: Ints
) -> None:
    for column in range(len(lists)):
        masks = demands.masks[demands.starts[lists[column]] : demands.ends[lists[column]]]
        if not spend(meter, len(ways) * (4 + len(masks)) // 16):
            return
        for way in range(len(ways)):
            intact = 0
            for occurrence in range(len(masks)):
                intact += masks[occurrence] & ways[way] == 0
            table[way, column] = intact >= least[column]
