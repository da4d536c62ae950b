"""Reads fragment lists from the signed map, for every family that filters by them."""

from graphseal_common.families.flat.postings import UNLISTED, key_bytes, posting_sets
from graphseal_common.kernels.arrays import Ints, Leaves, Words
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import SegmentInfo
from graphseal_common.trust.sorted_map import ListView, lookup

_LOOKUP_STEPS = 10_000


def read_lists(
    index: ListView, info: SegmentInfo, keys: Ints, budget: Budget, advice: str
) -> Words:
    """For each key, the bitset of the records that its list lets through, unlisted ones too."""
    budget.spend(len(keys) * (_LOOKUP_STEPS + info.records // 4), advice)
    values = [lookup(index, key_bytes(key)) for key in keys.tolist()]
    unlisted = lookup(index, key_bytes(UNLISTED)) if values and info.facts["unlisted"] else None
    sets = posting_sets(Leaves.pack(value or b"" for value in (*values, unlisted)), info.records)
    passed: Words = sets[:-1]
    passed |= sets[-1]
    return passed
