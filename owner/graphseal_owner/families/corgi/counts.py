"""Counts a segment's common patterns. They are chosen from a sample, and counted in every record.

Any true counts are sound, so the choice affects only the size of proofs.
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import numpy as np

from graphseal_common.errors import LimitError
from graphseal_common.families.corgi.codes import RANK_SHIFT
from graphseal_common.families.corgi.counts import PATTERN_COUNTS, ROW
from graphseal_common.families.corgi.graphs import (
    LABEL_BITS,
    LABEL_MASK,
    TARGET,
    Alphabet,
    Graphs,
    load_graphs,
)
from graphseal_common.families.corgi.patterns import Growth, Patterns, count_records, patterns_of
from graphseal_common.families.corgi.walk import ROOT
from graphseal_common.families.flat.matching import UNLIMITED
from graphseal_common.kernels.arrays import Flags, Ints, Leaves, offsets_of
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.wire import Writer
from graphseal_owner.families import Draft

_MAX_EDGES = 10
_LEAST_SUPPORT, _ONE_RECORD_IN = 256, 128  # a fixed share keeps the work linear in the records
# A pattern with the wanted support is expected in 16 sampled records. Taking those that are in 10
# misses one in 25 of them, and each miss can cost a proof thousands of records.
_EXPECTED_IN_SAMPLE, _ENOUGH_IN_SAMPLE = 16, 10
_SAMPLE_STEPS, _COUNT_STEPS = 300_000, 150_000  # the limits, for each record
# By default, counting aims to take at most 15 s for a segment, or else 45 µs for each record.
_SEGMENT_STEPS, _RECORD_STEPS = 1_500_000_000, 4_500
_BATCH = 8192
_PAGE_ROWS = 24


def add_counts(draft: Draft, wanted_support: int | None) -> None:
    """A segment so small that its records serve as well gets no counts."""
    records = draft.records
    support = wanted_support or max(_LEAST_SUPPORT, records.size // _ONE_RECORD_IN)
    if records.size < 8 * support:
        return
    aim = None if wanted_support else max(_RECORD_STEPS, _SEGMENT_STEPS // records.size)
    chosen, alphabet = _choose_patterns(records, support, aim)
    if len(alphabet) > np.iinfo(ROW["vertex"]).max:
        return
    for edges in range(chosen.edges.max(), 0, -2):  # fewer, if records not sampled are too costly
        with suppress(LimitError):
            patterns = _subtree(chosen, chosen.edges <= edges)
            counts = _count(draft, patterns, alphabet)
            labels = Writer().uint(len(alphabet))
            for label in alphabet:
                labels.text(label)
            leaves = Leaves.pack([bytes(labels), *_pages(patterns, counts)])
            draft.writer.add_list(PATTERN_COUNTS, leaves)
            return


def _choose_patterns(records: Leaves, support: int, aim: int | None) -> tuple[Patterns, Alphabet]:
    """The sample's common patterns: only the commoner, if counting would pass `aim` steps each."""
    stride = max(1, support // _EXPECTED_IN_SAMPLE)
    least = support if stride == 1 else support * _ENOUGH_IN_SAMPLE // _EXPECTED_IN_SAMPLE // stride
    sample = _without_hubs(records, np.arange(0, records.size, stride))
    graphs, alphabet = load_graphs(records, sample, Budget(UNLIMITED))
    patterns, counts = patterns_of([])[0], np.array([len(sample)])
    with suppress(LimitError):  # the levels that were finished are still of use
        growth = Growth(graphs, _MAX_EDGES, Budget(_SAMPLE_STEPS * len(sample)))
        for _ in growth.levels(least):
            patterns, counts = growth.patterns, growth.counts
    while aim and least < len(sample) and _steps_each(patterns, counts >= least, graphs) > aim:
        least += 1 + least // 3
    return _subtree(patterns, (counts >= least) | (patterns.edges < 0)), alphabet


def _steps_each(patterns: Patterns, wanted: Flags, graphs: Graphs) -> int:
    budget = Budget(UNLIMITED)
    count_records(patterns, wanted, graphs, budget)
    return budget.spent // graphs.size


def _subtree(patterns: Patterns, kept: Flags) -> Patterns:
    """Some of the patterns, with which their parents must be kept."""
    places = np.cumsum(kept) - 1
    return Patterns(places[patterns.parents[kept]], patterns.steps[kept], patterns.edges[kept])


def _without_hubs(records: Leaves, sample: Ints) -> Ints:
    """A few records with hubs, such as metallocenes, have more embeddings than all the rest."""
    graphs = load_graphs(records, sample, Budget(UNLIMITED))[0]
    degrees = np.bincount(graphs.arcs[:, TARGET], minlength=len(graphs.vertices))
    highest = np.maximum.reduceat(degrees, graphs.starts[:-1])
    ordinary: Ints = sample[highest <= np.sort(highest)[len(sample) * 97 // 100]]
    return ordinary


def _count(draft: Draft, patterns: Patterns, alphabet: Alphabet) -> Ints:
    records = draft.records
    batches = np.array_split(np.arange(records.size), -(-records.size // _BATCH))
    total = np.zeros(patterns.size, np.int64)
    with ThreadPoolExecutor(draft.threads) as pool:
        for counts in pool.map(partial(_count_batch, records, patterns, alphabet), batches):
            total += counts
    return total


def _count_batch(records: Leaves, patterns: Patterns, alphabet: Alphabet, batch: Ints) -> Ints:
    budget = Budget(_COUNT_STEPS * len(batch))
    graphs = load_graphs(records, batch, budget, alphabet)[0]
    return count_records(patterns, patterns.edges >= 0, graphs, budget)


def _pages(patterns: Patterns, counts: Ints) -> list[bytes]:
    """Depth first, so that a query's patterns share pages. Each starts with a path to it."""
    rows = np.zeros(patterns.size, ROW)
    rows["edges"], rows["count"] = patterns.edges, counts
    rows["rank"], rows["vertex"] = patterns.steps >> RANK_SHIFT, patterns.steps & LABEL_MASK
    rows["edge"] = patterns.steps >> LABEL_BITS & LABEL_MASK
    order = np.argsort(_depth_first(patterns))[1:]
    prefixes = patterns.paths(order[::_PAGE_ROWS])
    return [
        rows[path[path != ROOT][:-1]].tobytes() + rows[order[start : start + _PAGE_ROWS]].tobytes()
        for path, start in zip(prefixes, range(0, len(order), _PAGE_ROWS), strict=True)
    ]


def _depth_first(patterns: Patterns) -> Ints:
    """Each node's place in a depth-first walk. Nodes come by level, and within it by parent."""
    parents = patterns.parents
    levels = [np.flatnonzero(patterns.edges == edges) for edges in range(patterns.edges.max() + 1)]
    sizes, places = np.ones(patterns.size, np.int64), np.zeros(patterns.size, np.int64)
    for level in reversed(levels):
        np.add.at(sizes, parents[level], sizes[level])
    for level in levels:
        before = offsets_of(sizes[level])[:-1]
        eldest = np.searchsorted(parents[level], parents[level])
        places[level] = places[parents[level]] + 1 + before - before[eldest]
    return places
