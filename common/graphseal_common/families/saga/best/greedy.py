"""The greedy search for one match, and its structure cost.

Invariant: the chosen pairs are one-to-one, and each open pair uses two free nodes and knows its
*support*, which is how well its wiring agrees with that of the chosen pairs near it.

Take the query A-B-C and the pathway A-B-C-x-y-C'. No pair has support at first, so the search
starts from A→A, whose neighbourhood promises most and which comes first. That gives B→B and C→C
a support of 2 each, and C→C', three hops out of place, one of -1. Choosing C→C closes C→C'.

Every step is decided by integers and then by position, so that a replay takes the same steps.
"""

from typing import NamedTuple

import numpy as np

from graphseal_common.families.saga.hits import OURS, THEIRS, PairTable, Rules, in_hit, pair_table
from graphseal_common.kernels.arrays import Bytes, Flags, Ints
from graphseal_common.kernels.jit import as_int, bit, inner_kernel, kernel

MOST_CHANGE = 3  # hops; beyond this, two nodes are simply not wired alike
LONE_CHANGE = 2  # what a node is taken to have changed by, if no matched node is near it
UNRELATED = -1
OPEN, CLOSED, CHOSEN = range(3)


class Greedy(NamedTuple):
    """Each array has an item for each pair."""

    wired: Ints  # 1 if its query node has a neighbour
    seed: Ints  # 1 if it lies in a fragment hit
    state: Ints  # OPEN, CLOSED or CHOSEN
    support: Ints
    promise: Ints  # the most support that it could ever have
    changes: Ints  # for a chosen pair: the sum of its changes with the chosen pairs near it
    near: Ints  # how many those are
    structure: Ints  # the structure cost that follows from these two


@inner_kernel
def _change(table: PairTable, work: Greedy, pair: int, other: int) -> int:
    """By how many hops two pairs' distances differ; UNRELATED if they are near in neither graph."""
    here = as_int(table.hops[table.ends[pair, OURS], table.ends[other, OURS]])
    there = as_int(table.hops[table.ends[pair, THEIRS], table.ends[other, THEIRS]])
    nearest = min(here, there)  # 0 if the pairs share a node
    if not (0 < nearest <= table.rules.reach and work.wired[pair] & work.wired[other]):
        return UNRELATED
    change = abs(here - there)
    return min(change, MOST_CHANGE) if change <= table.rules.slack else MOST_CHANGE


@inner_kernel
def _promise(table: PairTable, work: Greedy, pair: int) -> int:
    """The support of a pair if every other query node took the pair that suits it best."""
    total = best = 0
    for other in range(len(work.state)):
        if other and table.ends[other, OURS] != table.ends[other - 1, OURS]:
            total, best = total + best, 0
        change = _change(table, work, pair, other)
        if change != UNRELATED:
            best = max(best, LONE_CHANGE - change)
    return total + best


@inner_kernel
def _next_pair(table: PairTable, work: Greedy) -> int:
    """The open pair to choose, or -1. Those of fragment hits go first."""
    best, best_rank = -1, (-1, 0, 0)
    for pair in range(len(work.state)):
        if work.state[pair] == OPEN:
            merit = table.rules.weight * work.support[pair] - table.price[pair]
            rank = (work.seed[pair], merit, work.promise[pair])
            if rank > best_rank:
                best, best_rank = pair, rank
    return best


@inner_kernel
def _choose(table: PairTable, work: Greedy, pair: int) -> None:
    ours, theirs = table.ends[pair, OURS], table.ends[pair, THEIRS]
    for other in range(len(work.state)):
        change = _change(table, work, pair, other)
        if table.ends[other, OURS] == ours or table.ends[other, THEIRS] == theirs:
            work.state[other] = CLOSED
        elif change != UNRELATED:
            work.support[other] += LONE_CHANGE - change
    work.state[pair] = CHOSEN


@inner_kernel
def _count_in(table: PairTable, work: Greedy, pair: int, sign: int) -> None:
    """Add a pair to the sums of the chosen pairs near it, or with a `sign` of -1 take it out."""
    for other in range(len(work.state)):
        if work.state[other] == CHOSEN:
            change = _change(table, work, pair, other)
            if change != UNRELATED:
                work.changes[other] += sign * change
                work.near[other] += sign


@inner_kernel
def _costliest(table: PairTable, work: Greedy) -> int:
    """Set each chosen pair's structure cost. Returns the one furthest above its gap, or -1."""
    worst, worst_excess = -1, 0
    for pair in range(len(work.state)):
        if work.state[pair] == CHOSEN:
            changes, near = work.changes[pair], work.near[pair]
            if near == 0:
                changes, near = LONE_CHANGE * work.wired[pair], 1
            # Two thirds of the mean, so that by default a gene out of place still beats a gap.
            work.structure[pair] = table.rules.weight * 2 * changes // (3 * near)
            excess = work.structure[pair] + table.price[pair]
            if excess > worst_excess:
                worst, worst_excess = pair, excess
    return worst


@inner_kernel
def _grow_and_trim(table: PairTable, work: Greedy) -> None:
    for pair in range(len(work.state)):
        work.promise[pair] = _promise(table, work, pair)
    size, pair = 0, _next_pair(table, work)
    while pair >= 0:
        _choose(table, work, pair)
        size, pair = size + 1, _next_pair(table, work)
    for pair in range(len(work.state)):
        if work.state[pair] == CHOSEN:
            _count_in(table, work, pair, 1)
    pair = _costliest(table, work)
    while pair >= 0 and size > table.rules.fewest:
        work.state[pair] = CLOSED
        _count_in(table, work, pair, -1)
        size, pair = size - 1, _costliest(table, work)


@kernel
def match_greedily(
    rules: Rules,
    pairs: Ints,
    query_hops: Bytes,
    wired: Flags,
    outline: Bytes,
    places: Ints,
    chosen: Flags,
    meter: Ints,
) -> tuple[int, int, int]:
    """Mark the `chosen` pairs. Returns how many they are, their price and their structure cost."""
    table = pair_table(rules, pairs, query_hops, outline, places)
    rows, every = np.zeros((8, len(pairs)), np.int64), np.zeros(table.on.shape[1], np.uint64)
    work = Greedy(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7])
    for pair in range(len(pairs)):
        every[pair >> 6] |= bit(pair)
    for pair in range(len(pairs)):
        work.wired[pair] = wired[pairs[pair, OURS]]
        work.seed[pair] = in_hit(table, pair, every, meter)
    _grow_and_trim(table, work)
    size = price = structure = 0
    for pair in range(len(pairs)):
        chosen[pair] = work.state[pair] == CHOSEN
        if chosen[pair]:
            size, price = size + 1, price + table.price[pair]
            structure += work.structure[pair]
    return size, price, structure
