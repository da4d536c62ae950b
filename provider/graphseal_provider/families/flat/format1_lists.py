"""Format 1's planner: decides which whole fragment lists save more bytes than they cost."""

from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat.bitsets import run_of, set_flags, sift
from graphseal_common.families.flat.filters import Filter
from graphseal_common.families.flat.format1 import FRAGMENTS, KEY_BYTES, posting_sets
from graphseal_common.families.flat.keys import UNLISTED
from graphseal_common.families.flat.query import ADVICE
from graphseal_common.kernels.arrays import Flags, Ints, Words
from graphseal_common.kernels.jit import bit_count, inner_kernel, lean_kernel, spend
from graphseal_common.store.segment import Segment
from graphseal_provider.families.flat.lists import list_leaves, locate_lists
from graphseal_provider.prover import SegmentProver

# In bytes of proof, sibling hashes included.
RECORD_COST = 250
LEAF_COST = 450
_MAX_LISTS = 512  # the rarest of the query's lists, since those rule out the most


class ListPlan(NamedTuple):
    keys: Ints  # the lists to send, ascending
    leaves: Ints  # the leaves that prove them present or absent
    passed: Flags  # the records that they let through


def plan_lists(segment: SegmentProver, sieve: Filter, allowed: int) -> ListPlan:
    stored, info, meter = segment.stored, segment.info, segment.budget.meter
    clause = sieve.ways(info.facts["fragment_size"], allowed, format=1)
    places, present, counts = locate_lists(stored, clause.keys)
    lists = np.argsort(counts, kind="stable")[:_MAX_LISTS]
    values = list_leaves(stored, places[lists], present[lists])
    sets = posting_sets(values, info.records, skip=1 + KEY_BYTES)
    table = clause.options(lists, meter)
    costs = LEAF_COST + np.minimum(np.diff(values.offsets), counts[lists])
    chosen = _choose_lists(sets, table, costs, info.records, meter)
    passed = sift(sets, table & chosen, run_of(None, 0, info.records), meter)
    segment.budget.check(ADVICE)
    keys = np.sort(clause.keys[lists[chosen]])
    if not (len(keys) and info.facts["unlisted"]):
        return ListPlan(keys, _proving_leaves(stored, keys), set_flags(passed, info.records))
    places, present, _ = locate_lists(stored, np.array([UNLISTED]))
    unlisted = list_leaves(stored, places, present)
    passed |= posting_sets(unlisted, info.records, skip=1 + KEY_BYTES)[0]
    leaves = _proving_leaves(stored, np.append(keys, UNLISTED))
    return ListPlan(keys, leaves, set_flags(passed, info.records))


def _proving_leaves(stored: Segment, keys: Ints) -> Ints:
    """What `sorted_map.lookup` reads: a key's own leaf, or the two around where it would be."""
    places, present, _ = locate_lists(stored, keys)
    leaves = np.concatenate((places, places[~present] - 1))
    return leaves[(leaves >= 0) & (leaves < stored.leaves(FRAGMENTS).size)]


def _choose_lists(sets: Words, table: Flags, costs: Ints, records: int, meter: Ints) -> Flags:
    everything = run_of(None, 0, records)
    sent = sift(sets, table, everything, meter) | ~everything  # no list can save these
    chosen = np.zeros(len(sets), np.bool_)
    _choose(
        sets, table, costs, sent, np.empty_like(sent), np.empty(len(sent), np.int64), chosen, meter
    )
    return chosen


@lean_kernel
def _choose(
    sets: Words,
    table: Flags,
    costs: Ints,
    sent: Words,
    excess: Words,
    where: Ints,
    chosen: Flags,
    meter: Ints,
) -> None:
    """For each way, keep adding the list that gains most; what it then lets through is sent.

    `excess` holds the words, none 0, of the records that this way alone would add to the proof,
    and `where` holds their places.
    """
    for way in range(len(table)):
        words = len(sent)
        for word in range(words):
            excess[word], where[word] = ~sent[word], word
        for column in range(len(sets)):
            if chosen[column] and table[way, column]:
                words = _keep(sets[column], excess, where, words)
        while words and spend(meter, len(sets) * (1 + words // 8)):
            best = _best_list(sets, table[way], costs, excess[:words], where)
            if best < 0:
                break
            chosen[best] = True
            words = _keep(sets[best], excess, where, words)
        for word in range(words):
            sent[where[word]] |= excess[word]


@inner_kernel
def _keep(listed: Words, excess: Words, where: Ints, words: int) -> int:
    kept = 0
    for word in range(words):
        excess[kept], where[kept] = excess[word] & listed[where[word]], where[word]
        kept += excess[kept] != 0
    return kept


@inner_kernel
def _best_list(sets: Words, demands: Flags, costs: Ints, excess: Words, where: Ints) -> int:
    best, most, total = -1, 0, 0
    for word in excess:
        total += bit_count(word)
    for column in range(len(sets)):
        if demands[column] and total * RECORD_COST - costs[column] > most:
            listed, ruled_out = sets[column], 0
            for word in range(len(excess)):
                ruled_out += bit_count(excess[word] & ~listed[where[word]])
            if ruled_out * RECORD_COST - costs[column] > most:
                best, most = column, ruled_out * RECORD_COST - costs[column]
    return best
