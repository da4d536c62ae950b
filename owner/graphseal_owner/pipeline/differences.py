"""Compares input records with stored ones, so that only those that differ are indexed.

A record is unchanged when its leaf, which is its id and its body, is that of a stored record.
Memory holds a hash of each stored record. The input records that differ wait in a scratch file.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from hashlib import sha256
from typing import BinaryIO

from graphseal_common.trust.records import record_leaf
from graphseal_common.trust.wire import Reader
from graphseal_owner.pipeline.stored import Place

_LENGTH_BYTES = 8


class Differences:
    def __init__(
        self, stored: Iterable[tuple[Place, bytes]], leaves: Iterable[bytes], scratch: BinaryIO
    ) -> None:
        unmatched = {sha256(leaf).digest(): place for place, leaf in stored}
        self.unchanged = 0
        self._scratch = scratch
        self._waiting = 0
        for leaf in leaves:
            if unmatched.pop(sha256(leaf).digest(), None) is not None:
                self.unchanged += 1
            else:
                scratch.write(len(leaf).to_bytes(_LENGTH_BYTES, "little") + leaf)
                self._waiting += 1
        self.gone = set(unmatched.values())  # stored records that the input does not hold
        self._moved: set[int] = set()  # waiting records that are stored under another number
        self._next_number = 0

    @property
    def new_count(self) -> int:
        return self._waiting - len(self._moved)

    def keep_moved(self, gone: Iterable[tuple[Place, bytes]], numbered: int) -> bool:
        """For input whose ids are row numbers: match what is left by content. Say if any did.

        One row put in at the top renumbers all the rest, though none has changed. Such records
        keep the ids that they have. Row numbers can then no longer be ids, so the new records
        take the numbers after `numbered`.
        """
        places = defaultdict(list)
        for place, leaf in gone:
            places[sha256(_body(leaf)).digest()].append(place)
        for index, leaf in enumerate(self._waiting_leaves()):
            if alike := places.get(sha256(_body(leaf)).digest()):
                self.gone.remove(alike.pop())
                self._moved.add(index)
        self.unchanged += len(self._moved)
        self._next_number = numbered + 1
        return bool(self._moved)

    def new_leaves(self) -> Iterator[bytes]:
        """The records to add, in input order."""
        new = (leaf for at, leaf in enumerate(self._waiting_leaves()) if at not in self._moved)
        if not self._moved:
            return new
        numbered = enumerate(new, self._next_number)
        return (record_leaf(str(number), _body(leaf)) for number, leaf in numbered)

    def _waiting_leaves(self) -> Iterator[bytes]:
        self._scratch.seek(0)
        for _ in range(self._waiting):
            yield self._scratch.read(int.from_bytes(self._scratch.read(_LENGTH_BYTES), "little"))


def _body(leaf: bytes) -> bytes:
    reader = Reader(leaf)
    reader.blob()  # the id
    return reader.rest()
