"""Finds the best matches, in two rounds over the segments.

The first round gives each pathway a short try. The few hard ones wait for the second, by when the
easy ones of every segment have set a limit, which often rules them out.
"""

from bisect import insort
from collections.abc import Iterable, Mapping
from itertools import chain, takewhile
from typing import NamedTuple, TypeAlias

from graphseal_common.families.saga.bounds import UNBOUNDED
from graphseal_common.families.saga.definition import Cost, SagaOptions
from graphseal_common.families.saga.group_filter import GroupFilter
from graphseal_common.families.saga.layout import OUTLINES
from graphseal_common.families.saga.matcher import CliqueMatch, Matcher, match_steps
from graphseal_common.families.saga.query import ADVICE, PreparedQuery
from graphseal_common.kernels.arrays import Ints
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.records import id_of, id_order
from graphseal_provider.prover import Prover, SegmentProver

SegmentKey: TypeAlias = tuple[str, tuple[int, ...]]

_FIRST_TRY_STEPS = 200_000


def segment_key(segment: SegmentProver) -> SegmentKey:
    """Records that were removed and added again can make two segments with one file."""
    return segment.info.file, segment.info.removed


class Found(NamedTuple):
    """A match. These sort best first."""

    cost: int
    order: tuple[int, str]  # of the pathway's id
    match: CliqueMatch
    segment: SegmentKey
    record: int
    parts: Cost
    leaf: bytes


class FirstRound(NamedTuple):
    """What the first round learnt of a segment."""

    found: list[Found]
    hard: dict[int, Ints]  # record -> its pairs
    floors: dict[int, int]
    shares_nothing: bool


class BestMatches:
    """The best `top` matches so far, to which one segment adds its own."""

    def __init__(
        self, segment: SegmentProver, options: SagaOptions, found: Iterable[Found]
    ) -> None:
        self.found = list(found)
        self._segment, self._records = segment_key(segment), segment.stored.leaves(RECORDS)
        self._top, self._per_graph = options.top, min(options.per_graph, options.top)
        self._budget = segment.budget

    def _order(self, record: int) -> tuple[int, str]:
        return id_order(id_of(self._records.leaf(record)))

    def limit(self, record: int) -> int:
        """What a match in this record must cost less than. Of equal ones the lower id wins."""
        if len(self.found) < self._top:
            return UNBOUNDED
        return self.found[-1].cost + (self._order(record) <= self.found[-1].order)

    def add(self, record: int, matcher: Matcher, limit: int, budget: Budget) -> None:
        leaf, order = self._records.leaf(record), self._order(record)
        for match in matcher.best(limit, self._per_graph, budget):
            parts = matcher.cost(matcher.select(match))
            insort(self.found, Found(match.cost, order, match, self._segment, record, parts, leaf))
            if self._budget.exhausted:
                break  # the caller reports it, and `advice` needs only the best match
            self._budget.spend(match_steps(len(match.pairs)), ADVICE)
        del self.found[self._top :]

    def withdraw(self, record: int) -> int:
        """Take back a record's matches, and return the limit within which to find them anew."""
        limit, order = self.limit(record), self._order(record)
        costs = [found.cost for found in self.found if found.order == order]
        self.found = [found for found in self.found if found.order != order]
        return min(limit, costs[-1] + 1) if len(costs) == self._per_graph else limit

    def advice(self, record: int) -> str:
        """What to tell a user whose budget ran out on this record."""
        order = self._order(record)
        ahead = len(list(takewhile(lambda found: found.order != order, self.found)))
        hint = f", of which the best found is hit {ahead + 1}" if 0 < ahead < self._top else ""
        return f"it matches pathway {order[1]!r} in too many ways{hint}; {ADVICE}"


def best_matches(
    prover: Prover, query: PreparedQuery, options: SagaOptions
) -> tuple[list[Found], dict[SegmentKey, FirstRound]]:
    first = prover.each_segment(_first_round, query, options)
    first_rounds = dict(zip(map(segment_key, prover.segments), first, strict=True))
    best = sorted(chain.from_iterable(first_round.found for first_round in first))[: options.top]
    if any(first_round.hard for first_round in first):
        second = prover.each_segment(_second_round, query, options, first_rounds, best)
        best = sorted(chain.from_iterable(second))[: options.top]
    return best, first_rounds


def _first_round(segment: SegmentProver, query: PreparedQuery, options: SagaOptions) -> FirstRound:
    candidates, ranking, hard = GroupFilter(segment, query), BestMatches(segment, options, []), {}
    for record in sorted(candidates.floors, key=candidates.floors.__getitem__):
        if candidates.floors[record] < (limit := ranking.limit(record)):
            matcher, short_try = candidates.matcher(record), Budget(_FIRST_TRY_STEPS)
            ranking.add(record, matcher, limit, short_try)
            segment.budget.spend(short_try.spent, ADVICE)
            if short_try.exhausted:
                hard[record] = matcher.pairs
    return FirstRound(ranking.found, hard, candidates.floors, candidates.shares_nothing)


def _second_round(
    segment: SegmentProver,
    query: PreparedQuery,
    options: SagaOptions,
    first_rounds: Mapping[SegmentKey, FirstRound],
    best: list[Found],
) -> list[Found]:
    key, ranking = segment_key(segment), BestMatches(segment, options, best)
    for record, pairs in first_rounds[key].hard.items():
        outline = segment.stored.leaves(OUTLINES).leaf(record)
        matcher = Matcher(query, pairs, outline, segment.budget)
        ranking.add(record, matcher, ranking.withdraw(record), segment.budget)
        segment.budget.check(ranking.advice(record))
    return [found for found in ranking.found if found.segment == key]
