"""Format 2's fragment index: every entry of a segment, in order, cut into leaves of even length.

An entry is a list's key and a record's position, as one number (see `keys`). Each leaf covers a
range of numbers and names exactly the entries in it. So a leaf is true by itself: it shows who is
on a part of a long list, or on several short ones, and that the keys between them have no list.

leaf     uint first number covered, uint how many are covered, then one of
bitmap   0x00 and BITMAP_BYTES bytes, low bit first, from the last multiple of 64 up to the first
runs     0x01, and for each run of consecutive entries: uint 2 * the numbers skipped before it, plus
         1 if it has several entries; in that case, uint its length minus 2
"""

from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat.bitsets import FULL, word_mask
from graphseal_common.families.flat.layout import POSITION_BITS
from graphseal_common.kernels.arrays import Bytes, Flags, Ints, Leaves, Words
from graphseal_common.kernels.jit import bit, inner_kernel, lean_kernel, read_uint, spend

BITMAP, RUNS = 0, 1
BITMAP_BYTES = 512  # about what the sibling hashes of one leaf take
END = 1 << 62  # of the last leaf
LEAF_STEPS = 200  # to decode one


class Postings(NamedTuple):
    """Some leaves of the index, in order."""

    leaves: Leaves
    starts: Ints  # the first number that each covers
    ends: Ints


class Cover(NamedTuple):
    """For each of some lists, the leaves that cover any of a run of its positions."""

    keys: Ints
    first: Ints
    last: Ints  # one past

    def take(self, lists: Ints) -> "Cover":
        return Cover(self.keys[lists], self.first[lists], self.last[lists])


def read_postings(leaves: Leaves) -> Postings:
    postings = Postings(leaves, np.empty(leaves.size, np.int64), np.empty(leaves.size, np.int64))
    _read_ranges(postings)
    return postings


@lean_kernel
def _read_ranges(postings: Postings) -> None:
    data, offsets = postings.leaves
    for leaf in range(len(postings.starts)):
        postings.starts[leaf], at = read_uint(data, offsets[leaf])
        postings.ends[leaf] = postings.starts[leaf] + read_uint(data, at)[0]


def covering(postings: Postings, keys: Ints, start: int, end: int) -> Cover:
    numbers = keys << POSITION_BITS
    first = postings.ends.searchsorted(numbers + start, "right")
    return Cover(keys, first, postings.starts.searchsorted(numbers + end))


def possible_sets(
    postings: Postings, cover: Cover, start: int, end: int, used: Flags, meter: Ints
) -> Words:
    """For each list, the records of a run that may be on it: all but those that a leaf denies.

    Marks the leaves that it reads as `used`.
    """
    sets = np.full((len(cover.keys), ((end + 63) >> 6) - (start >> 6)), FULL)
    _decode_each(postings, cover, start, sets, used, meter)
    return sets


@lean_kernel
def _decode_each(
    postings: Postings, cover: Cover, start: int, sets: Words, used: Flags, meter: Ints
) -> None:
    for row in range(len(sets)):
        if not spend(meter, (cover.last[row] - cover.first[row]) * LEAF_STEPS + sets.shape[1] // 8):
            return
        for leaf in range(cover.first[row], cover.last[row]):
            decode_leaf(postings, leaf, origin_of(cover.keys[row], start), sets[row])
            used[leaf] = True


@inner_kernel
def origin_of(key: int, start: int) -> int:
    """The number for which bit 0 stands, in a list's set for a run that begins at `start`."""
    return key << POSITION_BITS | start >> 6 << 6


@inner_kernel
def covered_bits(postings: Postings, leaf: int, origin: int, words: int) -> tuple[int, int]:
    return max(postings.starts[leaf] - origin, 0), min(postings.ends[leaf] - origin, 64 * words)


@inner_kernel
def decode_leaf(postings: Postings, leaf: int, origin: int, out: Words) -> None:
    """Write the bits of `out` that the leaf covers, of which there are some, and no others."""
    data, offsets = postings.leaves
    low, high = covered_bits(postings, leaf, origin, len(out))
    first, last = low >> 6, (high - 1) >> 6
    for word in first, last:
        out[word] &= ~word_mask(word, low, high)
    whole = out[first + 1 : last]
    for word in range(len(whole)):
        whole[word] = 0
    at = read_uint(data, read_uint(data, offsets[leaf])[1])[1]
    place = postings.starts[leaf] - origin
    if data[at] == RUNS:
        _decode_runs(data, at + 1, offsets[leaf + 1], place, high, out)
        return
    for word in range(first, last + 1):
        eight = data[at + 1 + 8 * (word - (place >> 6)) :]
        for byte in range(8):
            out[word] |= np.uint64(eight[byte]) << np.uint64(8 * byte)


@inner_kernel
def _decode_runs(data: Bytes, at: int, end: int, place: int, high: int, out: Words) -> None:
    """`place` is a bit of `out`, and is negative while the runs are those of earlier positions."""
    while at < end:
        head, at = read_uint(data, at)
        place += head >> 1
        if place >= high:
            return
        if head & 1 == 0:
            if place >= 0:
                out[place >> 6] |= bit(place)
            place += 1
            continue
        length, at = read_uint(data, at)
        first, place = max(place, 0), min(place + length + 2, high)
        for word in range(first >> 6, (place + 63) >> 6):
            out[word] |= word_mask(word, first, place)
