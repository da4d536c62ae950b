"""What a `corgi` search asks of one segment. Each function may run on another machine."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from graphseal_common.families.corgi.codes import Code
from graphseal_common.families.corgi.counts import PATTERN_COUNTS, UNCOUNTED, read_counts
from graphseal_common.families.corgi.definition import ADVICE
from graphseal_common.families.corgi.graphs import (
    SKELETONS,
    Alphabet,
    Graphs,
    load_graphs,
    scattered,
)
from graphseal_common.families.corgi.holders import Holders
from graphseal_common.families.corgi.lists import PatternKeys, bitset, on_every
from graphseal_common.families.corgi.patterns import Patterns, count_records, count_up_to
from graphseal_common.families.flat.postings import KEY_BYTES, UNLISTED, posting_sets, set_flags
from graphseal_common.kernels.arrays import Flags, Ints, Leaves, Words
from graphseal_common.trust.manifest import SegmentInfo
from graphseal_common.trust.records import live_flags
from graphseal_provider.families.flat.fragments import list_leaves, locate_lists
from graphseal_provider.prover import SegmentProver

_RAREST_LISTS = 24
_PYTHON_STEPS = 10_000


@dataclass(frozen=True)
class Ledger:
    """What a search knows of one segment's records."""

    alphabet: Alphabet
    keys: PatternKeys
    holders: Ints
    counted: bool  # whether its signed counts are used
    seen: Ints  # the other records that have been walked


# Two segments have the same name only if they have the same live records, which means none.
Name: TypeAlias = tuple[str, tuple[int, ...]]
Ledgers: TypeAlias = Mapping[Name, Ledger]


def name_of(info: SegmentInfo) -> Name:
    return info.file, info.removed


def new_ledger(info: SegmentInfo, holders: Holders, held: Ints) -> Ledger:
    """Signed counts need every removed record in the proof, which does not always pay."""
    counted = PATTERN_COUNTS in info.lists and len(info.removed) <= 64 + 4 * len(held)
    return Ledger(holders.alphabet, holders.keys, held, counted, np.zeros(0, np.int64))


def graphs_at(segment: SegmentProver, ledger: Ledger, positions: Ints) -> Graphs:
    records = segment.stored.leaves(SKELETONS)
    return load_graphs(records, positions, segment.budget, ledger.alphabet)[0]


def signed_pages(segment: SegmentProver, ledger: Ledger, patterns: Patterns) -> tuple[Ints, Ints]:
    """Each pattern's signed count and the leaf that states it, or UNCOUNTED for both."""
    if not ledger.counted:
        return np.full(patterns.size, UNCOUNTED), np.full(patterns.size, UNCOUNTED)
    leaves = segment.stored.leaves(PATTERN_COUNTS)
    pages = Leaves(leaves.data, leaves.offsets[1:])
    counts, page = read_counts(patterns, ledger.alphabet, leaves.leaf(0), pages, segment.budget)
    return counts, page + (page != UNCOUNTED)


def signed_supports(segment: SegmentProver, ledgers: Ledgers, patterns: Patterns) -> Ints:
    """How many live records hold each pattern, or UNCOUNTED."""
    ledger = ledgers[name_of(segment.info)]
    counts = signed_pages(segment, ledger, patterns)[0]
    if not (ledger.counted and segment.info.removed):
        return counts
    removed = graphs_at(segment, ledger, np.array(segment.info.removed, np.int64))
    return counts - count_records(patterns, counts != UNCOUNTED, removed, segment.budget)


def count_seen(
    segment: SegmentProver, ledgers: Ledgers, patterns: Patterns, quotas: Mapping[Name, Ints]
) -> Ints:
    name = name_of(segment.info)
    graphs = graphs_at(segment, ledgers[name], scattered(ledgers[name].seen))
    return count_up_to(patterns, quotas[name], graphs, segment.budget)


class Probe(NamedTuple):
    """A request to walk up to `most` more of the records that may hold a pattern."""

    node: int
    code: Code
    most: int


def probe_records(
    segment: SegmentProver,
    ledgers: Ledgers,
    patterns: Patterns,
    wanted: Mapping[Name, Flags],
    probes: list[Probe],
) -> tuple[Ledger, Ints, Flags]:
    """The new ledger, the counts in the newly seen records, and which probes left none unseen."""
    name, info = name_of(segment.info), segment.info
    ledger, unseen = ledgers[name], live_flags(info)
    unseen[ledger.holders] = unseen[ledger.seen] = False
    before, fresh, passing = bitset(unseen), np.zeros(info.records, np.bool_), {}
    for row, probe in enumerate(probes):
        if wanted[name][probe.node]:
            passed = on_every(stored_lists(segment, ledger, probe.code)[1], before)
            passing[row] = found = np.flatnonzero(set_flags(passed, info.records))
            fresh[found[:: len(found) // probe.most + 1]] = True  # neighbours tend to be alike
    finished = np.ones(len(probes), np.bool_)
    for row, found in passing.items():
        finished[row] = fresh[found].all()
    positions = np.flatnonzero(fresh)
    graphs = graphs_at(segment, ledger, positions)
    counts = count_records(patterns, wanted[name], graphs, segment.budget)
    return replace(ledger, seen=np.concatenate((ledger.seen, positions))), counts, finished


def stored_lists(segment: SegmentProver, ledger: Ledger, code: Code) -> tuple[Ints, Words, Ints]:
    """The keys, bitsets and lengths of a pattern's rarest fragment lists."""
    stored, info = segment.stored, segment.info
    keys = np.append(ledger.keys.demanded(code, info, segment.budget), UNLISTED)
    places, present, lengths = locate_lists(stored, keys)
    rows = np.append(np.argsort(lengths[:-1], kind="stable")[:_RAREST_LISTS], -1)
    values = list_leaves(stored, places[rows], present[rows])
    segment.budget.spend(
        _PYTHON_STEPS + len(values.data) // 2 + len(rows) * info.records // 256, ADVICE
    )
    sets = posting_sets(values, info.records, skip=1 + KEY_BYTES)
    return keys[rows[:-1]], sets[:-1] | sets[-1], lengths[rows[:-1]]
