"""Signed records as adjacency lists, with their labels numbered by one alphabet."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from graphseal_common.families.corgi.definition import ADVICE
from graphseal_common.families.flat.decoding import (
    EARLIER,
    EDGE_LABEL,
    LATER,
    Decoded,
    decode_graph,
    room_for,
)
from graphseal_common.families.flat.layout import BARE
from graphseal_common.kernels.arrays import Bytes, Ints, Leaves
from graphseal_common.kernels.jit import as_int, inner_kernel, lean_kernel
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import SegmentInfo

Alphabet: TypeAlias = Sequence[str]

SKELETONS = "skeletons"  # the bare records of format 1
LABEL_BITS = 24
LABEL_MASK = (1 << LABEL_BITS) - 1
FOREIGN = -1  # a label that is not in the alphabet, or the kind of an arc that has such a label
NO_ARC = -1
LABEL, FIRST_ARC = range(2)  # the columns of `Graphs.vertices`
TARGET, KIND, NEXT_ARC = range(3)  # the columns of `Graphs.arcs`
_TEXT_START, _TEXT_END = range(2)  # the columns of `spans`, a hash table of labels
_LABEL_STEPS = 100  # to decode and number one label in Python
_MOST_PROBES = 32  # a hash table that needs more is made larger
BATCH_BYTES = 1 << 21  # of leaves; as `Graphs` they take up to 64 times as much


class Graphs(NamedTuple):
    """An arc's kind is its edge's label, shifted by LABEL_BITS, plus the label of its target."""

    starts: Ints  # (records + 1,): each record's first vertex
    vertices: Ints  # (vertices, 2): LABEL, FIRST_ARC
    arcs: Ints  # (arcs, 3): TARGET, KIND, NEXT_ARC; arcs 2e and 2e + 1 are the two ways of edge e

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    def part(self, start: int, end: int) -> "Graphs":
        return self._replace(starts=self.starts[start : end + 1])


def bare_list(info: SegmentInfo) -> str:
    """The signed list that has a segment's records without their ids and details."""
    return BARE if BARE in info.lists else SKELETONS


def load_graphs(
    leaves: Leaves, positions: Ints, budget: Budget, alphabet: Alphabet | None = None
) -> tuple[Graphs, Alphabet]:
    """Load some records. The default alphabet is their own labels, in descending order.

    Codes start from the first label of a pattern, and this order puts carbon nearly last.
    """
    room = int((leaves.offsets[positions + 1] - leaves.offsets[positions]).sum())
    budget.spend(2 * room, ADVICE)
    decoded = room_for(leaves, positions)
    # A vertex or an edge takes at least a byte, but most of a record's bytes may be its details.
    large = room > 2 * BATCH_BYTES
    vertices, edges = _measure(leaves, positions, decoded) if large else (room, room)
    graphs = Graphs(
        np.zeros(len(positions) + 1, np.int64),
        np.empty((vertices, 2), np.int64),
        np.empty((2 * edges, 3), np.int64),
    )
    capacity = 256
    while True:
        spans = np.zeros((capacity, 2), np.int64)
        if (arcs := _load(leaves, positions, decoded, spans, graphs)) >= 0:
            break
        budget.spend(room + capacity * _LABEL_STEPS, ADVICE)
        capacity *= 8
    slots = np.flatnonzero(spans[:, _TEXT_START])
    names = [leaves.data[start:end].tobytes().decode() for start, end in spans[slots].tolist()]
    alphabet = sorted(names, reverse=True) if alphabet is None else alphabet
    budget.spend(len(alphabet) * 10, ADVICE)
    if len(alphabet) > LABEL_MASK:
        budget.spend(budget.steps + 1, "use a query whose records have fewer labels")
    numbers = np.full(capacity, FOREIGN, np.int64)
    numbers[slots] = translate(names, alphabet)
    graphs = Graphs(graphs.starts, graphs.vertices[: graphs.starts[-1]], graphs.arcs[:arcs])
    _renumber(graphs, numbers)
    return graphs, alphabet


