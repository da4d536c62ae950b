"""Chooses the few records, fragment lists and pages of counts that prove a search's result."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from graphseal_common.families.corgi.codes import Code, split_step
from graphseal_common.families.corgi.counts import PATTERN_COUNTS, UNCOUNTED
from graphseal_common.families.corgi.definition import ADVICE
from graphseal_common.families.corgi.graphs import SKELETONS, scattered
from graphseal_common.families.corgi.lists import bitset, on_every
from graphseal_common.families.corgi.patterns import (
    Patterns,
    count_records,
    count_up_to,
    patterns_of,
    useful_records,
)
from graphseal_common.families.flat.lists import read_lists
from graphseal_common.families.flat.postings import FRAGMENTS, set_flags
from graphseal_common.kernels.arrays import Ints, Words
from graphseal_common.trust.records import live_flags
from graphseal_provider.families.corgi.search import Search, Standing
from graphseal_provider.families.corgi.segment import (
    Ledger,
    Ledgers,
    Name,
    graphs_at,
    name_of,
    signed_pages,
    stored_lists,
)
from graphseal_provider.families.flat.fragments import LEAF_COST
from graphseal_provider.prover import SegmentProver

_WITNESS_COST = 150  # bytes of proof, sibling hashes included


class Exhibits(NamedTuple):
    """What the proof shows of one segment, beside the query's holders."""

    witnesses: Ints
    keys: Ints
    pages: Ints


def disclose_search(search: Search, standing: Standing | None) -> None:
    """Prove the counts of the best patterns and, given a standing, that no other is better."""
    prover, codes = search.prover, sorted(scored.code for scored in search.best)
    prover.hints.uint(len(codes))
    for code in codes:
        prover.hints.array([number for step in code for number in split_step(step)][2:])
    exhibits = prover.each_segment(_pin_down, search.ledgers, codes)
    if standing is not None:
        exhibits = _rule_out(search, standing, exhibits)
    shown = dict(zip(search.names, exhibits, strict=True))
    prover.each_segment(_disclose_own, shown)


def _disclose_own(segment: SegmentProver, shown: Mapping[Name, Exhibits]) -> None:
    _disclose_exhibits(segment, shown[name_of(segment.info)])


def _disclose_exhibits(segment: SegmentProver, exhibits: Exhibits) -> None:
    witnesses, keys, pages = exhibits
    segment.hints.ascending(witnesses).ascending(pages).array(keys)
    segment.list(SKELETONS).open(witnesses)
    read_lists(segment.list(FRAGMENTS), segment.info, keys, segment.budget, ADVICE)
    if len(pages):
        segment.list(SKELETONS).open(np.array(segment.info.removed, np.int64))
        segment.list(PATTERN_COUNTS).open(np.append(0, pages))


def _pin_down(segment: SegmentProver, ledgers: Ledgers, codes: list[Code]) -> Exhibits:
    """An exact count is a signed one, or comes from all the records that some lists let through."""
    info, ledger = segment.info, ledgers[name_of(segment.info)]
    patterns, nodes = patterns_of(codes)
    pages = signed_pages(segment, ledger, patterns)[1][nodes]
    others = live_flags(info)
    others[ledger.holders] = False
    unsent = bitset(others)
    chosen: set[int] = set()
    for code in sorted((codes[row] for row in np.flatnonzero(pages == UNCOUNTED)), key=len):
        unsent &= ~_narrow(*stored_lists(segment, ledger, code), unsent, chosen)
    keys = np.array(sorted(chosen), np.int64)
    witnesses = np.flatnonzero(others & ~set_flags(unsent, info.records))
    return Exhibits(witnesses, keys, np.unique(pages[pages != UNCOUNTED]))


def _narrow(keys: Ints, sets: Words, lengths: Ints, unsent: Words, chosen: set[int]) -> Words:
    """Choose each list that saves more than it costs, and return the records left to send."""
    passed = on_every(sets[[key in chosen for key in keys.tolist()]], unsent)
    costs = LEAF_COST + np.minimum(lengths, passed.nbytes)
    while True:
        gains = np.bitwise_count(passed & ~sets).sum(axis=1, dtype=np.int64) * _WITNESS_COST - costs
        if gains.max() <= 0:
            return passed
        chosen.add(int(keys[gains.argmax()]))
        passed &= sets[gains.argmax()]


def _rule_out(search: Search, standing: Standing, exhibits: list[Exhibits]) -> list[Exhibits]:
    """Share out among the segments the records that each rival still needs outside the holders."""
    scale, patterns, ledgers = search.holders.scale, standing.patterns, search.ledgers
    needs = scale.least_outside(standing.joint, search.bar) * standing.eligible
    # A hit, or a pattern that `novel` leaves out, may need more than there is. It is no rival.
    needs[needs > standing.outside.sum(axis=0)] = 0
    if not needs.any():
        return exhibits
    shown = dict(zip(search.names, exhibits, strict=True))
    counts = search.prover.each_segment(_count_shown, ledgers, shown, patterns, needs)
    lacking = np.maximum(needs - np.sum(counts, axis=0), 0)
    shares = {}
    for name, known, count in zip(search.names, standing.outside, counts, strict=True):
        shares[name] = np.clip(known - count, 0, lacking)
        lacking -= shares[name]
    return search.prover.each_segment(_add_shares, ledgers, shown, patterns, shares)


def _count_shown(
    segment: SegmentProver,
    ledgers: Ledgers,
    shown: Mapping[Name, Exhibits],
    patterns: Patterns,
    needs: Ints,
) -> Ints:
    name = name_of(segment.info)
    graphs = graphs_at(segment, ledgers[name], scattered(shown[name].witnesses))
    return count_up_to(patterns, needs, graphs, segment.budget)


def _add_shares(
    segment: SegmentProver,
    ledgers: Ledgers,
    shown: Mapping[Name, Exhibits],
    patterns: Patterns,
    shares: Mapping[Name, Ints],
) -> Exhibits:
    """Patterns with no signed count need witnesses. Those often settle the others too."""
    name = name_of(segment.info)
    ledger, share, (witnesses, keys, pages) = ledgers[name], shares[name], shown[name]
    page = signed_pages(segment, ledger, patterns)[1]
    pool = np.setdiff1d(ledger.seen, witnesses)
    more = _witnesses(segment, ledger, patterns, share * (page == UNCOUNTED), pool)
    wanted = (share > 0) & (page != UNCOUNTED)
    counts = count_records(patterns, wanted, graphs_at(segment, ledger, more), segment.budget)
    wanted &= counts < share
    wanted[patterns.parents[wanted]] = False  # a page also has the counts of its rows' prefixes
    return Exhibits(np.union1d(witnesses, more), keys, np.union1d(pages, page[wanted]))


def _witnesses(
    segment: SegmentProver, ledger: Ledger, patterns: Patterns, quotas: Ints, pool: Ints
) -> Ints:
    """A second pass, backwards, drops the records that later ones made needless."""
    for _ in range(2):
        graphs = graphs_at(segment, ledger, pool)
        pool = pool[useful_records(patterns, quotas, graphs, segment.budget)][::-1].copy()
    return pool
