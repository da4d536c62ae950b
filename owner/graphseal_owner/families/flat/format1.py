"""Builds format 1's fragment index, and the order from which its GMTree starts."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from graphseal_common.errors import InputError
from graphseal_common.families.flat.format1 import BITMAP, FRAGMENTS, GAPS, KEY_BYTES
from graphseal_common.families.flat.fragments import Lister, list_fragments, lister_for, mix
from graphseal_common.families.flat.keys import POSITION_MASK, fragment_entries
from graphseal_common.families.flat.layout import POSITION_BITS
from graphseal_common.kernels.arrays import Bytes, Ints, Leaves, Words
from graphseal_common.kernels.jit import as_int, lean_kernel, write_uint
from graphseal_owner.families import Draft

_POSITION_BITS = 24  # of an entry here, which is unsigned
_BATCH = 2048
_SPARSE = 32  # a list with under one record in this many is stored as gaps
_SKETCH_SIZE, _SKETCH_HASHES = 4, 4


def add_sorted_map(draft: Draft, size: int) -> tuple[Ints, Ints]:
    """Sign the lists of fragments up to `size`; return each one's key and length."""
    records = draft.records
    if records.size >> _POSITION_BITS:
        raise InputError(f"a segment holds under {1 << _POSITION_BITS:,} records; use smaller ones")
    with ThreadPoolExecutor(draft.threads) as pool:
        entries = np.concatenate(
            list(pool.map(partial(_entries, records, size), _batches(records)))
        )
    entries.sort()
    leaves, keys, lengths = _lists(entries, records.size)
    draft.writer.add_list(FRAGMENTS, leaves)
    return keys, lengths


def _batches(records: Leaves) -> list[Ints]:
    return np.array_split(np.arange(records.size), -(-records.size // _BATCH))


def _entries(records: Leaves, size: int, positions: Ints) -> Words:
    entries = fragment_entries(records, positions, size, rings=False)
    keys = (entries >> POSITION_BITS).astype(np.uint64)
    places: Words = positions[entries & POSITION_MASK].astype(np.uint64)
    return keys << np.uint64(_POSITION_BITS) | places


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
        for row in range(
            list_fragments(records.data, records.offsets[position], size, False, lister)
        ):
            value = np.uint64(lister.keys[row])
            for column in range(_SKETCH_HASHES):
                value = mix(value)
                sketches[position, column] = min(sketches[position, column], value)