def scattered(positions: Ints) -> Ints:
    """An order whose first few are a fair sample, though neighbouring records tend to be alike."""
    return positions[np.argsort(np.arange(len(positions)) % 32, kind="stable")]


def translate(names: Sequence[str], alphabet: Alphabet) -> Ints:
    number = {name: index for index, name in enumerate(alphabet)}
    return np.array([number.get(name, FOREIGN) for name in names], np.int64)


@inner_kernel
def add_edge(graphs: Graphs, arc: int, one: int, other: int, label: int) -> None:
    """Fill arcs `arc` and `arc` + 1. Both vertices have their labels already."""
    vertices, arcs = graphs.vertices, graphs.arcs
    for way in range(arc, arc + 2):
        arcs[way, TARGET], arcs[way, NEXT_ARC] = other, vertices[one, FIRST_ARC]
        arcs[way, KIND] = label << LABEL_BITS | vertices[other, LABEL]
        vertices[one, FIRST_ARC] = way
        one, other = other, one


@lean_kernel
def _measure(leaves: Leaves, positions: Ints, decoded: Decoded) -> tuple[int, int]:
    """How many vertices and edges these records have in all."""
    all_vertices = all_edges = 0
    for record in range(len(positions)):
        _, vertices, edges = decode_graph(leaves.data, leaves.offsets[positions[record]], decoded)
        all_vertices, all_edges = all_vertices + vertices, all_edges + edges
    return all_vertices, all_edges


@lean_kernel
def _load(leaves: Leaves, positions: Ints, decoded: Decoded, spans: Ints, graphs: Graphs) -> int:
    """Label everything by slots of `spans`. Return the number of arcs, or -1 if it is too small."""
    arc = 0
    for record in range(len(positions)):
        labels, vertices, edges = decode_graph(
            leaves.data, leaves.offsets[positions[record]], decoded
        )
        slots = decoded.names  # each label's start is replaced by its slot
        for label in range(labels):
            slots[label, 0] = _slot_of(leaves.data, slots[label, 0], slots[label, 1], spans)
            if slots[label, 0] < 0:
                return -1
        base = graphs.starts[record]
        graphs.starts[record + 1] = base + vertices
        for vertex in range(vertices):
            graphs.vertices[base + vertex, LABEL] = slots[decoded.vertices[vertex], 0]
            graphs.vertices[base + vertex, FIRST_ARC] = NO_ARC
        for edge in range(edges):
            one, other = base + decoded.edges[edge, EARLIER], base + decoded.edges[edge, LATER]
            add_edge(graphs, arc, one, other, slots[decoded.edges[edge, EDGE_LABEL], 0])
            arc += 2
    return arc


@inner_kernel
def _slot_of(data: Bytes, start: int, end: int, spans: Ints) -> int:
    """Where this text is in a hash table, or -1 if it is crowded. No text starts at byte 0."""
    slot = 0
    for at in range(start, end):
        slot = (slot + as_int(data[at])) * 40503 % 1000000007  # any spreading hash will do
    for probe in range(_MOST_PROBES):
        slot = (slot + probe) & (min(len(spans), LABEL_MASK + 1) - 1)
        if spans[slot, _TEXT_START] == 0:
            spans[slot, _TEXT_START], spans[slot, _TEXT_END] = start, end
        known, same = spans[slot, _TEXT_START], 0
        if spans[slot, _TEXT_END] - known == end - start:
            while start + same < end and data[known + same] == data[start + same]:
                same += 1
            if start + same == end:
                return slot
    return -1


@lean_kernel
def _renumber(graphs: Graphs, numbers: Ints) -> None:
    for vertex in range(len(graphs.vertices)):
        graphs.vertices[vertex, LABEL] = numbers[graphs.vertices[vertex, LABEL]]
    for arc in range(len(graphs.arcs)):
        kind = graphs.arcs[arc, KIND]
        edge, target = numbers[kind >> LABEL_BITS], numbers[kind & LABEL_MASK]
        known = edge != FOREIGN and target != FOREIGN
        graphs.arcs[arc, KIND] = edge << LABEL_BITS | target if known else FOREIGN
