"""Sets of query vertices inside a kernel. Two words hold the 128 that a query may have."""

from typing import TypeAlias

import numpy as np

from graphseal_common.kernels.arrays import Words
from graphseal_common.kernels.jit import bit, bit_count, inner_kernel, lowest_bit

VertexSet: TypeAlias = tuple[np.uint64, np.uint64]

EMPTY: VertexSet = (np.uint64(0), np.uint64(0))


def set_rows(sets: list[int]) -> Words:
    """Python's bitsets as an array of shape (sets, 2)."""
    return np.array([(each & (1 << 64) - 1, each >> 64) for each in sets], np.uint64)


@inner_kernel
def load(rows: Words, row: int) -> VertexSet:
    return rows[row, 0], rows[row, 1]


@inner_kernel
def store(rows: Words, row: int, vertices: VertexSet) -> None:
    rows[row, 0], rows[row, 1] = vertices


@inner_kernel
def only(vertex: int) -> VertexSet:
    return (bit(vertex), EMPTY[1]) if vertex < 64 else (EMPTY[0], bit(vertex))


@inner_kernel
def both(one: VertexSet, other: VertexSet) -> VertexSet:
    return one[0] & other[0], one[1] & other[1]


@inner_kernel
def either(one: VertexSet, other: VertexSet) -> VertexSet:
    return one[0] | other[0], one[1] | other[1]


@inner_kernel
def without(one: VertexSet, other: VertexSet) -> VertexSet:
    return one[0] & ~other[0], one[1] & ~other[1]


@inner_kernel
def is_empty(vertices: VertexSet) -> bool:
    return bool(vertices[0] | vertices[1] == 0)


@inner_kernel
def count(vertices: VertexSet) -> int:
    return bit_count(vertices[0]) + bit_count(vertices[1])


@inner_kernel
def pop(vertices: VertexSet) -> tuple[int, VertexSet]:
    """The lowest member of a set that is not empty, and the others."""
    low, high = vertices
    if low:
        return lowest_bit(low), (low & (low - np.uint64(1)), high)
    return 64 + lowest_bit(high), (low, high & (high - np.uint64(1)))


@inner_kernel
def piece_of(neighbours: Words, vertices: VertexSet, seeds: VertexSet) -> VertexSet:
    """The connected piece of `vertices` that holds the lowest of `seeds`."""
    piece = frontier = only(pop(seeds)[0])
    while not is_empty(frontier):
        vertex, frontier = pop(frontier)
        reached = without(both(load(neighbours, vertex), vertices), piece)
        piece, frontier = either(piece, reached), either(frontier, reached)
    return piece
