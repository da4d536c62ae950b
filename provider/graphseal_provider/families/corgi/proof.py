"""Chooses the few records, fragment lists and pages of counts that prove a search's result."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from graphseal_common.families.corgi.codes import Code, split_step
from graphseal_common.families.corgi.counts import PATTERN_COUNTS, UNCOUNTED
from graphseal_common.families.corgi.definition import ADVICE
from graphseal_common.families.corgi.graphs import bare_list, scattered
from graphseal_common.families.corgi.patterns import (
    Patterns,
    count_records,
    count_up_to,
    patterns_of,
    useful_records,
)
from graphseal_common.families.corgi.witnesses import count_in
from graphseal_common.families.flat.lists import read_lists
from graphseal_common.kernels.arrays import Ints
from graphseal_provider.families.corgi.search import PatternBounds, PatternSearch
from graphseal_provider.families.corgi.segment import (
    SegmentState,
    graphs_at,
    signed_pages,
)
from graphseal_provider.families.corgi.supports import Disclosure, prove_supports
from graphseal_provider.prover import SegmentProver


def disclose_search(search: PatternSearch, bounds: PatternBounds | None) -> None:
    """Prove the counts of the best patterns and, given bounds, that no other is better."""
    prover, codes = search.prover, sorted(scored.code for scored in search.best)
    prover.hints.uint(len(codes))
    for code in codes:
        prover.hints.array([number for step in code for number in split_step(step)][2:])
    disclosures = prover.each_segment(prove_supports, search.states, codes)
    quotas = []
    if bounds is not None:
        eligible = np.flatnonzero(bounds.candidates.eligible)
        needs = np.zeros(bounds.patterns.size, np.int64)
        needs[eligible] = search.ranking.needs(search.best, bounds.candidates, eligible)
        disclosures = _rule_out(search, bounds, needs, disclosures)
        quotas.append((bounds.patterns, needs))
    prover.each_segment(_disclose_own, search.states, disclosures, codes, quotas)


def _disclose_own(
    segment: SegmentProver,
    states: Sequence[SegmentState],
    disclosures: Sequence[Disclosure],
    codes: list[Code],
    quotas: list[tuple[Patterns, Ints]],
) -> None:
    """Count as the client will, and only then write the proof.

    The search never walked every pattern through every witness. One record with a hub can make
    that far costlier than the whole search. The provider then refuses, where the client would fail.
    """
    info, budget = segment.info, segment.budget
    state, shown = states[segment.number], disclosures[segment.number]
    witnesses = segment.stored.leaves(bare_list(info)).take(shown.witnesses)
    hits, nodes = patterns_of(codes)
    every_record = np.bincount(nodes, minlength=hits.size) * info.records
    for patterns, quota in [(hits, every_record), *quotas]:
        unsigned = signed_pages(segment, state, patterns, shown.pages)[0] == UNCOUNTED
        count_in(witnesses, state.alphabet, patterns, quota * unsigned, budget)
        if patterns is hits:
            state.keys.among(list(compress(codes, unsigned[nodes])), shown.keys, info, budget)
    _write_disclosure(segment, shown)


def _write_disclosure(segment: SegmentProver, shown: Disclosure) -> None:
    witnesses, keys, pages = shown
    segment.hints.ascending(witnesses).ascending(pages).array(keys)
    segment.list(bare_list(segment.info)).open(witnesses)
    read_lists(segment, keys, ADVICE)
    if len(pages):
        segment.list(bare_list(segment.info)).open(np.array(segment.info.removed, np.int64))
        segment.list(PATTERN_COUNTS).open(np.append(0, pages))


def _rule_out(
    search: PatternSearch, bounds: PatternBounds, needs: Ints, disclosures: list[Disclosure]
) -> list[Disclosure]:
    """Share out among the segments the witnesses that each losing pattern still needs."""
    patterns, states = bounds.patterns, search.states
    needs = needs * (needs <= bounds.outside.sum(axis=0))  # only a hit needs more than there is
    if not needs.any():
        return disclosures
    counts = search.prover.each_segment(_count_shown, states, disclosures, patterns, needs)
    lacking = np.maximum(needs - np.sum(counts, axis=0), 0)
    shares = []
    for known, count in zip(bounds.outside, counts, strict=True):
        shares.append(np.clip(known - count, 0, lacking))
        lacking -= shares[-1]
    return search.prover.each_segment(_add_shares, states, disclosures, patterns, shares)


def _count_shown(
    segment: SegmentProver,
    states: Sequence[SegmentState],
    shown: Sequence[Disclosure],
    patterns: Patterns,
    needs: Ints,
) -> Ints:
    graphs = graphs_at(segment, states[segment.number], scattered(shown[segment.number].witnesses))
    return count_up_to(patterns, needs, graphs, segment.budget)


def _add_shares(
    segment: SegmentProver,
    states: Sequence[SegmentState],
    shown: Sequence[Disclosure],
    patterns: Patterns,
    shares: Sequence[Ints],
) -> Disclosure:
    """Patterns with no signed count need witnesses. Those often settle the others too."""
    state, share, (witnesses, keys, pages) = (
        states[segment.number],
        shares[segment.number],
        shown[segment.number],
    )
    page = signed_pages(segment, state, patterns)[1]
    pool = np.setdiff1d(state.seen, witnesses)
    more = _witnesses(segment, state, patterns, share * (page == UNCOUNTED), pool)
    wanted = (share > 0) & (page != UNCOUNTED)
    counts = count_records(patterns, wanted, graphs_at(segment, state, more), segment.budget)
    wanted &= counts < share
    wanted[patterns.parents[wanted]] = False  # a page also has the counts of its rows' prefixes
    return Disclosure(np.union1d(witnesses, more), keys, np.union1d(pages, page[wanted]))


def _witnesses(
    segment: SegmentProver, state: SegmentState, patterns: Patterns, quotas: Ints, pool: Ints
) -> Ints:
    """A second pass, backwards, drops the records that later ones made needless."""
    for _ in range(2):
        graphs = graphs_at(segment, state, pool)
        pool = pool[useful_records(patterns, quotas, graphs, segment.budget)][::-1].copy()
    return pool
