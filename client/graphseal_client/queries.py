"""One typed function for each query family. Each becomes a method of both clients.

A query graph is a SMILES string, an RDKit molecule, a NetworkX graph, the `Path` of a file, or a
node-link dict. A `str` is always SMILES, never a file's name.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeAlias

from graphseal_common.families import HitT_co

if TYPE_CHECKING:
    from graphseal_common.families.corgi.definition import CorgiHit
    from graphseal_common.families.flat.definition import SimilarHit
    from graphseal_common.families.flat.substructure import SubstructureHit
    from graphseal_common.families.interlace.definition import InterlaceHit
    from graphseal_common.families.mage.definition import MageHit
    from graphseal_common.families.saga.definition import SagaHit

Graph: TypeAlias = object  # RDKit and NetworkX have no types that could be named without them


@dataclass(frozen=True)
class Query(Generic[HitT_co]):
    """A call's arguments, not yet checked, and the type of its hits."""

    dataset: str
    method: str
    graph: Graph
    options: Mapping[str, object]


def search(dataset: str, method: str, query: Graph, **options: object) -> Query[Any]:
    """Ask a query of the family named `method`, with that family's options."""
    return Query(dataset, method, query, options)


def similar(
    dataset: str,
    query: Graph,
    *,
    max_missing: int | None = None,
    threshold: float | None = None,
    top: int | None = None,
    plan: Literal["auto", "gmtree"] = "auto",
) -> "Query[SimilarHit]":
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


def substructure(dataset: str, query: Graph, *, top: int | None = None) -> "Query[SubstructureHit]":
    """Find the molecules or graphs that contain the query, perhaps with more edges.

    Hits have `id`, `mapping` and `graph`.

    Args:
        top: Return this many hits at most, and not all of them.
    """
    return search(dataset, "substructure", query, top=top)


def corgi(
    dataset: str,
    query: Graph,
    *,
    top: int = 10,
    max_edges: int = 10,
    novel: bool = False,
    mode: Literal["exact", "views"] = "exact",
) -> "Query[CorgiHit]":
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


def saga(
    dataset: str,
    query: Graph,
    *,
    top: int = 20,
    per_graph: int = 1,
    max_pair_dist: float = 3,
    max_gap_share: float = 1.0,
    structure_weight: float = 1,
    mismatch_cost: float = 1,
    gap_cost: float = 3,
    plan: Literal["auto", "groups", "fragments"] = "auto",
) -> "Query[SagaHit]":
    """Find the pathways that match the query approximately, with gaps and related genes.

    Hits have `id`, `distance`, `mapping` and `graph`, and come nearest first.

    Args:
        top: How many matches to return.
        per_graph: How many of them may come from one pathway.
        max_pair_dist: The most that one pair of nodes in a fragment may add to the distance.
        max_gap_share: The largest share of query nodes that may stay unmatched.
        structure_weight: The cost of each hop by which a pair's distances differ.
        mismatch_cost: The cost of matching nodes that share a group but not a label.
        gap_cost: The cost of an unmatched query node that has no `gap_cost` of its own.
        plan: The signed filter to prove with; "auto" takes the smaller proof.
    """
    return search(
        dataset,
        "saga",
        query,
        top=top,
        per_graph=per_graph,
        max_pair_dist=max_pair_dist,
        max_gap_share=max_gap_share,
        structure_weight=structure_weight,
        mismatch_cost=mismatch_cost,
        gap_cost=gap_cost,
        plan=plan,
    )


def mage(dataset: str, query: Graph, *, top: int = 10) -> "Query[MageHit]":
    """Find a pattern of attributes in one large network, bridging edges that are not there.

    Hits have `score` (1 for an exact match), `mapping`, and `paths`: for each query edge, the
    node ids from its source to its target.

    Args:
        top: How many matches to return.
    """
    return search(dataset, "mage", query, top=top)


def interlace(
    dataset: str,
    query: Graph,
    *,
    find: Literal["supergraphs", "subgraphs"] = "supergraphs",
    top: int | None = None,
) -> "Query[InterlaceHit]":
    """Find the nested or flat graphs that contain the query, or that lie within it.

    Hits have `id`, `mapping` and `graph`. A mapping runs from the smaller graph to the larger.

    Args:
        find: Records that contain the query, or records that the query contains.
        top: Return this many hits at most, and not all of them.
    """
    return search(dataset, "interlace", query, find=find, top=top)
