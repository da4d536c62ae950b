"""A plain query and a record in the form that the matching kernels take: bitsets."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat.decoding import (
    EDGE_LABEL,
    TEXT_END,
    TEXT_START,
    Decoded,
    decode_graph,
    room_for,
)
from graphseal_common.families.flat.shape import APART, Shape, shape_of
from graphseal_common.families.flat.vertex_sets import set_rows
from graphseal_common.graphs.flat import MAX_VERTICES, FlatGraph
from graphseal_common.kernels.arrays import Bytes, Ints, Leaves, Words
from graphseal_common.kernels.jit import bit, inner_kernel


class Pattern(NamedTuple):
    """A query of n vertices that compares labels alone."""

    names: Leaves  # its labels, those of edges first; a label's code is its position plus 1
    shape: Shape  # whose classes and relations are those codes
    ranks: Ints  # (n,): how many earlier vertices have the same label
    neighbours: Words  # (n + 1, 2): vertex sets; the last holds every vertex
    connected: bool  # whether the matched vertices must be one piece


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
    links: list[dict[int, int]] = [{} for _ in graph.labels]
    neighbours = [0] * size
    for one, other, label in graph.edges:
        links[one][other] = links[other][one] = code[label]
        neighbours[one] |= 1 << other
        neighbours[other] |= 1 << one
    ranks, seen = [], Counter[str]()
    for label in graph.labels:
        ranks.append(seen[label])
        seen[label] += 1
    return Pattern(
        Leaves.pack(name.encode() for name in code),
        shape_of([code[label] for label in graph.labels], links, size, induced),
        np.array(ranks, np.int64),
        set_rows([*neighbours, (1 << size) - 1]),
        connected=False,
    )


def target_for(
    leaves: Leaves, positions: Ints, sets: int, relation_count: int
) -> tuple[Target, int]:
    """Room for any of these records, and the most words that one of them may need."""
    decoded = room_for(leaves, positions)
    vertices = min(len(decoded.vertices), MAX_VERTICES)
    words = (vertices + 63) // 64
    target = Target(
        decoded,
        np.empty(len(decoded.names), np.int64),
        np.empty(words * sets, np.uint64),
        np.empty(vertices * words * relation_count, np.uint64),
    )
    return target, words


@inner_kernel
def find_codes(names: Leaves, data: Bytes, labels: int, target: Target) -> None:
    """Look up each label of the decoded record among a query's names."""
    spans = target.decoded.names
    for label in range(labels):
        start, length = spans[label, TEXT_START], spans[label, TEXT_END] - spans[label, TEXT_START]
        target.codes[label] = 0
        for name in range(len(names.offsets) - 1):
            first = names.offsets[name]
            if names.offsets[name + 1] - first == length:
                same = 0
                while same < length and names.data[first + same] == data[start + same]:
                    same += 1
                if same == length:
                    target.codes[label] = name + 1
                    break


@inner_kernel
def clear_relations(related: Words, vertices: int, relations: int) -> None:
    """Leave each vertex APART from every other, which is what keeps a mapping one-to-one."""
    words = (vertices + 63) >> 6
    for cell in range(vertices * words * relations):
        related[cell] = 0
    for cell in range(vertices * words):
        related[cell * relations + APART] = ~np.uint64(0)
    for vertex in range(vertices):
        related[(vertex * words + (vertex >> 6)) * relations + APART] ^= bit(vertex)


@inner_kernel
def load_target(pattern: Pattern, data: Bytes, start: int, target: Target) -> tuple[int, int]:
    """Load the record at `start`; return its number of vertices and the steps that it took."""
    decoded, codes, labelled, related = target
    labels, vertices, edges = decode_graph(data, start, decoded)
    words, stride = (vertices + 63) >> 6, len(pattern.names.offsets)
    relations = pattern.shape.relation_count
    find_codes(pattern.names, data, labels, target)
    clear_relations(related, vertices, relations)
    for cell in range(words * stride):
        labelled[cell] = 0
    for vertex in range(vertices):
        labelled[(vertex >> 6) * stride + codes[decoded.vertices[vertex]]] |= bit(vertex)
    for edge in range(edges):
        code = codes[decoded.edges[edge, EDGE_LABEL]]
        for end in range(2):
            one, other = decoded.edges[edge, end], decoded.edges[edge, 1 - end]
            cell = (one * words + (other >> 6)) * relations
            if APART < code < relations:
                related[cell + code] |= bit(other)
            if pattern.shape.induced:
                related[cell + APART] &= ~bit(other)
    return vertices, 10 + edges + (labels * stride + vertices * words * relations) // 8
