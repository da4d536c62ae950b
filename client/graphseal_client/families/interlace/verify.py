"""Verifies an interlace query. docs/protocol/interlace.md gives the steps and why they suffice."""

import numpy as np

from graphseal_client.verify.evidence import Evidence, SegmentEvidence
from graphseal_common.errors import Check, require
from graphseal_common.families import Answer
from graphseal_common.families.interlace import tree
from graphseal_common.families.interlace.definition import (
    InterlaceHit,
    InterlaceOptions,
    NestedQuery,
    by_id,
    nested_query,
)
from graphseal_common.families.interlace.mappings import Fault, first_fault
from graphseal_common.families.interlace.matching import embeddings, with_query
from graphseal_common.families.interlace.order import (
    RANK_LENGTH,
    SIZES,
    Page,
    is_ordered,
    record_ranks,
    unpack,
)
from graphseal_common.families.interlace.records import MAX_NODES
from graphseal_common.families.pages import TIES_CAVEAT, check_cursor, write_cursor
from graphseal_common.kernels.arrays import Flags, Ints, Leaves, offsets_of
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.records import live_flags
from graphseal_common.trust.request import Request


def verify(evidence: Evidence, request: Request[InterlaceOptions]) -> Answer[InterlaceHit]:
    query, top = nested_query(request.query, request.options), request.options.top
    page = Page.beyond(check_cursor(evidence.manifest, request, RANK_LENGTH))
    claimed = [segment.hints.ascending(segment.info.records) for segment in evidence.segments]
    count = sum(map(len, claimed))
    require(top is None or count <= top, Check.SOUNDNESS, "there are more hits than were asked for")
    hits = []
    for segment, positions in zip(evidence.segments, claimed, strict=True):
        hits += _check_hits(segment, query, positions)
    if is_ordered(evidence.manifest, request.options):
        ranks = _check_page(evidence, query, claimed, page, full=count == top)
        cursor = None
        if count == top:
            cursor = write_cursor(evidence.manifest, request, unpack(int(ranks.max())))
        hits = [hits[row] for row in np.argsort(ranks)]
        whole = cursor is None and request.options.after is None
        return Answer(hits, "exact", complete=whole, next=cursor)
    if count == top:  # in format 1 no hit is better than another, so any `top` of them will do
        return Answer(by_id(hits), "exact", caveats=[TIES_CAVEAT])
    probe = tree.make_probe(query, evidence.budget)
    for segment, positions in zip(evidence.segments, claimed, strict=True):
        _check_complete(segment, query, probe, live_flags(segment.info), positions)
    return Answer(by_id(hits), "exact", complete=True)


def _check_page(
    evidence: Evidence, query: NestedQuery, claimed: list[Ints], page: Page, full: bool
) -> Ints:
    """Check 6 for a page: no other record matches within its ranks. Returns the hits' ranks."""
    ranks = [
        record_ranks(segment.list(SIZES), number, query.inside)
        for number, segment in enumerate(evidence.segments)
    ]
    of_hits = np.concatenate([np.zeros(0, np.int64), *map(np.take, ranks, claimed)])
    require(page.holds(of_hits).all(), Check.SOUNDNESS, "a hit belongs to an earlier page")
    if full:
        page = page.up_to(int(of_hits.max()))
    probe = tree.make_probe(query, evidence.budget)
    for segment, positions, rank in zip(evidence.segments, claimed, ranks, strict=True):
        on_page = live_flags(segment.info) & page.holds(rank)
        if on_page.sum() > len(positions):  # or else the hits are all that there is to rule on
            _check_complete(segment, query, probe, on_page, positions)
    return of_hits


