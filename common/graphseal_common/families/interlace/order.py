"""The fixed order of interlace's hits: nearest to the query in size, then by signed position.

So supergraphs come smallest first and subgraphs largest first, and a record equal to the query
leads either list. The owner signs each record's size, which lets a client rank the records that
it is not sent.

sizes   one leaf: an array of sizes, and an array of how many records in a row have each
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from graphseal_common.families.interlace.definition import InterlaceOptions
from graphseal_common.families.interlace.records import MAX_NODES
from graphseal_common.families.pages import Rank
from graphseal_common.kernels.arrays import Flags, Ints, Leaves
from graphseal_common.trust.manifest import Manifest
from graphseal_common.trust.sorted_map import ListView
from graphseal_common.trust.wire import Reader, Writer

SIZES = "interlace.sizes"
RANK_LENGTH = 3  # how far the size is from the nearest end, the segment, the position

# A rank is packed into one number, to be compared in bulk. Each field's greatest value is beyond
# any record's, so a cursor's number that is greater still can be lowered to it.
_FIELD_BITS = (17, 13, 32)


def sizes_list(sizes: Ints) -> Leaves:
    starts = np.flatnonzero(np.diff(sizes, prepend=-1))
    lengths = np.diff(starts, append=len(sizes))
    return Leaves.pack([bytes(Writer().array(sizes[starts]).array(lengths))])


def is_ordered(manifest: Manifest, options: InterlaceOptions) -> bool:
    """Whether this order applies. Otherwise hits are listed by id."""
    return manifest.format > 1 and (options.top is not None or options.after is not None)


def record_ranks(sizes: ListView, segment_number: int, inside: bool) -> Ints:
    """The packed rank of every record of a segment."""
    reader = Reader(sizes.leaf(0))
    size = np.repeat(reader.array(), reader.array())
    distance = size if inside else MAX_NODES - size
    _, segment_bits, position_bits = _FIELD_BITS
    return (distance << segment_bits | segment_number) << position_bits | np.arange(len(size))


def unpack(packed: int) -> Rank:
    _, segment_bits, position_bits = _FIELD_BITS
    rest, position = divmod(packed, 1 << position_bits)
    return *divmod(rest, 1 << segment_bits), position


@dataclass(frozen=True)
class Page:
    """The packed ranks that an answer speaks for: beyond `after`, up to and including `last`."""

    after: int = -1
    last: int = 1 << sum(_FIELD_BITS)

    @classmethod
    def beyond(cls, cursor: Rank | None) -> Self:
        if cursor is None:
            return cls()
        packed = 0
        for number, bits in zip(cursor, _FIELD_BITS, strict=True):
            packed = packed << bits | min(number, (1 << bits) - 1)
        return cls(after=packed)

    def up_to(self, last: int) -> Self:
        return replace(self, last=last)

    def holds(self, ranks: Ints) -> Flags:
        return (self.after < ranks) & (ranks <= self.last)
