"""Proves an interlace query: a mapping for each hit, and the tree that rules out the rest."""

from itertools import islice
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from graphseal_common.families.interlace import tree
from graphseal_common.families.interlace.definition import (
    InterlaceHit,
    InterlaceOptions,
    NestedQuery,
    by_id,
    nested_query,
)
from graphseal_common.families.interlace.matching import embeddings
from graphseal_common.families.interlace.order import (
    RANK_LENGTH,
    SIZES,
    Page,
    is_ordered,
    record_ranks,
    unpack,
)
from graphseal_common.families.interlace.records import read_hierarchy
from graphseal_common.families.pages import read_cursor, write_cursor
from graphseal_common.kernels.arrays import Flags, Ints
from graphseal_common.trust import wire
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.records import live_flags
from graphseal_common.trust.request import Request
from graphseal_provider.families.interlace.search import (
    TreeDescent,
    descend_to_subgraphs,
    descend_to_supergraphs,
)
from graphseal_provider.prover import Hits, Prover, SegmentProver


class Embedding(NamedTuple):
    rank: int
    position: int
    leaf: bytes
    images: Ints


class InterlaceQuestion(NamedTuple):
    query: NestedQuery
    probe: tree.Probe
    top: int | None
    page: Page | None  # None where the order does not apply


class SegmentMatches(NamedTuple):
    matches: list[Embedding]  # the segment's first `top`
    descent: TreeDescent


def prove(prover: Prover, request: Request[InterlaceOptions]) -> Hits:
    manifest, options = prover.manifest, request.options
    query, cursor = (
        nested_query(request.query, options),
        read_cursor(manifest, request, RANK_LENGTH),
    )
    page = Page.beyond(cursor) if is_ordered(manifest, options) else None
    probe = tree.make_probe(query, prover.budget)
    question = InterlaceQuestion(query, probe, options.top, page)
    found = prover.each_segment(_search, question)
    shown = sorted((match for each in found for match in each.matches), key=attrgetter("rank"))
    shown = shown[: options.top]
    full = len(shown) == options.top
    if page and full:
        question = question._replace(page=page.up_to(shown[-1].rank))
        prover.next = write_cursor(manifest, request, unpack(shown[-1].rank))
    for segment, (matches, descent) in zip(prover.segments, found, strict=True):
        kept = [match for match in matches if match.rank <= shown[-1].rank]
        _show(segment, question, sorted(kept, key=attrgetter("position")), descent, full)

    def hits() -> list[InterlaceHit]:
        ranked = [InterlaceHit(each.leaf, query, each.images.tolist()) for each in shown]
        return ranked if page else by_id(ranked)

    return hits


def _search(segment: SegmentProver, question: InterlaceQuestion) -> SegmentMatches:
    """Try a segment's candidates in order of rank, until `top` of them match."""
    ranks, wanted = _wanted(segment, question)
    descent = _descend(segment, question, wanted)
    candidates = np.flatnonzero(descent.candidates & wanted)
    candidates = candidates[np.argsort(ranks[candidates])]
    records = segment.stored.leaves(RECORDS).take(candidates)
    limit = min(question.top or records.size, records.size)
    matches = [
        Embedding(int(ranks[candidates[row]]), int(candidates[row]), records.leaf(row), images)
        for row, images in islice(embeddings(question.query, records, segment.budget), limit)
    ]
    return SegmentMatches(matches, descent)


def _wanted(segment: SegmentProver, question: InterlaceQuestion) -> tuple[Ints, Flags]:
    """Each record's rank, and whether the answer speaks for it."""
    info, number = segment.info, segment.number
    if question.page is None:
        return number << 32 | np.arange(info.records), live_flags(info)
    ranks = record_ranks(segment.list(SIZES), number, question.query.inside)
    return ranks, live_flags(info) & question.page.holds(ranks)


def _descend(segment: SegmentProver, question: InterlaceQuestion, wanted: Flags) -> TreeDescent:
    if not question.query.inside:
        return descend_to_subgraphs(segment.stored, question.probe, segment.budget)
    dense = tree.dense_records(segment.info, segment.trial(segment.budget).list)
    return descend_to_supergraphs(segment.stored, question.probe, dense, wanted, segment.budget)


def _show(
    segment: SegmentProver,
    question: InterlaceQuestion,
    hits: list[Embedding],
    descent: TreeDescent,
    full: bool,
) -> None:
    """Put the hits in the proof, with the part of the tree that rules out the other records."""
    segment.list(RECORDS).open(hit.position for hit in hits)
    wanted, inside = _wanted(segment, question)[1], question.query.inside
    # Format 1 lets any full list stand, and a page needs no tree where it holds only hits.
    if wanted.sum() == len(hits) if question.page else full:
        _write_hints(segment.hints, hits, None)
        return
    if inside and full:  # a page has fewer records to rule out, so fewer parts are worth sending
        descent = _descend(segment, question, wanted)
    if inside:
        tree.dense_records(segment.info, segment.list)
    buckets = segment.list(tree.BUCKETS)
    buckets.open(question.probe.keys[descent.parts] % buckets.size)
    segment.list(tree.BRANCHES).open(descent.branches)
    candidates = np.flatnonzero(descent.candidates & wanted)
    segment.list(RECORDS).open(candidates)
    if inside and full:  # the client must refute these candidates, which the search did not meet
        others = np.setdiff1d(candidates, [hit.position for hit in hits])
        leaves = segment.stored.leaves(RECORDS).take(others)
        next(embeddings(question.query, leaves, segment.budget), None)
    _write_hints(segment.hints, hits, descent.parts if inside else None)


def _write_hints(hints: wire.Writer, matches: list[Embedding], parts: Ints | None) -> None:
    hints.ascending(np.array([match.position for match in matches], np.int64))
    hints.array(np.concatenate([match.images for match in matches]) if matches else [])
    if parts is not None:
        hints.ascending(parts)


def warm_up(prover: Prover) -> list[dict[str, Any]]:
    """Requests that reach every kernel: one node of a live record, in both directions."""
    for segment in prover.segments:
        for position in np.flatnonzero(live_flags(segment.info))[:1]:
            node = read_hierarchy(segment.stored.leaves(RECORDS).leaf(position))["nodes"][0]
            query = {"nodes": [{"id": "0", "label": node["label"]}], "edges": []}
            return [{"query": query, "find": way, "top": 1} for way in ("supergraphs", "subgraphs")]
    return []
