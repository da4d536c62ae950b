"""Checks 5 and 6 for a search of flat graphs. Its twin is the provider's `flat.search`."""

from functools import partial
from typing import NamedTuple

import numpy as np

from graphseal_client.verify.evidence import Evidence, SegmentEvidence
from graphseal_common.errors import Check, require
from graphseal_common.families.flat import covers
from graphseal_common.families.flat.claims import read_claims, read_images
from graphseal_common.families.flat.demands import demanded, sift
from graphseal_common.families.flat.gmtree import GMTREE, pruned_spans, read_node
from graphseal_common.families.flat.hits import UNMATCHED
from graphseal_common.families.flat.lists import read_lists
from graphseal_common.families.flat.mappings import mappings_hold
from graphseal_common.families.flat.matching import match_records
from graphseal_common.families.flat.postings import FRAGMENTS, KEY_BYTES, set_flags
from graphseal_common.families.flat.query import ADVICE, FlatQuery
from graphseal_common.graphs.flat import leaf_graph
from graphseal_common.kernels.arrays import Flags, Ints, Leaves
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.merkle import hash_leaves
from graphseal_common.trust.records import live_flags
from graphseal_common.trust.sorted_map import lookup
from graphseal_common.trust.wire import Reader

_PYTHON_STEPS = 10_000  # to read one node or certificate


class Claims(NamedTuple):
    """A segment's hits, each with a mapping that holds."""

    positions: Ints
    leaves: Leaves
    images: Ints
    missing: Ints


def verify_flat(
    evidence: Evidence, query: FlatQuery, allowed: int, top: int | None
) -> list[Claims]:
    """By segment, the hits that lack at most `allowed` vertices, or the best `top` of them."""
    claims = [check_hits(segment, query, allowed) for segment in evidence.segments]
    count = sum(len(claim.positions) for claim in claims)
    require(top is None or count <= top, Check.SOUNDNESS, "there are more hits than top asks for")
    if count == top:  # a full list need only hold all that is strictly better than its worst
        allowed = max(int(claim.missing.max(initial=0)) for claim in claims) - 1
    for segment, claim in zip(evidence.segments, claims, strict=True):
        check_no_others(segment, query, allowed, claim)
    return claims


def check_hits(segment: SegmentEvidence, query: FlatQuery, allowed: int) -> Claims:
    """Check 5: each hit is a live record that lacks no more than its mapping says."""
    positions, images = read_claims(segment.hints, segment.info.records, query.size)
    live = live_flags(segment.info)[positions].all()
    require(live, Check.SOUNDNESS, "a hit is a record that the owner removed")
    missing = (images == UNMATCHED).sum(axis=1)
    require((missing <= allowed).all(), Check.SOUNDNESS, "a hit lacks too much of the query")
    leaves = segment.list(RECORDS).leaves(positions)
    require(
        _embed(segment, query, leaves, images), Check.SOUNDNESS, "a hit's mapping does not hold"
    )
    return Claims(positions, leaves, images, missing)


def check_no_others(segment: SegmentEvidence, query: FlatQuery, allowed: int, hits: Claims) -> None:
    """Check 6: no other record lacks at most `allowed`, and no hit lacks less than it says.

    A hit that a filter rules out lacks more than `allowed`, and says at most `allowed` + 1.
    """
    candidates = live_flags(segment.info) & _pass_lists(segment, query, allowed)
    _prune_by_tree(segment, query, allowed, candidates)
    to_refute = np.where(candidates, allowed, -1)
    to_refute[hits.positions] = np.minimum(to_refute[hits.positions], hits.missing - 1)
    for position in segment.hints.ascending(below=segment.info.records).tolist():
        _check_certificate(segment, query, position, int(to_refute[position]))
        to_refute[position] = -1
    positions = np.flatnonzero(to_refute >= 0)
    leaves, rows = segment.list(RECORDS).rows(positions)
    meter = segment.budget.meter
    better = match_records(query.pattern, leaves, rows, to_refute[positions], meter, enough=1)
    segment.budget.check(ADVICE)
    require(
        not better.found.any(), Check.COMPLETENESS, "a hit is left out, or is better than stated"
    )


