"""Writes the lists from values to their holders, as `graphseal_common`'s `holders` reads them."""

import numpy as np

from graphseal_common.families.mage.layout import COUNTS_PER_LEAF, HOLDERS_PER_LEAF, Layout
from graphseal_common.kernels.arrays import Bytes, Ints, Leaves
from graphseal_common.kernels.jit import inner_kernel, lean_kernel
from graphseal_common.trust.wire import Writer
from graphseal_owner.families.mage.graph import Graph, Held, blocks


def count_holders(held: Held, layout: Layout) -> Ints:
    counts = np.zeros(layout.values, np.int64)
    for block in blocks(len(held.values)):
        np.add.at(counts, held.values[block], 1)
    return counts


def count_leaves(starts: Ints) -> Leaves:
    """`starts` has one number for each value, and the total."""
    leaves = []
    for at in range(0, len(starts), COUNTS_PER_LEAF):
        writer = Writer()
        for gap in np.diff(starts[at : at + COUNTS_PER_LEAF], prepend=0).tolist():
            writer.uint(gap)
        leaves.append(bytes(writer))
    return Leaves.pack(leaves)


def most_rows(graph: Graph) -> int:
    """The greatest number of parallel edges."""
    repeats = np.zeros(len(graph.keys) + 1, np.bool_)
    np.equal(graph.keys[1:], graph.keys[:-1], out=repeats[1:-1])
    repeats[graph.edge_starts] = False
    changes = np.flatnonzero(repeats[1:] != repeats[:-1])  # each run starts, then ends
    return 1 + int((changes[1::2] - changes[::2]).max(initial=0))


def holder_leaves(graph: Graph, layout: Layout, starts: Ints) -> tuple[Leaves, Leaves]:
    """Those of nodes, and those of edges. The last leaf of each is filled up with zeros."""
    node_widths, edge_widths = layout.holder_widths("node"), layout.holder_widths("edge")
    nodes = _planes(int(starts[-1]) - layout.edge_holders, sum(node_widths))
    edges = _planes(layout.edge_holders + layout.loops, sum(edge_widths))
    # The next free place of each value, and last of the self-loops.
    cursors = np.where(starts < layout.edge_holders, starts, starts - layout.edge_holders)
    cursors[-1] = layout.edge_holders
    _fill(graph, layout.node_bits, layout.incoming, layout.directed, cursors, nodes, edges)
    return _as_leaves(nodes), _as_leaves(edges)


def _planes(entries: int, width: int) -> Bytes:
    return np.zeros((-(-entries // HOLDERS_PER_LEAF), width, HOLDERS_PER_LEAF), np.uint8)


def _as_leaves(planes: Bytes) -> Leaves:
    leaves, width, entries = planes.shape
    return Leaves(planes.reshape(-1), np.arange(leaves + 1) * width * entries)


@lean_kernel
def _fill(
    graph: Graph,
    node_bits: int,
    incoming: int,
    directed: bool,
    cursors: Ints,
    nodes: Bytes,
    edges: Bytes,
) -> None:
    width = nodes.shape[1]
    for node in range(len(graph.sketches)):
        for held in range(graph.node_value_starts[node], graph.node_value_starts[node + 1]):
            _put(nodes, cursors[graph.node_values[held]], 0, width, node)
            cursors[graph.node_values[held]] += 1
        row = 0
        for at in range(graph.edge_starts[node], graph.edge_starts[node + 1]):
            key, far = graph.keys[at], graph.keys[at] & ((1 << node_bits) - 1)
            row = row + 1 if at > graph.edge_starts[node] and key == graph.keys[at - 1] else 0
            if key & incoming or (far < node and not directed):
                continue  # it is listed from its other end
            first, last = graph.edge_value_starts[at], graph.edge_value_starts[at + 1]
            for held in range(first, last + (far == node)):
                value = graph.edge_values[held] if held < last else len(cursors) - 1
                _put(edges, cursors[value], 0, width, node)
                _put(edges, cursors[value], width, 2 * width, far)
                _put(edges, cursors[value], 2 * width, edges.shape[1], row)
                cursors[value] += 1


@inner_kernel
def _put(planes: Bytes, place: int, first: int, end: int, number: int) -> None:
    for plane in range(first, end):
        planes[place // HOLDERS_PER_LEAF, plane, place % HOLDERS_PER_LEAF] = number & 0xFF
        number >>= 8
