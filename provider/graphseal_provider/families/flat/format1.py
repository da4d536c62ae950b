"""Searches a format 1 dataset and proves the result. Its twin is the client's `flat.format1`.

Such a segment's records are in no useful order, so with `top` any of the hits that tie may be sent.
"""

from dataclasses import dataclass, field

import numpy as np

from graphseal_common.families.flat.claims import write_claims
from graphseal_common.families.flat.filters import Filter
from graphseal_common.families.flat.format1 import FRAGMENTS
from graphseal_common.families.flat.hits import UNMATCHED
from graphseal_common.families.flat.matching import SURCHARGE, UNLIMITED
from graphseal_common.families.flat.query import ADVICE
from graphseal_common.kernels.arrays import Ints
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.records import live_flags
from graphseal_provider.families.flat.covers import Certificate, certify_costly, show_certificates
from graphseal_provider.families.flat.format1_lists import (
    LEAF_COST,
    RECORD_COST,
    ListPlan,
    plan_lists,
)
from graphseal_provider.families.flat.gmtree import TreePlan, prune_by_tree, show_tree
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
    certificates: dict[int, Certificate] = field(default_factory=dict)


def prove_format1(prover: Prover, sieve: Filter, allowed: int, top: int | None) -> list[Finding]:
    """Prove the hits that lack at most `allowed` vertices, or the best `top` of them."""
    if top is None:
        findings = prover.each_segment(search_segment, sieve, allowed)
    else:
        findings = _search_best(prover, sieve, allowed, top)
    for segment, finding in zip(prover.segments, findings, strict=True):
        disclose(segment, finding)
    return findings


def _search_best(prover: Prover, sieve: Filter, allowed: int, top: int) -> list[Finding]:
    """Allow one more missing vertex at a time. The level that fills `top` need not be complete."""
    complete = [Finding(_NONE, np.zeros((0, sieve.query.size), np.int64)) for _ in prover.segments]
    for level in range(allowed + 1):
        findings = prover.each_segment(search_segment, sieve, level, top)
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
    segment: SegmentProver, sieve: Filter, allowed: int, enough: int = UNLIMITED
) -> Finding:
    """Filter, then match. A finding with `enough` hits stopped early, and proves only those."""
    query, live = sieve.query, live_flags(segment.info)
    lists = tree = None
    if query.use_fragments and query.graph.labels:
        lists = plan_lists(segment, sieve, allowed)
        live &= lists.passed
    positions, records = np.flatnonzero(live), segment.stored.leaves(RECORDS)
    if not query.use_fragments:
        tree, positions = prune_by_tree(segment, query, allowed, positions, worth=1)
    meter, enough = segment.budget.meter, min(enough, UNLIMITED)
    matches = query.match(records, positions, allowed, meter, enough=enough, surcharge=SURCHARGE)
    segment.budget.check(ADVICE)
    hits, images = positions[matches.found], matches.images[matches.found]
    if len(hits) == enough or not query.induced:
        return Finding(hits, images, positions, lists, tree)
    wasted = positions[~matches.found]
    if tree is None:
        tree, wasted = prune_by_tree(segment, query, allowed, wasted, _NODE_WORTH)
    sent = matches.found | np.isin(positions, wasted)
    refuted = np.minimum(matches.missing - 1, allowed)[sent]
    certificates = certify_costly(
        segment, query, records, positions[sent], refuted, matches.steps[sent]
    )
    return Finding(hits, images, positions[sent], lists, tree, certificates)


def disclose(segment: SegmentProver, finding: Finding) -> None:
    """Put a finding in the proof, in the order that the client reads it."""
    write_claims(segment.hints, finding.hits, finding.images)
    segment.list(RECORDS).open(np.concatenate((finding.hits, finding.candidates)))
    segment.hints.array(_NONE if finding.lists is None else finding.lists.keys)
    if finding.lists is not None:
        segment.list(FRAGMENTS).open(finding.lists.leaves)
    show_tree(segment, [] if finding.tree is None else [finding.tree])
    show_certificates(segment, finding.certificates)
