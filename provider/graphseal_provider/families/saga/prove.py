"""Proves saga, in the way that the request's `matches` names."""

from typing import Any

from graphseal_common.families.saga.definition import SagaOptions
from graphseal_common.families.saga.layout import PLANS
from graphseal_common.graphs.pathway import read_pathway
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.request import Request
from graphseal_provider.families.saga.best import prove_best
from graphseal_provider.families.saga.maximal import prove_maximal
from graphseal_provider.prover import Hits, Prover


def prove(prover: Prover, request: Request[SagaOptions]) -> Hits:
    return (prove_best if request.options.matches == "best" else prove_maximal)(prover, request)


def warm_up(prover: Prover) -> list[dict[str, Any]]:
    """Ask for the start of a stored pathway, in every way, so that every kernel is loaded."""
    leaves = (leaf for segment in prover.segments for leaf in segment.stored.leaves(RECORDS).each())
    for graph in map(read_pathway, leaves):
        nodes = {node["id"]: node for node in graph["nodes"]}
        for edge in graph["edges"]:
            ends = {edge["source"], edge["target"]}
            edges = [e for e in graph["edges"] if ends & {e["source"], e["target"]}][:5]
            ids = sorted({e[end] for e in edges for end in ("source", "target")})
            if len(ids) > prover.manifest.parameters["saga_k"]:
                query = {"nodes": [nodes[node] for node in ids], "edges": edges}
                ways = [{}, *({"matches": "maximal", "plan": plan} for plan in PLANS)]
                return [{"query": query, "top": 1, **way} for way in ways]
    return []
