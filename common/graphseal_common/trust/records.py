"""What the records of every kind share: a leading id, and a signed list of removals."""

import numpy as np

from graphseal_common.kernels.arrays import Flags
from graphseal_common.trust.manifest import SegmentInfo
from graphseal_common.trust.wire import Reader, Writer


def record_leaf(record_id: str, body: bytes) -> bytes:
    return bytes(Writer().text(record_id).raw(body))


def id_of(leaf: bytes) -> str:
    if leaf[0] < 0x80:  # nearly every id is short enough for a one-byte length
        return leaf[1 : 1 + leaf[0]].decode()
    return Reader(leaf).text()


def id_order(record_id: str) -> tuple[int, str]:
    """The order of equally good hits: shorter ids first, so that 9 comes before 10."""
    return len(record_id), record_id


def live_flags(info: SegmentInfo) -> Flags:
    live = np.ones(info.records, np.bool_)
    live[list(info.removed)] = False
    return live
