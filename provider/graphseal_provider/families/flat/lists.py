"""Looks up stored lists by key, in either format. Nothing read here enters the proof."""

from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat.format1 import FRAGMENTS, KEY_BYTES, posting_sets
from graphseal_common.families.flat.keys import UNLISTED
from graphseal_common.families.flat.layout import LIST_KEYS, LIST_LENGTHS, POSTING_STARTS, POSTINGS
from graphseal_common.families.flat.postings import Postings, covering, possible_sets
from graphseal_common.families.flat.query import ADVICE
from graphseal_common.kernels.arrays import Flags, Ints, Leaves, Words
from graphseal_common.store.segment import Segment
from graphseal_provider.prover import SegmentProver


class Located(NamedTuple):
    places: Ints  # of each key among the segment's keys, or where it would be
    present: Flags
    lengths: Ints  # records on each list


def locate_lists(stored: Segment, keys: Ints) -> Located:
    signed_keys = stored.array(LIST_KEYS)
    places = signed_keys.searchsorted(keys)
    present = signed_keys.take(places, mode="clip") == keys
    return Located(places, present, stored.array(LIST_LENGTHS).take(places, mode="clip") * present)


def list_leaves(stored: Segment, places: Ints, present: Flags) -> Leaves:
    """Format 1's leaves at `places`, with an empty one for each list that does not exist."""
    found = stored.leaves(FRAGMENTS).take(places[present])
    return Leaves(found.data, found.offsets[np.concatenate(([0], np.cumsum(present)))])


def stored_postings(stored: Segment) -> Postings:
    starts = stored.array(POSTING_STARTS)
    return Postings(stored.leaves(POSTINGS), starts[:-1], starts[1:])


def stored_lists(segment: SegmentProver, keys: Ints) -> Words:
    """What `read_lists` gives for these keys."""
    stored, records, keys = segment.stored, segment.info.records, np.append(keys, UNLISTED)
    if POSTINGS in segment.info.lists:
        postings = stored_postings(stored)
        cover, used = covering(postings, keys, 0, records), np.zeros(len(postings.ends), np.bool_)
        sets = possible_sets(postings, cover, 0, records, used, segment.budget.meter)
        segment.budget.check(ADVICE)
    else:
        values = list_leaves(stored, *locate_lists(stored, keys)[:2])
        segment.budget.spend(len(values.data) // 2 + len(keys) * records // 256, ADVICE)
        sets = posting_sets(values, records, skip=1 + KEY_BYTES)
    passed: Words = sets[:-1] | sets[-1]
    return passed
