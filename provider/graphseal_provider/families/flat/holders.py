"""Proves every record that contains a query. This is corgi's first step."""

from graphseal_common.families.flat.columns_where import Where
from graphseal_common.families.flat.filters import Filter
from graphseal_common.families.flat.layout import BARE, POSTINGS
from graphseal_common.families.flat.order import Page
from graphseal_common.families.flat.query import FlatQuery
from graphseal_common.kernels.arrays import Ints, Leaves
from graphseal_common.trust.manifest import RECORDS
from graphseal_provider.families.flat.format1 import disclose, search_segment
from graphseal_provider.families.flat.pages import prove_segment
from graphseal_provider.prover import SegmentProver


def prove_holders(
    segment: SegmentProver, query: FlatQuery, where: Where | None = None
) -> tuple[Ints, Leaves]:
    """The positions and graphs of the live records that contain the query and meet `where`.

    The caller must have checked that the dataset can answer both.
    """
    if POSTINGS not in segment.info.lists:
        disclose(segment, finding := search_segment(segment, Filter(query), 0))
        return finding.hits, segment.stored.leaves(RECORDS).take(finding.hits)
    positions, _ = prove_segment(segment, Filter(query), Page(query.size, 0), where, BARE)
    segment.notes.clear()
    return positions, segment.stored.leaves(BARE).take(positions)
