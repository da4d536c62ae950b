"""The signed interlace tree: parts, then branches under envelopes, then spectra, then records.

bucket   for each part whose key is this leaf's position, modulo the list's size:
         uint key, uint first branch, uint count, that many uint envelopes
branch   for each spectrum: uint spectrum, uint count, that many uint gaps between positions

The tree has a side for each direction, told apart by a key's lowest bit. For supergraphs it files
a record under all its parts. For subgraphs it files a record `ANCHORS` times, under its rarest
parts, and stores each bound b as 255 - b. So on both sides a spectrum passes when every one of
its bytes is at least the query's, and an envelope is the greatest of each byte in its branch.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from graphseal_common.families.interlace.definition import NestedQuery
from graphseal_common.families.interlace.forest import read_forest
from graphseal_common.families.interlace.parts import decompose, is_wedge
from graphseal_common.families.interlace.spectra import BOUNDS, MAX_ORDER, extremes, rounded
from graphseal_common.kernels.arrays import Bytes, Flags, Ints, Leaves
from graphseal_common.kernels.jit import as_int, lean_kernel, read_uint
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import SegmentInfo
from graphseal_common.trust.sorted_map import ListView
from graphseal_common.trust.wire import Reader

BUCKETS, BRANCHES = "interlace.buckets", "interlace.branches"
DENSE = "interlace.dense"  # the records that are filed without their wedges, if there are any
ANCHORS = 8  # the parts under which a record is filed for subgraph queries
MAX_BRANCHES = 32  # of one part
COMPLEMENT = (1 << 8 * BOUNDS) - 1
ADVICE = "use a smaller or more specific query, or set top"
_PART, _BRANCH = range(2)  # the rows that `_reach` fills


class Probe(NamedTuple):
    """The query's parts, in order of key, with their spectra at three margins.

    Eigenvalues differ slightly between machines. The margins are nested so that `searched` passes
    all that any machine's `demanded` does, and `tolerated` all that any machine's `searched` does.
    """

    keys: Ints
    demanded: Ints  # what passes these may be a hit, so a client must see it
    searched: Ints  # what a provider prunes by
    tolerated: Ints  # what fails these has no place in a proof

    @property
    def wedges(self) -> Flags:
        return is_wedge(self.keys // 2)


class Reached(NamedTuple):
    """Branches whose envelope passes, in order of part."""

    parts: Ints  # as positions among the keys that were asked for
    branches: Ints


def side_keys(keys: Ints, inside: bool) -> Ints:
    return 2 * keys + (0 if inside else 1)


def make_probe(query: NestedQuery, budget: Budget) -> Probe:
    parts = decompose(*read_forest(Leaves.pack([query.leaf])), np.ones(1, np.bool_))
    orders = np.diff(parts.first)
    # Measured costs, in steps: listing a part's row, and solving for its eigenvalues.
    budget.spend(
        40 * len(parts.members) + 8 * int((orders[orders <= MAX_ORDER] ** 2).sum()), ADVICE
    )
    values = extremes(parts)
    bounds = [
        rounded(values, -margins) if query.inside else COMPLEMENT ^ rounded(values, margins)
        for margins in (1, 2, 3)
    ]
    return Probe(side_keys(parts.key, query.inside), *bounds)


def reach(buckets: Leaves, slots: Ints, keys: Ints, bounds: Ints) -> Reached:
    """Descend from each key, whose bucket is the leaf at its slot. An absent key has no branch."""
    room = np.empty((2, len(keys) * MAX_BRANCHES), np.int64)
    count = _reach(buckets, slots, keys, bounds, room)
    return Reached(room[_PART, :count], room[_BRANCH, :count])


def passing(branches: Leaves, bounds: Ints, records: int) -> Ints:
    """How often each record of a segment is filed under a spectrum that passes its bounds."""
    positions = np.empty(len(branches.data), np.int64)
    return np.bincount(positions[: _passing(branches, bounds, positions)], minlength=records)


@lean_kernel
def passes(spectrum: int, bounds: int) -> bool:
    """Whether every byte of `spectrum` is at least the same byte of `bounds`."""
    shortfall = 0
    for shift in range(0, 8 * BOUNDS, 8):
        shortfall |= (spectrum >> shift & 255) - (bounds >> shift & 255)
    return shortfall >= 0


@lean_kernel
def _reach(buckets: Leaves, slots: Ints, keys: Ints, bounds: Ints, out: Ints) -> int:
    found = 0
    for part in range(len(keys)):
        position = buckets.offsets[slots[part]]
        while position < buckets.offsets[slots[part] + 1]:
            key, position = read_uint(buckets.data, position)
            first, position = read_uint(buckets.data, position)
            count, position = read_uint(buckets.data, position)
            for branch in range(first, first + count):
                envelope, position = read_uint(buckets.data, position)
                if key == keys[part] and passes(envelope, bounds[part]):
                    out[_PART, found], out[_BRANCH, found] = part, branch
                    found += 1
    return found


@lean_kernel
def read_branch(data: Bytes, position: int, end: int, bounds: int, out: Ints, found: int) -> int:
    """Append to `out[:found]` the records whose spectrum passes, and return the new length."""
    while position < end:
        spectrum, position = read_uint(data, position)
        count, position = read_uint(data, position)
        record, wanted = 0, passes(spectrum, bounds)
        for _ in range(count):
            gap, position = read_uint(data, position)
            record += gap
            if wanted:
                out[found] = record
                found += 1
    return found


@lean_kernel
def _passing(branches: Leaves, bounds: Ints, out: Ints) -> int:
    found = as_int(0)
    for slot in range(len(bounds)):
        start, end = branches.offsets[slot], branches.offsets[slot + 1]
        found = read_branch(branches.data, start, end, bounds[slot], out, found)
    return found


def dense_records(info: SegmentInfo, list_named: Callable[[str], ListView]) -> Ints:
    """The records that may have any wedge, although they are filed under none."""
    if DENSE not in info.lists:
        return np.zeros(0, np.int64)
    return Reader(list_named(DENSE).leaf(0)).ascending(info.records)
