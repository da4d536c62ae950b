"""A lower bound on the cost of a branch's matches, and the pairs that it rules out.

Each open pair gets a *floor*, such that a match costs at least the chosen pairs plus the floors of
its other pairs. Picking pairs one-to-one is then an assignment problem, and any solution of its
dual bounds it: give each node a *share*, so that no pair's two shares exceed its floor and only
needed nodes have a share above 0. Floors and shares are doubled, so that halves stay whole.
"""

from graphseal_common.families.saga.branches import (
    CHANGED,
    COST,
    DEAD,
    MATCHED,
    SETTLED,
    Branch,
    Scratch,
    next_pair,
)
from graphseal_common.families.saga.hits import OURS, THEIRS, PairTable, structure_cost
from graphseal_common.kernels.arrays import Ints
from graphseal_common.kernels.jit import as_int, bit, inner_kernel, spend

UNBOUNDED = 1 << 60  # above every cost


@inner_kernel
def plain_floors(branch: Branch, scratch: Scratch, pairs: Ints) -> None:
    for pair in pairs:
        scratch.floor[pair] = 2 * branch.added[pair]


@inner_kernel
def _scarcer_side(table: PairTable, scratch: Scratch, pair: int) -> int:
    """The side with fewer copies of the gene, whose node therefore has more pairs."""
    return int(scratch.degree[table.ends[pair, THEIRS]] > scratch.degree[table.ends[pair, OURS]])


@inner_kernel
def _raise_side(table: PairTable, branch: Branch, scratch: Scratch, pairs: Ints, side: int) -> None:
    """Raise the shares of one side's nodes as far as those of the other side allow."""
    for pair in pairs:
        node = table.ends[pair, side]
        scratch.share[node] = UNBOUNDED if branch.needed[node] else 0
    for pair in pairs:
        node, other = table.ends[pair, side], table.ends[pair, 1 - side]
        scratch.share[node] = min(scratch.share[node], scratch.floor[pair] - scratch.share[other])


@inner_kernel
def _share_out(table: PairTable, branch: Branch, scratch: Scratch, pairs: Ints) -> None:
    for node in range(len(scratch.share)):
        scratch.share[node] = 0
    for pair in pairs:
        node = table.ends[pair, _scarcer_side(table, scratch, pair)]
        scratch.share[node] = min(scratch.share[node], scratch.floor[pair])
    for side in range(2):
        _raise_side(table, branch, scratch, pairs, side)


@inner_kernel
def room_below(branch: Branch, scratch: Scratch, limit: int) -> int:
    """By how much, doubled, a match may exceed the bound and still cost less than `limit`."""
    room = 2 * (limit - 1 - branch.totals[COST])
    for share in scratch.share:
        room -= share
    return int(room)


@inner_kernel
def surplus(table: PairTable, scratch: Scratch, pair: int) -> int:
    """By how much, doubled, a match with this pair must exceed the bound."""
    shares = scratch.share[table.ends[pair, OURS]] + scratch.share[table.ends[pair, THEIRS]]
    return int(scratch.floor[pair] - shares)


@inner_kernel
def apply_bound(table: PairTable, branch: Branch, scratch: Scratch, pairs: Ints, limit: int) -> int:
    """Narrow the branch to what could still cost less than `limit`."""
    _share_out(table, branch, scratch, pairs)
    room = room_below(branch, scratch, limit)
    if room < 0:
        return DEAD
    outcome = SETTLED
    for pair in pairs:
        if surplus(table, scratch, pair) > room:
            branch.open[pair >> 6] &= ~bit(pair)
            outcome = CHANGED
    for node in range(len(scratch.share)):
        if -scratch.share[node] > room and not branch.needed[node]:
            branch.needed[node] = 1
            outcome = CHANGED
    return outcome


@inner_kernel
def can_reach_size(table: PairTable, branch: Branch, scratch: Scratch) -> bool:
    ours = theirs = 0
    for node in range(len(scratch.degree)):
        if node <= table.ends[-1, OURS]:
            ours += scratch.degree[node] > 0
        else:
            theirs += scratch.degree[node] > 0
    return bool(branch.totals[MATCHED] + min(ours, theirs) >= table.rules.fewest)


@inner_kernel
def _pick_owners(table: PairTable, branch: Branch, scratch: Scratch, pairs: Ints) -> None:
    """Mark the *owners* with 1: needed nodes of which no two share a pair, so each has its own."""
    for node in range(len(scratch.marks)):
        scratch.marks[node] = branch.needed[node]
    for pair in pairs:
        if scratch.marks[table.ends[pair, OURS]] and scratch.marks[table.ends[pair, THEIRS]]:
            scratch.marks[table.ends[pair, THEIRS]] = 0


@inner_kernel
def _least_structure_cost(table: PairTable, pair: int, options: Ints) -> int:
    """With one of `options` that the same match can hold; 0 if there is none."""
    least = UNBOUNDED
    for other in options:
        same_ours = table.ends[other, OURS] == table.ends[pair, OURS]
        if same_ours == (table.ends[other, THEIRS] == table.ends[pair, THEIRS]):
            least = min(least, structure_cost(table, pair, other))
    return 0 if least == UNBOUNDED else least


@inner_kernel
def raise_floors(
    table: PairTable, branch: Branch, scratch: Scratch, pairs: Ints, meter: Ints
) -> None:
    """Add to each floor its least structure cost with each owner's pair (Gilmore and Lawler).

    The cost between two owners' pairs is met from both ends, so each end takes half.
    """
    _pick_owners(table, branch, scratch, pairs)
    owns = scratch.marks
    for owner in range(len(owns)):
        if owns[owner] and spend(meter, len(pairs) * (2 + scratch.degree[owner]) // 3):
            options, option = scratch.tally[: scratch.degree[owner]], as_int(-1)
            for place in range(len(options)):
                option = options[place] = next_pair(branch.open, table.on[owner], option + 1)
            for pair in pairs:
                owned = owns[table.ends[pair, OURS]] + owns[table.ends[pair, THEIRS]]
                scratch.floor[pair] += (2 - owned) * _least_structure_cost(table, pair, options)
