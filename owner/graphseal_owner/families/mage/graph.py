"""Sorts a network into adjacency arrays: nodes by id, and each node's half-edges by key.

The arrays of a large network fill most of the memory, so steps work in place or block by block.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphseal_common.families.mage.layout import SEVERAL, Layout, Side
from graphseal_common.kernels.arrays import Ints, Leaves, offsets_of
from graphseal_owner.families.mage.raw import Codes
from graphseal_owner.families.mage.values import Coded, spread

BLOCK = 1 << 18  # numbers handled at once; their temporary arrays stay in the cache
_LOW_HALF = 0xFFFFFFFF


class Graph(NamedTuple):
    """The provider searches these arrays too, under the same names."""

    edge_starts: Ints  # (nodes + 1)
    keys: Ints  # (half-edges)
    edge_value_starts: Ints  # (half-edges + 1)
    edge_values: NDArray[np.int32]
    node_value_starts: Ints  # (nodes + 1)
    node_values: NDArray[np.int32]
    sketches: Ints  # (nodes)


class Held(NamedTuple):
    """The distinct value numbers of each node or row, ascending, as a ragged array."""

    starts: Ints
    values: NDArray[np.int32]


def blocks(size: int) -> Iterator[slice]:
    return (slice(at, min(size, at + BLOCK)) for at in range(0, size, BLOCK))


def sort_ids(ids: Sequence[str]) -> tuple[Leaves, Ints]:
    """The ids in `id_order`, and the position there of each one given."""
    by_text = np.array(sorted(range(len(ids)), key=ids.__getitem__), np.int64)
    lengths = np.fromiter(map(len, ids), np.int64, len(ids))
    order = by_text[np.argsort(lengths[by_text], kind="stable")]
    given = Leaves.pack(map(str.encode, ids))
    offsets, picks = spread(given.offsets, order)
    positions = np.empty_like(order)
    positions[order] = np.arange(len(order))
    return Leaves(given.data[picks], offsets), positions


def held_values(
    coded: Sequence[Coded], layout: Layout, side: Side, renumbered: Ints | None, count: int
) -> Held:
    """This uses up the pieces of the side's attributes."""
    pairs, filled = np.empty(sum(each.held for each in coded if each.of == side), np.int64), 0
    for each, attribute in zip(coded, layout.attributes, strict=True):
        for holders, ranks in each.drain() if each.of == side else ():
            holders = holders if renumbered is None else renumbered[holders]
            pairs[filled : filled + len(ranks)] = holders << 32 | ranks + attribute.first_value
            filled += len(ranks)
    pairs.sort()
    if (repeated := pairs[1:] == pairs[:-1]).any():
        pairs = pairs[np.append(True, ~repeated)]
    values = pairs.astype(np.int32)  # the low half
    pairs >>= 32
    return Held(offsets_of(np.bincount(pairs, minlength=count)), values)


def build_graph(layout: Layout, ends: Codes, rows: Held, nodes: Held) -> Graph:
    """`ends` is (rows, 2): the positions of each row's source and target."""
    sketches = _sketches(layout, nodes)
    key_of_node = sketches << layout.node_bits | np.arange(layout.nodes)
    starts, keys = _half_edges_by_node(layout, ends)
    value_starts = np.zeros(len(keys) + 1, np.int64)
    values = np.empty(2 * len(rows.values), np.int32)
    cuts = np.searchsorted(starts, np.arange(0, len(keys), BLOCK))
    for first, last in pairwise(np.unique(np.append(starts[cuts], len(keys))).tolist()):
        near, halves = keys[first:last] >> 32, keys[first:last] & _LOW_HALF
        unsorted = key_of_node[ends.reshape(-1)[halves ^ 1]]
        if layout.directed:
            unsorted |= (halves & 1) * layout.incoming
        # The sort is stable, so parallel edges stay in the order of their rows at both ends.
        order = _order_by(near - near[0], unsorted, layout.incoming.bit_length())
        keys[first:last] = unsorted[order]
        packed, picks = spread(rows.starts, halves[order] >> 1)
        value_starts[first : last + 1] = packed + value_starts[first]
        values[value_starts[first] : value_starts[last]] = rows.values[picks]
    return Graph(starts, keys, value_starts, values[: value_starts[-1]], *nodes, sketches)


def _half_edges_by_node(layout: Layout, ends: Codes) -> tuple[Ints, Ints]:
    """Where each node's start, and for each a word: its node, then 2 × row, + 1 at the target."""
    flat, words = ends.reshape(-1), np.empty(ends.size, np.int64)
    for block in blocks(len(words)):
        words[block] = flat[block].astype(np.int64) << 32 | np.arange(block.start, block.stop)
    if not layout.directed:
        # An undirected self-loop has one half-edge. The other is sorted past the last node.
        words[2 * np.flatnonzero(ends[:, 0] == ends[:, 1]) + 1] = layout.nodes << 32
    words.sort()
    starts = np.searchsorted(words, np.arange(layout.nodes + 1) << 32)
    return starts, words[: starts[-1]]


def _order_by(major: Ints, minor: Ints, minor_bits: int) -> Ints:
    """A stable order by two keys. Where all fits one word, a plain sort is many times faster."""
    place_bits = len(major).bit_length()
    if int(major[-1]).bit_length() + minor_bits + place_bits > 63:
        return np.lexsort((minor, major))
    words: Ints = (major << minor_bits | minor) << place_bits | np.arange(len(major))
    words.sort()
    return words & (1 << place_bits) - 1


def _sketches(layout: Layout, nodes: Held) -> Ints:
    holders = np.repeat(np.arange(layout.nodes), np.diff(nodes.starts))
    sketches = np.zeros(layout.nodes, np.int64)
    for attribute in layout.attributes:
        if attribute.sketch_byte is not None:
            first = attribute.first_value
            held = (first <= nodes.values) & (nodes.values < first + attribute.values)
            at, buckets = holders[held], attribute.sketch(nodes.values[held].astype(np.int64))
            byte = np.zeros(layout.nodes, np.int64)
            byte[at] = buckets
            byte[at[byte[at] != buckets]] = SEVERAL
            sketches |= byte << 8 * attribute.sketch_byte
    return sketches
