"""Proves `matches="maximal"`: the matches, and enough of a filter to show that none is better."""

from collections.abc import Mapping

import numpy as np
import zstandard

from graphseal_common.errors import LimitError
from graphseal_common.families.saga.bounds import UNBOUNDED
from graphseal_common.families.saga.definition import MaximalHit, SagaOptions
from graphseal_common.families.saga.fragment_filter import FragmentFilter, query_probes
from graphseal_common.families.saga.layout import FRAGMENTS, OUTLINES, PLANS
from graphseal_common.families.saga.query import ADVICE, PreparedQuery, prepare_query
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.request import Request
from graphseal_provider.families.saga.search import (
    FirstRound,
    Found,
    SegmentKey,
    best_matches,
    segment_key,
)
from graphseal_provider.prover import Hits, Prover, SegmentProver

# If its probes take more steps than this, the FragmentIndex opens so many pages that the group
# lists give the smaller proof.
_TRIAL_STEPS = 300_000
_REPLAY_STEPS = 10_000_000  # a smaller proof is not worth more of the client's time than this
_FORCED_ADVICE = 'use plan="auto"'


def prove_maximal(prover: Prover, request: Request[SagaOptions]) -> Hits:
    query = prepare_query(request, prover.manifest.parameters, prover.tables, prover.budget)
    best, first_rounds = best_matches(prover, query, request.options)
    cutoff = best[-1].cost if len(best) == request.options.top else UNBOUNDED
    plan = request.options.plan
    if plan == "auto" and all(first_round.shares_nothing for first_round in first_rounds.values()):
        plan = "groups"  # only this filter lets the client say why there are no hits
    prover.each_segment(_show, query, first_rounds, best, cutoff, plan)
    return lambda: [MaximalHit(f.leaf, request.query, f.match.pairs, f.parts) for f in best]


def _show(
    segment: SegmentProver,
    query: PreparedQuery,
    first_rounds: Mapping[SegmentKey, FirstRound],
    best: list[Found],
    cutoff: int,
    plan: str,
) -> None:
    key = segment_key(segment)
    found = [item for item in best if item.segment == key]
    hits = {item.record for item in found}
    segment.list(RECORDS).close()
    segment.list(RECORDS).open(hits)
    # The search read more outlines than the client needs, since it did not know the cutoff.
    segment.list(OUTLINES).close()
    searched = hits | _below(first_rounds[key].floors, cutoff)
    segment.list(OUTLINES).open(searched)
    used = "groups"
    if plan != "groups" and FRAGMENTS in segment.info.lists:
        other = _by_fragments(segment, query, hits, searched, cutoff, forced=plan == "fragments")
        if other:
            segment.adopt(other)
            used = "fragments"
    segment.hints.uint(PLANS.index(used)).uint(len(found))
    for item in sorted(found, key=lambda item: (item.record, item.match.pairs)):
        ours, theirs = np.array(item.match.pairs, np.int64).T
        segment.hints.uint(item.record).uint(sum(item.parts)).ascending(ours).array(theirs)


def _below(floors: Mapping[int, int], cutoff: int) -> set[int]:
    return {record for record, floor in floors.items() if floor < cutoff}


def _by_fragments(
    segment: SegmentProver,
    query: PreparedQuery,
    hits: set[int],
    searched: set[int],
    cutoff: int,
    forced: bool,
) -> SegmentProver | None:
    """The segment as the FragmentIndex would show it, or None if that is not worth finding out.

    The search went by the group lists, which ruled out all but `searched`. The FragmentIndex knows
    no labels and may let more through. The client must search those too, so it is done here first.
    """
    other = segment.trial(segment.budget if forced else Budget(_TRIAL_STEPS))
    try:
        candidates = FragmentFilter(other, query, query_probes(query, other.budget))
        opened = hits | _below(candidates.floors, cutoff)
        other.list(RECORDS).open(opened)
        if not forced and _size(other) >= _size(segment):
            return None
        other.budget = segment.budget if forced else Budget(_REPLAY_STEPS)
        for record in sorted(opened):
            matcher = candidates.matcher(record)
            if record not in searched:
                matcher.best(cutoff, 1, other.budget)
                other.budget.check(_FORCED_ADVICE)
    except LimitError:
        if forced:
            raise
        return None
    finally:
        if not forced:  # a kernel may overdraw its budget by the step that it then refuses
            segment.budget.spend(_TRIAL_STEPS + min(other.budget.spent, _REPLAY_STEPS), ADVICE)
    return other


def _size(segment: SegmentProver) -> int:
    openings = segment.part().openings.values()
    leaves = b"".join(opening.leaves.data.data for opening in openings)
    return len(zstandard.compress(leaves)) + sum(len(opening.siblings) for opening in openings)
