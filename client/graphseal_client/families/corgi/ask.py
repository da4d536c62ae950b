"""The SDK's method `corgi`."""

from typing import Literal

from graphseal_client.queries import Graph, QueryCall, search
from graphseal_common.families.corgi.definition import CorgiHit


def corgi(
    dataset: str,
    query: Graph,
    *,
    top: int = 10,
    max_edges: int = 10,
    novel: bool = False,
    mode: Literal["exact", "views"] = "exact",
) -> QueryCall[CorgiHit]:
    """Find the connected patterns whose presence correlates best with the query's.

    Hits have `pattern`, `phi`, `support` and `joint_support`. The result's `query_support` counts
    the records that hold the query.

    Args:
        top: How many patterns to return.
        max_edges: The size of the largest pattern.
        novel: Leave out patterns that contain the query or lie within it.
        mode: "views" searches summaries; its scores are proved, but its ranking is not.
    """
    return search(dataset, "corgi", query, top=top, max_edges=max_edges, novel=novel, mode=mode)
