"""Ranks the seeds of each attribute bucket by the owner's walks."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from graphseal_common.families.mage.layout import Attribute, Layout
from graphseal_common.kernels.arrays import Bytes, Ints, Leaves, offsets_of
from graphseal_common.kernels.jit import inner_kernel, lean_kernel
from graphseal_owner.families.mage.graph import Graph
from graphseal_owner.families.mage.walk import Floats, power_iteration

SEEDS_PER_RANKING = 128
_NODE, _VALUE = range(2)  # the last axis of `seeds`, whose others are the ranking and the place


def seed_leaves(graph: Graph, layout: Layout, threads: int) -> Leaves:
    """Each ranking holds the most central nodes that have, or have an edge with, its values."""
    near = _logarithms(topic_proximities(graph, layout, threads))
    order = np.argsort(-near.sum(axis=1, dtype=np.int64), kind="stable")
    seeds = np.zeros((layout.rankings, SEEDS_PER_RANKING, 2), np.int32)
    counts = np.zeros(layout.rankings, np.int64)
    _fill_rankings(graph, order, _by_value(layout, Attribute.ranking), seeds, counts)
    counts[0] = min(layout.nodes, SEEDS_PER_RANKING)
    seeds[0, : counts[0], _NODE] = order[: counts[0]]
    nodes, values = seeds[np.arange(SEEDS_PER_RANKING) < counts[:, None]].T
    rows = np.zeros(len(nodes), layout.seed_row)
    rows["node"], rows["value"] = nodes, values
    rows["sketch"], rows["near"] = graph.sketches[nodes], near[nodes]
    return Leaves(rows.view(np.uint8), offsets_of(counts * rows.itemsize))


def topic_proximities(graph: Graph, layout: Layout, threads: int) -> Floats:
    """(nodes, topics). A topic's walk restarts evenly at the nodes or edges with its values."""
    topics = _by_value(layout, lambda each, values: each.topic(values) * bool(each.topics))
    at_nodes, at_edges = (np.zeros((layout.nodes, layout.topics), np.float32) for _ in range(2))
    totals = np.zeros(layout.topics, np.int64)
    _count_topics(graph.node_value_starts, graph.node_values, topics, at_nodes, totals)
    ends = graph.edge_value_starts[graph.edge_starts]
    _count_topics(ends, graph.edge_values, topics, at_edges, totals)
    # Values with no topic were counted under the wildcard, which is every node once.
    at_nodes[:, 0], at_edges[:, 0], totals[0] = 1, 0, layout.nodes
    at_nodes /= totals.astype(np.float32)
    at_edges /= totals.astype(np.float32)
    neighbours = graph.keys.astype(np.int32)  # the low half
    neighbours &= (1 << layout.node_bits) - 1
    return power_iteration(graph.edge_starts, neighbours, at_nodes, at_edges, threads)


def _by_value(layout: Layout, bucket: Callable[[Attribute, Ints], Ints]) -> Ints:
    pieces = [bucket(each, each.first_value + np.arange(each.values)) for each in layout.attributes]
    return np.concatenate([np.zeros(0, np.int64), *pieces])


def _logarithms(proximities: Floats) -> Bytes:
    """About 256 + 8·log2, read off a float's own bits so that every machine agrees.

    This overwrites `proximities`.
    """
    steps = proximities.view(np.int32)
    steps >>= 20  # leaves the exponent, and three bits of the fraction
    steps -= (127 - 32) * 8  # 127 is the exponent's bias
    return np.clip(steps, 0, 255, out=steps).astype(np.uint8)


@lean_kernel
def _count_topics(
    starts: Ints, values: NDArray[np.int32], topics: Ints, counts: Floats, totals: Ints
) -> None:
    for node in range(len(counts)):
        for held in range(starts[node], starts[node + 1]):
            counts[node, topics[values[held]]] += 1
            totals[topics[values[held]]] += 1


@lean_kernel
def _fill_rankings(
    graph: Graph, order: Ints, rankings: Ints, seeds: NDArray[np.int32], counts: Ints
) -> None:
    for node in order:
        for held in range(graph.node_value_starts[node], graph.node_value_starts[node + 1]):
            _enter(node, graph.node_values[held], rankings, seeds, counts)
        first, last = graph.edge_starts[node], graph.edge_starts[node + 1]
        for held in range(graph.edge_value_starts[first], graph.edge_value_starts[last]):
            _enter(node, graph.edge_values[held], rankings, seeds, counts)


@inner_kernel
def _enter(node: int, value: int, rankings: Ints, seeds: NDArray[np.int32], counts: Ints) -> None:
    ranking = rankings[value]
    count = counts[ranking]
    if count < SEEDS_PER_RANKING and (count == 0 or seeds[ranking, count - 1, _NODE] != node):
        seeds[ranking, count, _NODE], seeds[ranking, count, _VALUE] = node, value
        counts[ranking] += 1
