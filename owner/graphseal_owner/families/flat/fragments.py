"""Builds the fragment index of a segment, and orders records by the fragments that they share."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from graphseal_common.errors import InputError
from graphseal_common.families.flat.fragments import (
    MAX_FRAGMENTS,
    TOO_MANY,
    Lister,
    list_fragments,
    lister_for,
    mix,
)
from graphseal_common.families.flat.postings import (
    BITMAP,
    COUNTS,
    FRAGMENT_COUNTS,
    FRAGMENT_KEYS,
    FRAGMENTS,
    GAPS,
    KEY_BYTES,
    UNLISTED,
)
from graphseal_common.kernels.arrays import Bytes, Ints, Leaves, Words
from graphseal_common.kernels.jit import as_int, inner_kernel, lean_kernel, write_uint
from graphseal_owner.families import Draft

# An entry is one word: a list's key, then the position of a record that is on the list.
_POSITION_BITS = 24
_MAX_ENTRIES = 80_000_000
_SAMPLE = 128
_BATCH = 2048
_SPARSE = 32  # a list with under one record in this many is stored as gaps
_SKETCH_SIZE, _SKETCH_HASHES = 4, 4


def add_fragment_index(draft: Draft, largest: int) -> None:
    records = draft.records
    if records.size >> _POSITION_BITS:
        raise InputError(f"a segment holds under {1 << _POSITION_BITS:,} records; use smaller ones")
    size = _affordable_size(records, largest)
    with ThreadPoolExecutor(draft.threads) as pool:
        entries = np.concatenate(
            list(pool.map(partial(_entries, records, size), _batches(records)))
        )
    entries.sort()
    leaves, keys, counts = _lists(entries, records.size)
    draft.writer.add_list(FRAGMENTS, leaves)
    draft.writer.add_array(FRAGMENT_KEYS, keys)
    draft.writer.add_array(FRAGMENT_COUNTS, counts)
    draft.writer.facts |= {"fragment_size": size, "unlisted": bool(UNLISTED in keys[:16])}


def _batches(records: Leaves) -> list[Ints]:
    return np.array_split(np.arange(records.size), -(-records.size // _BATCH))


def _affordable_size(records: Leaves, size: int) -> int:
    """Dense graphs have too many large fragments, so a sample decides how large they may be."""
    sample = np.arange(0, records.size, -(-records.size // _SAMPLE))
    while size > 1:
        entries = _entries(records, size, sample)
        unlisted = np.count_nonzero(entries >> np.uint64(_POSITION_BITS) == UNLISTED)
        if 32 * unlisted <= len(sample) and len(entries) * records.size <= _MAX_ENTRIES * len(
            sample
        ):
            break
        size -= 1
    return size


def _entries(records: Leaves, size: int, positions: Ints) -> Words:
    lister, chunks = lister_for(records, positions), []
    table = np.empty((2 * MAX_FRAGMENTS, 2), np.int64)
    while len(positions):
        chunk = np.empty(8 * MAX_FRAGMENTS, np.uint64)
        done, used = _fill_entries(records, positions, size, lister, table, chunk)
        chunks.append(chunk[:used].copy())
        positions = positions[done:]
    return np.concatenate(chunks)


@lean_kernel
def _fill_entries(
    records: Leaves, positions: Ints, size: int, lister: Lister, table: Ints, out: Words
) -> tuple[int, int]:
    """Write the entries of as many records as fit; return how many records and entries."""
    done = used = 0
    while done < len(positions) and used + MAX_FRAGMENTS <= len(out):
        position = positions[done]
        count = list_fragments(records.data, records.offsets[position], size, lister)
        kept = _list_keys(lister.keys, count, table)
        for key in lister.keys[:kept]:
            out[used] = np.uint64(key) << np.uint64(_POSITION_BITS) | np.uint64(position)
            used += 1
        done += 1
    return done, used


@inner_kernel
def _list_keys(keys: Ints, count: int, table: Ints) -> int:
    """Replace a record's fragment keys by the keys of its lists, and return how many those are."""
    if count == TOO_MANY:
        keys[0] = UNLISTED
        return 1
    slots, kept = 2, 0
    while slots < 2 * count:
        slots *= 2
    for slot in range(slots):
        table[slot, 1] = 0
    for key in keys[:count]:
        slot = key & slots - 1
        while table[slot, 1] and table[slot, 0] != key:
            slot = slot + 1 & slots - 1
        seen, level = table[slot, 1] + 1, 0
        table[slot, 0], table[slot, 1] = key, seen
        while level < len(COUNTS) - 1 and COUNTS[level] < seen:
            level += 1
        if COUNTS[level] == seen:
            keys[kept] = 16 * key + level
            kept += 1
    return kept


def _lists(entries: Words, records: int) -> tuple[Leaves, Ints, Ints]:
    keys = entries >> np.uint64(_POSITION_BITS)
    bounds = np.flatnonzero(np.concatenate(([True], keys[1:] != keys[:-1], [True])))
    keys, counts = keys[bounds[:-1]], np.diff(bounds)
    most = np.where(counts * _SPARSE < records, 4 * counts, records // 8 + 1) + KEY_BYTES + 2
    data, offsets = np.zeros(most.sum(), np.uint8), np.zeros(len(bounds), np.int64)
    _write_lists(entries, bounds, records, data, offsets)
    return Leaves(data[: offsets[-1]], offsets), keys.astype(np.int64), counts


@lean_kernel
def _write_lists(entries: Words, bounds: Ints, records: int, data: Bytes, offsets: Ints) -> None:
    for number in range(len(bounds) - 1):
        members, at = entries[bounds[number] : bounds[number + 1]], offsets[number]
        data[at] = KEY_BYTES
        for byte in range(KEY_BYTES):
            data[at + 1 + byte] = members[0] >> np.uint64(56 - 8 * byte)
        sparse = len(members) * _SPARSE < records
        data[at + 1 + KEY_BYTES] = GAPS if sparse else BITMAP
        at, last = at + 2 + KEY_BYTES, -1
        for entry in members:
            position = as_int(entry) & (1 << _POSITION_BITS) - 1
            if sparse:
                at, last = write_uint(data, at, position - last - 1), position
            else:
                data[at + (position >> 3)] |= 1 << (position & 7)
        offsets[number + 1] = at if sparse else at + (records + 7) // 8


def similarity_order(records: Leaves, threads: int) -> Ints:
    """Sort by MinHash of small fragments, so that the hits of one query tend to share hashes."""
    sketches = np.full((records.size, _SKETCH_HASHES), np.iinfo(np.uint64).max, np.uint64)

    def sketch(positions: Ints) -> None:
        _sketch(records, positions, _SKETCH_SIZE, lister_for(records, positions), sketches)

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(sketch, _batches(records)))
    return np.lexsort(sketches.T)


@lean_kernel
def _sketch(records: Leaves, positions: Ints, size: int, lister: Lister, sketches: Words) -> None:
    for position in positions:
        for row in range(list_fragments(records.data, records.offsets[position], size, lister)):
            value = np.uint64(lister.keys[row])
            for column in range(_SKETCH_HASHES):
                value = mix(value)
                sketches[position, column] = min(sketches[position, column], value)
