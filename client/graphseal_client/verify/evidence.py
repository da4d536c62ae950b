"""Check 4: turns a decoded proof into signed data, which is all that a family's verifier sees.

Besides signed leaves there are only `hints`: the provider's own words, to be checked one by one.
"""

from bisect import bisect_left

import numpy as np

from graphseal_common.errors import Check, require
from graphseal_common.kernels.arrays import Ints, Leaves
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import ListInfo, Manifest, SegmentInfo
from graphseal_common.trust.merkle import check_leaves, hash_leaves
from graphseal_common.trust.proof import Opening, Part, Proof
from graphseal_common.trust.wire import Reader

_NO_LEAVES = Leaves.pack([])


class OpenedList:
    """A `ListView` of the leaves that were sent. Making one checks them against the root.

    Reading a leaf that was not sent fails check 6. `finish` fails check 4 if one was never read.
    """

    def __init__(self, name: str, info: ListInfo, opening: Opening | None) -> None:
        self.size = info.size
        self.indices: Ints = np.zeros(0, np.int64) if opening is None else opening.indices
        # Before any work is done for each leaf, since millions of them compress to nothing.
        few = len(self.indices) <= info.size
        require(few, Check.AUTHENTICITY, f"the proof holds more leaves than {name!r} has")
        self.available: list[int] = self.indices.tolist()
        self._name = name
        self._leaves = _NO_LEAVES if opening is None else opening.leaves
        self._used = np.zeros(len(self.indices), np.bool_)
        if opening is not None:
            hashes = hash_leaves(opening.leaves.each())
            root = bytes.fromhex(info.root)
            check_leaves(root, info.size, self.available, hashes, opening.siblings)

    @property
    def at_hand(self) -> Leaves:
        return self._leaves

    def peek(self, index: int) -> bytes:
        return self._leaves.leaf(self._slot(index))

    def leaf(self, index: int) -> bytes:
        slot = self._slot(index)
        self._used[slot] = True
        return self._leaves.leaf(slot)

    def leaves(self, indices: Ints) -> Leaves:
        sent, rows = self.rows(indices)
        return sent if np.array_equal(indices, self.indices) else sent.take(rows)

    def rows(self, indices: Ints) -> tuple[Leaves, Ints]:
        """Like `leaves`, with no copy: all that was sent, and where these are in it."""
        rows = np.searchsorted(self.indices, indices)
        self._require_sent(
            (rows < len(self.indices)).all() and (self.indices[rows] == indices).all()
        )
        self._used[rows] = True
        return self._leaves, rows

    def finish(self) -> None:
        reason = f"the proof holds a leaf of {self._name!r} that nothing uses"
        require(self._used.all(), Check.AUTHENTICITY, reason)

    def _slot(self, index: int) -> int:
        slot = bisect_left(self.available, index)
        self._require_sent(self.available[slot : slot + 1] == [index])
        return slot

    def _require_sent(self, sent: object) -> None:
        require(sent, Check.COMPLETENESS, f"the proof leaves out a needed leaf of {self._name!r}")


class SegmentEvidence:
    """One segment's part of a proof: its opened lists, and its unchecked `hints`."""

    def __init__(self, info: SegmentInfo, part: Part, budget: Budget) -> None:
        signed = part.openings.keys() <= info.lists.keys()
        require(signed, Check.AUTHENTICITY, "the proof holds a list that the owner did not sign")
        self.info = info
        self.budget = budget
        self.hints = Reader(part.hints)
        self._lists = {
            name: OpenedList(name, info.lists[name], opening)
            for name, opening in part.openings.items()
        }

    def list(self, name: str) -> OpenedList:
        """The list `name`. If the proof leaves it out, it is there with no leaf available."""
        return self._lists.get(name) or OpenedList(name, self.info.lists[name], None)

    def finish(self) -> None:
        self.hints.finish()
        for opened in self._lists.values():
            opened.finish()


class Evidence:
    """A whole proof, checked against the signed roots. The provider's `Prover` writes it."""

    def __init__(self, manifest: Manifest, proof: Proof, budget: Budget) -> None:
        whole = len(proof.parts) == len(manifest.parts)
        require(whole, Check.COMPLETENESS, "the proof does not have one part for each segment")
        self.manifest = manifest
        self.budget = budget
        self.hints = Reader(proof.hints)
        self._parts = [
            SegmentEvidence(info, part, budget)
            for info, part in zip(manifest.parts, proof.parts, strict=True)
        ]
        self.segments = self._parts[: len(manifest.segments)]
        self.tables = None if manifest.tables is None else self._parts[-1]

    def finish(self) -> None:
        """Refuse a proof of which any part was left unused."""
        self.hints.finish()
        for part in self._parts:
            part.finish()
