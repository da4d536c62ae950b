"""Decodes a signed record's graph inside a kernel. The format is in `flat_graph`."""

from typing import NamedTuple

import numpy as np

from graphseal_common.kernels.arrays import Bytes, Ints, Leaves
from graphseal_common.kernels.jit import inner_kernel, read_uint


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
    id_length, at = read_uint(data, start)
    labels, at = read_uint(data, at + id_length)
    for label in range(labels):
        length, at = read_uint(data, at)
        out.names[label, 0], out.names[label, 1] = at, at + length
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
            out.edges[edges, 0], out.edges[edges, 1] = vertex - gap - 1, vertex
            out.edges[edges, 2] = code - gap * labels
            edges += 1
    return labels, vertices, edges
