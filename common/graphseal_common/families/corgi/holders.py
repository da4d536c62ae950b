"""The records that hold the query. Every pattern with a positive φ lies in one of them."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from graphseal_common.families.corgi.codes import Code, code_graph, row_codes
from graphseal_common.families.corgi.definition import ADVICE, CorgiHit
from graphseal_common.families.corgi.graphs import BATCH_BYTES, Graphs, load_graphs, scattered
from graphseal_common.families.corgi.lists import PatternKeys
from graphseal_common.families.corgi.patterns import (
    Patterns,
    code_batches,
    count_records,
    count_up_to,
)
from graphseal_common.families.corgi.scores import Correlation
from graphseal_common.families.flat.matching import match_records
from graphseal_common.families.flat.query import FlatQuery
from graphseal_common.graphs.chemistry import parts_graph
from graphseal_common.graphs.flat import graph_leaf
from graphseal_common.kernels.arrays import Flags, Ints, Leaves, offsets_of
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import Manifest

_EDGE_STEPS = 300  # to handle one edge of a pattern in Python


class Scored(NamedTuple):
    """A pattern with its exact counts."""

    strength: Fraction
    code: Code
    joint: int
    outside: int

    def rank(self) -> tuple[Fraction, int, Code]:
        return -self.strength, len(self.code), self.code


class Holders:
    def __init__(
        self, manifest: Manifest, query: FlatQuery, by_segment: Sequence[Leaves], budget: Budget
    ) -> None:
        leaves = Leaves.pack(leaf for part in by_segment for leaf in part.each())
        self.graphs, self.alphabet = load_graphs(leaves, np.arange(leaves.size), budget)
        self.keys = PatternKeys(self.alphabet)
        self.correlation = Correlation(manifest.record_count, leaves.size)
        self._bounds = offsets_of(np.array([part.size for part in by_segment], np.int64))
        self._molecular = manifest.kind == "molecules"
        self._query = query
        self._budget = budget

    def count_in(self, others: Leaves, patterns: Patterns, quotas: Ints) -> Ints:
        """How many of some other records hold each pattern. A count may stop at its quota."""
        counts = np.zeros(patterns.size, np.int64)
        for batch in _batches(others):
            if (counts >= quotas).all():
                break
            graphs = self._load(others, batch)
            counts += count_up_to(patterns, quotas - counts, graphs, self._budget)
        return counts

    def _load(self, leaves: Leaves, positions: Ints) -> Graphs:
        return load_graphs(leaves, positions, self._budget, self.alphabet)[0]

    def joint_in(self, segment: int, patterns: Patterns, joint: Ints, wanted: Flags) -> Ints:
        """One segment's share of the wanted patterns' `joint`."""
        part = self.graphs.part(*self._bounds[segment : segment + 2])
        if part.size == self.graphs.size:
            return joint * wanted
        return count_records(patterns, wanted, part, self._budget)

    def novel(self, patterns: Patterns, among: Flags) -> Flags:
        """Those of these patterns that neither lie in the query nor contain it."""
        query, budget = self._query, self._budget
        itself = self._load(Leaves.pack([graph_leaf(query.graph)]), np.zeros(1, np.int64))
        novel: Flags = among & (count_records(patterns, among, itself, budget) == 0)
        contains = np.zeros(patterns.size, np.bool_)
        for edges in range(len(query.graph.edges), patterns.edges.max() + 1):
            level = patterns.edges == edges
            contains |= level & contains[patterns.parents]
            nodes = np.flatnonzero(level & novel & ~contains)
            for batch in code_batches(len(nodes)):
                contains[nodes[batch]] = self._contain_query(patterns.codes(nodes[batch]))
        return novel & ~contains

    def _contain_query(self, rows: Ints) -> Flags:
        budget = self._budget
        budget.spend(rows.size * _EDGE_STEPS, ADVICE)
        leaves = Leaves.pack(
            graph_leaf(code_graph(code, self.alphabet)) for code in row_codes(rows)
        )
        matches = match_records(self._query.pattern, leaves, np.arange(len(rows)), 0, budget.meter)
        budget.check(ADVICE)
        return matches.found

    def score(self, code: Code, joint: int, outside: int) -> Scored:
        return Scored(self.correlation.strength(joint, outside), code, joint, outside)

    def hits(self, scored: Sequence[Scored]) -> list[CorgiHit]:
        return [
            CorgiHit(
                parts_graph(*code_graph(code, self.alphabet)),
                self.correlation.phi(joint, outside),
                joint + outside,
                joint,
                self._molecular,
            )
            for _, code, joint, outside in sorted(scored, key=Scored.rank)
        ]


def _batches(leaves: Leaves) -> list[Ints]:
    """The provider chooses how many witnesses there are, so they are never all loaded at once."""
    order = scattered(np.arange(leaves.size))
    batch_of = np.cumsum(np.diff(leaves.offsets)[order]) // BATCH_BYTES
    return np.split(order, np.flatnonzero(np.diff(batch_of)) + 1) if leaves.size else []


def threshold_of(best: Sequence[Scored], top: int) -> Fraction:
    """The strength that another pattern must beat to belong among the `best`."""
    return min(scored.strength for scored in best) if len(best) >= top else Fraction(0)
