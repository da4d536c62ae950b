"""The steps of checks 5 and 6 that both formats share, for a search of flat graphs."""

from functools import partial

import numpy as np

from graphseal_client.verify.evidence import SegmentEvidence
from graphseal_common.errors import Check, require
from graphseal_common.families.flat import covers
from graphseal_common.families.flat.claims import read_claims, read_images
from graphseal_common.families.flat.gmtree import GMTREE, NODE_STEPS, pruned_rows, prunes, read_node
from graphseal_common.families.flat.hits import UNMATCHED
from graphseal_common.families.flat.listing import SegmentHits
from graphseal_common.families.flat.mappings import mappings_hold
from graphseal_common.families.flat.query import ADVICE, FlatQuery
from graphseal_common.graphs.flat import leaf_graph
from graphseal_common.kernels.arrays import Flags, Ints
from graphseal_common.trust.merkle import hash_leaves
from graphseal_common.trust.records import live_flags
from graphseal_common.trust.sorted_map import lookup
from graphseal_common.trust.wire import Reader

_CERTIFICATE_STEPS = 10_000  # to read one, in Python


def check_hits(
    segment: SegmentEvidence, query: FlatQuery, allowed: int, source: str
) -> SegmentHits:
    """Check 5: each hit is a live record that lacks no more than its mapping says."""
    positions, images = read_claims(segment.hints, segment.info.records, query.size)
    hits = SegmentHits(positions, segment.list(source).leaves(positions), images)
    if len(positions) == 0:
        return hits
    live = not segment.info.removed or live_flags(segment.info)[positions].all()
    require(live, Check.SOUNDNESS, "a hit is a record that the owner removed")
    require(hits.missing.max() <= allowed, Check.SOUNDNESS, "a hit lacks too much of the query")
    hold = query.holds(hits.leaves, images, segment.budget.meter)
    segment.budget.check(ADVICE)
    require(hold.all(), Check.SOUNDNESS, "a hit's mapping does not hold")
    return hits


def check_count(found: list[SegmentHits], top: int | None) -> bool:
    """Check 5: there are at most `top` hits. Returns whether there are just that many."""
    count = sum(len(hits.positions) for hits in found)
    require(top is None or count <= top, Check.SOUNDNESS, "there are more hits than top asks for")
    return count == top


def unpruned(
    segment: SegmentEvidence, query: FlatQuery, positions: Ints, allowed: Ints, least: int
) -> Flags:
    """Which of these ascending records the GMTree nodes in the proof do not rule out.

    `least` is the least that any record of the segment is `allowed` to lack.
    """
    tree, left = segment.list(GMTREE), np.ones(len(positions), np.bool_)
    images = read_images(segment.hints, len(tree.indices), query.size)
    if len(images) == 0:
        return left
    require(query.induced, Check.COMPLETENESS, "the GMTree bounds only induced subgraphs")
    nodes = tree.leaves(tree.indices)
    hold = mappings_hold(query.pattern, nodes, images, segment.budget.meter)
    segment.budget.spend(len(images) * NODE_STEPS, ADVICE)
    require(hold.all(), Check.COMPLETENESS, "a pivot's mapping does not hold")
    for leaf, common in zip(nodes.each(), (images != UNMATCHED).sum(axis=1).tolist(), strict=True):
        useful = prunes(node := read_node(leaf), common, least)
        require(useful, Check.AUTHENTICITY, "the proof holds a GMTree node that prunes nothing")
        left[pruned_rows(node, common, positions, allowed)] = False
    return left


def uncertified(
    segment: SegmentEvidence, query: FlatQuery, source: str, positions: Ints, refuted: Ints
) -> Flags:
    """Check the proof's certificates, and flag the records that are left for a search to refute.

    A certificate shows that a record lacks more than its `refuted` vertices. `positions` ascend.
    """
    left = np.ones(len(positions), np.bool_)
    for position in segment.hints.ascending(below=segment.info.records).tolist():
        row = int(positions.searchsorted(position))
        wanted = query.induced and position in positions[row : row + 1] and refuted[row] >= 0
        require(wanted, Check.AUTHENTICITY, "a certificate was not called for")
        _check_certificate(segment, query, segment.list(source).leaf(position), int(refuted[row]))
        left[row] = False
    return left


def _check_certificate(
    segment: SegmentEvidence, query: FlatQuery, record: bytes, refuted: int
) -> None:
    """Check, by vertex covers, that a record lacks more than `refuted` vertices."""
    charge = partial(segment.budget.spend, advice=ADVICE)
    charge(_CERTIFICATE_STEPS)
    signed = lookup(segment.list(covers.INDEPENDENT_SETS), hash_leaves([record])[0])
    require(signed, Check.COMPLETENESS, "a certificate's record has no signed independent sets")
    sets, bound = Reader(signed or b"").array().tolist(), query.size - refuted - 1
    witnesses = iter(segment.hints.array(below=1 << covers.MAX_CERTIFIED_VERTICES))
    for case in covers.cases(query.graph, leaf_graph(record), sets, bound, charge):
        witness = next(witnesses, None)
        holds = witness is not None and covers.cover_size(case, int(witness)) <= case.room
        require(holds, Check.COMPLETENESS, "a certificate does not bound the common subgraph")
    require(next(witnesses, None) is None, Check.AUTHENTICITY, "a certificate is too long")


def search_records(
    segment: SegmentEvidence, query: FlatQuery, source: str, positions: Ints, allowed: Ints
) -> tuple[Ints, Ints]:
    """Those of these records that lack at most `allowed` vertices, and how many each lacks."""
    if len(positions) == 0:
        return positions, allowed
    leaves, rows = segment.list(source).rows(positions)
    matches = query.match(leaves, rows, allowed, segment.budget.meter)
    segment.budget.check(ADVICE)
    return positions[matches.found], matches.missing[matches.found]


def require_none_hidden(hidden: object) -> None:
    require(not hidden, Check.COMPLETENESS, "a hit is left out, or is better than stated")
