"""Searches flat graphs and proves the result. Its twin is the client's `families.flat.checks`."""

from dataclasses import dataclass, field

import numpy as np

from graphseal_common.families.flat.claims import read_claims, write_claims, write_images
from graphseal_common.families.flat.covers import INDEPENDENT_SETS
from graphseal_common.families.flat.gmtree import GMTREE
from graphseal_common.families.flat.hits import UNMATCHED
from graphseal_common.families.flat.matching import UNLIMITED, Matches, match_records
from graphseal_common.families.flat.postings import FRAGMENTS
from graphseal_common.families.flat.query import ADVICE, FlatQuery
from graphseal_common.kernels.arrays import Flags, Ints, Leaves
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.records import live_flags
from graphseal_common.trust.wire import Reader
from graphseal_provider.families.flat import covers
from graphseal_provider.families.flat.fragments import LEAF_COST, RECORD_COST, ListPlan, plan_lists
from graphseal_provider.families.flat.gmtree import TreePlan, prune_by_tree
from graphseal_provider.prover import Prover, SegmentProver

_NONE = np.zeros(0, np.int64)
_NODE_WORTH = LEAF_COST // RECORD_COST + 2  # records that a node must prune beside the lists


@dataclass
class Finding:
    """A segment's hits, and the proof that it has no others."""

    hits: Ints  # positions, ascending
    images: Ints  # (hits, n)
    candidates: Ints = field(default_factory=_NONE.copy)
    lists: ListPlan | None = None
    tree: TreePlan | None = None
    certificates: dict[int, covers.Certificate] = field(default_factory=dict)


def prove_flat(prover: Prover, query: FlatQuery, allowed: int, top: int | None) -> None:
    """Prove the hits that lack at most `allowed` vertices, or the best `top` of them."""
    if top is None:
        findings = prover.each_segment(search_segment, query, allowed)
    else:
        findings = _search_best(prover, query, allowed, top)
    for segment, finding in zip(prover.segments, findings, strict=True):
        disclose(segment, finding)


def _search_best(prover: Prover, query: FlatQuery, allowed: int, top: int) -> list[Finding]:
    """Allow one more missing vertex at a time. The level that fills `top` need not be complete."""
    complete = [Finding(_NONE, np.zeros((0, query.size), np.int64)) for _ in prover.segments]
    for level in range(allowed + 1):
        findings = prover.each_segment(search_segment, query, level, top)
        if sum(len(finding.hits) for finding in findings) >= top:
            _fill_up(complete, findings, level, top)
            break
        complete = findings
    return complete


def _fill_up(complete: list[Finding], partial: list[Finding], level: int, top: int) -> None:
    lacking = top - sum(len(finding.hits) for finding in complete)
    for finding, more in zip(complete, partial, strict=True):
        rows = np.flatnonzero((more.images == UNMATCHED).sum(axis=1) == level)[:lacking]
        lacking -= len(rows)
        hits = np.concatenate((finding.hits, more.hits[rows]))
        order = np.argsort(hits)
        finding.hits = hits[order]
        finding.images = np.concatenate((finding.images, more.images[rows]))[order]


def search_segment(
    segment: SegmentProver, query: FlatQuery, allowed: int, enough: int = UNLIMITED
) -> Finding:
    """Filter, then match. A finding with `enough` hits stopped early, and proves only those."""
    candidates = live_flags(segment.info)
    lists = tree = None
    if query.use_fragments:
        lists = plan_lists(segment, query, allowed)
        candidates &= lists.passed
    else:
        tree = prune_by_tree(segment, query, allowed, candidates, worth=1)
    positions, records = np.flatnonzero(candidates), segment.stored.leaves(RECORDS)
    meter, enough = segment.budget.meter, min(enough, UNLIMITED)
    matches = match_records(query.pattern, records, positions, allowed, meter, enough=enough)
    segment.budget.check(ADVICE)
    hits, images = positions[matches.found], matches.images[matches.found]
    if len(hits) == enough or not query.induced:
        return Finding(hits, images, positions, lists, tree)
    if tree is None and len(positions) - len(hits) >= _NODE_WORTH:
        candidates[hits] = False  # so that only the nodes over wasted candidates are visited
        tree = prune_by_tree(segment, query, allowed, candidates, _NODE_WORTH)
        candidates[hits] = True
    certificates = _certify(segment, query, positions, matches, allowed, candidates)
    return Finding(hits, images, np.flatnonzero(candidates), lists, tree, certificates)


def _certify(
    segment: SegmentProver,
    query: FlatQuery,
    positions: Ints,
    matches: Matches,
    allowed: int,
    candidates: Flags,
) -> dict[int, covers.Certificate]:
    """Certificates for the candidates whose refutation would cost the client more."""
    records, certificates = segment.stored.leaves(RECORDS), {}
    refuted = np.minimum(matches.missing - 1, allowed)
    costly = (matches.steps > covers.FIXED_STEPS) & (refuted >= 0) & candidates[positions]
    for row in np.flatnonzero(costly).tolist():
        position, bound = int(positions[row]), query.size - int(refuted[row]) - 1
        steps = int(matches.steps[row])
        if found := covers.certify(segment, query.graph, records.leaf(position), bound, steps):
            certificates[position] = found
    return certificates


def disclose(segment: SegmentProver, finding: Finding) -> None:
    """Put a finding in the proof, in the order that `verify_segment` reads it."""
    lists, tree, certificates = finding.lists, finding.tree, finding.certificates
    write_claims(segment.hints, finding.hits, finding.images)
    segment.hints.array(_NONE if lists is None else lists.keys)
    write_images(segment.hints, _NONE if tree is None else tree.images)
    segment.hints.ascending(np.array(list(certificates), np.int64))
    for certificate in certificates.values():
        segment.hints.array(certificate.witnesses)
    opened = {
        RECORDS: [*finding.hits.tolist(), *finding.candidates.tolist()],
        FRAGMENTS: [] if lists is None else lists.leaves.tolist(),
        GMTREE: [] if tree is None else tree.nodes.tolist(),
        INDEPENDENT_SETS: [certificate.leaf for certificate in certificates.values()],
    }
    for name, indices in opened.items():
        if indices:
            segment.list(name).open(indices)


def disclosed_hits(segment: SegmentProver, size: int) -> tuple[Leaves, Ints]:
    """The records and images of the hits that `disclose` wrote."""
    hits, images = read_claims(Reader(bytes(segment.hints)), segment.info.records, size)
    return segment.stored.leaves(RECORDS).take(hits), images
