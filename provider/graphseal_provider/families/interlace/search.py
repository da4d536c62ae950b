"""Searches a segment's interlace tree for candidates, and picks what is worth proving."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphseal_common.families.interlace import tree
from graphseal_common.kernels.arrays import Flags, Ints, Leaves
from graphseal_common.kernels.jit import lean_kernel
from graphseal_common.store.segment import Segment
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import RECORDS

# Rough sizes in a proof, in bytes, of the sibling hashes that come with each.
RECORD_HASHES, PART_HASHES = 250, 400


class TreeDescent(NamedTuple):
    parts: Ints  # the query's parts that were used, ascending
    branches: Ints  # theirs, where the envelope passes
    candidates: Flags


class _PartCosts(NamedTuple):
    """What each of the query's parts could add to the proof."""

    first: Ints  # (parts + 1) part i reaches `branches[first[i]:first[i + 1]]`
    branches: Ints
    bounds: Ints
    wedges: Flags
    dense: Ints  # the records that no wedge rules out
    price: Ints  # in bytes, and a dense record that stays counts as one


def descend_to_subgraphs(stored: Segment, probe: tree.Probe, budget: Budget) -> TreeDescent:
    """A subgraph may be anchored at any of the query's parts, so all of them are needed."""
    reached, records = _reach(stored, probe, budget), stored.leaves(RECORDS).size
    opened = stored.leaves(tree.BRANCHES).take(reached.branches)
    budget.spend(len(opened.data), tree.ADVICE)
    tally = tree.passing(opened, probe.searched[reached.parts], records)
    return TreeDescent(np.arange(len(probe.keys)), reached.branches, tally == tree.ANCHORS)


def descend_to_supergraphs(
    stored: Segment, probe: tree.Probe, dense: Ints, wanted: Flags, budget: Budget
) -> TreeDescent:
    """A supergraph has ALL the query's parts, so any few of them are a sound filter."""
    branches, records = stored.leaves(tree.BRANCHES), stored.leaves(RECORDS)
    reached, bounds = _reach(stored, probe, budget), probe.searched
    first, price = np.zeros(len(bounds) + 1, np.int64), np.empty_like(bounds)
    costs = _PartCosts(first, reached.branches, bounds, probe.wedges, dense, price)
    _price(branches.offsets, reached.parts, costs)
    # A record that is not wanted starts too low ever to count as a candidate.
    tally = np.where(wanted, np.int32(0), np.int32(-1 - len(bounds)))
    used = np.zeros(len(bounds), np.bool_)
    room = np.empty(records.size, np.int64)
    read = _choose(
        branches, records.offsets, costs, price.argsort(kind="stable"), used, tally, room
    )
    budget.spend(read // 2, tree.ADVICE)
    parts = used.nonzero()[0]
    return TreeDescent(parts, reached.branches[used[reached.parts]], tally == len(parts))


def _reach(stored: Segment, probe: tree.Probe, budget: Budget) -> tree.Reached:
    buckets = stored.leaves(tree.BUCKETS)
    budget.spend(20 * len(probe.keys) + stored.leaves(RECORDS).size // 8, tree.ADVICE)
    return tree.reach(buckets, probe.keys % buckets.size, probe.keys, probe.searched)


@lean_kernel
def _price(offsets: Ints, parts: Ints, costs: _PartCosts) -> None:
    slot = 0
    for part in range(len(costs.price)):
        costs.price[part] = PART_HASHES + costs.wedges[part] * len(costs.dense)
        while slot < len(parts) and parts[slot] == part:
            branch, slot = costs.branches[slot], slot + 1
            costs.price[part] += offsets[branch + 1] - offsets[branch]
        costs.first[part + 1] = slot


@lean_kernel
def _choose(
    branches: Leaves,
    offsets: Ints,
    costs: _PartCosts,
    cheapest_first: Ints,
    used: Flags,
    tally: NDArray[np.int32],
    room: Ints,
) -> int:
    """Use each part that rules out more bytes than it costs. Returns the bytes read.

    Invariant: a record is still a candidate exactly when its `tally` equals the number of parts
    chosen, and `record_bytes` is what opening all the candidates would add to the proof.
    """
    record_bytes = chosen = read = 0
    for record in range(len(tally)):
        if tally[record] == 0:
            record_bytes += RECORD_HASHES + offsets[record + 1] - offsets[record]
    for part in cheapest_first:
        if record_bytes <= costs.price[part]:
            break
        found, left = _holders(branches, costs, part, room), 0
        for slot in range(found):
            if tally[room[slot]] == chosen:
                left += RECORD_HASHES + offsets[room[slot] + 1] - offsets[room[slot]]
        read += costs.price[part]
        if record_bytes - left > costs.price[part]:
            for slot in range(found):
                tally[room[slot]] += 1
            record_bytes, chosen, used[part] = left, chosen + 1, True
    return read


@lean_kernel
def _holders(branches: Leaves, costs: _PartCosts, part: int, room: Ints) -> int:
    found = len(costs.dense) if costs.wedges[part] else 0
    for slot in range(found):
        room[slot] = costs.dense[slot]
    for slot in range(costs.first[part], costs.first[part + 1]):
        branch = costs.branches[slot]
        start, end = branches.offsets[branch], branches.offsets[branch + 1]
        found = tree.read_branch(branches.data, start, end, costs.bounds[part], room, found)
    return found
