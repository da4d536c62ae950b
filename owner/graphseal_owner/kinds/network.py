"""One large attributed network, whose records are its nodes. Numba loads only to build one."""

from graphseal_common.store.segment import Segment, SegmentWriter
from graphseal_common.trust.manifest import SegmentInfo
from graphseal_owner.families.mage.index import NetworkSettings
from graphseal_owner.kinds import Source, Whole


def _build(source: Source[NetworkSettings], writer: SegmentWriter) -> int:
    from graphseal_owner.families.mage.build import index_network
    from graphseal_owner.families.mage.input import read_network

    source.progress("Reading the network")
    return index_network(read_network(source), source, writer)


def _upgrade(
    stored: Segment, info: SegmentInfo, source: Source[NetworkSettings], writer: SegmentWriter
) -> int:
    from graphseal_owner.families.mage.build import index_network
    from graphseal_owner.families.mage.format1 import read_stored

    return index_network(read_stored(stored, info), source, writer)


NETWORK = Whole(
    NetworkSettings,
    _build,
    family="mage",
    upgrade=_upgrade,
    needs_rebuild="the separate rows of parallel edges, which format 1 merged",
)
