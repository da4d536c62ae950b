"""Merkle lists with multiproofs, hashed as in RFC 9162, section 2.1.

Pairing nodes level by level, and carrying an odd last node up unchanged, gives the RFC's tree.
A multiproof is the sibling hashes that cannot be computed, from the lowest level up and from
left to right. For one leaf that is the RFC's inclusion proof.
"""

from collections.abc import Collection, Iterable, Sequence
from hashlib import sha256
from itertools import pairwise

import numpy as np

from graphseal_common.errors import Check, require
from graphseal_common.kernels.arrays import Bytes, Ints
from graphseal_common.trust.wire import Reader

HASH_BYTES = 32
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


def prove_leaves(tree: Bytes, size: int, indices: Ints) -> bytes:
    """The multiproof for the leaves at `indices`, which ascend, in a list of `size`."""
    wanted: list[int] = []
    level_start, known = 0, dict.fromkeys(indices.tolist())
    while size > 1:
        wanted += [level_start + index for index in _absent_siblings(known, size)]
        known = dict.fromkeys([index >> 1 for index in known])
        level_start, size = level_start + size, (size + 1) // 2
    return tree[wanted].tobytes()


def _absent_siblings(known: Collection[int], size: int) -> list[int]:
    return [sibling for i in known if (sibling := i ^ 1) not in known and sibling < size]


def check_leaves(
    root: bytes, size: int, indices: Sequence[int], hashes: Sequence[bytes], siblings: bytes
) -> None:
    """Check that `hashes` are the leaf hashes at `indices` of the list with this root and size."""
    in_order = all(low < high for low, high in pairwise([-1, *indices, size]))
    require(indices and in_order, Check.AUTHENTICITY, "leaf positions are out of order or range")
    supply = Reader(siblings)
    level = dict(zip(indices, hashes, strict=True))
    while size > 1:
        level = _parents(level, size, supply)
        size = (size + 1) // 2
    supply.finish()
    require(level[0] == root, Check.AUTHENTICITY, "the data does not hash to its signed root")


def _parents(level: dict[int, bytes], size: int, supply: Reader) -> dict[int, bytes]:
    absent = _absent_siblings(level, size)
    supplied = supply.raw(len(absent) * HASH_BYTES)
    lefts = dict.fromkeys([index & ~1 for index in level])
    for number, index in enumerate(absent):
        level[index] = supplied[number * HASH_BYTES : (number + 1) * HASH_BYTES]
    return {
        left >> 1: sha256(_NODE + level[left] + level[left + 1]).digest()
        if left + 1 < size
        else level[left]
        for left in lefts
    }
