"""Finds the most correlated patterns.

Patterns grow in the records that hold the query, which gives each its joint support. Counting one
in all other records is dear, so that is put off. Every pattern has an upper bound on φ from signed
counts and the records seen so far, and only the one that looks best has more records fetched. Each
record fetched is counted for all patterns, which rules most of them out unasked.

Invariant: `outside` never exceeds a pattern's true count, so the φ worked out from it is never too
low, and a pattern is scored only once that count is exact. For example, of 1,000 records let 10
hold the query, and let the worst pattern kept have φ = 0.7. A pattern in 8 holders starts with a
bound of 0.89, and is dropped as soon as 5 other records are seen to hold it.
"""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from graphseal_common.families.corgi.codes import Code, row_codes
from graphseal_common.families.corgi.counts import UNCOUNTED
from graphseal_common.families.corgi.definition import ADVICE, CorgiOptions
from graphseal_common.families.corgi.graphs import Graphs
from graphseal_common.families.corgi.holders import Holders, Scored, threshold_of
from graphseal_common.families.corgi.patterns import Growth, Patterns
from graphseal_common.kernels.arrays import Flags, Ints
from graphseal_provider.families.corgi.segment import (
    Probe,
    SegmentKey,
    count_seen,
    new_state,
    probe_records,
    segment_key,
    signed_supports,
)
from graphseal_provider.prover import Prover

_EARLY_PATTERNS = 2048  # with this many grown, look whether the answer is already among them
_FIRST_PROBES, _MOST_PROBES = 8, 64  # patterns for which records are fetched in one round
_CELL_STEPS = 40  # for each pattern in each segment, which also bounds the memory


class PatternBounds(NamedTuple):
    """Some patterns, with their joint supports and what is known of their other records."""

    patterns: Patterns
    joint: Ints
    eligible: Flags
    outside: Ints  # (segments, patterns): lower bounds
    signed: Flags  # (segments, patterns): where a signed count makes the bound exact


