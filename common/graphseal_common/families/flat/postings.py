"""The fragment index: a sorted map from (fragment, least count) to the records that qualify.

key      5 bytes, big-endian: 16 * the fragment's key + the count's position in COUNTS
value    0x00 and a bitmap of the segment, low bit first; or 0x01 and the positions' gaps as uints

Records with too many fragments to list are under UNLISTED, and no list rules them out.
"""

import numpy as np

from graphseal_common.kernels.arrays import Bytes, Flags, Leaves, Words
from graphseal_common.kernels.jit import bit, lean_kernel, read_uint

FRAGMENTS = "fragments"
FRAGMENT_KEYS = "fragments.keys"  # for the provider: each leaf's key, as a number
FRAGMENT_COUNTS = "fragments.counts"  # and how many records it lists
COUNTS = np.array([1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128, 256, 512], np.int64)
UNLISTED = 15  # the key that no fragment has, since COUNTS stops before it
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


def set_flags(words: Words, records: int) -> Flags:
    return np.unpackbits(words.view(np.uint8), count=records, bitorder="little").view(np.bool_)
