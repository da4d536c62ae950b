"""The keys of the signed lists of records, and which lists a graph is on.

16 * a fragment's key + j   the records with at least COUNTS[j] fragments of that key
16 * an atom key + 15       the records with such an atom; format 2 only
15                          UNLISTED: the records with too many fragments to list

An entry says that a record is on a list. It is one number: the key, then POSITION_BITS bits.
"""

import numpy as np

from graphseal_common.families.flat.fragments import (
    MAX_FRAGMENTS,
    SCRATCH,
    TOO_MANY,
    Lister,
    list_fragments,
    lister_for,
)
from graphseal_common.families.flat.layout import POSITION_BITS
from graphseal_common.kernels.arrays import Ints, Leaves
from graphseal_common.kernels.jit import inner_kernel, lean_kernel

COUNTS = np.array([1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128, 256, 512], np.int64)
UNLISTED = 15  # no fragment has it, since COUNTS stops before it, and no atom key is 0
POSITION_MASK = (1 << POSITION_BITS) - 1
_KEY, _SEEN = range(2)  # the columns of the hash table that counts a record's fragments


def atom_lists(atom_keys: Ints) -> Ints:
    return 16 * atom_keys + len(COUNTS)


def fragment_entries(graphs: Leaves, positions: Ints, size: int, rings: bool) -> Ints:
    """The entries of some graphs, graph by graph. Each ends in its row of `positions`."""
    lister, table = lister_for(graphs, positions), SCRATCH.table
    room, row = SCRATCH.entries, 0
    chunks: list[Ints] = []
    while row < len(positions) or not chunks:
        row, used = _fill_entries(graphs, positions, row, size, rings, lister, table, room)
        chunks.append(room[:used].copy())
    return np.concatenate(chunks)


@lean_kernel
def _fill_entries(
    graphs: Leaves,
    positions: Ints,
    row: int,
    size: int,
    rings: bool,
    lister: Lister,
    table: Ints,
    out: Ints,
) -> tuple[int, int]:
    """Write the entries of as many rows as fit; return the next row and how many entries."""
    used = 0
    while row < len(positions) and used + MAX_FRAGMENTS <= len(out):
        count = list_fragments(graphs.data, graphs.offsets[positions[row]], size, rings, lister)
        for kept in range(_list_keys(lister.keys, count, table)):
            out[used] = lister.keys[kept] << POSITION_BITS | row
            used += 1
        row += 1
    return row, used


@inner_kernel
def _list_keys(keys: Ints, count: int, table: Ints) -> int:
    """Replace a record's fragment keys by the keys of its lists, and return how many those are.

    A hash table counts each key. A list's key is written as the count reaches one of COUNTS.
    """
    if count == TOO_MANY:
        keys[0] = UNLISTED
        return 1
    slots, kept = 2, 0
    while slots < 2 * count:
        slots *= 2
    for slot in range(slots):
        table[slot, _SEEN] = 0
    for fragment in range(count):
        key = keys[fragment]
        slot = key & slots - 1
        while table[slot, _SEEN] and table[slot, _KEY] != key:
            slot = slot + 1 & slots - 1
        seen, level = table[slot, _SEEN] + 1, 0
        table[slot, _KEY], table[slot, _SEEN] = key, seen
        while level < len(COUNTS) - 1 and COUNTS[level] < seen:
            level += 1
        if COUNTS[level] == seen:
            keys[kept] = 16 * key + level
            kept += 1
    return kept
