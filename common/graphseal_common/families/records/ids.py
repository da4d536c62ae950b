"""The signed index from ids to positions: a hash table whose buckets are the leaves of a list.

bucket   ascending positions of records, then an array of the tags of their ids

With h the CRC-32 of an id's UTF-8, its bucket is h modulo the list's size, and its tag is h's top
16 bits. The hash need not be cryptographic: a reader opens every live record with the right tag
and compares the ids, so a collision only adds a record to a proof.
"""

from zlib import crc32

import numpy as np

from graphseal_common.kernels.arrays import Leaves, offsets_of
from graphseal_common.trust.records import id_of
from graphseal_common.trust.sorted_map import ListView
from graphseal_common.trust.wire import Reader, Writer

IDS = "ids"
_BUCKET_RECORDS = 128  # about 500 bytes, which is as much as the bucket's sibling hashes take
_TAG_SHIFT = 16


def id_buckets(records: Leaves) -> Leaves:
    hashes = np.fromiter((crc32(id_of(leaf).encode()) for leaf in records.each()), np.int64)
    count = -(-records.size // _BUCKET_RECORDS)
    order = np.argsort(hashes % count, kind="stable")
    cuts = offsets_of(np.bincount(hashes % count, minlength=count))[1:-1]
    return Leaves.pack(
        bytes(Writer().ascending(positions).array(hashes[positions] >> _TAG_SHIFT))
        for positions in np.split(order, cuts)
    )


def possible_positions(buckets: ListView, record_id: str) -> list[int]:
    """Where a record with this id may be. It is nowhere else in the segment."""
    digest = crc32(record_id.encode())
    bucket = Reader(buckets.leaf(digest % buckets.size))
    positions, tags = bucket.ascending(), bucket.array()
    return list(map(int, positions[tags == digest >> _TAG_SHIFT]))
