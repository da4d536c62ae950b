"""Finds the most correlated patterns.

Patterns grow in the holders, which gives each its joint support. Counting one in all other records
is costly, so it is put off. Every pattern has an upper bound on φ from signed counts and the
records seen so far, and only the one that looks best has more records fetched. Each record fetched
is counted for all patterns, which rules most of them out at no further cost.

Invariant: `outside` never exceeds a pattern's true count, so the φ worked out from it is never too
low, and a pattern is scored only once that count is exact. For example, of 1,000 records let 10
be holders, and let the worst pattern kept have φ = 0.7. A pattern in 8 holders starts with a
bound of 0.89, and is dropped as soon as 5 other records are seen to hold it.
"""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from graphseal_common.families.corgi.codes import Code, row_codes
from graphseal_common.families.corgi.counts import UNCOUNTED
from graphseal_common.families.corgi.definition import ADVICE
from graphseal_common.families.corgi.graphs import Graphs
from graphseal_common.families.corgi.holders import Scored
from graphseal_common.families.corgi.patterns import Growth, Patterns
from graphseal_common.families.corgi.ranking import Candidates, Ranking
from graphseal_common.kernels.arrays import Flags, Ints
from graphseal_provider.families.corgi.segment import (
    Probe,
    count_seen,
    new_state,
    probe_records,
    signed_supports,
)
from graphseal_provider.prover import Prover

_EARLY_PATTERNS = 2048  # with this many grown, look whether the answer is already among them
_FIRST_PROBES, _MOST_PROBES = 8, 64  # patterns for which records are fetched in one round
_SCORE_STEPS = 1_000  # to score and rank one pattern in Python
_CELL_STEPS = 40  # for each pattern in each segment, which also bounds the memory


class PatternBounds(NamedTuple):
    """Some patterns, and what is known of their records outside the holders."""

    candidates: Candidates
    outside: Ints  # (segments, patterns): lower bounds
    signed: Flags  # (segments, patterns): where a signed count makes the bound exact

    @property
    def patterns(self) -> Patterns:
        return self.candidates.patterns


