"""The matches of a query in one pathway."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from graphseal_common.families.saga.best.greedy import match_greedily
from graphseal_common.families.saga.best.index import ADVICE
from graphseal_common.families.saga.best.query import ResolvedQuery
from graphseal_common.families.saga.definition import Cost
from graphseal_common.families.saga.hits import OURS
from graphseal_common.kernels.arrays import Flags, Ints, byte_array
from graphseal_common.trust.budget import Budget

_SETUP_STEPS = 3000  # of the Python around the kernel


class GreedyMatch(NamedTuple):
    cost: int  # counted from matching nothing, so at most 0 unless `max_gap_share` forces more
    structure: int
    offered: Ints  # the pairs that it was made from
    chosen: Flags  # those that it holds

    @property
    def pairs(self) -> Ints:
        return self.offered[self.chosen]

    def parts(self, query: ResolvedQuery) -> Cost:
        saved = int(query.gaps[self.pairs[:, OURS]].sum())
        mismatch = self.cost - self.structure + saved
        return Cost(self.structure, mismatch, int(query.gaps.sum()) - saved)


def matches_in(
    query: ResolvedQuery, pairs: Ints, outline: bytes, places: Ints, budget: Budget
) -> Iterator[GreedyMatch]:
    """One match after another, each from the pairs that the earlier ones did not use."""
    while len(pairs):
        budget.spend(_fixed_steps(len(pairs), len(places), len(outline)), ADVICE)
        chosen, wiring = np.zeros(len(pairs), np.bool_), byte_array(outline)
        size, price, structure = match_greedily(
            query.rules, pairs, query.hops, query.wired, wiring, places, chosen, budget.meter
        )
        budget.check(ADVICE)
        if size < query.rules.fewest:
            return
        yield GreedyMatch(price + structure, structure, pairs, chosen)
        pairs = pairs[~chosen]


def _fixed_steps(pairs: int, nodes: int, outline_bytes: int) -> int:
    """A few passes over every two pairs, and a breadth-first search from each paired node."""
    return _SETUP_STEPS + 10 * nodes + pairs**2 + min(pairs, nodes) * (nodes + outline_bytes) // 2


def most_steps(query: ResolvedQuery, pairs: int, nodes: int, outline_bytes: int) -> int:
    """The most that the first match of `matches_in` can spend, however the pathway is wired."""
    # `in_hit` tries at most every sequence of k - 1 pairs, and scans a set of pairs for each.
    sequences: int = sum(pairs**length for length in range(1, query.rules.size))
    return _fixed_steps(pairs, nodes, outline_bytes) + sequences * (1 + (pairs + 63) // 128)
