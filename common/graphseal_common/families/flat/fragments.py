"""Fragments: the connected subgraphs, induced or not, of at most `size` vertices and `size` edges.

An embedding sends different fragments of a query to different fragments of the record, of the
same shape. So a record that holds the query has at least as many fragments with each key. That
needs only that equal shapes get equal keys. Two shapes that share a key weaken the filter and
never make it wrong, which is why the hash here need not be a cryptographic one.
"""

from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat.decoding import Decoded, decode_graph, room_for
from graphseal_common.kernels.arrays import Bytes, Ints, Leaves, Words
from graphseal_common.kernels.jit import as_int, bit, inner_kernel, lean_kernel

MAX_FRAGMENTS = 1 << 17  # in one graph
TOO_MANY = -1
KEY_BITS = 36
_MAX_SIZE = 8
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio, as in SplitMix64
# The columns of `Lister.levels`: the next frontier edge to try, the frontier's end, how many
# vertices the fragment has, and the edge that this level added.
_NEXT, _END, _MEMBERS, _EDGE = range(4)


class Lister(NamedTuple):
    """Room to list one graph's fragments."""

    decoded: Decoded
    names: Words  # the hash of each label
    first_arc: Ints  # (vertices,): an arc is 2 * edge + the end that it leaves from
    next_arc: Ints  # (arcs,): the next one from the same vertex, or -1
    slot: Ints  # (vertices,): the position in `members`, or -1
    frontier: Ints  # edges that touch the fragment
    levels: Ints  # (size + 1, 4): a row for each edge of the fragment at hand
    members: Ints  # (size,)
    colours: Words  # (2, size)
    keys: Ints  # out: each fragment's key
    masks: Words  # out: its vertices, modulo 64


def lister_for(leaves: Leaves, positions: Ints) -> Lister:
    decoded = room_for(leaves, positions)
    most = len(decoded.vertices)
    return Lister(
        decoded,
        np.empty(most, np.uint64),
        np.empty(most, np.int64),
        np.empty(2 * most, np.int64),
        np.empty(most, np.int64),
        np.empty(most, np.int64),
        np.empty((_MAX_SIZE + 1, 4), np.int64),
        np.empty(_MAX_SIZE, np.int64),
        np.empty((2, _MAX_SIZE), np.uint64),
        np.empty(MAX_FRAGMENTS, np.int64),
        np.empty(MAX_FRAGMENTS, np.uint64),
    )


@inner_kernel
def mix(value: np.uint64) -> np.uint64:
    value = (value ^ value >> np.uint64(32)) * _MULTIPLIER
    return value ^ value >> np.uint64(29)


@lean_kernel
def list_fragments(data: Bytes, start: int, size: int, lister: Lister) -> int:
    """Fill `keys` and `masks` for the record at `start`; return how many, or TOO_MANY."""
    vertices, edges = _load(data, start, lister)
    for vertex in range(vertices):
        lister.members[0], lister.levels[0, _MEMBERS] = vertex, 1
        _emit(lister, as_int(0), vertex)
    count = vertices
    for root in range(edges if size > 1 else 0):
        count = _grow(lister, root, size, count)
        if count == TOO_MANY:
            break
    return count


@inner_kernel
def _load(data: Bytes, start: int, lister: Lister) -> tuple[int, int]:
    decoded = lister.decoded
    labels, vertices, edges = decode_graph(data, start, decoded)
    for label in range(labels):
        name = np.uint64(1)
        for at in range(decoded.names[label, 0], decoded.names[label, 1]):
            name = mix(name + np.uint64(data[at]))
        lister.names[label] = name
    for vertex in range(vertices):
        lister.first_arc[vertex] = lister.slot[vertex] = -1
    for arc in range(2 * edges):
        vertex = decoded.edges[arc >> 1, arc & 1]
        lister.next_arc[arc], lister.first_arc[vertex] = lister.first_arc[vertex], arc
    return vertices, edges


@inner_kernel
def _grow(lister: Lister, root: int, size: int, count: int) -> int:
    """List each fragment whose first edge is `root`, once.

    A level takes each frontier edge in turn, and the levels below it see only later ones. So a set
    of edges is reached by one path only. In a star with edges 0, 1 and 2, root 0 gives {0}, {0, 2},
    {0, 2, 1} and {0, 1}; root 1 gives {1} and {1, 2}; and root 2 gives {2}.
    """
    levels, edges, slot = lister.levels, lister.decoded.edges, lister.slot
    lister.frontier[0], depth, members = root, 0, 0
    levels[0, _NEXT], levels[0, _END], levels[0, _MEMBERS] = 0, 1, 0
    while depth >= 0:
        while members > levels[depth, _MEMBERS]:  # forget what deeper levels added
            members -= 1
            slot[lister.members[members]] = -1
        if depth == size or levels[depth, _NEXT] == levels[depth, _END]:
            depth -= 1
            continue
        edge, end = lister.frontier[levels[depth, _NEXT]], levels[depth, _END]
        levels[depth, _NEXT] += 1
        if members == size and min(slot[edges[edge, 0]], slot[edges[edge, 1]]) < 0:
            continue
        if count == MAX_FRAGMENTS:
            return TOO_MANY
        for side in range(2):
            if slot[edges[edge, side]] < 0:
                end = _join(lister, edges[edge, side], members, root, end)
                members += 1
        depth += 1
        levels[depth, _NEXT], levels[depth, _END] = levels[depth - 1, _NEXT], end
        levels[depth, _MEMBERS], levels[depth, _EDGE] = members, edge
        _emit(lister, depth, count)
        count += 1
    return count


@inner_kernel
def _join(lister: Lister, vertex: int, member: int, root: int, end: int) -> int:
    """Add a vertex, and put its edges to outsiders on the frontier; the rest are there already."""
    lister.members[member], lister.slot[vertex] = vertex, member
    arc = lister.first_arc[vertex]
    while arc >> 1 > root:  # a vertex's arcs descend
        if lister.slot[lister.decoded.edges[arc >> 1, 1 - (arc & 1)]] < 0:
            lister.frontier[end] = arc >> 1
            end += 1
        arc = lister.next_arc[arc]
    return end


@inner_kernel
def _emit(lister: Lister, depth: int, row: int) -> None:
    """Key the fragment by two rounds of colour refinement, which ignores the vertices' order."""
    old, new, edges = lister.colours[0], lister.colours[1], lister.decoded.edges
    members, mask, total = lister.levels[depth, _MEMBERS], np.uint64(0), np.uint64(0)
    for member in range(members):
        old[member] = new[member] = lister.names[lister.decoded.vertices[lister.members[member]]]
        mask |= bit(lister.members[member])
    for _ in range(2):
        for level in range(1, depth + 1):
            edge = lister.levels[level, _EDGE]
            one, other = lister.slot[edges[edge, 0]], lister.slot[edges[edge, 1]]
            weight = lister.names[edges[edge, 2]] | np.uint64(1)
            new[one] += old[other] * weight
            new[other] += old[one] * weight
        total = np.uint64(0)
        for member in range(members):
            old[member] = new[member] = mix(new[member])
            total += new[member]
    lister.keys[row], lister.masks[row] = mix(total) >> np.uint64(64 - KEY_BITS), mask
