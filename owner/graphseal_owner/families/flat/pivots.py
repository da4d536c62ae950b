"""Chooses GMTree pivots and their size by sampling (section 7.2 of the paper)."""

from random import Random
from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat.matching import UNLIMITED, Matches, match_records
from graphseal_common.families.flat.pattern import compile_pattern
from graphseal_common.graphs.flat import FlatGraph, graph_leaf, leaf_graph
from graphseal_common.kernels.arrays import Ints, Leaves
from graphseal_common.trust.budget import Budget

_PATIENCE = 20_000  # steps for one pivot and record; past it the signed bound is looser, not wrong
_SAMPLE_SIZE = 24  # records on which a sampled pivot is tried
_SIZES = range(4, 17, 2)
_TRIAL_RECORDS, _TRIAL_QUERIES, _TRIAL_QUERY_SIZE, _TRIAL_MISSING = 256, 16, 10, 1
_SENDING_STEPS = 500  # to send and hash one candidate


def _match(graph: FlatGraph, leaves: Leaves, positions: Ints, allowed: int) -> Matches:
    pattern, meter = compile_pattern(graph, induced=True), Budget(UNLIMITED).meter
    return match_records(pattern, leaves, positions, allowed, meter, patience=_PATIENCE)


def common_bounds(pivot: FlatGraph, records: Leaves, positions: Ints) -> Ints:
    """An upper bound on |mcs(pivot, G)| for each record; exact unless the search was too long."""
    size = len(pivot.labels)
    return size - _match(pivot, records, positions, size).missing


class Sampler(NamedTuple):
    records: Leaves
    samples: int
    random: Random

    def _below(self, count: int) -> int:
        return int(self.random.random() * count)  # the one method whose sequence Python keeps

    def some(self, positions: Ints, count: int) -> Ints:
        if len(positions) <= count:
            return positions
        return positions[[self._below(len(positions)) for _ in range(count)]]

    def subgraph(self, positions: Ints, size: int) -> FlatGraph:
        """An induced subgraph of a random record, connected as far as the record allows."""
        graph = leaf_graph(self.records.leaf(positions[self._below(len(positions))]))
        around: list[list[int]] = [[] for _ in graph.labels]
        for one, other, _ in graph.edges:
            around[one].append(other)
            around[other].append(one)
        number: dict[int, int] = {}
        near: list[int] = []
        while len(number) < min(size, len(around)):
            pool = near or [vertex for vertex in range(len(around)) if vertex not in number]
            vertex = pool[self._below(len(pool))]
            number[vertex] = len(number)
            near = [other for other in near + around[vertex] if other not in number]
        edges = [
            (number[a], number[b], c) for a, b, c in graph.edges if a in number and b in number
        ]
        return FlatGraph([graph.labels[vertex] for vertex in number], edges)

    def pivot(self, positions: Ints, size: int) -> FlatGraph:
        """The sampled subgraph with the least covering radius; of equals, the one that splits best.

        All are augmented to the size of the largest record, so the radius is least where the
        smallest common subgraph is largest.
        """
        sample = self.some(positions, _SAMPLE_SIZE)

        def score(pivot: FlatGraph) -> tuple[int, int]:
            common = common_bounds(pivot, self.records, sample)
            return int(common.min()), int(np.abs(common[:, None] - common).sum())

        return max((self.subgraph(positions, size) for _ in range(self.samples)), key=score)

    def pivot_size(self) -> int:
        """Grow the pivots until the cost of random queries rises (formula 5)."""
        positions = self.some(np.arange(self.records.size), _TRIAL_RECORDS)
        queries = [self.subgraph(positions, _TRIAL_QUERY_SIZE) for _ in range(_TRIAL_QUERIES)]
        checking = [
            _match(query, self.records, positions, _TRIAL_MISSING).steps + _SENDING_STEPS
            for query in queries
        ]
        best, least = _SIZES[0], UNLIMITED
        for size in _SIZES:
            cost = self._cost(self.pivot(positions, size), positions, queries, checking)
            if cost > least:
                break
            best, least = size, cost
        return best

    def _cost(
        self, pivot: FlatGraph, positions: Ints, queries: list[FlatGraph], checking: list[Ints]
    ) -> int:
        """Steps to match each query with the pivot, and to check the candidates that remain."""
        bounds, cost = common_bounds(pivot, self.records, positions), 0
        leaf, first = Leaves.pack([graph_leaf(pivot)]), np.zeros(1, np.int64)
        for query, steps in zip(queries, checking, strict=True):
            match = _match(query, leaf, first, len(query.labels))
            common = len(query.labels) - match.missing[0] if match.found[0] else 0
            cost += int(match.steps[0] + steps[common - bounds <= _TRIAL_MISSING].sum())
        return cost
