"""Puts a format 2 segment's records in their order: by size, and alike ones side by side.

Neighbours share sibling hashes in a proof, and make runs in the fragment lists. Within a size the
records are split in two by 2-means on their fragments, and each half again. That gives shorter
lists than sorting by MinHash does. Only whole numbers are used, so all machines agree.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphseal_common.families.flat.decoding import bare_records
from graphseal_common.families.flat.keys import POSITION_MASK, fragment_entries
from graphseal_common.families.flat.layout import BARE, POSITION_BITS, SIZE_STARTS, SIZES
from graphseal_common.kernels.arrays import Ints, Leaves, offsets_of
from graphseal_common.kernels.jit import inner_kernel, lean_kernel
from graphseal_owner.families import Draft
from graphseal_owner.families.flat.fragments import affordable_size

_FRAGMENT_SIZE = 5
_MOST_FEATURES = 400  # of a record, on average
_FEATURES = 1 << 16  # a feature is the low bits of a list's key
_BATCH = 1 << 11
_SAMPLE = 64  # records of a span from which the two means are found
_ROUNDS = 2
_SMALLEST_SPLIT = 4
_DEEPEST = 64  # splits; this bounds the work where each takes off only a few outliers
_START, _END, _DEPTH = range(3)  # the columns of the stack of spans


class _Features(NamedTuple):
    """Record i has `features[starts[i]:starts[i + 1]]`."""

    features: NDArray[np.uint16]
    starts: Ints


class _Room(NamedTuple):
    weights: Ints  # (features,): the difference of the two means; zeros between splits
    scores: Ints  # (records,)
    later: Ints  # (records,): those that go to the second half
    spans: Ints  # (_DEEPEST + 2, 3)


def arrange(draft: Draft) -> None:
    """Reorder `draft.records`, and sign their bare graphs and where each size starts."""
    sizes = bare_records(draft.records)[1]
    by_size = np.argsort(sizes, kind="stable")
    distinct, counts = np.unique(sizes, return_counts=True)
    starts = offsets_of(counts).tolist()
    size = affordable_size(draft, _FRAGMENT_SIZE, _MOST_FEATURES * draft.records.size)
    with ThreadPoolExecutor(draft.threads) as pool:
        groups = (by_size[start:end] for start, end in pairwise(starts))
        order = np.concatenate(list(pool.map(partial(_cluster, draft.records, size), groups)))
    draft.records = draft.records.take(order)
    draft.writer.add_list(BARE, bare_records(draft.records)[0])
    draft.writer.facts |= {SIZES: distinct.tolist(), SIZE_STARTS: starts}


def _cluster(records: Leaves, size: int, positions: Ints) -> Ints:
    if len(positions) < _SMALLEST_SPLIT:
        return positions
    features, counts = [], []
    for first in range(0, len(positions), _BATCH):
        batch = positions[first : first + _BATCH]
        entries = fragment_entries(records, batch, size, rings=False)
        features.append((entries >> POSITION_BITS).astype(np.uint16))
        counts.append(np.bincount(entries & POSITION_MASK, minlength=len(batch)))
    order = np.arange(len(positions))
    spans = np.empty((_DEEPEST + 2, 3), np.int64)
    room = _Room(np.zeros(_FEATURES, np.int64), np.empty_like(order), np.empty_like(order), spans)
    _split_all(_Features(np.concatenate(features), offsets_of(np.concatenate(counts))), order, room)
    return positions[order]


@lean_kernel
def _split_all(table: _Features, order: Ints, room: _Room) -> None:
    spans, count = room.spans, 1
    spans[0, _START], spans[0, _END], spans[0, _DEPTH] = 0, len(order), 0
    while count:
        count -= 1
        start, end, depth = spans[count, _START], spans[count, _END], spans[count, _DEPTH]
        if end - start < _SMALLEST_SPLIT or depth == _DEEPEST:
            continue
        middle = start + _split(table, order[start:end], room)
        if start < middle < end:
            spans[count, _END], spans[count, _DEPTH] = middle, depth + 1
            spans[count + 1, _START], spans[count + 1, _END] = middle, end
            spans[count + 1, _DEPTH] = depth + 1
            count += 2


@inner_kernel
def _split(table: _Features, span: Ints, room: _Room) -> int:
    """Move the records that are nearer to one mean to the front, and return how many they are."""
    step, scores = 1 + (len(span) - 1) // _SAMPLE, room.scores
    sampled = 1 + (len(span) - 1) // step
    _add(table, span[0], 1, room.weights)
    _add(table, span[step * (sampled - 1)], -1, room.weights)
    for _ in range(_ROUNDS):
        total = front = 0
        for row in range(sampled):
            scores[row] = _score(table, span[row * step], room.weights)
            total += scores[row]
        for row in range(sampled):
            front += scores[row] * sampled > total
            _clear(table, span[row * step], room.weights)
        for row in range(sampled):  # each half's mean, times the product of their counts
            weight = sampled - front if scores[row] * sampled > total else -front
            _add(table, span[row * step], weight, room.weights)
    total = front = 0
    for row in range(len(span)):
        scores[row] = _score(table, span[row], room.weights)
        total += scores[row]
    for row in range(sampled):
        _clear(table, span[row * step], room.weights)
    for row in range(len(span)):
        if scores[row] * len(span) > total:
            span[front] = span[row]
            front += 1
        else:
            room.later[row - front] = span[row]
    for row in range(front, len(span)):
        span[row] = room.later[row - front]
    return front


@inner_kernel
def _add(table: _Features, record: int, weight: int, weights: Ints) -> None:
    for feature in table.features[table.starts[record] : table.starts[record + 1]]:
        weights[feature] += weight


@inner_kernel
def _clear(table: _Features, record: int, weights: Ints) -> None:
    for feature in table.features[table.starts[record] : table.starts[record + 1]]:
        weights[feature] = 0


@inner_kernel
def _score(table: _Features, record: int, weights: Ints) -> int:
    score = 0
    for feature in table.features[table.starts[record] : table.starts[record + 1]]:
        score += weights[feature]
    return score
