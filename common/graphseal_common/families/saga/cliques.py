"""The best maximal cliques of the hit-compatible graph, by branch and bound over pairs.

Invariant: every match that costs less than the last of `BestCliques` is in it, or lies in a branch
on the stack, or mirrors such a match through twins. A branch is split on one pair: first the
matches that hold it, then those that do not.

With the query A-B-C and the pathway A-B-C-x-C', the pairs of A and B are forced. The search then
chooses C→C, which costs nothing, and the bound rules out C→C' without trying it.
"""

from typing import NamedTuple

from graphseal_common.families.saga.bounds import (
    UNBOUNDED,
    apply_bound,
    can_reach_size,
    plain_floors,
    raise_floors,
    room_below,
    surplus,
)
from graphseal_common.families.saga.branches import (
    CHANGED,
    COST,
    DEAD,
    SETTLED,
    Branch,
    Scratch,
    choose,
    drop_unsupported,
    force_needed,
    list_open,
    next_pair,
)
from graphseal_common.families.saga.hits import OURS, THEIRS, PairTable
from graphseal_common.kernels.arrays import Ints, Words
from graphseal_common.kernels.jit import as_int, bit, inner_kernel, lean_kernel, spend


class BranchStack(NamedTuple):
    """The fields of one `Branch` for each depth."""

    sets: Words  # (depths, 4, W) chosen, open, free, due
    numbers: Ints  # (depths, N + P + 2) needed, added, totals


class BestCliques(NamedTuple):
    """The cheapest matches so far, cheapest first. A place not yet filled costs the limit."""

    costs: Ints
    matches: Words


@inner_kernel
def _branch_at(table: PairTable, stack: BranchStack, depth: int) -> Branch:
    sets, numbers, nodes = stack.sets[depth], stack.numbers[depth], len(table.on)
    return Branch(
        sets[0], sets[1], sets[2], sets[3], numbers[:nodes], numbers[nodes:-2], numbers[-2:]
    )


@inner_kernel
def _copy_down(stack: BranchStack, depth: int) -> None:
    for row in range(4):
        for word in range(stack.sets.shape[2]):
            stack.sets[depth + 1, row, word] = stack.sets[depth, row, word]
    for place in range(stack.numbers.shape[1]):
        stack.numbers[depth + 1, place] = stack.numbers[depth, place]


@inner_kernel
def _settle(table: PairTable, branch: Branch, scratch: Scratch, limit: int, meter: Ints) -> int:
    """Narrow the branch until nothing more follows. Returns its open pairs' count, or -1."""
    while spend(meter, 30 + 3 * len(table.on) + len(table.ends)):
        if not drop_unsupported(table, branch, scratch, meter):
            return -1
        pairs = scratch.listed[: list_open(table, branch, scratch)]
        if not can_reach_size(table, branch, scratch):
            return -1
        outcome = force_needed(table, branch, scratch, meter)
        if outcome == SETTLED:
            plain_floors(branch, scratch, pairs)
            outcome = apply_bound(table, branch, scratch, pairs, limit)
        if outcome == SETTLED and limit < UNBOUNDED:
            raise_floors(table, branch, scratch, pairs, meter)
            outcome = apply_bound(table, branch, scratch, pairs, limit)
        if outcome != CHANGED:
            return -1 if outcome == DEAD else len(pairs)
    return -1


@inner_kernel
def _pick_pair(table: PairTable, branch: Branch, scratch: Scratch, pairs: Ints, limit: int) -> int:
    """The most promising pair of the node, needed if possible, that has the fewest good ones.

    A pair that uses up most of the room below `limit` is soon refuted, so it counts for little.
    """
    ways, room = scratch.tally, room_below(branch, scratch, limit)
    for node in range(len(ways)):
        ways[node] = 0 if branch.needed[node] else 1 << 40
    for pair in pairs:
        # The share of the room that the pair leaves, in sixteenths; its fourth power is its weight.
        left = 16 - 16 * surplus(table, scratch, pair) // (room + 1)
        for side in range(2):
            ways[table.ends[pair, side]] += left * left * left * left
    best, best_rank = pairs[0], (UNBOUNDED, UNBOUNDED, UNBOUNDED)
    for pair in pairs:
        for node in table.ends[pair]:
            rank = (ways[node], node, surplus(table, scratch, pair))
            if rank < best_rank:
                best, best_rank = pair, rank
    return int(best)


