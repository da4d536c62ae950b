"""A GMTree node, as signed, and the rule by which it prunes.

leaf     an empty id and the pivot, as in a record; uint first record; uint runs; then for each
         run of consecutive records, uint length and uint bound

A run's bound is at least |mcs(pivot, G)| for each of its records G. It is the paper's radius as
an integer: the distance to the augmented pivot is at least 1 - bound / |p*|.
"""

from typing import NamedTuple

from graphseal_common.graphs.flat import FlatGraph, graph_leaf, read_graph
from graphseal_common.trust.wire import Reader, Writer

GMTREE = "gmtree"
GMTREE_SPANS = "gmtree.spans"  # for the provider: each node's first record, end and least bound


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


def pruned_spans(node: Node, common: int, allowed: int) -> list[slice]:
    """The records that lack more than `allowed` vertices, given that |mcs(q, pivot)| >= `common`.

    Of the `common` query vertices that lie in the pivot, a record can hold at most `bound`.
    """
    spans, start = [], node.start
    for length, bound in node.runs:
        if common - bound > allowed:
            spans.append(slice(start, start + length))
        start += length
    return spans
