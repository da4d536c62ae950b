"""The matches of a query in one pathway."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from graphseal_common.families.saga.best.greedy import CHOSEN, CLOSED, OPEN, Greedy, match_greedily
from graphseal_common.families.saga.best.index import ADVICE
from graphseal_common.families.saga.best.query import ResolvedQuery
from graphseal_common.families.saga.definition import Cost
from graphseal_common.families.saga.hits import (
    OURS,
    PRICE,
    THEIRS,
    as_set,
    mark_in_hit,
    pair_table,
    renumber,
)
from graphseal_common.kernels.arrays import Bytes, Ints
from graphseal_common.trust.budget import Budget

SETUP_STEPS = 10_000  # of the Python around one search's kernels


class GreedyMatch(NamedTuple):
    cost: int  # counted from matching nothing, so at most 0 unless `max_gap_share` forces more
    parts: Cost
    pairs: Ints  # the rows of the pathway's pairs that it holds


def pathway_nodes(pairs: Ints) -> Ints:
    """The pathway's nodes that are in a pair, ascending."""
    return renumber(pairs[:, THEIRS])[0]


def matches_in(
    query: ResolvedQuery, pairs: Ints, hops: Bytes, budget: Budget
) -> Iterator[GreedyMatch]:
    """One match after another, each from the pairs that the earlier ones did not use.

    `hops` has the distances among `pathway_nodes(pairs)`.
    """
    count, all_gaps = len(pairs), int(query.gaps.sum())
    budget.spend(count**2, ADVICE)
    table = pair_table(query.rules, pairs, query.hops, hops)
    wired, unused = query.wired[pairs[:, OURS]], np.ones(count, np.bool_)
    while unused.any():
        budget.spend(SETUP_STEPS + count**2, ADVICE)
        seeds = np.zeros(count, np.bool_)
        mark_in_hit(table, np.arange(count), as_set(unused), seeds, budget.meter)
        budget.check(ADVICE)
        work = Greedy(wired, seeds, np.where(unused, OPEN, CLOSED), *np.zeros((5, count), np.int64))
        match_greedily(table, work)
        chosen = work.state == CHOSEN
        taken = pairs[chosen]
        saved, price = int(query.gaps[taken[:, OURS]].sum()), int(taken[:, PRICE].sum())
        structure = int(work.structure[chosen].sum())
        if len(taken) < query.rules.fewest:
            return
        parts = Cost(structure, price + saved, all_gaps - saved)
        yield GreedyMatch(structure + price, parts, taken)
        unused &= ~chosen


def most_steps(query: ResolvedQuery, pairs: int) -> int:
    """The most that the first match of `matches_in` can spend, however the pathway is wired."""
    # `in_hit` tries at most every sequence of k - 1 pairs, and scans a set of pairs for each.
    sequences = sum(pairs**length for length in range(1, query.rules.size))
    return int(SETUP_STEPS + 2 * pairs**2 + sequences * (2 + pairs // 128))
