"""One large attributed network, whose records are its nodes."""

from graphseal_common.store.segment import SegmentWriter
from graphseal_owner.families.mage.index import NetworkSettings
from graphseal_owner.kinds import Source, Whole


def _build(source: Source[NetworkSettings], writer: SegmentWriter) -> int:
    from graphseal_owner.families.mage.build import build_network

    return build_network(source, writer)


NETWORK = Whole(NetworkSettings, _build, family="mage")
