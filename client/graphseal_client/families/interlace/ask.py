"""The SDK's method `interlace`."""

from typing import Literal

from graphseal_client.queries import Graph, QueryCall, search
from graphseal_common.families.interlace.definition import InterlaceHit


def interlace(
    dataset: str,
    query: Graph,
    *,
    find: Literal["supergraphs", "subgraphs"] = "supergraphs",
    top: int | None = None,
) -> QueryCall[InterlaceHit]:
    """Find the nested or flat graphs that contain the query, or that lie within it.

    Hits have `id`, `mapping` and `graph`. A mapping runs from the smaller graph to the larger.

    Args:
        find: Records that contain the query, or records that the query contains.
        top: Return this many hits at most, and not all of them.
    """
    return search(dataset, "interlace", query, find=find, top=top)
