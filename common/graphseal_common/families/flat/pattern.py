"""A query and a record in the form that the matching kernels take: bitsets."""

from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat.decoding import Decoded, decode_graph, room_for
from graphseal_common.graphs.flat import MAX_VERTICES, FlatGraph
from graphseal_common.kernels.arrays import Bytes, Ints, Leaves, Words
from graphseal_common.kernels.jit import bit, inner_kernel

APART = 0  # the relation of two query vertices with no edge between them


class Pattern(NamedTuple):
    """A query of at most 64 vertices, so that a set of them is one word."""

    names: Leaves  # its labels, those of edges first; a label's code is its position plus 1
    labels: Ints  # (n,): codes
    ranks: Ints  # (n,): how many earlier vertices have the same label
    relations: Ints  # (n, n): the edge's code, or APART
    neighbours: Words  # (n,)
    relation_count: int
    induced: bool  # whether APART demands that the record has no edge either


class Target(NamedTuple):
    """One record at a time. A set of its vertices takes `words` words."""

    decoded: Decoded
    codes: Ints  # the pattern's code for each of the record's labels, or 0
    labelled: Words  # [word * (labels + 1) + code]: the vertices with a label
    related: Words  # [(vertex * words + word) * relation_count + relation]


def compile_pattern(graph: FlatGraph, induced: bool) -> Pattern:
    edge_names = dict.fromkeys(label for _, _, label in graph.edges)
    code = {name: number for number, name in enumerate(edge_names | dict.fromkeys(graph.labels), 1)}
    size = len(graph.labels)
    relations, neighbours = np.full((size, size), APART, np.int64), [0] * size
    for one, other, label in graph.edges:
        relations[one, other] = relations[other, one] = code[label]
        neighbours[one] |= 1 << other
        neighbours[other] |= 1 << one
    return Pattern(
        Leaves.pack(name.encode() for name in code),
        np.array([code[label] for label in graph.labels], np.int64),
        np.array(
            [graph.labels[:at].count(label) for at, label in enumerate(graph.labels)], np.int64
        ),
        relations,
        np.array(neighbours, np.uint64),
        len(edge_names) + 1,
        induced,
    )


def target_for(pattern: Pattern, leaves: Leaves, positions: Ints) -> tuple[Target, int]:
    """Room for any of these records, and the most words that one of them may need."""
    decoded = room_for(leaves, positions)
    vertices = min(len(decoded.vertices), MAX_VERTICES)
    words = (vertices + 63) // 64
    target = Target(
        decoded,
        np.empty(len(decoded.names), np.int64),
        np.empty(words * (pattern.names.size + 1), np.uint64),
        np.empty(vertices * words * pattern.relation_count, np.uint64),
    )
    return target, words


@inner_kernel
def _code_of(names: Leaves, data: Bytes, start: int, end: int) -> int:
    for name in range(len(names.offsets) - 1):
        first = names.offsets[name]
        if names.offsets[name + 1] - first == end - start:
            same = 0
            while same < end - start and names.data[first + same] == data[start + same]:
                same += 1
            if same == end - start:
                return name + 1
    return 0


@inner_kernel
def load_target(pattern: Pattern, data: Bytes, start: int, target: Target) -> tuple[int, int]:
    """Load the record at `start`; return its number of vertices and the steps that it took."""
    decoded, codes, labelled, related = target
    labels, vertices, edges = decode_graph(data, start, decoded)
    words, stride, relations = (
        (vertices + 63) >> 6,
        len(pattern.names.offsets),
        pattern.relation_count,
    )
    for label in range(labels):
        codes[label] = _code_of(
            pattern.names, data, decoded.names[label, 0], decoded.names[label, 1]
        )
    labelled[: words * stride] = 0
    related[: vertices * words * relations] = 0
    for cell in range(vertices * words):
        related[cell * relations + APART] = ~np.uint64(0)
    for vertex in range(vertices):
        labelled[(vertex >> 6) * stride + codes[decoded.vertices[vertex]]] |= bit(vertex)
        related[(vertex * words + (vertex >> 6)) * relations + APART] ^= bit(vertex)
    for edge in range(edges):
        code = codes[decoded.edges[edge, 2]]
        for end in range(2):
            one, other = decoded.edges[edge, end], decoded.edges[edge, 1 - end]
            cell = (one * words + (other >> 6)) * relations
            if APART < code < relations:
                related[cell + code] |= bit(other)
            if pattern.induced:
                related[cell + APART] &= ~bit(other)
    return vertices, 10 + edges + (labels * stride + vertices * words * relations) // 8
