"""What a `corgi` search asks of one segment. Each function may run on another machine."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from graphseal_common.families.corgi.codes import Code
from graphseal_common.families.corgi.counts import PATTERN_COUNTS, UNCOUNTED, read_counts
from graphseal_common.families.corgi.definition import ADVICE
from graphseal_common.families.corgi.graphs import (
    Alphabet,
    Graphs,
    bare_list,
    load_graphs,
    scattered,
)
from graphseal_common.families.corgi.holders import Holders
from graphseal_common.families.corgi.lists import PatternKeys, bitset, on_every
from graphseal_common.families.corgi.patterns import Patterns, count_records, count_up_to
from graphseal_common.families.flat.bitsets import set_flags
from graphseal_common.kernels.arrays import Flags, Ints, Leaves, Words
from graphseal_common.trust.manifest import SegmentInfo
from graphseal_common.trust.records import live_flags
from graphseal_provider.families.flat import lists
from graphseal_provider.prover import SegmentProver

_RAREST_LISTS = 24
_PYTHON_STEPS = 10_000


@dataclass(frozen=True)
class SegmentState:
    """What a search knows of one segment's records."""

    alphabet: Alphabet
    keys: PatternKeys
    holders: Ints
    counted: bool  # whether its signed counts are used
    seen: Ints  # the other records that have been walked


def new_state(info: SegmentInfo, holders: Holders, held: Ints) -> SegmentState:
    """Signed counts need every removed record in the proof, so they are used only if few are."""
    counted = PATTERN_COUNTS in info.lists and len(info.removed) <= 64 + 4 * len(held)
    return SegmentState(holders.alphabet, holders.keys, held, counted, np.zeros(0, np.int64))


def graphs_at(segment: SegmentProver, state: SegmentState, positions: Ints) -> Graphs:
    records = segment.stored.leaves(bare_list(segment.info))
    return load_graphs(records, positions, segment.budget, state.alphabet)[0]


def signed_pages(
    segment: SegmentProver, state: SegmentState, patterns: Patterns, only: Ints | None = None
) -> tuple[Ints, Ints]:
    """Each pattern's signed count and the leaf that states it, or UNCOUNTED for both.

    `only` names the leaves to read, if not all.
    """
    if not state.counted:
        return np.full(patterns.size, UNCOUNTED), np.full(patterns.size, UNCOUNTED)
    leaves = segment.stored.leaves(PATTERN_COUNTS)
    places = np.arange(1, leaves.size) if only is None else only
    pages = Leaves(leaves.data, leaves.offsets[1:]) if only is None else leaves.take(only)
    counts, page = read_counts(patterns, state.alphabet, leaves.leaf(0), pages, segment.budget)
    page[page != UNCOUNTED] = places[page[page != UNCOUNTED]]
    return counts, page


def signed_supports(
    segment: SegmentProver, states: Sequence[SegmentState], patterns: Patterns
) -> Ints:
    """How many live records hold each pattern, or UNCOUNTED."""
    state = states[segment.number]
    counts = signed_pages(segment, state, patterns)[0]
    if not (state.counted and segment.info.removed):
        return counts
    removed = graphs_at(segment, state, np.array(segment.info.removed, np.int64))
    return counts - count_records(patterns, counts != UNCOUNTED, removed, segment.budget)


def count_seen(
    segment: SegmentProver,
    states: Sequence[SegmentState],
    patterns: Patterns,
    quotas: Sequence[Ints],
) -> Ints:
    graphs = graphs_at(segment, states[segment.number], scattered(states[segment.number].seen))
    return count_up_to(patterns, quotas[segment.number], graphs, segment.budget)


class Probe(NamedTuple):
    """A request to walk up to `most` more of the records that may hold a pattern."""

    node: int
    code: Code
    most: int


def probe_records(
    segment: SegmentProver,
    states: Sequence[SegmentState],
    patterns: Patterns,
    wanted: Sequence[Flags],
    probes: list[Probe],
) -> tuple[SegmentState, Ints, Flags]:
    """The new state, the counts in the newly seen records, and which probes left none unseen."""
    info = segment.info
    state, unseen = states[segment.number], live_flags(info)
    unseen[state.holders] = unseen[state.seen] = False
    before, fresh, passing = bitset(unseen), np.zeros(info.records, np.bool_), {}
    for row, probe in enumerate(probes):
        if wanted[segment.number][probe.node]:
            passed = on_every(stored_lists(segment, state, probe.code)[1], before)
            passing[row] = found = np.flatnonzero(set_flags(passed, info.records))
            fresh[found[:: len(found) // probe.most + 1]] = True  # neighbours tend to be alike
    finished = np.ones(len(probes), np.bool_)
    for row, found in passing.items():
        finished[row] = fresh[found].all()
    positions = np.flatnonzero(fresh)
    graphs = graphs_at(segment, state, positions)
    counts = count_records(patterns, wanted[segment.number], graphs, segment.budget)
    return replace(state, seen=np.concatenate((state.seen, positions))), counts, finished


def stored_lists(
    segment: SegmentProver, state: SegmentState, code: Code
) -> tuple[Ints, Words, Ints]:
    """The keys, bitsets and lengths of a pattern's rarest fragment lists."""
    keys = state.keys.demanded(code, segment.info, segment.budget)
    lengths = lists.locate_lists(segment.stored, keys).lengths
    rows = np.argsort(lengths, kind="stable")[:_RAREST_LISTS]
    segment.budget.spend(_PYTHON_STEPS, ADVICE)
    return keys[rows], lists.stored_lists(segment, keys[rows]), lengths[rows]
