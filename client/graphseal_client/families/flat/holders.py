"""Checks that a proof opens every record that contains a query. This is corgi's first step."""

from graphseal_client.families.flat.format1 import verify_format1
from graphseal_client.families.flat.pages import verify_page
from graphseal_client.verify.evidence import Evidence
from graphseal_common.families.flat.columns_where import Where
from graphseal_common.families.flat.filters import Filter
from graphseal_common.families.flat.layout import BARE
from graphseal_common.families.flat.order import Page
from graphseal_common.families.flat.query import FlatQuery
from graphseal_common.kernels.arrays import Ints, Leaves


def check_holders(
    evidence: Evidence, query: FlatQuery, where: Where | None = None
) -> list[tuple[Ints, Leaves]]:
    """By segment, the positions and graphs of the live records that contain it and meet `where`.

    The caller must have checked that the dataset can answer both.
    """
    if evidence.manifest.format == 1:
        found = verify_format1(evidence, Filter(query), 0, None)
    else:
        found, _ = verify_page(evidence, Filter(query), Page(query.size, 0), where, None, BARE)
    return [(hits.positions, hits.leaves) for hits in found]
