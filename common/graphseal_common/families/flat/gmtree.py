"""A GMTree node, as signed, and the rule by which it prunes.

leaf     an empty id and the pivot, as in a record; uint first record; uint runs; then for each
         run of consecutive records, uint length and uint bound

A run's bound is at least |mcs(pivot, G)| for each of its records G. It is the paper's radius as
an integer: the distance to the augmented pivot is at least 1 - bound / |p*|.
"""

from typing import NamedTuple

import numpy as np

from graphseal_common.graphs.flat import FlatGraph, graph_leaf, read_graph
from graphseal_common.kernels.arrays import Ints, offsets_of
from graphseal_common.trust.wire import Reader, Writer

GMTREE = "gmtree"
GMTREE_SPANS = "gmtree.spans"  # for the provider: each node's first record, end and least bound
NODE_STEPS = 10_000  # to read one node, in Python


class Node(NamedTuple):
    pivot: FlatGraph
    start: int
    runs: list[tuple[int, int]]


def write_node(node: Node) -> bytes:
    writer = Writer().raw(graph_leaf(node.pivot)).uint(node.start).uint(len(node.runs))
    for length, bound in node.runs:
        writer.uint(length).uint(bound)
    return bytes(writer)


def read_node(leaf: bytes) -> Node:
    reader = Reader(leaf)
    reader.text()
    pivot, start = read_graph(reader), reader.uint()
    return Node(pivot, start, [(reader.uint(), reader.uint()) for _ in range(reader.uint())])


def prunes(node: Node, common: int, allowed: int) -> bool:
    """Whether `pruned_rows` could name any record at all."""
    return any(common - bound > allowed for _, bound in node.runs)


def pruned_rows(node: Node, common: int, positions: Ints, allowed: Ints) -> Ints:
    """Which of these ascending records lack more than each is `allowed` to.

    `common` query vertices lie in the pivot, and a record can hold at most its bound of those.
    """
    lengths, bounds = np.array(node.runs).T
    edges = node.start + offsets_of(lengths)
    first, last = positions.searchsorted((edges[0], edges[-1]))
    runs = edges.searchsorted(positions[first:last], "right") - 1
    rows: Ints = first + np.flatnonzero(common - bounds[runs] > allowed[first:last])
    return rows
