"""Reads whole signed lists by key, in either format, for the prover and the verifier alike."""

from bisect import bisect_right

import numpy as np

from graphseal_common.errors import Check, require
from graphseal_common.families.flat.columns import SignedSegment
from graphseal_common.families.flat.format1 import FRAGMENTS, key_bytes, posting_sets
from graphseal_common.families.flat.keys import UNLISTED
from graphseal_common.families.flat.layout import POSITION_BITS, POSTINGS
from graphseal_common.families.flat.postings import covering, possible_sets, read_postings
from graphseal_common.kernels.arrays import Ints, Leaves, Words
from graphseal_common.trust.sorted_map import ListView, lookup
from graphseal_common.trust.wire import Reader

_LOOKUP_STEPS = 10_000


def read_lists(segment: SignedSegment, keys: Ints, advice: str) -> Words:
    """For each key, the bitset of the records that its list lets through, unlisted ones too."""
    info = segment.info
    segment.budget.spend(len(keys) * (_LOOKUP_STEPS + info.records // 4), advice)
    unlisted = len(keys) and info.facts["unlisted"]
    read = _read_postings if POSTINGS in info.lists else _read_map
    sets = read(segment, np.append(keys, UNLISTED) if unlisted else keys)
    segment.budget.check(advice)
    return sets[:-1] | sets[-1] if unlisted else sets


def _read_map(segment: SignedSegment, keys: Ints) -> Words:
    index = segment.list(FRAGMENTS)
    values = Leaves.pack(lookup(index, key_bytes(key)) or b"" for key in keys.tolist())
    return posting_sets(values, segment.info.records)


def _read_postings(segment: SignedSegment, keys: Ints) -> Words:
    index, records = segment.list(POSTINGS), segment.info.records
    needed: set[int] = set()
    for first in (keys << POSITION_BITS).tolist():
        needed.update(_leaves_over(index, first, first + records))
    postings = read_postings(index.leaves(np.array(sorted(needed), np.int64)))
    cover, used = covering(postings, keys, 0, records), np.zeros(len(needed), np.bool_)
    return possible_sets(postings, cover, 0, records, used, segment.budget.meter)


def _leaves_over(index: ListView, start: int, end: int) -> range:
    """The leaves that cover the numbers from `start` up to `end`."""

    def covered(leaf: int) -> range:
        reader = Reader(index.peek(leaf))
        first = reader.uint()
        return range(first, first + reader.uint())

    def holder(number: int) -> int:
        rank = bisect_right(index.available, number, key=lambda leaf: covered(leaf).start)
        sent = rank and number in covered(index.available[rank - 1])
        require(sent, Check.COMPLETENESS, f"the proof leaves out a needed leaf of {POSTINGS!r}")
        return index.available[rank - 1]

    return range(holder(start), holder(end - 1) + 1)
