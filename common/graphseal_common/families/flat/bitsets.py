"""Sets of positions, 64 to a word. A set for a run of positions starts at that run's first word."""

import numpy as np

from graphseal_common.kernels.arrays import Flags, Ints, Words
from graphseal_common.kernels.jit import bit, inner_kernel, lean_kernel, spend
from graphseal_common.trust.manifest import SegmentInfo
from graphseal_common.trust.records import live_flags

FULL = np.uint64((1 << 64) - 1)
_TILE_WORDS = 32  # intersected at a time, so that an intersection can stop where it is empty


def set_flags(words: Words, records: int) -> Flags:
    return np.unpackbits(words.view(np.uint8), count=records, bitorder="little").view(np.bool_)


def live_set(info: SegmentInfo, meeting: Flags | None = None) -> Words | None:
    """The live records, of those that are `meeting` a condition; None stands for every record."""
    if meeting is None and not info.removed:
        return None
    flags = live_flags(info) if meeting is None else live_flags(info) & meeting
    padded = np.concatenate((flags, np.zeros(-len(flags) % 64, np.bool_)))
    return np.packbits(padded, bitorder="little").view(np.uint64)


def run_of(whole: Words | None, start: int, end: int) -> Words:
    """A new set: those of a `live_set` from `start` up to `end`, which is greater."""
    first, last = start >> 6, (end + 63) >> 6
    words = np.full(last - first, FULL) if whole is None else whole[first:last].copy()
    words[0] &= FULL << np.uint64(start & 63)
    words[-1] &= FULL >> np.uint64(-end & 63)
    return words


def without(words: Words, start: int, positions: Ints) -> Words:
    """The set for a run that begins at `start`, less some of its positions."""
    flags = set_flags(words, 64 * len(words))
    flags[positions - (start >> 6 << 6)] = False
    return np.packbits(flags, bitorder="little").view(np.uint64)


def members(words: Words, start: int) -> Ints:
    """The positions in the set for a run that begins at `start`, ascending."""
    places = words.nonzero()[0]
    bits = (
        np.unpackbits(words[places].view(np.uint8), bitorder="little").view(np.bool_).nonzero()[0]
    )
    positions: Ints = (places[bits >> 6] + (start >> 6)) << 6 | bits & 63
    return positions


def sift(sets: Words, table: Flags, among: Words, meter: Ints) -> Words:
    """The records `among` that, for some row of `table`, are in every set that the row demands."""
    passed = np.zeros_like(among)
    order = np.arange(len(sets))
    if len(table) > 1:  # the smallest sets end an intersection soonest
        order = np.argsort(np.bitwise_count(sets).sum(axis=1), kind="stable")
    _sift(sets, table, order, among, np.empty_like(order), np.empty_like(among), passed, meter)
    return passed


@lean_kernel
def _sift(
    sets: Words,
    table: Flags,
    order: Ints,
    among: Words,
    demanded: Ints,
    left: Words,
    passed: Words,
    meter: Ints,
) -> None:
    for option in range(len(table)):
        count = 0
        for column in order:
            demanded[count] = column
            count += table[option, column]
        if not spend(
            meter, len(order) // 4 + intersect(sets, demanded[:count], among, passed, left)
        ):
            return
        for word in range(len(left)):
            passed[word] |= left[word]


@inner_kernel
def intersect(sets: Words, rows: Ints, among: Words, without: Words, left: Words) -> int:
    """Set `left` to those `among`, and not in `without`, that are in all these rows of `sets`.

    Returns the steps that it took.
    """
    for word in range(len(left)):
        left[word] = among[word] & ~without[word]
    steps = 1 + len(left) // 16
    for first in range(0, len(left), _TILE_WORDS):
        tile = left[first : first + _TILE_WORDS]
        for row in rows:
            listed, remaining = sets[row, first:], np.uint64(0)
            for word in range(len(tile)):
                tile[word] &= listed[word]
                remaining |= tile[word]
            steps += 2
            if remaining == 0:
                break
    return steps


@inner_kernel
def word_mask(word: int, start: int, end: int) -> np.uint64:
    """The bits of a word that lie from bit `start` of the set up to bit `end`. Some must."""
    mask = ~(bit(start) - np.uint64(1)) if word == start >> 6 else FULL
    return mask & (bit(end) - np.uint64(1)) if word == end >> 6 else mask
