"""Searches one format 2 segment, a run of positions at a time. Nothing here enters the proof."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat.bitsets import live_set, run_of, without
from graphseal_common.families.flat.columns import COLUMNS, records_meeting
from graphseal_common.families.flat.columns_where import Where
from graphseal_common.families.flat.filters import Filter
from graphseal_common.families.flat.layout import BARE
from graphseal_common.families.flat.matching import SURCHARGE, Matches
from graphseal_common.families.flat.order import Zone
from graphseal_common.families.flat.query import ADVICE
from graphseal_common.kernels.arrays import Flags, Ints, Words
from graphseal_provider.families.flat.gmtree import TreePlan, prune_by_tree
from graphseal_provider.families.flat.planner import Plan, Planner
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
    planned: bool  # whether its leaves and nodes are the ones to send

    def within(self, run: range) -> "Block":
        """The part of it in a run that it overlaps. A plan for the whole would send too much."""
        own = self.zone.run
        if run.start <= own.start and own.stop <= run.stop:
            return self
        run = range(max(run.start, own.start), min(run.stop, own.stop))
        rows = slice(*self.candidates.searchsorted((run.start, run.stop)))
        zone, matches = Zone(run, self.zone.missing), _rows(self.matches, rows)
        return Block(zone, self.leaves[:0], None, self.candidates[rows], matches, planned=False)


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
            block = self._search(segment, sieve, planner, Zone(run, zone.missing), wanted)
            self._blocks.append(block)
            found = block.candidates[_exact(block.matches, zone.missing)]
            hits.append(found[:wanted])
            wanted -= len(found)
            if wanted <= 0:
                break
        return np.concatenate(hits)

    def blocks(self, segment: SegmentProver, sieve: Filter, zone: Zone) -> list[Block]:
        """Planned blocks that make up a zone, in order. No run is searched a second time."""
        start, stop = zone.run.start, zone.run.stop
        known = [
            block.within(zone.run)
            for block in self._blocks
            if block.zone.missing == zone.missing
            and start < block.zone.run.stop
            and block.zone.run.start < stop
        ]
        gaps = [zone.run]
        if known:  # they lie side by side
            gaps = [range(start, known[0].zone.run.start), range(known[-1].zone.run.stop, stop)]
        if not any(gaps) and all(block.planned for block in known):
            return known
        planner = Planner(segment, sieve.clauses(segment.info, zone.missing))
        for block in known:
            planner.free[block.leaves] = True
        for run in (run for gap in gaps for run in _runs(gap, len(gap), planner.longest_run)):
            known.append(self._search(segment, sieve, planner, Zone(run, zone.missing), len(run)))
        return [
            block if block.planned else self._plan_again(segment, sieve, planner, block)
            for block in sorted(known, key=lambda block: block.zone.run.start)
        ]

    def _search(
        self, segment: SegmentProver, sieve: Filter, planner: Planner, zone: Zone, wanted: int
    ) -> Block:
        """Search a zone, stopping early once `wanted` records lack exactly `zone.missing`."""
        among = run_of(self.among, zone.run.start, zone.run.stop)
        plan, tree = _filter(segment, sieve, planner, zone, among, hasty=True)
        matches = _match(segment, sieve, plan.candidates, zone.missing, wanted)
        block = Block(zone, plan.leaves, tree, plan.candidates, matches, plan.finished)
        if (done := len(matches.found)) < len(plan.candidates):
            return block.within(range(zone.run.start, int(plan.candidates[done])))
        return block

    def _plan_again(
        self, segment: SegmentProver, sieve: Filter, planner: Planner, block: Block
    ) -> Block:
        """Plan for the records that are now known not to match."""
        (run, allowed), found = block.zone, block.candidates[block.matches.found]
        among = without(run_of(self.among, run.start, run.stop), run.start, found)
        plan, tree = _filter(segment, sieve, planner, block.zone, among, hasty=False)
        # The client will search each of them, so its steps must count here too.
        fresh = np.setdiff1d(plan.candidates, block.candidates, assume_unique=True)
        matches = joined([block.matches, _match(segment, sieve, fresh, allowed, len(fresh))])
        searched = np.concatenate((block.candidates, fresh))
        rows = np.flatnonzero(matches.found | np.isin(searched, plan.candidates))
        rows = rows[np.argsort(searched[rows], kind="stable")]
        return Block(block.zone, plan.leaves, tree, searched[rows], _rows(matches, rows), True)


def _filter(
    segment: SegmentProver,
    sieve: Filter,
    planner: Planner,
    zone: Zone,
    among: Words,
    *,
    hasty: bool,
) -> tuple[Plan, TreePlan | None]:
    plan = planner.plan(among, zone.run, hasty=hasty)
    if sieve.query.use_fragments:
        return plan, None
    tree, candidates = prune_by_tree(segment, sieve.query, zone.missing, plan.candidates, 1)
    return plan._replace(candidates=candidates), tree


def _runs(whole: range, length: int, longest: int) -> Iterator[range]:
    while whole:
        length = min(length, longest)
        yield whole[:length]
        whole, length = whole[length:], _GROWTH * length


def _match(
    segment: SegmentProver, sieve: Filter, candidates: Ints, allowed: int, wanted: int
) -> Matches:
    """Match candidates, in growing batches, until `wanted` lack just `allowed` vertices."""
    graphs = segment.stored.leaves(BARE)
    batches: list[Matches] = []
    done = exact = 0
    while not batches or (done < len(candidates) and exact < wanted):
        batch = candidates[done : 2 * done + wanted + wanted // 2]
        meter = segment.budget.meter
        batches.append(
            matches := sieve.query.match(graphs, batch, allowed, meter, surcharge=SURCHARGE)
        )
        segment.budget.check(ADVICE)
        done += len(batch)
        exact += int(np.count_nonzero(_exact(matches, allowed)))
    return joined(batches)


def _exact(matches: Matches, missing: int) -> Flags:
    exact: Flags = matches.found & (matches.missing == missing)
    return exact


def _rows(matches: Matches, rows: Ints | slice) -> Matches:
    return Matches._make(column[rows] for column in matches)


def joined(batches: list[Matches]) -> Matches:
    if len(batches) == 1:
        return batches[0]
    return Matches(*(np.concatenate(column) for column in zip(*batches, strict=True)))
