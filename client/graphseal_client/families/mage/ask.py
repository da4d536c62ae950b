"""The SDK's method `mage`."""

from graphseal_client.queries import Graph, QueryCall, search
from graphseal_common.families.mage.definition import MageHit


def mage(dataset: str, query: Graph, *, top: int = 10) -> QueryCall[MageHit]:
    """Find a pattern of attributes in one large network, bridging edges that are not there.

    Hits have `score` (1 for an exact match), `mapping`, and `paths`: for each query edge, the
    node ids from its source to its target.

    Args:
        top: How many matches to return.
    """
    return search(dataset, "mage", query, top=top)