class PatternSearch:
    def __init__(self, prover: Prover, ranking: Ranking, positions: list[Ints]) -> None:
        self.prover, self.ranking = prover, ranking
        self.holders, self.options = ranking.holders, ranking.options
        self.states = [
            new_state(segment.info, self.holders, held)
            for segment, held in zip(prover.segments, positions, strict=True)
        ]
        self.best: list[Scored] = []
        self._scored: set[Code] = set()
        self._probed: Counter[Code] = Counter()

    def explore(self, graphs: Graphs) -> PatternBounds:
        """Add the best patterns of these holders to `best`. The bounds cover all that might be.

        The joint support that the answer needs is not known beforehand, so it is lowered by
        degrees until no rarer pattern could belong.
        """
        holders = self.holders.correlation.holders
        growth = Growth(graphs, self.options.max_edges, self.prover.budget)
        least = np.full(self.options.max_edges + 1, holders)
        if self.ranking.threshold(self.best):  # from an earlier view
            least = np.minimum(least, self.ranking.least_joints(self.best))
        while True:
            bounds = self._explore_down_to(growth, least)
            needed = self.ranking.least_joints(self.best)
            if (needed >= least).all():
                return bounds
            least = np.clip(needed, least * 3 // 4, least)

    def _explore_down_to(self, growth: Growth, least: Ints) -> PatternBounds:
        """A few holders share a great many patterns, so look early for enough with φ = 1.

        Larger patterns then come too late, except with `distinct`, which prefers them.
        """
        correlation, early = self.holders.correlation, _EARLY_PATTERNS
        may_stop = least[0] == correlation.holders and not self.options.distinct
        # A pattern that is no stronger than this may yet be beaten by a rarer one, so it can wait.
        floor = correlation.strength(int(least[0]) - 1, 0)
        for patterns in growth.levels(least):
            if may_stop and patterns.size >= early:
                bounds, early = self.settle(patterns, growth.counts, floor), 4 * patterns.size
                if self.ranking.threshold(self.best) == 1:
                    return bounds
        return self.settle(growth.patterns, growth.counts, floor)

    def settle(self, patterns: Patterns, joint: Ints, floor: Fraction) -> PatternBounds:
        """Score patterns exactly until none left can both belong in `best` and beat `floor`."""
        bounds = self._signed_bounds(self.ranking.candidates(patterns, joint))
        needs = self.holders.correlation.least_outside(joint, floor)
        nodes = self._contenders(bounds, np.flatnonzero(bounds.candidates.eligible), needs)
        if len(nodes := self._lower_needs(bounds, nodes, needs)):
            quotas = [needs * flags for flags in self._unsigned(bounds, nodes)]
            bounds.outside[:] += self.prover.each_segment(count_seen, self.states, patterns, quotas)
        batch = _FIRST_PROBES
        while len(nodes := self._contenders(bounds, nodes, needs)):
            before = self.best
            nodes = self._advance(bounds, nodes, batch)
            if self.best != before:
                nodes = self._lower_needs(bounds, nodes, needs)
            batch = min(batch + _FIRST_PROBES, _MOST_PROBES)
        return bounds

    def _signed_bounds(self, candidates: Candidates) -> PatternBounds:
        patterns, joint = candidates.patterns, candidates.joint
        self.prover.budget.spend(_CELL_STEPS * patterns.size * len(self.states), ADVICE)
        outside = np.array(self.prover.each_segment(signed_supports, self.states, patterns))
        signed = outside != UNCOUNTED
        outside *= signed
        for segment, counted in enumerate(signed):
            outside[segment] -= self.holders.joint_in(segment, patterns, joint, counted)
        return PatternBounds(candidates, outside, signed)

    def _lower_needs(self, bounds: PatternBounds, nodes: Ints, needs: Ints) -> Ints:
        """Bring `needs` up to date with `best`, and return the nodes that it leaves in doubt."""
        fewer = self.ranking.needs(self.best, bounds.candidates, nodes)
        needs[nodes] = np.minimum(needs[nodes], fewer)
        in_doubt: Ints = nodes[bounds.outside[:, nodes].sum(axis=0) < needs[nodes]]
        return in_doubt

    def _contenders(self, bounds: PatternBounds, nodes: Ints, needs: Ints) -> Ints:
        """Those that may still belong, the likeliest first."""
        self.prover.budget.spend(len(nodes) * (len(self.states) + 20), ADVICE)
        correlation, outside = self.holders.correlation, bounds.outside[:, nodes].sum(axis=0)
        hopeful = outside < needs[nodes]
        nodes, outside = nodes[hopeful], outside[hopeful]
        joint = bounds.candidates.joint[nodes]
        share = (joint + outside) / correlation.records
        promise = (joint - correlation.holders * share) / np.sqrt(share * (1 - share))
        # Among equals, go by the order of ties. If any will do, larger patterns have fewer records.
        sign = self.ranking.edge_sign if self.ranking.proves_ties else -1
        ordered: Ints = nodes[np.lexsort((nodes, sign * bounds.patterns.edges[nodes], -promise))]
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
        first = 16 + self.holders.correlation.holders // len(self.states)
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
        self.states = list(states)
        bounds.outside[:] += counts
        everywhere: Flags = np.all(finished, axis=0)
        return everywhere

    def _score(self, bounds: PatternBounds, nodes: Ints) -> None:
        codes = row_codes(bounds.patterns.codes(nodes))
        joint, groups = bounds.candidates.joint[nodes], bounds.candidates.groups[nodes]
        outside = bounds.outside[:, nodes].sum(axis=0)
        self.prover.budget.spend(_SCORE_STEPS * (len(codes) + len(self.best)), ADVICE)
        counted = zip(codes, joint.tolist(), outside.tolist(), groups.tolist(), strict=True)
        fresh = [self.holders.score(*row) for row in counted if row[0] not in self._scored]
        self._scored.update(codes)
        if fresh := [scored for scored in fresh if scored.strength > 0]:
            self.best = self.ranking.best_of(self.best + fresh)

    def _unsigned(self, bounds: PatternBounds, nodes: Ints) -> list[Flags]:
        """For each segment, those of the nodes that have no signed count there."""
        flags = np.zeros(bounds.patterns.size, np.bool_)
        flags[nodes] = True
        return list(flags & ~bounds.signed)
