"""Writes the records and the hubs' chunks, as `algorithms.mage.network` reads them."""

import numpy as np
from numpy.typing import NDArray

from graphseal_common.families.mage.layout import INLINE_TIES
from graphseal_common.kernels.arrays import Bytes, Ints, Leaves
from graphseal_common.kernels.jit import inner_kernel, lean_kernel, write_uint
from graphseal_owner.families.mage.graph import Graph

_LONGEST_UINT = 9


def adjacency_leaves(graph: Graph, ids: Leaves) -> tuple[Leaves, Leaves]:
    """The records, and the chunks."""
    degrees = np.diff(graph.tie_starts)
    # With chunks of about the root of its degree, neither a hub's record nor one chunk is large.
    chunk_ties = np.maximum(INLINE_TIES, np.sqrt(degrees).astype(np.int64))
    chunk_count = int((-(-degrees // chunk_ties))[degrees > INLINE_TIES].sum())
    numbers = 6 * ids.size + len(graph.node_values) + 2 * len(graph.keys) + len(graph.tie_values)
    room = len(ids.data) + _LONGEST_UINT * numbers  # pages that are never written cost nothing
    records = Leaves(np.empty(room, np.uint8), np.zeros(ids.size + 1, np.int64))
    chunks = Leaves(np.empty(room, np.uint8), np.zeros(chunk_count + 1, np.int64))
    _write_nodes(graph, ids, chunk_ties, records, chunks)
    return _trimmed(records), _trimmed(chunks)


def _trimmed(leaves: Leaves) -> Leaves:
    return Leaves(leaves.data[: leaves.offsets[-1]], leaves.offsets)


@lean_kernel
def _write_nodes(
    graph: Graph, ids: Leaves, chunk_ties: Ints, records: Leaves, chunks: Leaves
) -> None:
    data, chunk = records.data, 0
    for node in range(len(graph.sketches)):
        at = _write_head(graph, ids, node, data, records.offsets[node])
        first, last = graph.tie_starts[node], graph.tie_starts[node + 1]
        at = write_uint(data, at, last - first)
        if last - first <= INLINE_TIES:
            at = _write_ties(graph, first, last, data, at)
        else:
            at, fence = write_uint(data, write_uint(data, at, chunk), chunk_ties[node]), 0
            for start in range(first, last, chunk_ties[node]):
                at, fence = write_uint(data, at, graph.keys[start] - fence), graph.keys[start]
                end, written = min(last, start + chunk_ties[node]), chunks.offsets[chunk]
                chunk += 1
                chunks.offsets[chunk] = _write_ties(graph, start, end, chunks.data, written)
        records.offsets[node + 1] = at


@inner_kernel
def _write_head(graph: Graph, ids: Leaves, node: int, data: Bytes, at: int) -> int:
    at = write_uint(data, at, ids.offsets[node + 1] - ids.offsets[node])
    for byte in range(ids.offsets[node], ids.offsets[node + 1]):
        data[at] = ids.data[byte]
        at += 1
    at = write_uint(data, at, graph.sketches[node])
    return _write_values(graph.node_value_starts, graph.node_values, node, data, at)


@inner_kernel
def _write_ties(graph: Graph, first: int, last: int, data: Bytes, at: int) -> int:
    for tie in range(first, last):
        at = write_uint(data, at, graph.keys[tie] - (graph.keys[tie - 1] if tie > first else 0))
        at = _write_values(graph.tie_value_starts, graph.tie_values, tie, data, at)
    return at


@inner_kernel
def _write_values(starts: Ints, values: NDArray[np.int32], row: int, data: Bytes, at: int) -> int:
    at = write_uint(data, at, starts[row + 1] - starts[row])
    for held in range(starts[row], starts[row + 1]):
        at = write_uint(data, at, int(values[held]))
    return at
