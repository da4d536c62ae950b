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
    matches: Literal["best", "maximal"] = "best",
    trials: int = 0,
) -> QueryCall[SagaHit]:
    """Find the pathways that match the query approximately, with gaps and related genes.

    Hits have `id`, `distance`, `mapping`, `graph` and `p_value`, and come nearest first. The
    result's `ignored` names the genes that no pathway has.

    Args:
        dataset: The name of a dataset of pathways.
        query: A pathway, or a list of genes as text, such as "EGFR, GRB2, SOS1".
        top: How many matches to return.
        per_graph: How many of them may come from one pathway.
        max_pair_dist: The most that one pair of nodes in a fragment may add to the distance.
        max_gap_share: The largest share of query nodes that may stay unmatched.
        structure_weight: The cost of each hop by which a pair's distances differ.
        mismatch_cost: The cost of matching nodes that share a group but not a label.
        gap_cost: The cost of an unmatched query node that has no `gap_cost` of its own.
        plan: The signed filter that proves maximal matches; "auto" takes the smaller proof.
        matches: "best" rewards every gene that fits; "maximal" gives the paper's cliques of hits.
        trials: How often to shuffle each hit's pathway for its `p_value`; 0 gives none.

    Raises:
        InputError: The query or an option is malformed.
        LimitError: The search, or the trials, would take more work than is allowed.
        UnavailableError: No provider answered.
        VerificationError: The provider's answer is not proved.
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
        matches=matches,
        trials=trials,
    )
