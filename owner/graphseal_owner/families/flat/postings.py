"""Builds format 2's fragment index. The leaves are as `families.flat.postings` reads them.

Two million molecules have half a billion entries, too many to sort as whole numbers. So each batch
of records is sorted and kept at two bytes an entry, and the batches are then merged and encoded
one range of keys at a time.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphseal_common.families.flat.atom_keys import record_keys
from graphseal_common.families.flat.keys import POSITION_MASK, atom_lists, fragment_entries
from graphseal_common.families.flat.layout import POSITION_BITS, POSTING_STARTS, POSTINGS
from graphseal_common.families.flat.postings import BITMAP, BITMAP_BYTES, END, RUNS
from graphseal_common.kernels.arrays import Bytes, Ints, Leaves, offsets_of
from graphseal_common.kernels.jit import inner_kernel, lean_kernel, write_uint
from graphseal_owner.families import Draft

# Arrays of these sizes reuse freed memory. Larger ones spend a quarter of the time on page faults.
_BATCH = 1 << 12  # records; a row must fit 16 bits
_RANGE_ENTRIES = 1 << 20  # about how many are merged at a time
_DIGITS, _DIGIT_BITS = 4, 10  # of a key
_LONGEST_RUN = 14  # bytes: two uints
_LONGEST_LEAF = BITMAP_BYTES + _LONGEST_RUN + 19  # after two uints and a mark


class _Batch(NamedTuple):
    first: int  # position
    keys: Ints  # ascending
    starts: Ints  # (keys + 1,): where each one's rows are
    rows: NDArray[np.uint16]

    def entries(self, low: int, high: int) -> Ints:
        first, last = self.keys.searchsorted((low >> POSITION_BITS, high >> POSITION_BITS))
        starts = self.starts[first : last + 1]
        numbers = np.repeat(self.keys[first:last] << POSITION_BITS | self.first, np.diff(starts))
        numbers += self.rows[starts[0] : starts[-1]]
        return numbers


class _Range(NamedTuple):
    data: Bytes  # of its leaves
    leaf_lengths: Ints
    leaf_starts: Ints  # the first number that each covers
    keys: Ints
    list_lengths: Ints


def add_postings(draft: Draft, size: int) -> tuple[Ints, Ints]:
    """Sign the lists of atoms and of fragments up to `size`; return each one's key and length."""
    with ThreadPoolExecutor(draft.threads) as pool:
        firsts = range(0, draft.records.size, _BATCH)
        batches = list(pool.map(partial(_list_batch, draft, size), firsts))
        count = 1 + sum(len(batch.rows) for batch in batches) // _RANGE_ENTRIES
        # Keys are hashes, so equal ranges have about as many entries.
        cuts = [
            (END >> POSITION_BITS) * part // count << POSITION_BITS for part in range(count + 1)
        ]
        ranges = list(pool.map(partial(_encode_range, batches), pairwise(cuts)))
    del batches
    whole = _Range(*map(np.concatenate, zip(*ranges, strict=True)))
    draft.writer.add_list(POSTINGS, Leaves(whole.data, offsets_of(whole.leaf_lengths)))
    draft.writer.add_array(POSTING_STARTS, np.append(whole.leaf_starts, END))
    return whole.keys, whole.list_lengths


def _list_batch(draft: Draft, size: int, first: int) -> _Batch:
    records = Leaves(draft.records.data, draft.records.offsets[first : first + _BATCH + 1])
    entries = fragment_entries(records, np.arange(records.size), size, rings=True)
    if draft.kind == "molecules":
        rows, atom_keys = record_keys(records)
        entries = np.concatenate((entries, atom_lists(atom_keys) << POSITION_BITS | rows))
    _sort_by_key(entries)
    return _Batch(first, *_lists(entries), (entries & POSITION_MASK).astype(np.uint16))


def _sort_by_key(entries: Ints) -> None:
    """Sort entries whose positions already ascend within each list, by a radix sort of the keys."""
    _sort_digits(entries, np.empty_like(entries), np.empty((_DIGITS, 1 << _DIGIT_BITS), np.int64))


