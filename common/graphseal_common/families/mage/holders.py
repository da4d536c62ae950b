"""The signed lists from each value to all the nodes or edges that hold it.

The holders of all values stand in one row, by value number, so a range of values is one run of
them. Edges' values are numbered first, and are followed here by the self-loops, as if being one
were a value. `mage.counts` says where each value's holders start.
"""

from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from graphseal_common.families.mage.layout import (
    COUNTS,
    COUNTS_PER_LEAF,
    HOLDERS,
    HOLDERS_PER_LEAF,
    Side,
)
from graphseal_common.families.mage.network import LEAF_WORK, Network, uints
from graphseal_common.families.mage.pattern import CodedCondition
from graphseal_common.kernels.arrays import Ints


class HolderList(NamedTuple):
    """All the nodes or edges that meet one condition, some perhaps several times."""

    of: Side
    runs: list[range]  # of places among the holders, ascending and not empty

    @property
    def size(self) -> int:
        return sum(map(len, self.runs))

    @property
    def leaves(self) -> int:
        return sum(len(_leaves_of(run)) for run in self.runs)

    @property
    def work(self) -> int:
        return LEAF_WORK * self.leaves + self.size


class Holders:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._layout = network.layout
        self._starts: dict[int, list[int]] = {}

    def of_condition(self, condition: CodedCondition) -> HolderList:
        """For a condition that is not negated. Only the counts are read."""
        side = condition.attribute.of
        before = self._layout.edge_holders if side == "node" else 0
        runs = [range(*(self._start(end) - before for end in span)) for span in condition.spans]
        return HolderList(side, runs)

    def self_loops(self) -> HolderList:
        first, loops = self._layout.edge_holders, self._layout.loops
        return HolderList("edge", [range(first, first + loops)] if loops else [])

    def read(self, holders: HolderList) -> Iterator[list[int]]:
        """Each node as [node], and each edge as [source, target, row]."""
        view = self._network.lists(HOLDERS[holders.of])
        self._network.charge(holders.work)
        for run in holders.runs:
            leaves = _leaves_of(run)
            entries = self._decode(b"".join(map(view.leaf, leaves)), holders.of)
            yield from entries[run.start % HOLDERS_PER_LEAF :][: len(run)].tolist()

    def _start(self, value: int) -> int:
        leaf, offset = divmod(value, COUNTS_PER_LEAF)
        if leaf not in self._starts:
            self._starts[leaf] = list(accumulate(uints(self._network.lists(COUNTS).leaf(leaf))))
        return self._starts[leaf][offset]

    def _decode(self, leaves: bytes, side: Side) -> Ints:
        """A leaf holds one byte of all its entries, then the next, which compresses well."""
        widths = self._layout.holder_widths(side)
        planes = np.frombuffer(leaves, np.uint8).reshape(-1, sum(widths), HOLDERS_PER_LEAF)
        entries = np.zeros((len(planes) * HOLDERS_PER_LEAF, len(widths)), np.int64)
        places = [(field, byte) for field, width in enumerate(widths) for byte in range(width)]
        for plane, (field, byte) in enumerate(places):
            entries[:, field] |= planes[:, plane].reshape(-1).astype(np.int64) << 8 * byte
        return entries


def _leaves_of(run: range) -> range:
    return range(run.start // HOLDERS_PER_LEAF, (run.stop - 1) // HOLDERS_PER_LEAF + 1)
