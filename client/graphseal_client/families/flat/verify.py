"""The verifier of `similar` and `substructure`."""

from graphseal_client.families.flat.checks import verify_flat
from graphseal_client.verify.evidence import Evidence
from graphseal_common.families import Answer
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


def verify_similar(evidence: Evidence, request: Request[SimilarOptions]) -> Answer[SimilarHit]:
    options = request.options
    graph = flat_query(request.query, options)
    query = FlatQuery(graph, induced=True, use_fragments=options.plan == "auto")
    claims = verify_flat(evidence, query, options.allowed_missing(query.size), options.top)
    found = ((claim.leaves, claim.images) for claim in claims)
    return Answer(ranked_hits(SimilarHit, request.query, found), "exact")


def verify_substructure(
    evidence: Evidence, request: Request[SubstructureOptions]
) -> Answer[SubstructureHit]:
    options = request.options
    graph = flat_query(request.query, options)
    query = FlatQuery(graph, induced=False)
    claims = verify_flat(evidence, query, 0, options.top)
    found = ((claim.leaves, claim.images) for claim in claims)
    return Answer(ranked_hits(SubstructureHit, request.query, found), "exact")
