"""The prover of `similar` and `substructure`."""

from typing import Any

from graphseal_common.families.flat.columns import check_columns
from graphseal_common.families.flat.definition import (
    SimilarHit,
    SimilarOptions,
    SubstructureHit,
    SubstructureOptions,
)
from graphseal_common.families.flat.filters import Filter
from graphseal_common.families.flat.hits import FlatHit
from graphseal_common.families.flat.listing import SegmentHits, all_ranks, listed_hits
from graphseal_common.families.flat.order import RANK_LENGTH, Page, rank_order
from graphseal_common.families.flat.query import FlatQuery
from graphseal_common.families.pages import read_cursor, write_cursor
from graphseal_common.kernels.arrays import Ints
from graphseal_common.trust.manifest import RECORDS, needs_upgrade
from graphseal_common.trust.request import Request
from graphseal_provider.families.flat.pages import cut_page, prove_segment
from graphseal_provider.prover import Hits, Prover, SegmentProver


def prove_similar(prover: Prover, request: Request[SimilarOptions]) -> Hits:
    query = FlatQuery.of(request)
    return _prove(prover, request, query, request.options.allowed_missing(query.size), SimilarHit)


def prove_substructure(prover: Prover, request: Request[SubstructureOptions]) -> Hits:
    return _prove(prover, request, FlatQuery.of(request), 0, SubstructureHit)


def _prove(
    prover: Prover, request: Request[Any], query: FlatQuery, allowed: int, kind: type[FlatHit]
) -> Hits:
    manifest, options, sieve = prover.manifest, request.options, Filter(query)
    if refusal := query.refusal(manifest):
        raise refusal
    check_columns(manifest, options.where)
    page = Page(query.size, allowed, options.max_extra, read_cursor(manifest, request, RANK_LENGTH))
    if manifest.format == 1:
        from graphseal_provider.families.flat.format1 import prove_format1

        if options.max_extra is not None:
            raise needs_upgrade(manifest, "max_extra")
        claims = [(f.hits, f.images) for f in prove_format1(prover, sieve, allowed, options.top)]
    else:
        if options.top is not None:
            page = cut_page(prover, sieve, page, options.where, options.top)
        claims = prover.each_segment(prove_segment, sieve, page, options.where)
    if page.last is not None:
        prover.next = write_cursor(manifest, request, page.last)

    def hits() -> list[FlatHit]:
        found = prover.each_segment(_read_hits, claims)
        ranked = options.top is not None and manifest.format > 1
        order = rank_order(all_ranks(manifest, found)) if ranked else None
        return listed_hits(kind, request.query, found, order)

    return hits


def _read_hits(segment: SegmentProver, claims: list[tuple[Ints, Ints]]) -> SegmentHits:
    positions, images = claims[segment.number]
    return SegmentHits(positions, segment.stored.leaves(RECORDS).take(positions), images)
