"""Fragments, and the entries of the FragmentIndex.

entry   k group codes (groupSeq), sumDist, record, k nodes (nodeSeq), their distances (distSeq)
key     the codes, as 4 bytes each, big-endian, then sumDist as one byte
body    for each entry: uint how many leading numbers repeat the entry before, then the other uints

A group's code is a hash of its name, so that a probe needs no dictionary. Two groups with one code
only let more pathways through the filter.
"""

from collections.abc import Sequence
from hashlib import sha256

import numpy as np

from graphseal_common.kernels.arrays import Bytes, Ints
from graphseal_common.kernels.jit import as_int, kernel, lean_kernel, read_uint


def group_code(group: str) -> int:
    return int.from_bytes(sha256(group.encode()).digest()[:4], "big")


def entry_key(codes: Sequence[int], sum_dist: int) -> bytes:
    return b"".join(code.to_bytes(4, "big") for code in codes) + bytes([sum_dist])


def entry_width(size: int) -> int:
    return 2 * size + 2 + size * (size - 1) // 2


@lean_kernel
def _list_fragments(near: Bytes, root: int, work: Ints, found: Ints) -> int:
    """Fill `found` with the connected sets that hold `root`; return how many fit.

    Each member adds its unseen neighbours to one growing list, and members are taken from that
    list in order, so that every set comes up once.
    """
    size, listed, seen, picks, ends = found.shape[1], work[0], work[1], work[2], work[3]
    listed[0], seen[root], picks[0], ends[0] = root, 1, -1, 1
    count = depth = 0
    while depth >= 0 and count < len(found):
        picks[depth] += 1
        if picks[depth] >= ends[depth]:
            depth -= 1
            for place in range(ends[max(depth, 0)], ends[depth + 1]):
                seen[listed[place]] = 0
        elif depth == size - 1:
            for member in range(size):
                found[count, member] = listed[picks[member]]
            count += 1
        else:
            picks[depth + 1], ends[depth + 1] = picks[depth], ends[depth]
            for node in range(len(near)):
                if near[listed[picks[depth]], node] and not seen[node]:
                    listed[ends[depth + 1]], seen[node] = node, 1
                    ends[depth + 1] += 1
            depth += 1
    return count


def fragments_at(near: Bytes, root: int, size: int, most: int) -> Ints:
    """The fragments that hold `root`, which comes first in each row. Stops once past `most`."""
    room = 1024
    while True:
        found = np.empty((room, size), np.int64)
        count = _list_fragments(near, root, np.zeros((4, len(near) + size), np.int64), found)
        if count < room or count > most:
            return found[:count]
        room = min(8 * room, most + 1)


@kernel
def read_entries(body: Bytes, width: int) -> Ints:
    """The entries of a SIGNED page, one a row."""
    entries = np.empty((len(body) // 2, width), np.int64)
    count = position = as_int(0)
    while position < len(body):
        repeated, position = read_uint(body, position)
        for column in range(width):
            if column < repeated:
                entries[count, column] = entries[count - 1, column]
            else:
                entries[count, column], position = read_uint(body, position)
        count += 1
    return entries[:count]
