"""Finds the most correlated patterns.

Patterns grow in the records that hold the query, which gives each its joint support. Counting one
in all other records is dear, so that is put off. Every pattern has an upper bound on φ from signed
counts and the records seen so far, and only the one that looks best has more records fetched. Each
record fetched is counted for all patterns, which rules most of them out unasked.
"""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from graphseal_common.families.corgi.codes import Code, row_codes
from graphseal_common.families.corgi.counts import UNCOUNTED
from graphseal_common.families.corgi.definition import ADVICE, CorgiOptions
from graphseal_common.families.corgi.graphs import Graphs
from graphseal_common.families.corgi.holders import Holders, Scored, bar_of
from graphseal_common.families.corgi.patterns import Growth, Patterns
from graphseal_common.kernels.arrays import Flags, Ints
from graphseal_provider.families.corgi.segment import (
    Name,
    Probe,
    count_seen,
    name_of,
    new_ledger,
    probe_records,
    signed_supports,
)
from graphseal_provider.prover import Prover

_EARLY_PATTERNS = 2048
_FIRST_PROBES, _MOST_PROBES = 8, 64
_CELL_STEPS = 40  # for each pattern in each segment, which also bounds the memory


class Standing(NamedTuple):
    """What is known of some patterns."""

    patterns: Patterns
    joint: Ints
    eligible: Flags
    outside: Ints  # (segments, patterns): lower bounds
    signed: Flags  # (segments, patterns): where a signed count makes the bound exact


