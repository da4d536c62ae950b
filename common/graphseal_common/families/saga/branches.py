"""One branch of the search for matches, and what the two rules of `hits` force on it."""

from typing import NamedTuple

import numpy as np

from graphseal_common.families.saga.hits import OURS, THEIRS, PairTable, in_hit, structure_cost
from graphseal_common.kernels.arrays import Ints, Words
from graphseal_common.kernels.jit import as_int, bit, inner_kernel, lowest_bit

DEAD, SETTLED, CHANGED = 0, 1, 2  # what a step of reasoning did to a branch
COST, MATCHED = 0, 1  # the places of `Branch.totals`


class Branch(NamedTuple):
    """The matches that hold every `chosen` pair, and otherwise only `open` ones."""

    chosen: Words
    open: Words
    free: Words  # pairs whose two nodes are unused so far, open or not
    due: Words  # free pairs that would extend the match, so that one of their nodes must be used
    needed: Ints  # (N,) 1 for an unused node that every match of the branch uses
    added: Ints  # (P,) what choosing an open pair would add to the cost
    totals: Ints  # the COST of the chosen pairs, and how many are MATCHED


class Scratch(NamedTuple):
    allowed: Words
    listed: Ints  # (P,) the open pairs, in its first places
    floor: Ints  # (P,) twice the least that an open pair adds to a match
    degree: Ints  # (N,) how many open pairs use a node
    share: Ints  # (N,) twice a node's part in the lower bound
    marks: Ints  # (N,) for one function's own use
    tally: Ints  # (N,) likewise


@inner_kernel
def holds(pairs: Words, pair: int) -> bool:
    return bool(pairs[pair >> 6] & bit(pair))


@inner_kernel
def next_pair(pairs: Words, among: Words, start: int) -> int:
    """The first pair of both sets from `start` on, or -1."""
    wanted = ~(bit(start) - np.uint64(1))
    for word in range(start >> 6, len(pairs)):
        found = pairs[word] & among[word] & wanted
        if found:
            return 64 * word + lowest_bit(found)
        wanted = ~np.uint64(0)
    return -1


@inner_kernel
def choose(table: PairTable, branch: Branch, pair: int, meter: Ints) -> None:
    ours, theirs = table.ends[pair, OURS], table.ends[pair, THEIRS]
    branch.chosen[pair >> 6] |= bit(pair)
    branch.needed[ours] = branch.needed[theirs] = 0
    branch.totals[COST] += branch.added[pair]
    branch.totals[MATCHED] += 1
    for word in range(len(branch.open)):
        apart = ~(table.on[ours, word] | table.on[theirs, word])
        branch.free[word] &= apart
        branch.due[word] &= apart
        branch.open[word] &= apart
        left = branch.open[word]
        while left:
            other = 64 * word + lowest_bit(left)
            branch.added[other] += structure_cost(table, pair, other)
            left &= left - np.uint64(1)
    meter[0] -= 1 + len(branch.added) // 8


@inner_kernel
def drop_unsupported(table: PairTable, branch: Branch, scratch: Scratch, meter: Ints) -> bool:
    """Rule 1: close the pairs that no hit can bring in. False if a chosen pair is such a one."""
    allowed = scratch.allowed
    for word in range(len(allowed)):
        allowed[word] = branch.chosen[word] | branch.open[word]
    for word in range(len(allowed)):
        left = allowed[word]
        while left:
            pair = 64 * word + lowest_bit(left)
            left &= left - np.uint64(1)
            if not in_hit(table, pair, allowed, meter):
                if holds(branch.chosen, pair):
                    return False
                allowed[word] &= ~bit(pair)
                branch.open[word] &= ~bit(pair)
    return True


@inner_kernel
def list_open(table: PairTable, branch: Branch, scratch: Scratch) -> int:
    """Set `scratch.listed` and `scratch.degree`, and return the number of open pairs."""
    for node in range(len(scratch.degree)):
        scratch.degree[node] = 0
    count = 0
    for word in range(len(branch.open)):
        left = branch.open[word]
        while left:
            pair = scratch.listed[count] = 64 * word + lowest_bit(left)
            scratch.degree[table.ends[pair, OURS]] += 1
            scratch.degree[table.ends[pair, THEIRS]] += 1
            count += 1
            left &= left - np.uint64(1)
    return count


@inner_kernel
def _mark_due(table: PairTable, branch: Branch, scratch: Scratch, meter: Ints) -> None:
    """Find the free pairs that make a hit with pairs that no later choice can displace."""
    safe = scratch.allowed
    for word in range(len(safe)):
        safe[word], left = branch.chosen[word], branch.free[word]
        while left:
            pair = 64 * word + lowest_bit(left)
            competing = (
                scratch.degree[table.ends[pair, OURS]] + scratch.degree[table.ends[pair, THEIRS]]
            )
            if competing == 2 * holds(branch.open, pair):
                safe[word] |= bit(pair)
            left &= left - np.uint64(1)
    for word in range(len(safe)):
        left = branch.free[word] & ~branch.due[word]
        while left:
            pair = 64 * word + lowest_bit(left)
            if in_hit(table, pair, safe, meter):
                branch.due[word] |= bit(pair)
            left &= left - np.uint64(1)


@inner_kernel
def _lacks_substitutes(
    table: PairTable, branch: Branch, marks: Ints, node: int, meter: Ints
) -> bool:
    """Whether `node` must be used: without it, too few nodes are left for all its due partners."""
    partners = substitutes = 0
    due = next_pair(branch.due, table.on[node], as_int(0))
    while due >= 0:
        side = 0 if table.ends[due, OURS] == node else 1
        using = table.on[table.ends[due, 1 - side]]
        pair, alone = next_pair(branch.open, using, as_int(0)), True
        while pair >= 0:
            other = table.ends[pair, side]
            alone &= other == node
            substitutes += other != node and marks[other] != node
            marks[other] = node
            pair = next_pair(branch.open, using, pair + 1)
            meter[0] -= 1
        partners += 1
        if alone or partners > substitutes:
            return True
        due = next_pair(branch.due, table.on[node], due + 1)
    return False


@inner_kernel
def force_needed(table: PairTable, branch: Branch, scratch: Scratch, meter: Ints) -> int:
    """Rule 2: find the nodes that must be used, and choose the pair of any that has only one."""
    _mark_due(table, branch, scratch, meter)
    for node in range(len(branch.needed)):
        scratch.marks[node] = -1
    for node in range(len(branch.needed)):
        if not branch.needed[node] and _lacks_substitutes(
            table, branch, scratch.marks, node, meter
        ):
            branch.needed[node] = 1
    outcome = SETTLED
    for node in range(len(branch.needed)):
        if branch.needed[node] and scratch.degree[node] <= 1:
            pair = next_pair(branch.open, table.on[node], as_int(0))
            if pair < 0:
                return DEAD
            choose(table, branch, pair, meter)
            outcome = CHANGED
    return outcome