@inner_kernel
def _alike(table: PairTable, one: int, other: int) -> bool:
    """Whether swapping two nodes of one graph changes no distance, no pair and no price."""
    for node in range(len(table.hops)):
        if table.hops[one, node] != table.hops[other, node] and node != one and node != other:
            return False
    mine = theirs = as_int(-1)
    side = int(one > table.ends[-1, OURS])
    while True:
        mine = next_pair(table.on[one], table.on[one], mine + 1)
        theirs = next_pair(table.on[other], table.on[other], theirs + 1)
        if mine < 0 or theirs < 0:
            return bool(mine == theirs)
        partner = table.ends[mine, 1 - side] == table.ends[theirs, 1 - side]
        if not partner or table.price[mine] != table.price[theirs]:
            return False


@lean_kernel
def find_twins(table: PairTable, twins: Ints, meter: Ints) -> None:
    """Point each node of `twins`, which starts as 0, 1, 2 ..., at the first that is like it.

    Twins have the same partners, so only the earlier nodes that share a node's first are tried.
    """
    for node in range(len(twins)):
        side = int(node > table.ends[-1, OURS])
        own = next_pair(table.on[node], table.on[node], as_int(0))
        neighbours = table.on[table.ends[own, 1 - side]]
        pair = next_pair(neighbours, neighbours, as_int(0))
        while pair < own and spend(meter, 1 + len(twins) // 8 + len(neighbours) // 8):
            other = table.ends[pair, side]
            if twins[other] == other and _alike(table, node, other):
                twins[node] = other
                break
            pair = next_pair(neighbours, neighbours, pair + 1)


@inner_kernel
def _close_with_twins(
    table: PairTable, branch: Branch, twins: Ints, pairs: Ints, pair: int
) -> None:
    """A match with a twin of `pair` mirrors one with `pair` itself, at the same cost."""
    ours, theirs = twins[table.ends[pair, OURS]], twins[table.ends[pair, THEIRS]]
    for other in pairs:
        if twins[table.ends[other, OURS]] == ours and twins[table.ends[other, THEIRS]] == theirs:
            branch.open[other >> 6] &= ~bit(other)


@inner_kernel
def _keep(best: BestCliques, branch: Branch) -> None:
    place = len(best.costs) - 1
    while place and best.costs[place - 1] > branch.totals[COST]:
        best.costs[place] = best.costs[place - 1]
        for word in range(len(branch.chosen)):
            best.matches[place, word] = best.matches[place - 1, word]
        place -= 1
    best.costs[place] = branch.totals[COST]
    for word in range(len(branch.chosen)):
        best.matches[place, word] = branch.chosen[word]


@lean_kernel
def search(
    table: PairTable,
    stack: BranchStack,
    scratch: Scratch,
    twins: Ints,
    best: BestCliques,
    meter: Ints,
) -> None:
    """Improve `best` with every match of the branch at depth 0."""
    depth = 0
    while depth >= 0 and spend(meter, 1):
        branch = _branch_at(table, stack, depth)
        count = _settle(table, branch, scratch, best.costs[-1], meter)
        if count <= 0:
            if count == 0 and meter[0] >= 0:
                _keep(best, branch)
            depth -= 1
            continue
        pairs = scratch.listed[:count]
        pair = _pick_pair(table, branch, scratch, pairs, best.costs[-1])
        _copy_down(stack, depth)
        _close_with_twins(table, branch, twins, pairs, pair)
        depth += 1
        choose(table, _branch_at(table, stack, depth), pair, meter)