class Search:
    def __init__(
        self, prover: Prover, holders: Holders, positions: list[Ints], options: CorgiOptions
    ) -> None:
        self.prover = prover
        self.holders = holders
        self.options = options
        self.names = [name_of(segment.info) for segment in prover.segments]
        self.ledgers = {
            name: new_ledger(segment.info, holders, held)
            for name, segment, held in zip(self.names, prover.segments, positions, strict=True)
        }
        self.best: list[Scored] = []
        self._scored: set[Code] = set()
        self._probed: Counter[Code] = Counter()

    @property
    def bar(self) -> Fraction:
        return bar_of(self.best, self.options.top)

    def explore(self, graphs: Graphs) -> Standing:
        """Add the best patterns of these holders to `best`. The standing has all that might be.

        The joint support that the answer needs is not known beforehand, so it is lowered by
        degrees until no rarer pattern could beat the bar.
        """
        scale = self.holders.scale
        growth = Growth(graphs, self.options.max_edges, self.prover.budget)
        least = min(scale.least_joint(self.bar), scale.holders) if self.bar else scale.holders
        while True:
            standing = self._explore_down_to(growth, least)
            needed = scale.least_joint(self.bar)
            if needed >= least:
                return standing
            least = max(needed, least * 3 // 4)

    def _explore_down_to(self, growth: Growth, least: int) -> Standing:
        """A few holders share a great many patterns, so look early for enough with φ = 1."""
        scale, early = self.holders.scale, _EARLY_PATTERNS
        floor = scale.strength(least - 1, 0)  # what is no stronger may yet be beaten by the rarer
        for patterns in growth.levels(least):
            if least == scale.holders and patterns.size >= early:
                standing, early = self.settle(patterns, growth.counts, floor), 4 * patterns.size
                if self.bar == 1:
                    return standing
        return self.settle(growth.patterns, growth.counts, floor)

    def settle(self, patterns: Patterns, joint: Ints, floor: Fraction) -> Standing:
        """Score patterns exactly until none that is left can beat both the bar and `floor`."""
        standing = self._signed_standing(patterns, joint)
        nodes = self._contenders(standing, np.flatnonzero(standing.eligible), floor)
        if self.options.novel:
            standing.eligible[nodes] = self.holders.novel(patterns, _flags(patterns, nodes))[nodes]
            nodes = nodes[standing.eligible[nodes]]
        if len(nodes):
            enough = self.holders.scale.least_outside(joint, max(floor, self.bar))
            quotas = {
                name: enough * flags for name, flags in self._unsigned(standing, nodes).items()
            }
            standing.outside[:] += self.prover.each_segment(
                count_seen, self.ledgers, patterns, quotas
            )
        batch = _FIRST_PROBES
        while len(nodes := self._contenders(standing, nodes, floor)):
            nodes = self._advance(standing, nodes, batch)
            batch = min(batch + _FIRST_PROBES, _MOST_PROBES)
        return standing

    def _signed_standing(self, patterns: Patterns, joint: Ints) -> Standing:
        self.prover.budget.spend(_CELL_STEPS * patterns.size * len(self.names), ADVICE)
        outside = np.array(self.prover.each_segment(signed_supports, self.ledgers, patterns))
        signed = outside != UNCOUNTED
        outside *= signed
        for segment, counted in enumerate(signed):
            outside[segment] -= self.holders.joint_in(segment, patterns, joint, counted)
        return Standing(patterns, joint, patterns.edges > 0, outside, signed)

    def _contenders(self, standing: Standing, nodes: Ints, floor: Fraction) -> Ints:
        """Those that may still belong, the likeliest first. Larger patterns have fewer records."""
        self.prover.budget.spend(len(nodes) * (len(self.names) + 20), ADVICE)
        scale = self.holders.scale
        joint, outside = standing.joint[nodes], standing.outside[:, nodes].sum(axis=0)
        hopeful = scale.beats(joint, outside, max(floor, self.bar))
        nodes, joint, support = nodes[hopeful], joint[hopeful], (joint + outside)[hopeful]
        share = support / scale.records
        promise = (joint - scale.holders * share) / np.sqrt(share * (1 - share))
        ordered: Ints = nodes[np.lexsort((-nodes, -promise))]
        return ordered

    def _advance(self, standing: Standing, nodes: Ints, batch: int) -> Ints:
        """Fetch more records for the first few nodes, and return the nodes not yet scored."""
        exact = standing.signed[:, nodes].all(axis=0)
        if exact.any():
            self._score(standing, nodes[exact][: 2 * self.options.top])
            return np.delete(nodes, np.flatnonzero(exact)[: 2 * self.options.top])
        leading = nodes[:batch]
        codes = row_codes(standing.patterns.codes(leading))
        finished = np.array([code in self._scored for code in codes])
        if not finished.any():
            finished = self._probe(standing, nodes, codes)
        self._score(standing, leading[finished])
        return np.delete(nodes, np.flatnonzero(finished))

    def _probe(self, standing: Standing, nodes: Ints, codes: list[Code]) -> Flags:
        first = 16 + self.holders.scale.holders // len(self.names)
        probes = [
            Probe(node, code, first << 2 * self._probed[code])
            for node, code in zip(nodes[: len(codes)].tolist(), codes, strict=True)
        ]
        self._probed.update(codes)
        wanted = self._unsigned(standing, nodes)
        ledgers, counts, finished = zip(
            *self.prover.each_segment(
                probe_records, self.ledgers, standing.patterns, wanted, probes
            ),
            strict=True,
        )
        self.ledgers = dict(zip(self.names, ledgers, strict=True))
        standing.outside[:] += counts
        everywhere: Flags = np.all(finished, axis=0)
        return everywhere

    def _score(self, standing: Standing, nodes: Ints) -> None:
        codes = row_codes(standing.patterns.codes(nodes))
        joint, outside = standing.joint[nodes], standing.outside[:, nodes].sum(axis=0)
        self.prover.budget.spend(1000 * (len(codes) + len(self.best)), ADVICE)
        counted = zip(codes, joint.tolist(), outside.tolist(), strict=True)
        fresh = [self.holders.score(*row) for row in counted if row[0] not in self._scored]
        self._scored.update(codes)
        if fresh := [scored for scored in fresh if scored.strength > 0]:
            self.best = sorted(self.best + fresh, key=Scored.rank)[: self.options.top]

    def _unsigned(self, standing: Standing, nodes: Ints) -> dict[Name, Flags]:
        wanted = _flags(standing.patterns, nodes) & ~standing.signed
        return dict(zip(self.names, wanted, strict=True))


def _flags(patterns: Patterns, nodes: Ints) -> Flags:
    flags = np.zeros(patterns.size, np.bool_)
    flags[nodes] = True
    return flags
