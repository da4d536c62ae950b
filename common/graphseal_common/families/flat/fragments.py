"""Fragments: the connected subgraphs, induced or not, of at most `size` vertices and `size` edges.

An embedding sends different fragments of a query to different fragments of the record, of the
same shape. So a record that holds the query has at least as many fragments with each key. That
needs only that equal shapes get equal keys. Two shapes that share a key weaken the filter and
never make it wrong, which is why the hash here need not be a cryptographic one.

Such small pieces cannot tell a seven-membered ring from a chain, or naphthalene from two benzenes.
So format 2 also lists *ring fragments*, if `size` is at least 6: cycles of up to `size` + 4 edges,
and cycles with one or two edges hanging off them, of up to `size` + 2 edges in all.
"""

import threading
from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat.decoding import (
    EARLIER,
    EDGE_LABEL,
    LATER,
    TEXT_END,
    TEXT_START,
    Decoded,
    decode_graph,
    room_for,
)
from graphseal_common.kernels.arrays import Bytes, Ints, Leaves, Words
from graphseal_common.kernels.jit import as_int, bit, inner_kernel, lean_kernel

MAX_FRAGMENTS = 1 << 17  # in one graph
TOO_MANY = -1
KEY_BITS = 36
_LEAST_RING_SIZE = 6  # a smaller `size` means dense graphs, which have too many cycles
_CYCLE_EDGES, _HANGING_EDGES = 4, 2  # beyond `size`
_MAX_SIZE = 8 + _CYCLE_EDGES
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio, as in SplitMix64
# The columns of `Lister.levels`: the next frontier edge to try, the frontier's end, how many
# vertices the fragment has, and the edge that this level added: its ends, as members, and its hash.
_NEXT, _END, _MEMBERS, _ONE, _OTHER, _WEIGHT = range(6)


class Lister(NamedTuple):
    """Room to list one graph's fragments."""

    decoded: Decoded
    names: Words  # the hash of each label
    first_arc: Ints  # (vertices,): an arc is 2 * edge + the end that it leaves from
    next_arc: Ints  # (arcs,): the next one from the same vertex, or -1
    slot: Ints  # (vertices,): the position in `members`, or -1
    frontier: Ints  # edges that touch the fragment
    levels: Ints  # (size + 1, 6): a row for each edge of the fragment at hand
    members: Ints  # (size,)
    colours: Words  # (3, size): the hashes of the members' labels, then two rounds of colours
    keys: Ints  # out: each fragment's key
    masks: Words  # out: its vertices, modulo 64


class _Scratch(threading.local):
    """The large arrays of a listing, kept for each thread since allocating them slows a query."""

    def __init__(self) -> None:
        self.keys = np.empty(MAX_FRAGMENTS, np.int64)
        self.masks = np.empty(MAX_FRAGMENTS, np.uint64)
        self.table = np.empty((2 * MAX_FRAGMENTS, 2), np.int64)  # these two are for `keys.py`
        self.entries = np.empty(2 * MAX_FRAGMENTS, np.int64)


SCRATCH = _Scratch()


def lister_for(leaves: Leaves, positions: Ints) -> Lister:
    """Its `keys` and `masks` are shared with this thread's other listers."""
    decoded = room_for(leaves, positions)
    most = len(decoded.vertices)
    return Lister(
        decoded,
        np.empty(most, np.uint64),
        np.empty(most, np.int64),
        np.empty(2 * most, np.int64),
        np.empty(most, np.int64),
        np.empty(most, np.int64),
        np.empty((_MAX_SIZE + 1, 6), np.int64),
        np.empty(_MAX_SIZE, np.int64),
        np.empty((3, _MAX_SIZE), np.uint64),
        SCRATCH.keys,
        SCRATCH.masks,
    )


@inner_kernel
def mix(value: np.uint64) -> np.uint64:
    value = (value ^ value >> np.uint64(32)) * _MULTIPLIER
    return value ^ value >> np.uint64(29)


@lean_kernel
def list_fragments(data: Bytes, start: int, size: int, rings: bool, lister: Lister) -> int:
    """Fill `keys` and `masks` for the record at `start`; return how many, or TOO_MANY."""
    vertices, edges = _load(data, start, lister)
    for vertex in range(vertices):
        _admit(lister, vertex, 0)
        _emit(lister, 0, 1, vertex)
        lister.slot[vertex] = -1
    count = vertices
    for root in range(edges if size > 1 else 0):
        count = _grow(lister, root, size, count)
        if count == TOO_MANY:
            return count
    return _list_rings(lister, edges, size, count) if rings and size >= _LEAST_RING_SIZE else count


@inner_kernel
def _load(data: Bytes, start: int, lister: Lister) -> tuple[int, int]:
    decoded = lister.decoded
    labels, vertices, edges = decode_graph(data, start, decoded)
    for label in range(labels):
        name = np.uint64(1)
        for at in range(decoded.names[label, TEXT_START], decoded.names[label, TEXT_END]):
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
        if members == size and min(slot[edges[edge, EARLIER]], slot[edges[edge, LATER]]) < 0:
            continue
        if count == MAX_FRAGMENTS:
            return TOO_MANY
        for side in range(2):
            if slot[edges[edge, side]] < 0:
                end = _join(lister, edges[edge, side], members, root, end)
                members += 1
        depth += 1
        levels[depth, _NEXT], levels[depth, _END] = levels[depth - 1, _NEXT], end
        levels[depth, _MEMBERS] = members
        _link(lister, edge, depth)
        _emit(lister, depth, members, count)
        count += 1
    return count


