"""Chooses what proves the exact supports of the best patterns in one segment."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphseal_common.families.corgi.codes import Code
from graphseal_common.families.corgi.counts import UNCOUNTED
from graphseal_common.families.corgi.lists import bitset, on_every
from graphseal_common.families.corgi.patterns import (
    patterns_of,
    useful_records,
)
from graphseal_common.families.flat.bitsets import set_flags
from graphseal_common.families.flat.layout import BARE
from graphseal_common.kernels.arrays import Ints, Words
from graphseal_common.trust.records import live_flags
from graphseal_provider.families.corgi.segment import (
    SegmentState,
    graphs_at,
    signed_pages,
    stored_lists,
)
from graphseal_provider.families.flat.format1_lists import LEAF_COST
from graphseal_provider.prover import SegmentProver

_WITNESS_COST = 150  # bytes of proof, sibling hashes included
_PAGE_COST = 4  # in witnesses
_MOST_SEARCHED = 8  # records searched for a prefix, for each witness that this might save


class Disclosure(NamedTuple):
    """What the proof shows of one segment, beside the holders."""

    witnesses: Ints
    keys: Ints
    pages: Ints


def prove_supports(
    segment: SegmentProver, states: Sequence[SegmentState], codes: list[Code]
) -> Disclosure:
    """An exact count is a signed one, or comes from a set of records that has all of the pattern's.

    That set is what some fragment lists let through or, if they are fewer, all the records of a
    prefix with a signed count. Lists hardly tell plain carbon skeletons apart.
    """
    info, state = segment.info, states[segment.number]
    patterns, nodes = patterns_of(codes)
    counts, page = signed_pages(segment, state, patterns)
    others = live_flags(info)
    others[state.holders] = False
    unsent, paths = bitset(others), patterns.paths(nodes)
    keys: set[int] = set()
    prefixes: set[int] = set()  # nodes all of whose records are sent
    for row in sorted(np.flatnonzero(page[nodes] == UNCOUNTED), key=lambda row: len(codes[row])):
        signed = [node for node in paths[row].tolist() if page[node] != UNCOUNTED]
        if not prefixes.isdisjoint(signed):
            continue
        sent, chosen = _narrow(*stored_lists(segment, state, codes[row]), unsent, keys)
        most = _count(sent) - _PAGE_COST
        # Clients of format 1 know only the lists.
        if BARE in info.lists and signed and counts[signed[-1]] - len(state.holders) < most:
            prefix = codes[row][: patterns.edges[signed[-1]] + 1]
            if (fewer := _records_of(segment, state, prefix, unsent, most)) is not None:
                sent, chosen = fewer, set()
                prefixes.add(signed[-1])
        unsent &= ~sent
        keys |= chosen
    witnesses = np.flatnonzero(others & ~set_flags(unsent, info.records))
    pages = np.unique(page[[*nodes, *prefixes]])
    return Disclosure(witnesses, np.array(sorted(keys), np.int64), pages[pages != UNCOUNTED])


def _narrow(
    keys: Ints, sets: Words, lengths: Ints, unsent: Words, paid_for: set[int]
) -> tuple[Words, set[int]]:
    """The records left to send, and each further list that saves more than it costs."""
    passed = on_every(sets[[key in paid_for for key in keys.tolist()]], unsent)
    costs = LEAF_COST + np.minimum(lengths, passed.nbytes)
    chosen: set[int] = set()
    while True:
        gains = np.bitwise_count(passed & ~sets).sum(axis=1, dtype=np.int64) * _WITNESS_COST - costs
        if gains.max() <= 0:
            return passed, chosen
        chosen.add(int(keys[gains.argmax()]))
        passed &= sets[gains.argmax()]


def _records_of(
    segment: SegmentProver, state: SegmentState, code: Code, among: Words, most: int
) -> Words | None:
    """Those of some records that hold a pattern, if they are fewer than `most` and easily found."""
    found = set_flags(on_every(stored_lists(segment, state, code)[1], among), segment.info.records)
    positions = np.flatnonzero(found)
    if len(positions) > _MOST_SEARCHED * most:
        return None
    patterns, nodes = patterns_of([code])
    quotas = np.bincount(nodes) * len(positions)
    graphs = graphs_at(segment, state, positions)
    found[positions] = useful_records(patterns, quotas, graphs, segment.budget)
    return bitset(found) if found.sum() < most else None


def _count(records: Words) -> int:
    return int(np.bitwise_count(records).sum())