@lean_kernel
def _sort_digits(entries: Ints, spare: Ints, places: Ints) -> None:
    for digit in range(_DIGITS):
        for value in range(1 << _DIGIT_BITS):
            places[digit, value] = 0
    for entry in entries:
        for digit in range(_DIGITS):
            places[digit, _digit(entry, digit)] += 1
    for digit in range(_DIGITS):  # an even number, so the last pass writes to `entries`
        place = 0
        for value in range(1 << _DIGIT_BITS):
            places[digit, value], place = place, place + places[digit, value]
        for entry in entries:
            value = _digit(entry, digit)
            spare[places[digit, value]] = entry
            places[digit, value] += 1
        entries, spare = spare, entries


@inner_kernel
def _digit(entry: int, digit: int) -> int:
    return entry >> POSITION_BITS + digit * _DIGIT_BITS & (1 << _DIGIT_BITS) - 1


def _lists(entries: Ints) -> tuple[Ints, Ints]:
    """The keys of some sorted entries, and where each one's entries start and the last's end."""
    keys = entries >> POSITION_BITS
    starts = np.flatnonzero(keys[1:] != keys[:-1]) + 1
    starts = np.concatenate(([0], starts, [len(keys)])) if len(keys) else np.zeros(1, np.int64)
    return keys[starts[:-1]], starts


def _encode_range(batches: list[_Batch], cut: tuple[int, int]) -> _Range:
    entries = np.concatenate([batch.entries(*cut) for batch in batches])
    _sort_by_key(entries)
    if (entries[1:] <= entries[:-1]).any():  # a fault of ours, which would sign false lists
        raise AssertionError("the entries of the fragment index do not ascend")
    keys, list_starts = _lists(entries)
    # Only the first run of a list can skip enough numbers to take more than 4 bytes an entry.
    most = 2 + (4 * len(entries) + _LONGEST_RUN * len(keys)) // BITMAP_BYTES
    leaves = Leaves(np.empty(most * _LONGEST_LEAF, np.uint8), np.zeros(most + 1, np.int64))
    starts, body = np.empty(most, np.int64), np.empty(_LONGEST_LEAF, np.uint8)
    count = _write_leaves(entries, *cut, body, leaves, starts)
    data, lengths = (
        leaves.data[: leaves.offsets[count]].copy(),
        np.diff(leaves.offsets[: count + 1]),
    )
    return _Range(data, lengths, starts[:count].copy(), keys, np.diff(list_starts))


@lean_kernel
def _write_leaves(entries: Ints, low: int, end: int, body: Bytes, out: Leaves, starts: Ints) -> int:
    """Cover the numbers from `low` up to `end`, each leaf in the form that reaches further."""
    count = done = 0
    while low < end:
        length, following = _write_runs(entries, done, low, body)
        mark, high = RUNS, entries[following] if following < len(entries) else end
        origin = low >> 6 << 6
        if high < origin + 8 * BITMAP_BYTES <= end:
            mark, high, length = BITMAP, origin + 8 * BITMAP_BYTES, BITMAP_BYTES
            following = _write_bitmap(entries, done, origin, body)
        at = write_uint(out.data, write_uint(out.data, out.offsets[count], low), high - low)
        out.data[at] = mark
        for byte in range(length):
            out.data[at + 1 + byte] = body[byte]
        starts[count], out.offsets[count + 1] = low, at + 1 + length
        count, done, low = count + 1, following, high
    return count


@inner_kernel
def _write_runs(entries: Ints, done: int, number: int, body: Bytes) -> tuple[int, int]:
    """Fill a leaf's body from entry `done` on; return its length and the next entry."""
    at = 0
    while done < len(entries) and at < BITMAP_BYTES:
        first, length = entries[done], 1
        while done + length < len(entries) and entries[done + length] == first + length:
            length += 1
        at = write_uint(body, at, 2 * (first - number) + (length > 1))
        if length > 1:
            at = write_uint(body, at, length - 2)
        done, number = done + length, first + length
    return at, done


@inner_kernel
def _write_bitmap(entries: Ints, done: int, origin: int, body: Bytes) -> int:
    for byte in range(BITMAP_BYTES):
        body[byte] = 0
    while done < len(entries) and entries[done] < origin + 8 * BITMAP_BYTES:
        place = entries[done] - origin
        body[place >> 3] |= 1 << (place & 7)
        done += 1
    return done
