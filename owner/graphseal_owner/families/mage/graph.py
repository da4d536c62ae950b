"""Sorts a network into adjacency arrays: nodes by id, parallel edges merged, half-edges by key."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphseal_common.families.mage.layout import SEVERAL, Layout, Side
from graphseal_common.kernels.arrays import Ints, Leaves, offsets_of
from graphseal_owner.families.mage.input import RawNetwork
from graphseal_owner.families.mage.values import Coded, spread


class Graph(NamedTuple):
    """The provider searches these arrays too, under the same names."""

    edge_starts: Ints  # (nodes + 1)
    keys: Ints  # (half-edges)
    edge_value_starts: Ints  # (half-edges + 1)
    edge_values: NDArray[np.int32]
    node_value_starts: Ints  # (nodes + 1)
    node_values: NDArray[np.int32]
    sketches: Ints  # (nodes)


def sort_ids(ids: Sequence[str]) -> tuple[Leaves, Ints]:
    """The ids in `id_order`, and the position there of each one given."""
    by_text = np.array(sorted(range(len(ids)), key=ids.__getitem__), np.int64)
    lengths = np.fromiter(map(len, ids), np.int64, len(ids))
    order = by_text[np.argsort(lengths[by_text], kind="stable")]
    given = Leaves.pack(map(str.encode, ids))
    offsets, picks = spread(given.offsets, order)
    return Leaves(given.data[picks], offsets), _inverse(order)


def build_graph(
    raw: RawNetwork, coded: Sequence[Coded], positions: Ints, layout: Layout
) -> tuple[Graph, int]:
    """The adjacency arrays, and the number of distinct edges."""
    sources, targets, edge_of_row = _merge_edges(raw, positions)
    row_starts, row_values = _held_values(coded, layout, "edge", edge_of_row, len(sources))
    node_starts, node_values = _held_values(coded, layout, "node", positions, layout.nodes)
    sketches = _sketches(layout, node_starts, node_values)
    edge_starts, keys, edge_of_half = _half_edges(layout, sources, targets, sketches)
    edge_value_starts, picks = spread(row_starts, edge_of_half)
    values = edge_value_starts, row_values[picks], node_starts, node_values
    return Graph(edge_starts, keys, *values, sketches), len(sources)


def _inverse(order: Ints) -> Ints:
    inverse = np.empty_like(order)
    inverse[order] = np.arange(len(order))
    return inverse


def _merge_edges(raw: RawNetwork, positions: Ints) -> tuple[Ints, Ints, Ints]:
    sources = positions[np.concatenate(raw.sources)]
    targets = positions[np.concatenate(raw.targets)]
    if not raw.directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    pairs, edge_of_row = np.unique(sources << 32 | targets, return_inverse=True)
    return pairs >> 32, pairs & 0xFFFFFFFF, edge_of_row


def _held_values(
    coded: Sequence[Coded], layout: Layout, side: Side, renumbered: Ints, count: int
) -> tuple[Ints, NDArray[np.int32]]:
    """The distinct value numbers of each node or edge, ascending, as a ragged array."""
    pieces = [
        renumbered[each.holders] << 32 | each.ranks + attribute.first_value
        for each, attribute in zip(coded, layout.attributes, strict=True)
        if each.of == side
    ]
    pairs = np.concatenate([np.zeros(0, np.int64), *pieces])
    pairs.sort()
    pairs = pairs[np.diff(pairs, prepend=-1) != 0]
    starts = offsets_of(np.bincount(pairs >> 32, minlength=count))
    return starts, (pairs & 0xFFFFFFFF).astype(np.int32)


def _sketches(layout: Layout, starts: Ints, values: NDArray[np.int32]) -> Ints:
    holders = np.repeat(np.arange(layout.nodes), np.diff(starts))
    sketches = np.zeros(layout.nodes, np.int64)
    for attribute in layout.attributes:
        if attribute.sketch_byte is not None:
            first = attribute.first_value
            held = (first <= values) & (values < first + attribute.values)
            nodes, buckets = holders[held], attribute.sketch(values[held].astype(np.int64))
            byte = np.zeros(layout.nodes, np.int64)
            byte[nodes] = buckets
            byte[nodes[byte[nodes] != buckets]] = SEVERAL
            sketches |= byte << 8 * attribute.sketch_byte
    return sketches


def _half_edges(
    layout: Layout, sources: Ints, targets: Ints, sketches: Ints
) -> tuple[Ints, Ints, Ints]:
    """Where each node's half-edges start, and for each half-edge its key and its edge."""
    # A node and a whole key may not fit one word together, but the key's rank does.
    by_sketch = np.argsort(sketches, kind="stable")
    rank, incoming = _inverse(by_sketch), int(layout.directed) << 31
    # An undirected self-loop has one half-edge. Every other edge has a second, at its target.
    returning = np.flatnonzero((sources != targets) | layout.directed)
    words = np.concatenate(
        [sources << 32 | rank[targets], (targets << 32 | incoming | rank[sources])[returning]]
    )
    order = np.argsort(words)
    words.sort()
    starts = np.searchsorted(words, np.arange(layout.nodes + 1) << 32)
    keys = (sketches[by_sketch] << layout.node_bits | by_sketch)[words & 0x7FFFFFFF]
    if layout.directed:
        keys[words & incoming != 0] |= layout.incoming
    return starts, keys, np.concatenate([np.arange(len(sources)), returning])[order]
