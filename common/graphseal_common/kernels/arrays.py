"""Array types, and byte strings packed side by side so that kernels can read them."""

from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Bytes: TypeAlias = NDArray[np.uint8]
Ints: TypeAlias = NDArray[np.int64]
Words: TypeAlias = NDArray[np.uint64]
Flags: TypeAlias = NDArray[np.bool_]

_AT_ONCE = 256  # leaves that `each` copies at a time


def byte_array(data: bytes | bytearray | memoryview) -> Bytes:
    """Copy to a writable array: Numba would compile every kernel again for a read-only one."""
    return np.frombuffer(bytearray(data), np.uint8)


def offsets_of(lengths: Ints | Flags) -> Ints:
    """Where each of some consecutive pieces starts, and where the last one ends."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


class Leaves(NamedTuple):
    """Byte strings in one buffer: leaf i is `data[offsets[i]:offsets[i + 1]]`."""

    data: Bytes
    offsets: Ints

    @staticmethod
    def pack(leaves: Iterable[bytes | memoryview]) -> "Leaves":
        pieces = list(leaves)
        lengths = np.fromiter(map(len, pieces), np.int64, len(pieces))
        return Leaves(np.frombuffer(bytearray().join(pieces), np.uint8), offsets_of(lengths))

    @property
    def size(self) -> int:
        return len(self.offsets) - 1

    def leaf(self, index: int) -> bytes:
        return self.data[self.offsets[index] : self.offsets[index + 1]].tobytes()

    def each(self) -> Iterator[bytes]:
        return chain.from_iterable(map(self._some, range(0, self.size, _AT_ONCE)))

    def _some(self, first: int) -> list[bytes]:
        """Slicing bytes takes half the time of slicing the array."""
        offsets = self.offsets[first : first + _AT_ONCE + 1]
        data = self.data[offsets[0] : offsets[-1]].tobytes()
        return [data[start:end] for start, end in pairwise((offsets - offsets[0]).tolist())]

    def take(self, indices: Ints) -> "Leaves":
        data, taken = self.data.data, bytearray()
        starts, ends = self.offsets[indices], self.offsets[indices + 1]
        breaks = np.ones(len(indices) + 1, np.bool_)  # neighbours are copied in one piece
        breaks[1:-1] = starts[1:] != ends[:-1]
        for start, end in zip(starts[breaks[:-1]].tolist(), ends[breaks[1:]].tolist(), strict=True):
            taken += data[start:end]
        return Leaves(np.frombuffer(taken, np.uint8), offsets_of(ends - starts))
