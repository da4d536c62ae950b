"""Format 1's fragment index: a sorted map from (fragment, least count) to a set of records.

key      5 bytes, big-endian: the list's key, as `keys` defines it
value    0x00 and a bitmap of the segment, low bit first; or 0x01 and the positions' gaps as uints
"""

import numpy as np

from graphseal_common.kernels.arrays import Bytes, Leaves, Words
from graphseal_common.kernels.jit import bit, lean_kernel, read_uint

FRAGMENTS = "fragments"
KEY_BYTES = 5
BITMAP, GAPS = 0, 1


def key_bytes(key: int) -> bytes:
    return key.to_bytes(KEY_BYTES, "big")


def posting_sets(values: Leaves, records: int, skip: int = 0) -> Words:
    """Decode each value, `skip` bytes into its leaf, as a bitset; shape (values, words)."""
    sets = np.zeros((values.size, (records + 63) // 64), np.uint64)
    _decode(values, skip, sets, sets.view(np.uint8))
    return sets


@lean_kernel
def _decode(values: Leaves, skip: int, sets: Words, set_bytes: Bytes) -> None:
    for row in range(len(sets)):
        at, end = values.offsets[row] + skip, values.offsets[row + 1]
        if at < end and values.data[at] == BITMAP:
            source, into = values.data[at + 1 : end], set_bytes[row]
            for byte in range(len(source)):
                into[byte] = source[byte]
            continue
        position, at = -1, at + 1
        while at < end:
            gap, at = read_uint(values.data, at)
            position += gap + 1
            sets[row, position >> 6] |= bit(position)
