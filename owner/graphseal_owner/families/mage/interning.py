"""Numbers texts, such as node ids and the cells of a column, as they are met.

A `dict` of a million ids misses the processor's cache four times a look-up, which slows a build.
Here a text of up to seven bytes is its own word in an open-addressed table, and misses once.
Texts come packed, each followed by the byte 0xFF, so that a row needs no Python object.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphseal_common.kernels.arrays import Bytes, Ints, byte_array
from graphseal_common.kernels.jit import inner_kernel, lean_kernel

_END = 0xFF  # ends each text, since UTF-8 never has this byte
_END_TEXT = "\udcff"  # which is what "surrogateescape" makes of this
_SHORT = 7
_ODD = -0x61C8864680B583EB  # 2**64 over the golden ratio, which spreads words over the table
_WORD, _NUMBER = range(2)  # the columns of `_Table.slots`


class _Table(NamedTuple):
    slots: Ints  # (a power of two, 2): a text's word, and its number + 1; 0 where empty
    text: Bytes  # the texts in the order of their numbers, each with its end
    starts: Ints  # (room + 1): where each is in `text`


def pack(texts: Iterable[str]) -> bytes:
    return _END_TEXT.join([*texts, ""]).encode(errors="surrogateescape")


def prefixed(packed: bytes, prefix: str) -> bytes:
    start, end = prefix.encode(), bytes([_END])
    return (start + packed.replace(end, end + start))[: -len(start)]


class Interner:
    def __init__(self) -> None:
        self._count = 0
        self._table = _new_table(1, 1)

    def __len__(self) -> int:
        return self._count

    def encode(self, packed: bytes) -> NDArray[np.int32]:
        """The number of each text. A new one gets the next number."""
        text, texts, known = byte_array(packed), packed.count(_END), self._known_text()
        needed = self._count + texts, len(known) + len(text)
        if needed[0] >= len(self._table.starts) or needed[1] > len(self._table.text):
            count, self._count, self._table = self._count, 0, _new_table(*needed)
            self._enter(known, count)
        return self._enter(text, texts)

    def text(self, number: int) -> str:
        start, end = self._table.starts[number : number + 2]
        return str(self._table.text[start : end - 1].data, errors="surrogateescape")

    def take_texts(self) -> list[str]:
        """All the texts by number. They are forgotten here, which frees the table."""
        known = self._known_text()
        self._count, self._table = 0, _new_table(1, 1)
        return str(known.data, errors="surrogateescape").split(_END_TEXT)[:-1]

    def _known_text(self) -> Bytes:
        return self._table.text[: self._table.starts[self._count]]

    def _enter(self, text: Bytes, count: int) -> NDArray[np.int32]:
        numbers = np.empty(count, np.int32)
        words, ends = np.empty((2, count), np.int64)
        _spell(text, words, ends)
        self._count = _look_up(self._table, self._count, text, words, ends, numbers)
        return numbers


def _new_table(texts: int, text_bytes: int) -> _Table:
    room = 1 << texts.bit_length()
    slots, starts = np.zeros((2 * room, 2), np.int64), np.zeros(room + 1, np.int64)
    return _Table(slots, np.empty(2 * text_bytes, np.uint8), starts)


@lean_kernel
def _spell(text: Bytes, words: Ints, ends: Ints) -> None:
    """A short text's word is 1 and then its bytes. A long one's is a hash, and negative."""
    at = 0
    for row in range(len(words)):
        start, word = at, 1
        while text[at] != _END:
            word = word << 8 | text[at] if at - start < _SHORT else word * _ODD + text[at]
            at += 1
        words[row] = word if at - start <= _SHORT else word | -1 << 63
        at += 1
        ends[row] = at


@lean_kernel
def _look_up(
    table: _Table, count: int, text: Bytes, words: Ints, ends: Ints, numbers: NDArray[np.int32]
) -> int:
    slots, mask = table.slots, len(table.slots) - 1
    for row in range(len(words)):
        word, start = words[row], ends[row - 1] if row else 0
        slot = (word ^ word >> 29) * _ODD >> 32 & mask
        while slots[slot, _NUMBER] and not (
            slots[slot, _WORD] == word
            and (word > 0 or _same(table, slots[slot, _NUMBER] - 1, text, start))
        ):
            slot = slot + 1 & mask
        if not slots[slot, _NUMBER]:
            for at in range(start, ends[row]):
                table.text[table.starts[count] + at - start] = text[at]
            table.starts[count + 1] = table.starts[count] + ends[row] - start
            count += 1
            slots[slot, _WORD], slots[slot, _NUMBER] = word, count
        numbers[row] = slots[slot, _NUMBER] - 1
    return count


@inner_kernel
def _same(table: _Table, number: int, text: Bytes, start: int) -> bool:
    at = table.starts[number]
    while table.text[at] == text[start] != _END:
        at += 1
        start += 1
    return bool(table.text[at] == text[start])
