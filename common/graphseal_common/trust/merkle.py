"""Merkle lists with multiproofs, hashed as in RFC 9162, section 2.1.

Pairing nodes level by level, and carrying an odd last node up unchanged, gives the RFC's tree.
A multiproof is the sibling hashes that cannot be computed, from the lowest level up and from
left to right. For one leaf that is the RFC's inclusion proof.
"""

from collections.abc import Iterable, Sequence
from hashlib import sha256
from operator import lt

import numpy as np

from graphseal_common.errors import Check, require
from graphseal_common.kernels.arrays import Bytes, Ints, Leaves

HASH_BYTES = 32
LONG_LIST = 1 << 19  # from this many leaves on, `stored_tree` leaves out the lowest level
_LEAF, _NODE = b"\x00", b"\x01"  # the prefixes keep a leaf from passing for an inner node


def hash_leaves(leaves: Iterable[bytes]) -> list[bytes]:
    return [sha256(_LEAF + leaf).digest() for leaf in leaves]


def build_tree(leaves: Iterable[bytes]) -> Bytes:
    """Every level's hashes, the leaves' first and the root last; shape (nodes, 32)."""
    level = hash_leaves(leaves) or [sha256().digest()]
    tree = bytearray().join(level)
    while len(level) > 1:
        pairs = zip(level[::2], level[1::2], strict=False)
        carried = level[-1:] if len(level) % 2 else []
        level = [sha256(_NODE + left + right).digest() for left, right in pairs] + carried
        tree += b"".join(level)
    return np.frombuffer(tree, np.uint8).reshape(-1, HASH_BYTES)


def stored_tree(tree: Bytes, size: int) -> Bytes:
    """A long list is stored without its leaves' hashes, which are half of its tree."""
    return tree[size:] if size >= LONG_LIST else tree


def prove_leaves(tree: Bytes, size: int, indices: Ints, leaves: Leaves | None = None) -> bytes:
    """The multiproof for the leaves at `indices`, which ascend, in a list of `size`.

    A `stored_tree` needs the list's `leaves` too.
    """
    levels = np.arange((size - 1).bit_length())[:, None]
    widths = (size - 1 >> levels) + 1
    nodes = indices >> levels  # on the path from each leaf, a row for each level
    siblings = nodes ^ 1
    # A node's sibling is known if it is the node next to it in the row. Of equal nodes in a row,
    # the last looks to the right and the first to the left.
    apart = np.ones((len(levels), len(indices) + 1), np.bool_)
    apart[:, 1:-1] = nodes[:, 1:] - nodes[:, :-1] > 1
    absent = np.where(siblings > nodes, apart[:, 1:] & (siblings < widths), apart[:, :-1])
    wanted: Ints = (siblings + widths.cumsum(axis=0) - widths)[absent]
    if leaves is None or len(tree) >= 2 * size - 1:
        return tree.take(wanted, axis=0).tobytes()
    lowest = hash_leaves(leaves.take(wanted[wanted < size]).each())
    return b"".join(lowest) + tree.take(wanted[len(lowest) :] - size, axis=0).tobytes()


def check_leaves(
    root: bytes, size: int, indices: Sequence[int], hashes: Sequence[bytes], siblings: bytes
) -> None:
    """Check that `hashes` are the leaf hashes at `indices` of the list with this root and size."""
    in_order = all(map(lt, [-1, *indices], [*indices, size]))
    require(indices and in_order, Check.AUTHENTICITY, "leaf positions are out of order or range")
    used = 0
    while size > 1:
        indices, hashes, used = _parents(indices, hashes, size, siblings, used)
        require(used <= len(siblings), Check.LIMITS, "the proof ends too early")
        size = (size + 1) // 2
    require(used == len(siblings), Check.AUTHENTICITY, "the proof has bytes that nothing uses")
    require(hashes[0] == root, Check.AUTHENTICITY, "the data does not hash to its signed root")


def _parents(
    indices: Sequence[int], hashes: Sequence[bytes], size: int, siblings: bytes, used: int
) -> tuple[list[int], list[bytes], int]:
    """The known nodes of the next level up, and how many bytes of `siblings` are then used."""
    parents: list[int] = []
    digests: list[bytes] = []
    left = None  # the hash of the node before, if it is this one's sibling
    for index, following, digest in zip(indices, [*indices[1:], -1], hashes, strict=True):
        if left is not None:
            digest, left = sha256(_NODE + left + digest).digest(), None
        elif index & 1:
            digest = sha256(_NODE + siblings[used : (used := used + HASH_BYTES)] + digest).digest()
        elif following == index + 1:
            left = digest
            continue
        elif index + 1 < size:
            digest = sha256(_NODE + digest + siblings[used : (used := used + HASH_BYTES)]).digest()
        parents.append(index >> 1)
        digests.append(digest)
    return parents, digests, used