class PatternSearch:
    def __init__(
        self, prover: Prover, holders: Holders, positions: list[Ints], options: CorgiOptions
    ) -> None:
        self.prover = prover
        self.holders = holders
        self.options = options
        self.names = [segment_key(segment.info) for segment in prover.segments]
        self.states = {
            name: new_state(segment.info, holders, held)
            for name, segment, held in zip(self.names, prover.segments, positions, strict=True)
        }
        self.best: list[Scored] = []
        self._scored: set[Code] = set()
        self._probed: Counter[Code] = Counter()

    @property
    def threshold(self) -> Fraction:
        return threshold_of(self.best, self.options.top)

    def explore(self, graphs: Graphs) -> PatternBounds:
        """Add the best patterns of these holders to `best`. The bounds cover all that might be.

        The joint support that the answer needs is not known beforehand, so it is lowered by
        degrees until no rarer pattern could beat the threshold.
        """
        correlation = self.holders.correlation
        growth = Growth(graphs, self.options.max_edges, self.prover.budget)
        least = (
            min(correlation.least_joint(self.threshold), correlation.holders)
            if self.threshold
            else correlation.holders
        )
        while True:
            bounds = self._explore_down_to(growth, least)
            needed = correlation.least_joint(self.threshold)
            if needed >= least:
                return bounds
            least = max(needed, least * 3 // 4)

    def _explore_down_to(self, growth: Growth, least: int) -> PatternBounds:
        """A few holders share a great many patterns, so look early for enough with φ = 1."""
        correlation, early = self.holders.correlation, _EARLY_PATTERNS
        floor = correlation.strength(
            least - 1, 0
        )  # what is no stronger may yet be beaten by the rarer
        for patterns in growth.levels(least):
            if least == correlation.holders and patterns.size >= early:
                bounds, early = self.settle(patterns, growth.counts, floor), 4 * patterns.size
                if self.threshold == 1:
                    return bounds
        return self.settle(growth.patterns, growth.counts, floor)

    def settle(self, patterns: Patterns, joint: Ints, floor: Fraction) -> PatternBounds:
        """Score patterns exactly until none left can beat both the threshold and `floor`."""
        bounds = self._signed_bounds(patterns, joint)
        nodes = self._contenders(bounds, np.flatnonzero(bounds.eligible), floor)
        if self.options.novel:
            bounds.eligible[nodes] = self.holders.novel(patterns, _flags(patterns, nodes))[nodes]
            nodes = nodes[bounds.eligible[nodes]]
        if len(nodes):
            enough = self.holders.correlation.least_outside(joint, max(floor, self.threshold))
            quotas = {name: enough * flags for name, flags in self._unsigned(bounds, nodes).items()}
            bounds.outside[:] += self.prover.each_segment(count_seen, self.states, patterns, quotas)
        batch = _FIRST_PROBES
        while len(nodes := self._contenders(bounds, nodes, floor)):
            nodes = self._advance(bounds, nodes, batch)
            batch = min(batch + _FIRST_PROBES, _MOST_PROBES)
        return bounds

    def _signed_bounds(self, patterns: Patterns, joint: Ints) -> PatternBounds:
        self.prover.budget.spend(_CELL_STEPS * patterns.size * len(self.names), ADVICE)
        outside = np.array(self.prover.each_segment(signed_supports, self.states, patterns))
        signed = outside != UNCOUNTED
        outside *= signed
        for segment, counted in enumerate(signed):
            outside[segment] -= self.holders.joint_in(segment, patterns, joint, counted)
        return PatternBounds(patterns, joint, patterns.edges > 0, outside, signed)

    def _contenders(self, bounds: PatternBounds, nodes: Ints, floor: Fraction) -> Ints:
        """Those that may still belong, the likeliest first. Larger patterns have fewer records."""
        self.prover.budget.spend(len(nodes) * (len(self.names) + 20), ADVICE)
        correlation = self.holders.correlation
        joint, outside = bounds.joint[nodes], bounds.outside[:, nodes].sum(axis=0)
        hopeful = correlation.beats(joint, outside, max(floor, self.threshold))
        nodes, joint, support = nodes[hopeful], joint[hopeful], (joint + outside)[hopeful]
        share = support / correlation.records
        promise = (joint - correlation.holders * share) / np.sqrt(share * (1 - share))
        ordered: Ints = nodes[np.lexsort((-nodes, -promise))]
        return ordered

    def _advance(self, bounds: PatternBounds, nodes: Ints, batch: int) -> Ints:
        """Fetch more records for the first few nodes, and return the nodes not yet scored."""
        exact = bounds.signed[:, nodes].all(axis=0)
        if exact.any():
            self._score(bounds, nodes[exact][: 2 * self.options.top])
            return np.delete(nodes, np.flatnonzero(exact)[: 2 * self.options.top])
        leading = nodes[:batch]
        codes = row_codes(bounds.patterns.codes(leading))
        finished = np.array([code in self._scored for code in codes])
        if not finished.any():
            finished = self._probe(bounds, nodes, codes)
        self._score(bounds, leading[finished])
        return np.delete(nodes, np.flatnonzero(finished))

    def _probe(self, bounds: PatternBounds, nodes: Ints, codes: list[Code]) -> Flags:
        first = 16 + self.holders.correlation.holders // len(self.names)
        probes = [
            Probe(node, code, first << 2 * self._probed[code])
            for node, code in zip(nodes[: len(codes)].tolist(), codes, strict=True)
        ]
        self._probed.update(codes)
        wanted = self._unsigned(bounds, nodes)
        states, counts, finished = zip(
            *self.prover.each_segment(probe_records, self.states, bounds.patterns, wanted, probes),
            strict=True,
        )
        self.states = dict(zip(self.names, states, strict=True))
        bounds.outside[:] += counts
        everywhere: Flags = np.all(finished, axis=0)
        return everywhere

    def _score(self, bounds: PatternBounds, nodes: Ints) -> None:
        codes = row_codes(bounds.patterns.codes(nodes))
        joint, outside = bounds.joint[nodes], bounds.outside[:, nodes].sum(axis=0)
        self.prover.budget.spend(1000 * (len(codes) + len(self.best)), ADVICE)
        counted = zip(codes, joint.tolist(), outside.tolist(), strict=True)
        fresh = [self.holders.score(*row) for row in counted if row[0] not in self._scored]
        self._scored.update(codes)
        if fresh := [scored for scored in fresh if scored.strength > 0]:
            self.best = sorted(self.best + fresh, key=Scored.rank)[: self.options.top]

    def _unsigned(self, bounds: PatternBounds, nodes: Ints) -> dict[SegmentKey, Flags]:
        wanted = _flags(bounds.patterns, nodes) & ~bounds.signed
        return dict(zip(self.names, wanted, strict=True))


def _flags(patterns: Patterns, nodes: Ints) -> Flags:
    flags = np.zeros(patterns.size, np.bool_)
    flags[nodes] = True
    return flags
