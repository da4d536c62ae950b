"""The binary encoding of proofs and signed leaves. A value has one encoding and no other.

uint    7 bits a byte, low bits first, top bit set on all but the last; shortest form; < 2**63
blob    uint length, then the bytes
text    a blob of UTF-8
array   uint count; if not 0, one byte `width` (1 to 7, the least that fits), then `width` planes
        of `count` bytes, low plane first. Planes compress better than whole numbers do.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np

from graphseal_common.errors import Check, require
from graphseal_common.kernels.arrays import Ints

MAX_WIDTH = 7
MAX_NUMBERS = 1 << 24  # in all the arrays of one reader, since each grows to 8 bytes


class Writer:
    def __init__(self) -> None:
        self._buffer = bytearray()
        self.numbers = 0  # in all its arrays; a reader refuses more than MAX_NUMBERS

    def __bytes__(self) -> bytes:
        return bytes(self._buffer)

    def raw(self, data: bytes | memoryview) -> Self:
        self._buffer += data
        return self

    def uint(self, value: int) -> Self:
        while value > 0x7F:
            self._buffer.append(value & 0x7F | 0x80)
            value >>= 7
        self._buffer.append(value)
        return self

    def blob(self, data: bytes) -> Self:
        return self.uint(len(data)).raw(data)

    def text(self, value: str) -> Self:
        return self.blob(value.encode())

    def array(self, values: Ints | Sequence[int]) -> Self:
        numbers = np.ascontiguousarray(values, "<i8").reshape(-1)
        self.uint(len(numbers))
        self.numbers += len(numbers)
        if len(numbers) == 0:
            return self
        width = max(1, (int(numbers.view("<u8").max()).bit_length() + 7) // 8)
        if width > MAX_WIDTH:
            raise ValueError("an array holds numbers from 0 to 2**56 - 1")
        return self.uint(width).raw(numbers.view(np.uint8).reshape(-1, 8)[:, :width].T.tobytes())

    def ascending(self, values: Ints) -> Self:
        """Write strictly ascending numbers as an array of the gaps between them."""
        gaps = values.copy()
        gaps[1:] -= values[:-1] + 1
        return self.array(gaps)


class Reader:
    """Reads what `Writer` wrote, and refuses anything else with a `VerificationError`."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._position = 0
        self._numbers = 0

    @property
    def remaining(self) -> int:
        return len(self._data) - self._position

    def finish(self) -> None:
        require(self.remaining == 0, Check.AUTHENTICITY, "the proof has bytes that nothing uses")

    def raw(self, length: int) -> bytes:
        require(length <= self.remaining, Check.LIMITS, "the proof ends too early")
        self._position += length
        return self._data[self._position - length : self._position]

    def rest(self) -> bytes:
        return self.raw(self.remaining)

    def uint(self, below: int = 1 << 63) -> int:
        data, at = self._data, self._position
        if at < len(data) and data[at] < min(below, 0x80):  # the usual case: one byte
            self._position += 1
            return data[at]
        value = shift = 0
        while (byte := self.raw(1)[0]) & 0x80:
            value |= (byte & 0x7F) << shift
            shift += 7
            require(shift < 63, Check.LIMITS, "a number is too long")
        require(byte or not shift, Check.LIMITS, "a number is not in its shortest form")
        value |= byte << shift
        require(value < below, Check.LIMITS, "a number is out of range")
        return value

    def blob(self) -> bytes:
        return self.raw(self.uint())

    def text(self, below: int = 1 << 63) -> str:
        data = self.raw(self.uint(below))
        value = data.decode(errors="replace")
        require(value.encode() == data, Check.LIMITS, "a text is not UTF-8")
        return value

    def array(self, below: int = 1 << 56) -> Ints:
        count = self.uint()
        if count == 0:
            return np.zeros(0, np.int64)
        self._numbers += count
        require(self._numbers <= MAX_NUMBERS, Check.LIMITS, "the proof holds too many numbers")
        width = self.uint(MAX_WIDTH + 1)
        planes = np.frombuffer(self.raw(count * width), np.uint8).reshape(width, count)
        least = width == 1 or (width > 1 and planes[-1].any())
        require(least, Check.LIMITS, "an array is not in its shortest form")
        cells = np.zeros((count, 8), np.uint8)
        cells[:, :width] = planes.T
        values: Ints = cells.view("<i8").reshape(-1)
        require(values.max() < below, Check.LIMITS, "an array holds a number out of range")
        return values

    def ascending(self, below: int = 1 << 38) -> Ints:
        # At most 2**24 gaps, each under 2**38, cannot overflow the sum.
        values: Ints = np.cumsum(self.array(min(below, 1 << 38)) + 1) - 1
        in_range = len(values) == 0 or values[-1] < below
        require(in_range, Check.LIMITS, "a position is out of range")
        return values
