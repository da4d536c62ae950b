"""Writes the records and the hubs' chunks, as `graphseal_common`'s `network` reads them."""

import numpy as np
from numpy.typing import NDArray

from graphseal_common.families.mage.layout import INLINE_DEGREE
from graphseal_common.kernels.arrays import Bytes, Ints, Leaves
from graphseal_common.kernels.jit import inner_kernel, lean_kernel, write_uint
from graphseal_owner.families.mage.graph import Graph

_LONGEST_UINT = 9


def adjacency_leaves(graph: Graph, ids: Leaves) -> tuple[Leaves, Leaves]:
    """The records, and the chunks."""
    degrees = np.diff(graph.edge_starts)
    # With chunks of about the root of its degree, neither a hub's record nor one chunk is large.
    chunk_size = np.maximum(INLINE_DEGREE, np.sqrt(degrees).astype(np.int64))
    most_chunks = int((-(-degrees // chunk_size))[degrees > INLINE_DEGREE].sum())
    numbers = 6 * ids.size + len(graph.node_values) + 2 * len(graph.keys) + len(graph.edge_values)
    room = len(ids.data) + _LONGEST_UINT * numbers  # pages that are never written cost nothing
    records = Leaves(np.empty(room, np.uint8), np.zeros(ids.size + 1, np.int64))
    chunks = Leaves(np.empty(room, np.uint8), np.zeros(most_chunks + 1, np.int64))
    written = _write_nodes(graph, ids, chunk_size, records, chunks)
    return _trimmed(records, ids.size), _trimmed(chunks, written)


def _trimmed(leaves: Leaves, count: int) -> Leaves:
    return Leaves(leaves.data[: leaves.offsets[count]], leaves.offsets[: count + 1])


@lean_kernel
def _write_nodes(
    graph: Graph, ids: Leaves, chunk_size: Ints, records: Leaves, chunks: Leaves
) -> int:
    """Return the number of chunks."""
    data, chunk = records.data, 0
    for node in range(len(graph.sketches)):
        at = _write_head(graph, ids, node, data, records.offsets[node])
        first, last = graph.edge_starts[node], graph.edge_starts[node + 1]
        at = write_uint(data, at, last - first)
        if last - first <= INLINE_DEGREE:
            at = _write_half_edges(graph, first, last, data, at)
        else:
            at, first_key = write_uint(data, write_uint(data, at, chunk), chunk_size[node]), 0
            while first < last:
                at, first_key = (
                    write_uint(data, at, graph.keys[first] - first_key),
                    graph.keys[first],
                )
                end, written = min(last, first + chunk_size[node]), chunks.offsets[chunk]
                while end < last and graph.keys[end] == graph.keys[end - 1]:
                    end += 1  # parallel edges stay in one chunk
                chunk += 1
                chunks.offsets[chunk] = _write_half_edges(graph, first, end, chunks.data, written)
                first = end
        records.offsets[node + 1] = at
    return chunk


@inner_kernel
def _write_head(graph: Graph, ids: Leaves, node: int, data: Bytes, at: int) -> int:
    at = write_uint(data, at, ids.offsets[node + 1] - ids.offsets[node])
    for byte in range(ids.offsets[node], ids.offsets[node + 1]):
        data[at] = ids.data[byte]
        at += 1
    at = write_uint(data, at, graph.sketches[node])
    return _write_values(graph.node_value_starts, graph.node_values, node, data, at)


@inner_kernel
def _write_half_edges(graph: Graph, first: int, last: int, data: Bytes, at: int) -> int:
    for half_edge in range(first, last):
        at = write_uint(
            data,
            at,
            graph.keys[half_edge] - (graph.keys[half_edge - 1] if half_edge > first else 0),
        )
        at = _write_values(graph.edge_value_starts, graph.edge_values, half_edge, data, at)
    return at


@inner_kernel
def _write_values(starts: Ints, values: NDArray[np.int32], row: int, data: Bytes, at: int) -> int:
    at = write_uint(data, at, starts[row + 1] - starts[row])
    for held in range(starts[row], starts[row + 1]):
        at = write_uint(data, at, int(values[held]))
    return at
