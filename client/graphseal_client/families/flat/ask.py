"""The SDK's methods `similar` and `substructure`."""

from typing import Literal

from graphseal_client.queries import Graph, QueryCall, search
from graphseal_common.families.flat.definition import SimilarHit, SubstructureHit


def similar(
    dataset: str,
    query: Graph,
    *,
    max_missing: int | None = None,
    threshold: float | None = None,
    top: int | None = None,
    plan: Literal["auto", "gmtree"] = "auto",
) -> QueryCall[SimilarHit]:
    """Find the molecules or graphs that hold all but a few vertices of the query.

    A hit's `missing` counts the query vertices outside the largest common induced subgraph,
    connected or not. Hits also have `id`, `distance`, `mapping` and `graph`, and come with the
    fewest missing first.

    Args:
        max_missing: How many query vertices a hit may lack; 1 if no limit is given.
        threshold: The same limit as a share of the query's vertices, rounded down.
        top: Return only this many of the best hits, and not all of them.
        plan: Filter with both signed indexes, or with the GMTree alone. The hits are as good.
    """
    return search(
        dataset, "similar", query, max_missing=max_missing, threshold=threshold, top=top, plan=plan
    )


def substructure(
    dataset: str, query: Graph, *, top: int | None = None
) -> QueryCall[SubstructureHit]:
    """Find the molecules or graphs that contain the query, perhaps with more edges.

    Hits have `id`, `mapping` and `graph`.

    Args:
        top: Return this many hits at most, and not all of them.
    """
    return search(dataset, "substructure", query, top=top)
