"""The SDK's method `saga`."""

from typing import Literal

from graphseal_client.queries import Graph, QueryCall, search
from graphseal_common.families.saga.definition import SagaHit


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
) -> QueryCall[SagaHit]:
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
