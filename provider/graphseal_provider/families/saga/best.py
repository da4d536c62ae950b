"""Proves `matches="best"`: runs the search, and shows the leaves that its replay will read."""

from collections.abc import Mapping
from itertools import chain
from typing import NamedTuple

from graphseal_common.families.saga.best.candidates import Candidates
from graphseal_common.families.saga.best.chance import TRIALS_ADVICE, as_hits, trial_steps
from graphseal_common.families.saga.best.genes import Meanings, read_meanings
from graphseal_common.families.saga.best.query import ResolvedQuery, resolve_query
from graphseal_common.families.saga.best.ranking import (
    Finalist,
    Ranked,
    finalists,
    in_order,
    read_records,
    shortlist,
)
from graphseal_common.families.saga.definition import SagaHit, SagaOptions
from graphseal_common.families.saga.layout import OUTLINES
from graphseal_common.trust.budget import CLIENT_STEPS, PROVIDER_STEPS
from graphseal_common.trust.request import Request
from graphseal_provider.families.saga.search import SegmentKey, segment_key
from graphseal_provider.prover import Hits, Prover, SegmentProver


class SegmentBest(NamedTuple):
    found: list[Finalist]
    floors: dict[int, int]


def prove_best(prover: Prover, request: Request[SagaOptions]) -> Hits:
    def in_segments(names: set[str]) -> list[Meanings]:
        return prover.each_segment(read_meanings, names)

    query = resolve_query(request, prover.manifest, prover.tables, in_segments, prover.budget)
    # A segment's own cutoff is no lower than the final one, so this covers the client's work.
    searched = prover.each_segment(_search, query)
    best = shortlist(chain.from_iterable(each.found for each in searched), query.top)
    last = best[-1].rank if len(best) >= query.top else None
    by_segment = dict(zip(map(segment_key, prover.segments), searched, strict=True))
    ranked = in_order(chain.from_iterable(prover.each_segment(_show, by_segment, last)), query.top)
    # Only the client runs the trials. They are charged here in the ratio of the two budgets.
    steps = trial_steps(query, ranked, request.options.trials)
    share = -(-steps * PROVIDER_STEPS // CLIENT_STEPS)
    prover.budget.spend(min(share, prover.budget.steps + 1), TRIALS_ADVICE)

    def hits() -> list[SagaHit]:
        prover.budget.spend(steps - share, TRIALS_ADVICE)  # an answer in JSON shows P-values too
        return as_hits(request, query, ranked, prover.budget)

    return hits


def _search(segment: SegmentProver, query: ResolvedQuery) -> SegmentBest:
    candidates = Candidates(segment, query)
    return SegmentBest(finalists([candidates], query), candidates.floors)


def _show(
    segment: SegmentProver, searched: Mapping[SegmentKey, SegmentBest], last: tuple[int, int] | None
) -> list[Ranked]:
    """`last` is the rank of the last hit, if the list is full."""
    found, floors = searched[segment_key(segment)]
    if last is not None:
        found = [each for each in found if each.rank <= last]
        segment.list(OUTLINES).close()
        segment.list(OUTLINES).open(record for record, floor in floors.items() if floor <= last[0])
    return read_records(segment, found)