def _embed(segment: SegmentEvidence, query: FlatQuery, leaves: Leaves, images: Ints) -> bool:
    if leaves.size == 0:
        return True
    hold = mappings_hold(query.pattern, leaves, images, segment.budget.meter)
    segment.budget.check(ADVICE)
    return bool(hold.all())


def _pass_lists(segment: SegmentEvidence, query: FlatQuery, allowed: int) -> Flags:
    """The records that the fragment lists in the proof let through."""
    info, budget = segment.info, segment.budget
    keys = segment.hints.array(below=1 << 8 * KEY_BYTES)
    if len(keys) == 0:
        return np.ones(info.records, np.bool_)
    wanted = query.use_fragments and allowed >= 0
    require(wanted, Check.AUTHENTICITY, "the proof holds fragment lists that were not called for")
    demands = query.demands(info.facts["fragment_size"])
    lists = np.searchsorted(demands.keys, keys)
    known = (
        np.array_equal(demands.keys.take(lists, mode="clip"), keys) and (np.diff(lists) > 0).all()
    )
    require(known, Check.COMPLETENESS, "the fragment lists are not the query's, in order")
    sets = read_lists(segment.list(FRAGMENTS), info, keys, budget, ADVICE)
    table = demanded(demands, lists, query.ways(allowed), budget.meter)
    passed = sift(sets, table, budget.meter)
    budget.check(ADVICE)
    return set_flags(passed, info.records)


def _prune_by_tree(
    segment: SegmentEvidence, query: FlatQuery, allowed: int, candidates: Flags
) -> None:
    """Clear the records that the GMTree nodes in the proof rule out."""
    tree = segment.list(GMTREE)
    images = read_images(segment.hints, len(tree.indices), query.size)
    if len(images) == 0:
        return
    require(query.induced, Check.COMPLETENESS, "the GMTree bounds only induced subgraphs")
    segment.budget.spend(len(images) * _PYTHON_STEPS, ADVICE)
    nodes = tree.leaves(tree.indices)
    require(
        _embed(segment, query, nodes, images), Check.COMPLETENESS, "a pivot's mapping does not hold"
    )
    for leaf, common in zip(nodes.each(), (images != UNMATCHED).sum(axis=1).tolist(), strict=True):
        spans = pruned_spans(read_node(leaf), common, allowed)
        require(spans, Check.AUTHENTICITY, "the proof holds a GMTree node that prunes nothing")
        for span in spans:
            candidates[span] = False


def _check_certificate(
    segment: SegmentEvidence, query: FlatQuery, position: int, refuted: int
) -> None:
    """Check, by vertex covers, that a record lacks more than `refuted` vertices."""
    require(query.induced and refuted >= 0, Check.AUTHENTICITY, "a certificate was not called for")
    charge = partial(segment.budget.spend, advice=ADVICE)
    charge(_PYTHON_STEPS)
    record = segment.list(RECORDS).leaf(position)
    signed = lookup(segment.list(covers.INDEPENDENT_SETS), hash_leaves([record])[0])
    require(signed, Check.COMPLETENESS, "a certificate's record has no signed independent sets")
    sets, bound = Reader(signed or b"").array().tolist(), query.size - refuted - 1
    witnesses = iter(segment.hints.array(below=1 << covers.MAX_CERTIFIED_VERTICES))
    for case in covers.cases(query.graph, leaf_graph(record), sets, bound, charge):
        witness = next(witnesses, None)
        holds = witness is not None and covers.cover_size(case, int(witness)) <= case.room
        require(holds, Check.COMPLETENESS, "a certificate does not bound the common subgraph")
    require(next(witnesses, None) is None, Check.AUTHENTICITY, "a certificate is too long")
