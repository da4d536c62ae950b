"""Searches one format 2 segment, a run of positions at a time. Nothing here enters the proof."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat.bitsets import live_set
from graphseal_common.families.flat.columns import COLUMNS, records_meeting
from graphseal_common.families.flat.columns_where import Where
from graphseal_common.families.flat.filters import Filter
from graphseal_common.families.flat.layout import BARE
from graphseal_common.families.flat.matching import Matches
from graphseal_common.families.flat.order import Zone
from graphseal_common.families.flat.query import ADVICE
from graphseal_common.kernels.arrays import Ints
from graphseal_provider.families.flat.gmtree import TreePlan, prune_by_tree
from graphseal_provider.families.flat.planner import Planner
from graphseal_provider.prover import SegmentProver

# How many refuted candidates a GMTree node must prune, beside the lists, to be worth its search.
NODE_WORTH = 8
_SHORTEST_RUN = 4096
_CANDIDATES_PER_HIT = 64  # a guess, for the length of the first run
_GROWTH = 4


class Block(NamedTuple):
    """A zone that has been searched whole."""

    zone: Zone
    leaves: Ints  # of the fragment index
    tree: TreePlan | None
    candidates: Ints  # ascending; the leaves and the tree let no others through
    matches: Matches  # of the candidates


class SegmentSearch:
    """What is known of one segment. It is kept in the prover's `notes`, so it can be pickled."""

    def __init__(self, segment: SegmentProver, where: Where | None) -> None:
        meeting, self.column_leaves = None, np.zeros(0, np.int64)
        if where:
            trial = segment.trial(segment.budget)
            meeting = records_meeting(trial, where)
            if COLUMNS in segment.info.lists:
                self.column_leaves = trial.list(COLUMNS).opened
        self.among = live_set(segment.info, meeting)
        self._blocks: list[Block] = []

    @staticmethod
    def of(segment: SegmentProver, where: Where | None) -> "SegmentSearch":
        if "flat" not in segment.notes:
            segment.notes["flat"] = SegmentSearch(segment, where)
        search: SegmentSearch = segment.notes["flat"]
        return search

    def first_hits(self, segment: SegmentProver, sieve: Filter, zone: Zone, wanted: int) -> Ints:
        """The first `wanted` records of a zone that lack exactly its number of vertices.

        Runs grow in length, so the work follows the place of the last hit.
        """
        planner = Planner(segment, sieve.clauses(segment.info, zone.missing))
        share = _CANDIDATES_PER_HIT * wanted / (1 + planner.most_passing)
        length, hits = max(_SHORTEST_RUN, int(share * segment.info.records)), []
        for run in _runs(zone.run, length, planner.longest_run):
            block = self._filter(segment, sieve, planner, Zone(run, zone.missing))
            block, found = _match(segment, sieve, block, wanted)
            hits.append(found[:wanted])
            wanted -= len(found)
            if wanted <= 0:  # the page ends within this run, so its plan would send too much
                break
            self._blocks.append(block)
        return np.concatenate(hits)

    def blocks(self, segment: SegmentProver, sieve: Filter, zone: Zone) -> list[Block]:
        """Blocks that make up a zone, in order. Those that `first_hits` searched are used again."""
        start, stop = zone.run.start, zone.run.stop
        known = [
            block
            for block in self._blocks
            if block.zone.missing == zone.missing
            and start <= block.zone.run.start
            and block.zone.run.stop <= stop
        ]
        gaps = [zone.run]
        if known:  # they lie side by side
            gaps = [range(start, known[0].zone.run.start), range(known[-1].zone.run.stop, stop)]
        if any(gaps):
            planner = Planner(segment, sieve.clauses(segment.info, zone.missing))
            for block in known:
                planner.free[block.leaves] = True
            for run in (run for gap in gaps for run in _runs(gap, len(gap), planner.longest_run)):
                block = self._filter(segment, sieve, planner, Zone(run, zone.missing))
                known.append(_match(segment, sieve, block, len(run))[0])
        return sorted(known, key=lambda block: block.zone.run.start)

    def _filter(
        self, segment: SegmentProver, sieve: Filter, planner: Planner, zone: Zone
    ) -> "_Filtered":
        leaves, candidates = planner.plan(self.among, zone.run)
        tree = None
        if not sieve.query.use_fragments:
            tree, candidates = prune_by_tree(segment, sieve.query, zone.missing, candidates, 1)
        return _Filtered(zone, leaves, tree, candidates)


class _Filtered(NamedTuple):
    zone: Zone
    leaves: Ints
    tree: TreePlan | None
    candidates: Ints


def _runs(whole: range, length: int, longest: int) -> Iterator[range]:
    while whole:
        length = min(length, longest)
        yield whole[:length]
        whole, length = whole[length:], _GROWTH * length


def _match(
    segment: SegmentProver, sieve: Filter, block: _Filtered, wanted: int
) -> tuple[Block, Ints]:
    """Match candidates, in growing batches, until `wanted` lack just the zone's number."""
    graphs, allowed = segment.stored.leaves(BARE), block.zone.missing
    batches: list[Matches] = []
    done = exact = 0
    while not batches or (done < len(block.candidates) and exact < wanted):
        batch = block.candidates[done : 2 * done + wanted + wanted // 2]
        batches.append(matches := sieve.query.match(graphs, batch, allowed, segment.budget.meter))
        segment.budget.check(ADVICE)
        done += len(batch)
        exact += np.count_nonzero(matches.found & (matches.missing == allowed))
    matches = joined(batches)
    found = block.candidates[:done][matches.found & (matches.missing == allowed)]
    return Block(*block, matches), found


def joined(batches: list[Matches]) -> Matches:
    if len(batches) == 1:
        return batches[0]
    return Matches(*(np.concatenate(column) for column in zip(*batches, strict=True)))
