"""A sorted map on a Merkle list, with proofs of presence, absence and range.

Leaf: blob key, then the value. Keys ascend as bytes and do not repeat.

The prover and the verifier call the same functions. The prover's view notes which leaves were
read, and those are the proof. The verifier's view refuses a read of a leaf that was not sent.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import Protocol

from graphseal_common.kernels.arrays import Ints, Leaves
from graphseal_common.trust.wire import Reader, Writer


class ListView(Protocol):
    """A signed list, as the prover or the verifier sees it."""

    @property
    def size(self) -> int:
        """How many leaves the owner signed."""

    @property
    def available(self) -> Sequence[int]:
        """The positions at hand, ascending: all for the prover, those sent for the verifier."""

    @property
    def at_hand(self) -> Leaves:
        """The available leaves, to look at without relying on them."""

    def peek(self, index: int) -> bytes:
        """Look at an available leaf without relying on it."""

    def leaf(self, index: int) -> bytes:
        """Read a leaf and rely on it."""

    def leaves(self, indices: Ints) -> Leaves:
        """Read many leaves, in the order given, and rely on them."""


def map_leaves(entries: Iterable[tuple[bytes, bytes]]) -> Leaves:
    """Lay out a map. The keys must differ."""
    return Leaves.pack(bytes(Writer().blob(key).raw(value)) for key, value in sorted(entries))


def split_entry(leaf: bytes) -> tuple[bytes, bytes]:
    reader = Reader(leaf)
    return reader.blob(), reader.rest()


def between(view: ListView, low: bytes, high: bytes) -> list[tuple[bytes, bytes]]:
    """Every entry with `low <= key <= high`.

    The leaves read are consecutive, and each end is the list's end or a key at or beyond the
    bound. So no entry of the range can lie anywhere else.
    """
    available = view.available
    rank = bisect_left(available, low, key=lambda index: split_entry(view.peek(index))[0])
    start = available[rank] if rank < len(available) else view.size
    if start > 0 and (start == view.size or split_entry(view.peek(start))[0] != low):
        view.leaf(start - 1)  # if it is at hand, the search above found its key below `low`
    entries = []
    for index in range(start, view.size):
        key, value = split_entry(view.leaf(index))
        if key <= high:
            entries.append((key, value))
        if key >= high:
            break
    return entries


def lookup(view: ListView, key: bytes) -> bytes | None:
    """The value of `key`, or None when it is proved absent."""
    entries = between(view, key, key)
    return entries[0][1] if entries else None
