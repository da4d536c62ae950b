"""Signed hierarchies, decoded side by side into flat arrays."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from graphseal_common.families.interlace.records import NESTING, OUTERMOST
from graphseal_common.kernels.arrays import Bytes, Ints, Leaves, offsets_of
from graphseal_common.kernels.jit import lean_kernel, read_uint

BATCH_BYTES = 1 << 15  # decomposing takes about a thousand times as much memory

# The columns of the arrays of `_Decoded`.
_START, _END = range(2)  # of `spans`
_EARLIER, _LATER, _EDGE_LABEL = range(3)  # of `edges`
_HOLDER, _SIZE = range(2)  # of `levels`
_LABELS, _NODES, _EDGES, _LEVELS = range(4)  # of `totals`


class Forest(NamedTuple):
    """Levels and nodes are numbered through all the hierarchies. An edge is two arcs."""

    first_level: Ints  # (hierarchies + 1)
    first_node: Ints  # (levels + 1)
    holder: Ints  # (levels) the node that holds it, or OUTERMOST
    label: Ints  # (nodes) equal codes mean equal texts
    parent: Ints  # (nodes) the node that holds it, or OUTERMOST
    inner: Ints  # (nodes) the level that it holds, counted within its hierarchy; 0 for none
    first_arc: Ints  # (nodes + 1)
    arc_end: Ints  # (arcs) ascending for each node
    arc_label: Ints  # (arcs)

    @property
    def sizes(self) -> Ints:
        """The number of nodes in each hierarchy."""
        return np.diff(self.first_node[self.first_level])


class _Decoded(NamedTuple):
    """Room for one item per byte, which is always enough. A label is its place in `spans`."""

    spans: Ints  # (labels, 2) where its text starts and ends
    nodes: Ints  # (nodes) label
    edges: Ints  # (edges, 3) earlier node, later node, label
    levels: Ints  # (levels, 2) holder, nodes
    totals: Ints  # (hierarchies + 1, 4) the labels, nodes, edges and levels before each


def batches(records: Leaves) -> Iterator[tuple[int, Leaves]]:
    """Runs of records that are small enough to decode at once, each with its first position."""
    cuts = np.flatnonzero(np.diff(records.offsets[:-1] // BATCH_BYTES, prepend=-1))
    for start, end in pairwise([*cuts.tolist(), records.size]):
        offsets = records.offsets[start : end + 1]
        yield start, Leaves(records.data[offsets[0] : offsets[-1]], offsets - offsets[0])


def read_forest(records: Leaves) -> tuple[Forest, list[bytes]]:
    """Decode SIGNED records, or the query. Also returns the text of each label code."""
    room = len(records.data)
    shapes = (room, 2), room, (room, 3), (room, 2), (records.size + 1, 4)
    decoded = _Decoded(*(np.empty(shape, np.int64) for shape in shapes))
    _decode(records.data, records.offsets, decoded)
    spans, nodes, edges, levels = (decoded[at][:n] for at, n in enumerate(decoded.totals[-1]))
    data, table = records.data.tobytes(), dict[bytes, int]()
    codes = np.array([table.setdefault(data[a:b], len(table)) for a, b in spans.tolist()], np.int64)
    first_level, holder = decoded.totals[:, _LEVELS].copy(), levels[:, _HOLDER].copy()
    depth_order = np.arange(len(holder)) - np.repeat(first_level[:-1], np.diff(first_level))
    inner = np.zeros(len(nodes), np.int64)
    inner[holder[holder != OUTERMOST]] = depth_order[holder != OUTERMOST]
    forest = Forest(
        first_level,
        offsets_of(levels[:, _SIZE]),
        holder,
        codes[nodes],
        np.repeat(holder, levels[:, _SIZE]),
        inner,
        *_arcs(edges, codes, len(nodes)),
    )
    return forest, list(table)


def _arcs(edges: Ints, codes: Ints, nodes: int) -> tuple[Ints, Ints, Ints]:
    starts, ends = edges[:, [_EARLIER, _LATER]].ravel(), edges[:, [_LATER, _EARLIER]].ravel()
    order = np.argsort(starts * nodes + ends)
    first_arc = offsets_of(np.bincount(starts, minlength=nodes))
    return first_arc, ends[order], codes[edges[order // 2, _EDGE_LABEL]]


@lean_kernel
def _decode(data: Bytes, offsets: Ints, out: _Decoded) -> None:
    for column in range(4):
        out.totals[0, column] = 0
    for record in range(len(offsets) - 1):
        length, position = read_uint(data, offsets[record])
        position = _decode_labels(data, position + length, record, out)
        position = _decode_graph(data, position, record, out)
        _decode_nesting(data, position, offsets[record + 1], record, out)


@lean_kernel
def _decode_labels(data: Bytes, position: int, record: int, out: _Decoded) -> int:
    first = out.totals[record, _LABELS]
    count, position = read_uint(data, position)
    for label in range(first, first + count):
        length, position = read_uint(data, position)
        out.spans[label, _START] = position
        position += length
        out.spans[label, _END] = position
    out.totals[record + 1, _LABELS] = first + count
    return position


@lean_kernel
def _decode_graph(data: Bytes, position: int, record: int, out: _Decoded) -> int:
    first_label, first, edge = (
        out.totals[record, _LABELS],
        out.totals[record, _NODES],
        out.totals[record, _EDGES],
    )
    labels = out.totals[record + 1, _LABELS] - first_label
    count, position = read_uint(data, position)
    for node in range(first, first + count):
        head, position = read_uint(data, position)
        out.nodes[node], degree = first_label + head // 4, head % 4
        if degree == 3:
            more, position = read_uint(data, position)
            degree += more
        for _ in range(degree):
            link, position = read_uint(data, position)
            out.edges[edge, _EARLIER], out.edges[edge, _LATER] = node - 1 - link // labels, node
            out.edges[edge, _EDGE_LABEL] = first_label + link % labels
            edge += 1
    out.totals[record + 1, _NODES], out.totals[record + 1, _EDGES] = first + count, edge
    return position


@lean_kernel
def _decode_nesting(data: Bytes, position: int, end: int, record: int, out: _Decoded) -> None:
    first_node, top, count = out.totals[record, _NODES], out.totals[record, _LEVELS], 0
    out.levels[top, _HOLDER], out.levels[top, _SIZE] = (
        OUTERMOST,
        out.totals[record + 1, _NODES] - first_node,
    )
    if position < end and data[position] == NESTING:
        count, position = read_uint(data, position + 1)
    for level in range(top + 1, top + 1 + count):
        holder, position = read_uint(data, position)
        size, position = read_uint(data, position)
        out.levels[level, _HOLDER], out.levels[level, _SIZE] = first_node + holder, size
        out.levels[top, _SIZE] -= size
    out.totals[record + 1, _LEVELS] = top + 1 + count