@inner_kernel
def _join(lister: Lister, vertex: int, member: int, root: int, end: int) -> int:
    """Add a vertex, and put its edges to outsiders on the frontier; the rest are there already."""
    _admit(lister, vertex, member)
    arc = lister.first_arc[vertex]
    while arc >> 1 > root:  # a vertex's arcs descend
        if lister.slot[lister.decoded.edges[arc >> 1, 1 - (arc & 1)]] < 0:
            lister.frontier[end] = arc >> 1
            end += 1
        arc = lister.next_arc[arc]
    return end


@inner_kernel
def _list_rings(lister: Lister, edges: int, size: int, count: int) -> int:
    """Find each cycle once, as its last edge and a path of earlier edges between its ends."""
    levels, ends, slot, paths = lister.levels, lister.decoded.edges, lister.slot, 0
    for root in range(1, edges):
        if ends[root, 1] != ends[root - 1, 1]:  # a cycle's last vertex has two earlier neighbours
            continue
        _admit(lister, ends[root, 1], 0)
        length, levels[1, _NEXT] = 1, lister.first_arc[ends[root, 1]]  # of the path, in vertices
        while length:
            arc, closed = levels[length, _NEXT], lister.members[length - 1] == ends[root, 0]
            if closed:
                _link(lister, root, length)
                count = _emit_ring(lister, length, size, count)
            if count == TOO_MANY or paths == MAX_FRAGMENTS:
                return TOO_MANY
            if closed or arc < 0 or length == size + _CYCLE_EDGES:
                length -= 1
                slot[lister.members[length]] = -1
                continue
            levels[length, _NEXT], vertex = lister.next_arc[arc], ends[arc >> 1, 1 - (arc & 1)]
            if arc >> 1 < root and slot[vertex] < 0:
                _admit(lister, vertex, length)
                _link(lister, arc >> 1, length)
                length, paths = length + 1, paths + 1
                levels[length, _NEXT] = lister.first_arc[vertex]
    return count


@inner_kernel
def _emit_ring(lister: Lister, length: int, size: int, count: int) -> int:
    """List the cycle at hand, alone and with hanging edges, unless `_grow` has listed that."""
    arcs, ends, hanging = lister.frontier, lister.decoded.edges, 0
    for member in range(length if length < size + _HANGING_EDGES else 0):
        arc = lister.first_arc[lister.members[member]]
        while arc >= 0:
            arcs[hanging] = arc
            hanging += lister.slot[ends[arc >> 1, 1 - (arc & 1)]] < 0
            arc = lister.next_arc[arc]
    if length > size:
        if count == MAX_FRAGMENTS:
            return TOO_MANY
        _emit(lister, length, length, count)
        count += 1
    pairs_are_listed = size < length + 2 <= size + _HANGING_EDGES
    for first in range(hanging):
        # The same arc twice stands for one hanging edge.
        for second in range(first, hanging if pairs_are_listed else first + 1):
            one, other = ends[arcs[first] >> 1, 1 - (arcs[first] & 1)], arcs[second]
            edges = length + 1 + (second > first)
            far = ends[other >> 1, 1 - (other & 1)]
            if size < edges <= size + _HANGING_EDGES and (second == first or far != one):
                if count == MAX_FRAGMENTS:
                    return TOO_MANY
                _admit(lister, one, length)
                _link(lister, arcs[first] >> 1, length + 1)
                _admit(lister, far, edges - 1)
                _link(lister, other >> 1, edges)
                _emit(lister, edges, edges, count)
                lister.slot[one] = lister.slot[far] = -1
                count += 1
    return count


@inner_kernel
def _admit(lister: Lister, vertex: int, member: int) -> None:
    lister.members[member], lister.slot[vertex] = vertex, member
    lister.colours[0, member] = lister.names[lister.decoded.vertices[vertex]]


@inner_kernel
def _link(lister: Lister, edge: int, level: int) -> None:
    """Make an edge between two members the fragment's edge number `level`, counting from 1."""
    edges, row = lister.decoded.edges, lister.levels[level]
    row[_ONE], row[_OTHER] = lister.slot[edges[edge, EARLIER]], lister.slot[edges[edge, LATER]]
    row[_WEIGHT] = as_int(lister.names[edges[edge, EDGE_LABEL]]) | 1


@inner_kernel
def _emit(lister: Lister, edges: int, members: int, row: int) -> None:
    """Key the fragment by two rounds of colour refinement, which ignores the vertices' order."""
    old, sums, mask, total = lister.colours[0], lister.colours[1], np.uint64(0), np.uint64(0)
    for member in range(members):
        sums[member] = old[member]
        mask |= bit(lister.members[member])
    for _ in range(2):
        for level in range(edges):
            link = lister.levels[level + 1]
            # Unsigned indices spare Numba its test for negative ones, in the build's hottest loop.
            one, other = np.uint64(link[_ONE]), np.uint64(link[_OTHER])
            sums[one] += old[other] * np.uint64(link[_WEIGHT])
            sums[other] += old[one] * np.uint64(link[_WEIGHT])
        old, total = lister.colours[2], np.uint64(0)
        for member in range(members):
            old[member] = sums[member] = mix(sums[member])
            total += sums[member]
    lister.keys[row], lister.masks[row] = mix(total) >> np.uint64(64 - KEY_BITS), mask
