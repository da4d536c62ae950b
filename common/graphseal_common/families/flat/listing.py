"""Lists the hits of a search of flat graphs, in the order that the request calls for."""

from collections.abc import Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat.hits import UNMATCHED, FlatHitT
from graphseal_common.families.flat.order import RANK_LENGTH, ranks_of
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.kernels.arrays import Bytes, Ints, Leaves
from graphseal_common.trust.manifest import Manifest
from graphseal_common.trust.records import id_of, id_order

_SHORT_ID = 24  # bytes; ids up to this long are sorted without being decoded


class SegmentHits(NamedTuple):
    positions: Ints  # ascending
    leaves: Leaves
    images: Ints  # (hits, n)

    @property
    def missing(self) -> Ints:
        missing: Ints = (self.images == UNMATCHED).sum(axis=1)
        return missing


def all_ranks(manifest: Manifest, found: Sequence[SegmentHits]) -> Ints:
    """The rank of each hit of each segment, in turn. Format 2 only."""
    ranks = [
        ranks_of(info, number, hits.positions, hits.missing)
        for number, (info, hits) in enumerate(zip(manifest.segments, found, strict=True))
        if len(hits.positions)
    ]
    return np.concatenate(ranks) if ranks else np.zeros((0, RANK_LENGTH), np.int64)


def listed_hits(
    kind: type[FlatHitT], query: NodeLink, found: Sequence[SegmentHits], order: Ints | None
) -> list[FlatHitT]:
    """The hits of each segment in turn, put in `order`; by default by missing and then by id."""
    found = [hits for hits in found if len(hits.positions)]
    if not found:
        return []
    query_ids = repeat([node["id"] for node in query["nodes"]])
    made: list[FlatHitT] = []
    for hits in found:
        # Each gets a row of the array, which the garbage collector need not visit.
        made += map(kind, hits.leaves.each(), query_ids, hits.images)
    return [made[row] for row in (_by_id(found) if order is None else order).tolist()]


def _by_id(found: Sequence[SegmentHits]) -> Ints:
    missing = np.concatenate([hits.missing for hits in found])
    width = 1 + max(int(hits.leaves.data[hits.leaves.offsets[:-1]].max()) for hits in found)
    if width <= _SHORT_ID:
        # A leaf starts with its id's length and bytes, which sort as `id_order` does if ASCII.
        heads = np.concatenate([_heads(hits.leaves, width) for hits in found])
        if heads.max() < 0x80:
            return np.lexsort((*heads.T[::-1], missing))
    ids = [id_order(id_of(leaf)) for hits in found for leaf in hits.leaves.each()]
    by_id = np.array(sorted(range(len(ids)), key=ids.__getitem__))
    order: Ints = by_id[np.argsort(missing[by_id], kind="stable")]
    return order


def _heads(leaves: Leaves, width: int) -> Bytes:
    """Each leaf's id, after its length and padded with zeros; shape (leaves, width)."""
    heads = leaves.data.take(leaves.offsets[:-1, None] + np.arange(width), mode="clip")
    padded: Bytes = heads * (np.arange(width) <= heads[:, :1])
    return padded