def _check_hits(
    segment: SegmentEvidence, query: NestedQuery, positions: Ints
) -> list[InterlaceHit]:
    """Check 5: each hit is a live record, and its mapping is an embedding."""
    require(live_flags(segment.info)[positions].all(), Check.SOUNDNESS, "a hit was removed")
    records, images = segment.list(RECORDS).leaves(positions), segment.hints.array(MAX_NODES)
    hits = []
    for start, forest in with_query(query, records, segment.budget):
        sizes = forest.sizes
        cuts = offsets_of(np.full(len(sizes) - 1, sizes[0]) if query.inside else sizes[1:])
        require(cuts[-1] <= len(images), Check.SOUNDNESS, "a mapping leaves out a node")
        fault = first_fault(forest, query.inside, images, cuts, segment.budget)
        _require_embeddings(fault)
        for slot in range(len(cuts) - 1):
            mapped = images[cuts[slot] : cuts[slot + 1]].tolist()
            hits.append(InterlaceHit(records.leaf(start + slot), query, mapped))
        images = images[cuts[-1] :]
    require(len(images) == 0, Check.SOUNDNESS, "the mappings have images that no node uses")
    return hits


def _require_embeddings(fault: Fault) -> None:
    require(fault != Fault.RANGE, Check.SOUNDNESS, "a mapping names a node that does not exist")
    require(fault != Fault.REPEAT, Check.SOUNDNESS, "a mapping sends two nodes to one")
    require(fault != Fault.LABEL, Check.SOUNDNESS, "a mapping changes a node's label")
    require(fault != Fault.NESTING, Check.SOUNDNESS, "a mapping breaks the nesting")
    require(fault != Fault.EDGE, Check.SOUNDNESS, "a mapping does not keep an edge")


def _check_complete(
    segment: SegmentEvidence, query: NestedQuery, probe: tree.Probe, wanted: Flags, hits: Ints
) -> None:
    """Check 6: every other wanted record fails the signed tree, or is opened and does not match."""
    demanded, tolerated = _candidates(segment, query, probe)
    others, records = wanted.copy(), segment.list(RECORDS)
    others[hits] = False
    sent = np.zeros(len(others), np.bool_)
    sent[records.indices] = True
    # Reading fails for a demanded record that was not sent. One not tolerated stays unused.
    candidates = records.leaves(np.flatnonzero(others & (demanded | tolerated & sent)))
    hidden = next(embeddings(query, candidates, segment.budget), None)
    require(hidden is None, Check.COMPLETENESS, "a record that matches is not among the hits")


def _candidates(
    segment: SegmentEvidence, query: NestedQuery, probe: tree.Probe
) -> tuple[Flags, Flags]:
    """The records that the proof must open, and those that it may.

    The two differ only where an eigenvalue is so near a line of the grid that the provider's
    machine may have rounded it the other way.
    """
    needed = np.full(segment.info.records, tree.ANCHORS)
    if query.inside:  # a supergraph has every part, so the provider may choose among them
        chosen = segment.hints.ascending(len(probe.keys))
        probe = tree.Probe(*(column[chosen] for column in probe))
        needed[:] = len(chosen)
        needed[tree.dense_records(segment.info, segment.list)] -= probe.wedges.sum()
    parts, branches = _branches(segment, probe)
    segment.budget.spend(40 * len(probe.keys) + len(branches.data) + len(needed), tree.ADVICE)
    return (
        tree.passing(branches, probe.demanded[parts], len(needed)) == needed,
        tree.passing(branches, probe.tolerated[parts], len(needed)) == needed,
    )


def _branches(segment: SegmentEvidence, probe: tree.Probe) -> tuple[Ints, Leaves]:
    """Every branch that its signed envelope does not rule out, and the part that it is under."""
    buckets, branches = segment.list(tree.BUCKETS), segment.list(tree.BRANCHES)
    wanted, slots = np.unique(probe.keys % buckets.size, return_inverse=True)
    roots = buckets.leaves(wanted)
    demanded = tree.reach(roots, slots, probe.keys, probe.demanded).branches
    parts, tolerated = tree.reach(roots, slots, probe.keys, probe.tolerated)
    used = np.isin(tolerated, np.append(demanded, branches.indices))
    return parts[used], branches.leaves(tolerated[used])
