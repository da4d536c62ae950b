"""The prover of `similar` and `substructure`."""

from graphseal_common.families.flat.definition import (
    SimilarHit,
    SimilarOptions,
    SubstructureHit,
    SubstructureOptions,
    flat_query,
)
from graphseal_common.families.flat.hits import ranked_hits
from graphseal_common.families.flat.query import FlatQuery
from graphseal_common.trust.request import Request
from graphseal_provider.families.flat.search import disclosed_hits, prove_flat
from graphseal_provider.prover import Hits, Prover


def prove_similar(prover: Prover, request: Request[SimilarOptions]) -> Hits:
    options = request.options
    graph = flat_query(request.query, options)
    query = FlatQuery(graph, induced=True, use_fragments=options.plan == "auto")
    prove_flat(prover, query, options.allowed_missing(query.size), options.top)
    return lambda: ranked_hits(
        SimilarHit, request.query, prover.each_segment(disclosed_hits, query.size)
    )


def prove_substructure(prover: Prover, request: Request[SubstructureOptions]) -> Hits:
    options = request.options
    graph = flat_query(request.query, options)
    query = FlatQuery(graph, induced=False)
    prove_flat(prover, query, 0, options.top)
    return lambda: ranked_hits(
        SubstructureHit, request.query, prover.each_segment(disclosed_hits, query.size)
    )
