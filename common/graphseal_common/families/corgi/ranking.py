"""The order of patterns, and how many records it takes to show that one is not in the answer.

Patterns are ordered by falling φ, then by number of edges, then by code. The answer is the first
`top` of them. With `distinct`, more edges come before fewer, and a pattern is passed over if an
earlier one is in its group, that is, has the very same holders.

So a pattern is out of the answer once it is known to come after its group's hit or, if its group
has none, after the last hit of a full list. Each record found outside the holders moves it back.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from graphseal_common.families.corgi.codes import Code, code_rows
from graphseal_common.families.corgi.definition import ADVICE, CorgiOptions
from graphseal_common.families.corgi.holders import Holders, Scored
from graphseal_common.families.corgi.novelty import Novelty
from graphseal_common.families.corgi.patterns import Patterns, code_batches
from graphseal_common.graphs.flat import FlatGraph
from graphseal_common.kernels.arrays import Flags, Ints
from graphseal_common.trust.budget import Budget

NO_GROUP = -1
_PATTERN_STEPS = 20  # for the array work on one pattern


class Candidates(NamedTuple):
    """Some patterns, with all that the holders alone say of them."""

    patterns: Patterns
    joint: Ints
    eligible: Flags  # whether it could be a hit, if few enough other records held it
    groups: Ints  # of the eligible, with `distinct`; else NO_GROUP


class Ranking:
    def __init__(
        self,
        holders: Holders,
        query: FlatGraph | None,
        options: CorgiOptions,
        format: int,
        budget: Budget,
    ) -> None:
        self.holders, self.options, self._budget = holders, options, budget
        self.novelty = Novelty(query, holders.alphabet, budget) if query and options.novel else None
        # Proofs for format 1 keep the form that its clients check, which says nothing of a pattern
        # that ties with the last hit. Those clients never ask for `distinct`.
        self.proves_ties = format > 1 or options.distinct
        self.edge_sign = -1 if options.distinct else 1

    def best_of(self, scored: Iterable[Scored]) -> list[Scored]:
        """The answer, in order, if these were all the patterns."""
        firsts: dict[int | Code, Scored] = {}
        for each in sorted(scored, key=self._rank):
            firsts.setdefault(each.group if self.options.distinct else each.code, each)
        return list(firsts.values())[: self.options.top]

    def _rank(self, scored: Scored) -> tuple[Fraction, int, Code]:
        return -scored.strength, self.edge_sign * len(scored.code), scored.code

    def threshold(self, best: Sequence[Scored]) -> Fraction:
        """The strength of the last hit, or 0 while there is room for more."""
        return best[-1].strength if len(best) == self.options.top else Fraction(0)

    def least_joints(self, best: Sequence[Scored]) -> Ints:
        """For each number of edges, the least joint support with which a pattern may belong."""
        correlation, threshold = self.holders.correlation, self.threshold(best)
        least = np.full(self.options.max_edges + 1, correlation.least_joint(threshold))
        if (
            self.proves_ties
            and threshold
            and correlation.strength(int(least[0]) - 1, 0) == threshold
        ):
            # One holder fewer can still tie, and a tie may be decided in that pattern's favour.
            least[: None if self.options.distinct else len(best[-1].code)] -= 1
        return least

    def candidates(self, patterns: Patterns, joint: Ints) -> Candidates:
        eligible = self.novelty.novel(patterns) if self.novelty else patterns.edges > 0
        if self.options.distinct:
            # An extension that loses no holder is in the same group, has no more other records
            # and has more edges. So it comes first, whatever the counts turn out to be.
            eligible[patterns.parents[eligible & (joint == joint[patterns.parents])]] = False
        return Candidates(patterns, joint, eligible, self.groups(patterns, eligible))

    def groups(self, patterns: Patterns, wanted: Flags) -> Ints:
        groups = np.full(patterns.size, NO_GROUP)
        if self.options.distinct:
            groups[wanted] = self.holders.groups(patterns, wanted)
        return groups

    def needs(self, best: Sequence[Scored], candidates: Candidates, nodes: Ints) -> Ints:
        """For each node, how many records outside the holders show that it does not beat `best`."""
        self._budget.spend(_PATTERN_STEPS * (len(nodes) + len(best)), ADVICE)
        correlation, threshold = self.holders.correlation, self.threshold(best)
        joint = candidates.joint[nodes]
        needs = correlation.least_outside(joint, threshold)
        if not (self.proves_ties and best):
            return needs
        ties = correlation.equals(joint, needs, threshold)
        hit = np.full(len(nodes), len(best) - 1)  # the hit that each must come after
        if self.options.distinct:
            own = _places_in(np.array([each.group for each in best]), candidates.groups[nodes])
            grouped = own >= 0
            # In a group the joint supports are equal, so equal counts outside are a tie.
            hit[grouped], ties[grouped] = own[grouped], True
            needs[grouped] = np.array([each.outside for each in best])[own[grouped]]
        needs[ties] += self._win_ties(candidates.patterns, nodes[ties], best, hit[ties])
        return needs

    def _win_ties(
        self, patterns: Patterns, nodes: Ints, best: Sequence[Scored], hit: Ints
    ) -> Flags:
        """Whether each node would come before its `hit` in `best`, if their φ were equal."""
        hit_edges = np.array([len(each.code) - 1 for each in best])[hit]
        wins: Flags = self.edge_sign * (patterns.edges[nodes] - hit_edges) < 0
        level = np.flatnonzero(patterns.edges[nodes] == hit_edges)
        hit_codes = code_rows([each.code for each in best])
        for batch in code_batches(len(level)):
            codes = patterns.codes(nodes[level[batch]])
            self._budget.spend(2 * codes.size, ADVICE)
            differences = codes - hit_codes[hit[level[batch]], : codes.shape[1]]
            first = (differences != 0).argmax(axis=1)
            wins[level[batch]] = differences[np.arange(len(codes)), first] < 0
        return wins


def _places_in(known: Ints, wanted: Ints) -> Ints:
    """Where each wanted number is among the known ones, or -1."""
    order = np.argsort(known)
    places = order.take(np.searchsorted(known[order], wanted), mode="clip")
    return np.where(known[places] == wanted, places, -1)
