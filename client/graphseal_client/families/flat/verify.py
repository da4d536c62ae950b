"""The verifier of `similar` and `substructure`."""

from typing import Any

from graphseal_client.families.flat.columns import require_columns
from graphseal_client.families.flat.format1 import verify_format1
from graphseal_client.families.flat.pages import verify_page
from graphseal_client.verify.evidence import Evidence
from graphseal_common.errors import Check, require
from graphseal_common.families import Answer
from graphseal_common.families.flat.definition import (
    SimilarHit,
    SimilarOptions,
    SubstructureHit,
    SubstructureOptions,
)
from graphseal_common.families.flat.filters import Filter
from graphseal_common.families.flat.hits import FlatHitT
from graphseal_common.families.flat.listing import all_ranks, listed_hits
from graphseal_common.families.flat.order import RANK_LENGTH, Page, rank_order
from graphseal_common.families.flat.query import FlatQuery
from graphseal_common.families.pages import TIES_CAVEAT, check_cursor, write_cursor
from graphseal_common.trust.manifest import Manifest
from graphseal_common.trust.request import Request


def prepare(request: Request[Any], manifest: Manifest) -> None:
    """Do the work that needs no answer. `manifest` only says which fragment size is likely."""
    sieve = Filter(FlatQuery.of(request))
    if manifest.format > 1 and manifest.segments:
        sieve.clauses(manifest.segments[0], 0)
    sieve.query.prepare()
    request.prepared["filter"] = sieve


def _filter_of(request: Request[Any]) -> Filter:
    return request.prepared.pop("filter", None) or Filter(FlatQuery.of(request))


def verify_similar(evidence: Evidence, request: Request[SimilarOptions]) -> Answer[SimilarHit]:
    sieve = _filter_of(request)
    allowed = request.options.allowed_missing(sieve.query.size)
    return _verify(evidence, request, sieve, allowed, SimilarHit)


def verify_substructure(
    evidence: Evidence, request: Request[SubstructureOptions]
) -> Answer[SubstructureHit]:
    return _verify(evidence, request, _filter_of(request), 0, SubstructureHit)


def _verify(
    evidence: Evidence, request: Request[Any], sieve: Filter, allowed: int, kind: type[FlatHitT]
) -> Answer[FlatHitT]:
    manifest, options, top = evidence.manifest, request.options, request.options.top
    query = sieve.query
    answerable = query.refusal(manifest) is None and (
        manifest.format > 1 or options.max_extra is None
    )
    require(answerable, Check.SIGNATURE, "the owner did not index the dataset for this question")
    require_columns(manifest, options.where)
    after = check_cursor(manifest, request, RANK_LENGTH)
    if manifest.format == 1:
        found = verify_format1(evidence, sieve, allowed, top)
        hits = listed_hits(kind, request.query, found, None)
        cut = len(hits) == top
        return Answer(hits, "exact", complete=not cut, caveats=[TIES_CAVEAT] if cut else [])
    page = Page(query.size, allowed, options.max_extra, after)
    found, page = verify_page(evidence, sieve, page, options.where, top)
    order = None if top is None else rank_order(all_ranks(manifest, found))
    return Answer(
        listed_hits(kind, request.query, found, order),
        "exact",
        complete=page.after is None and page.last is None,
        next=None if page.last is None else write_cursor(manifest, request, page.last),
    )
