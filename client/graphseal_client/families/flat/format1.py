"""Checks 5 and 6 for a search of a format 1 dataset. Its twin is the provider's `flat.format1`."""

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
from graphseal_common.families.flat.bitsets import run_of, set_flags, sift
from graphseal_common.families.flat.filters import Filter
from graphseal_common.families.flat.format1 import KEY_BYTES
from graphseal_common.families.flat.listing import SegmentHits
from graphseal_common.families.flat.lists import read_lists
from graphseal_common.families.flat.query import ADVICE
from graphseal_common.kernels.arrays import Flags
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.records import live_flags


def verify_format1(
    evidence: Evidence, sieve: Filter, allowed: int, top: int | None
) -> list[SegmentHits]:
    """By segment, the hits that lack at most `allowed` vertices, or any `top` of the best."""
    found = [check_hits(segment, sieve.query, allowed, RECORDS) for segment in evidence.segments]
    if check_count(found, top):  # a full list need only hold all that is better than its worst
        allowed = max(int(hits.missing.max(initial=0)) for hits in found) - 1
    for segment, hits in zip(evidence.segments, found, strict=True):
        _check_no_others(segment, sieve, allowed, hits)
    return found


def _check_no_others(
    segment: SegmentEvidence, sieve: Filter, allowed: int, hits: SegmentHits
) -> None:
    """Check 6: no other record lacks at most `allowed`, and no hit lacks less than it says.

    In a full list the worst hits lack `allowed` + 1, so a filter may rule them out. That needs no
    further check, since it shows that they lack no less than they say.
    """
    query, limits = sieve.query, np.full(segment.info.records, allowed)
    positions = np.flatnonzero(live_flags(segment.info) & _pass_lists(segment, sieve, allowed))
    positions = positions[unpruned(segment, query, positions, limits[positions], allowed)]
    limits[hits.positions] = np.minimum(allowed, hits.missing - 1)
    positions = positions[limits[positions] >= 0]
    positions = positions[uncertified(segment, query, RECORDS, positions, limits[positions])]
    better, _ = search_records(segment, query, RECORDS, positions, limits[positions])
    require_none_hidden(len(better))


def _pass_lists(segment: SegmentEvidence, sieve: Filter, allowed: int) -> Flags:
    """The records that the fragment lists in the proof let through."""
    info, budget = segment.info, segment.budget
    keys = segment.hints.array(below=1 << 8 * KEY_BYTES)
    if len(keys) == 0:
        return np.ones(info.records, np.bool_)
    wanted = sieve.query.use_fragments and allowed >= 0 and sieve.query.graph.labels
    require(wanted, Check.AUTHENTICITY, "the proof holds fragment lists that were not called for")
    clause = sieve.ways(info.facts["fragment_size"], allowed, format=1)
    lists = np.searchsorted(clause.keys, keys)
    known = (
        np.array_equal(clause.keys.take(lists, mode="clip"), keys) and (np.diff(lists) > 0).all()
    )
    require(known, Check.COMPLETENESS, "the fragment lists are not the query's, in order")
    sets, table = read_lists(segment, keys, ADVICE), clause.options(lists, budget.meter)
    passed = sift(sets, table, run_of(None, 0, info.records), budget.meter)
    budget.check(ADVICE)
    return set_flags(passed, info.records)
