"""Decodes a signed record's graph inside a kernel. The format is in `graphs.flat`."""

from typing import NamedTuple

import numpy as np

from graphseal_common.graphs.flat import MOLECULE_MARK
from graphseal_common.kernels.arrays import Bytes, Ints, Leaves
from graphseal_common.kernels.jit import inner_kernel, lean_kernel, read_uint

TEXT_START, TEXT_END = range(2)  # the columns of `Decoded.names`
EARLIER, LATER, EDGE_LABEL = range(3)  # the columns of `Decoded.edges`


class Decoded(NamedTuple):
    """Room for one graph. Labels are positions in the record's own table."""

    names: Ints  # (labels, 2): where each label's text starts and ends
    vertices: Ints  # (vertices,): label
    edges: Ints  # (edges, 3): earlier vertex, later vertex, label


def room_for(leaves: Leaves, positions: Ints) -> Decoded:
    """Each label, vertex and edge takes at least a byte, so a leaf's length bounds them all."""
    most = int((leaves.offsets[positions + 1] - leaves.offsets[positions]).max(initial=1))
    return Decoded(
        np.empty((most, 2), np.int64), np.empty(most, np.int64), np.empty((most, 3), np.int64)
    )


@inner_kernel
def decode_graph(data: Bytes, start: int, out: Decoded) -> tuple[int, int, int]:
    """Decode the record at `start`; return how many labels, vertices and edges it has."""
    labels, vertices, edges, _ = decode_to_end(data, start, out)
    return labels, vertices, edges


@inner_kernel
def decode_to_end(data: Bytes, start: int, out: Decoded) -> tuple[int, int, int, int]:
    """As `decode_graph`, and also return where the graph ends."""
    id_length, at = read_uint(data, start)
    labels, at = read_uint(data, at + id_length)
    for label in range(labels):
        length, at = read_uint(data, at)
        out.names[label, TEXT_START], out.names[label, TEXT_END] = at, at + length
        at += length
    vertices, at = read_uint(data, at)
    edges = 0
    for vertex in range(vertices):
        head, at = read_uint(data, at)
        out.vertices[vertex], degree = head >> 2, head & 3
        if degree == 3:
            more, at = read_uint(data, at)
            degree += more
        for _ in range(degree):
            code, at = read_uint(data, at)
            gap = 0 if code < labels else code // labels  # most edges need no division
            out.edges[edges, EARLIER], out.edges[edges, LATER] = vertex - gap - 1, vertex
            out.edges[edges, EDGE_LABEL] = code - gap * labels
            edges += 1
    return labels, vertices, edges, at


def graph_ends(leaves: Leaves) -> Ints:
    """For each record, how many of its bytes the id and the graph take."""
    return _strip(leaves)[2]


def bare_records(leaves: Leaves) -> tuple[Leaves, Ints]:
    """The bare form of each record, and its number of vertices. A bare record is its own."""
    return _strip(leaves)[:2]


def _strip(leaves: Leaves) -> tuple[Leaves, Ints, Ints]:
    bare = Leaves(np.empty_like(leaves.data), np.zeros(leaves.size + 1, np.int64))
    sizes, ends = np.empty(leaves.size, np.int64), np.empty(leaves.size, np.int64)
    _strip_each(leaves, room_for(leaves, np.arange(leaves.size)), bare, sizes, ends)
    return Leaves(bare.data[: bare.offsets[-1]], bare.offsets), sizes, ends


@lean_kernel
def _strip_each(leaves: Leaves, room: Decoded, bare: Leaves, sizes: Ints, ends: Ints) -> None:
    data = leaves.data
    for row in range(len(sizes)):
        id_length, start = read_uint(data, leaves.offsets[row])
        start += id_length
        _, sizes[row], _, end = decode_to_end(data, leaves.offsets[row], room)
        ends[row] = end - leaves.offsets[row]
        if end < leaves.offsets[row + 1] and data[end] == MOLECULE_MARK:
            length, end = read_uint(data, end + 1)
            end += length
        at = bare.offsets[row]
        bare.data[at] = 0  # the empty id
        for byte in range(end - start):
            bare.data[at + 1 + byte] = data[start + byte]
        bare.offsets[row + 1] = at + 1 + end - start
