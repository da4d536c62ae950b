"""Checks 5 and 6 for a page of hits in a format 2 dataset. Its twin is the provider's `flat.pages`.

The request fixes where the page begins, and the worst of `top` hits fixes where it ends. Every
live record that could rank between the two must be a hit, or be shown not to rank there.
"""

from dataclasses import replace

import numpy as np

from graphseal_client.families.flat.checks import (
    check_count,
    check_hits,
    require_none_hidden,
    search_records,
    uncertified,
    unpruned,
)
from graphseal_client.verify.evidence import Evidence, SegmentEvidence
from graphseal_common.errors import Check, require
from graphseal_common.families.flat.bitsets import live_set
from graphseal_common.families.flat.claims import BY_INDEX, BY_RECORDS, CONDITION_STEPS
from graphseal_common.families.flat.columns import each_meets, records_meeting
from graphseal_common.families.flat.columns_where import Where
from graphseal_common.families.flat.filters import Filter, passing
from graphseal_common.families.flat.layout import BARE, POSTINGS
from graphseal_common.families.flat.listing import SegmentHits, all_ranks
from graphseal_common.families.flat.order import Page, Zone, on_page, rank_order, zones_of
from graphseal_common.families.flat.postings import read_postings
from graphseal_common.families.flat.query import ADVICE, FlatQuery
from graphseal_common.kernels.arrays import Flags, Ints
from graphseal_common.trust.manifest import RECORDS

_NONE = np.zeros(0, np.int64)


def verify_page(
    evidence: Evidence,
    sieve: Filter,
    page: Page,
    where: Where | None,
    top: int | None,
    source: str = RECORDS,
) -> tuple[list[SegmentHits], Page]:
    """By segment, the first `top` hits of `page`, from the list `source`; and the page as cut."""
    found = [check_hits(each, sieve.query, page.allowed, source) for each in evidence.segments]
    if check_count(found, top):
        ranks = all_ranks(evidence.manifest, found)
        page = replace(page, last=tuple(ranks[rank_order(ranks)[-1]].tolist()))
    for number, (segment, hits) in enumerate(zip(evidence.segments, found, strict=True)):
        runs = page.runs(segment.info, number)
        placed = len(hits.positions) == 0 or on_page(runs, hits.positions, hits.missing).all()
        require(placed, Check.SOUNDNESS, "a hit belongs to an earlier page, or is too large")
        if zones := zones_of(runs):
            positions, allowed = _candidates(segment, sieve, zones, where, hits, source)
            _check_no_others(segment, sieve.query, runs, positions, allowed, hits, source)
    return found, page


def _candidates(
    segment: SegmentEvidence,
    sieve: Filter,
    zones: list[Zone],
    where: Where | None,
    hits: SegmentHits,
    source: str,
) -> tuple[Ints, Ints]:
    """The records that no filter rules out, ascending, and how many vertices each may lack."""
    info, meeting, failing = segment.info, None, _NONE
    if where and segment.hints.uint(BY_RECORDS + 1) == BY_INDEX:
        meeting = records_meeting(segment, where)
        _require_meeting(meeting[hits.positions].all())
    elif where:
        failing = _test_records(segment, where, hits, source)
    named = segment.hints.ascending(below=info.lists[POSTINGS].size)
    postings = read_postings(segment.list(POSTINGS).leaves(named))
    among, used = live_set(info, meeting), np.zeros(len(named), np.bool_)
    passed = [
        passing(postings, sieve.clauses(info, missing), among, run, used, segment.budget)
        for run, missing in zones
    ]
    require(used.all(), Check.AUTHENTICITY, "the proof names a list that was not called for")
    positions = np.concatenate(passed)
    allowed = np.repeat([zone.missing for zone in zones], list(map(len, passed)))
    left = np.ones(len(positions), np.bool_)
    if len(failing):
        left = ~np.isin(positions, failing)
        needed = len(positions) - np.count_nonzero(left) == len(failing)
        require(needed, Check.AUTHENTICITY, "the proof rules out a record that is no candidate")
    if sieve.query.induced:
        least = min(zone.missing for zone in zones)
        left &= unpruned(segment, sieve.query, positions, allowed, least)
    return positions[left], allowed[left]


def _test_records(segment: SegmentEvidence, where: Where, hits: SegmentHits, source: str) -> Ints:
    """Test `where` on whole records: the hits, and the candidates that are said to fail it."""
    require(source == RECORDS, Check.SOUNDNESS, "a where cannot be tested on bare graphs")
    failing = segment.hints.ascending(below=segment.info.records)
    leaves = segment.list(RECORDS).leaves(failing)
    steps = CONDITION_STEPS * (leaves.size + hits.leaves.size)
    segment.budget.spend(steps, ADVICE)
    _require_meeting(all(each_meets(hits.leaves.each(), where)))
    any_meets = any(each_meets(leaves.each(), where))
    require(not any_meets, Check.COMPLETENESS, "a record that meets where is said to fail it")
    return failing


def _require_meeting(meeting: object) -> None:
    require(meeting, Check.SOUNDNESS, "a hit does not meet where")


def _check_no_others(
    segment: SegmentEvidence,
    query: FlatQuery,
    runs: list[range],
    positions: Ints,
    allowed: Ints,
    hits: SegmentHits,
    source: str,
) -> None:
    """Check 6: no other candidate is on the page, and no hit lacks less than it says."""
    # A true hit passes every sound filter, so the hits are among the candidates.
    is_hit: Flags = np.zeros(len(positions), np.bool_)
    is_hit[positions.searchsorted(hits.positions)] = True
    allowed[is_hit] = hits.missing - 1
    left = allowed >= 0
    if query.induced:
        left &= uncertified(segment, query, BARE, positions, allowed)
    rows = left & is_hit
    better, _ = search_records(segment, query, source, positions[rows], allowed[rows])
    rows = left & ~is_hit
    others, missing = search_records(segment, query, BARE, positions[rows], allowed[rows])
    # A candidate may match and yet belong to an earlier page.
    require_none_hidden(len(better) or (len(others) and on_page(runs, others, missing).any()))
