"""Counts a segment's common patterns. They are chosen from a sample, and counted in every record.

Any true counts are sound, so the choice affects only the size of proofs.
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import numpy as np

from graphseal_common.errors import LimitError
from graphseal_common.families.corgi.codes import END, RANK_SHIFT
from graphseal_common.families.corgi.counts import PATTERN_COUNTS, ROW
from graphseal_common.families.corgi.graphs import (
    LABEL_BITS,
    LABEL_MASK,
    TARGET,
    Alphabet,
    load_graphs,
)
from graphseal_common.families.corgi.patterns import Growth, Patterns, count_records
from graphseal_common.families.flat.matching import UNLIMITED
from graphseal_common.kernels.arrays import Ints, Leaves, offsets_of
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.wire import Writer
from graphseal_owner.families import Draft

_MAX_EDGES = 10
_LEAST_SUPPORT, _ONE_RECORD_IN = 256, 128  # a fixed share keeps the work linear in the records
_SAMPLE_SUPPORT = 4
_SAMPLE_STEPS, _COUNT_STEPS = 300_000, 150_000  # for each record
_BATCH = 8192
_PAGE_ROWS = 24


def add_counts(draft: Draft, support: int | None) -> None:
    """A segment so small that its records serve as well gets no counts."""
    support = support or max(_LEAST_SUPPORT, draft.records.size // _ONE_RECORD_IN)
    if draft.records.size < 8 * support:
        return
    choices, alphabet = _choose_patterns(draft.records, support)
    if len(alphabet) > np.iinfo(ROW["vertex"]).max:
        return
    for patterns in choices[:0:-2]:  # fewer edges, if records that were not sampled are too costly
        with suppress(LimitError):
            counts = _count(draft, patterns, alphabet)
            labels = Writer().uint(len(alphabet))
            for label in alphabet:
                labels.text(label)
            leaves = Leaves.pack([bytes(labels), *_pages(patterns, counts)])
            draft.writer.add_list(PATTERN_COUNTS, leaves)
            return


def _choose_patterns(records: Leaves, support: int) -> tuple[list[Patterns], Alphabet]:
    """The sample's common patterns of at most 0, 1, 2 ... edges, as far as its budget goes."""
    stride = max(1, support // _SAMPLE_SUPPORT)
    sample = _without_hubs(records, np.arange(0, records.size, stride))
    graphs, alphabet = load_graphs(records, sample, Budget(UNLIMITED))
    budget, choices = Budget(_SAMPLE_STEPS * len(sample)), []
    with suppress(LimitError):
        for patterns in Growth(graphs, _MAX_EDGES, budget).levels(support // stride):
            choices.append(patterns)
    return choices, alphabet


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
    prefixes = patterns._replace(steps=np.arange(patterns.size)).codes(order[::_PAGE_ROWS])
    return [
        rows[path[path != END][:-1]].tobytes() + rows[order[start : start + _PAGE_ROWS]].tobytes()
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
