"""Finds live records by id, without decoding every record."""

from collections.abc import Collection, Iterator

import numpy as np

from graphseal_common.kernels.arrays import Ints, Leaves
from graphseal_common.store import Store
from graphseal_common.trust.manifest import RECORDS, Manifest
from graphseal_common.trust.records import id_of, live_flags, record_leaf

_TAIL_BYTES = 7


def find_live(
    store: Store, manifest: Manifest, ids: Collection[str]
) -> Iterator[tuple[str, int, int]]:
    """Each live record with one of `ids`, as (id, number of its segment, position there)."""
    # An argument that was not UTF-8 is no record's id, which the exact test below finds.
    texts = (record_id.encode(errors="replace").decode() for record_id in ids)
    wanted = _sketches(Leaves.pack(record_leaf(text, b"") for text in texts))
    for number, info in enumerate(manifest.segments):
        records = store.open_segment(manifest.dataset, info).leaves(RECORDS)
        likely = np.isin(_sketches(records), wanted) & live_flags(info)
        for position in np.flatnonzero(likely).tolist():
            if (record_id := id_of(records.leaf(position))) in ids:
                yield record_id, number, position


def _sketches(records: Leaves) -> Ints:
    """A number made of each id's length and last bytes. Equal ids give equal numbers."""
    starts = records.offsets[:-1]
    # The first byte of a long id's length is less than the length, so this stays inside the id.
    lengths = records.data[starts].astype(np.int64) & 0x7F
    sketches = lengths.copy()
    for back in range(_TAIL_BYTES):
        sketches = sketches << 8 | records.data[starts + np.maximum(lengths - back, 0)]
    return sketches
