"""Verifies `matches="maximal"`. docs/protocol/saga.md lists these steps.

The provider's matches are checked first. They then give a limit, and the client searches only
for a match that beats it, in only those pathways that a signed filter cannot rule out.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

from graphseal_client.verify.evidence import Evidence, SegmentEvidence
from graphseal_common.errors import Check, require
from graphseal_common.families import Answer
from graphseal_common.families.saga.bounds import UNBOUNDED
from graphseal_common.families.saga.definition import Cost, MaximalHit, SagaHit, SagaOptions
from graphseal_common.families.saga.fragment_filter import FragmentFilter, Probes, query_probes
from graphseal_common.families.saga.group_filter import GroupFilter
from graphseal_common.families.saga.layout import FRAGMENTS, PLANS
from graphseal_common.families.saga.matcher import CliqueMatch, Matcher, match_steps
from graphseal_common.families.saga.query import ADVICE, PreparedQuery, in_fragments, prepare_query
from graphseal_common.graphs.pathway import MAX_NODES
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.records import id_order
from graphseal_common.trust.request import Request

Filter = GroupFilter | FragmentFilter

_TIES = (
    'with matches="maximal" the distances are proved, but among equally close matches the '
    "provider chose which mappings and pathways to show"
)
_NO_INDEX = 'plan="fragments", where pathways have too many fragments to index; no hit changes'


class Claim(NamedTuple):
    """A match as the provider states it. Nothing in it is checked yet but ranges."""

    distance: int
    match: CliqueMatch


def verify_maximal(evidence: Evidence, request: Request[SagaOptions]) -> Answer[SagaHit]:
    query = prepare_query(request, evidence.manifest.parameters, evidence.tables, evidence.budget)
    options, probes = request.options, cache(partial(query_probes, query, evidence.budget))
    filters = [_read_filter(part, query, options.plan, probes) for part in evidence.segments]
    claims = [_read_claims(segment, query, options) for segment in evidence.segments]
    costs = [claim.match.cost for part in claims for own in part.values() for claim in own]
    require(len(costs) <= options.top, Check.SOUNDNESS, "there are more matches than top allows")
    # A stated cost sets the cutoff, but nothing is returned unless each proves to be the true one.
    cutoff = max(costs) if len(costs) == options.top else UNBOUNDED
    ranked = []
    for segment, candidates, claimed in zip(evidence.segments, filters, claims, strict=True):
        unsettled = {record for record, floor in candidates.floors.items() if floor < cutoff}
        for record in [*claimed, *sorted(unsettled - claimed.keys())]:
            matcher, own = candidates.matcher(record), claimed.get(record, [])
            leaf = segment.list(RECORDS).leaf(record) if own else b""  # one copy for all its hits
            for claim in own:
                cost, pairs = _check_match(matcher, claim, query), claim.match.pairs
                hit = MaximalHit(leaf, request.query, pairs, cost)
                ranked.append(((claim.distance, id_order(hit.id), pairs), hit))
            _check_none_better(matcher, own, cutoff, options.per_graph, evidence)
    hits = [hit for _, hit in sorted(ranked, key=lambda item: item[0])]
    indexed = all(FRAGMENTS in segment.info.lists for segment in evidence.segments)
    ignored = [_NO_INDEX] if options.plan == "fragments" and not indexed else []
    if not hits:
        return Answer(hits, "replayed", _why_empty(query, filters), ignored=ignored)
    return Answer(hits, "replayed", ignored=ignored, caveats=[_TIES])


def _read_filter(
    segment: SegmentEvidence, query: PreparedQuery, asked: str, probes: Callable[[], Probes]
) -> Filter:
    plan = PLANS[segment.hints.uint(len(PLANS))]
    follows = asked in ("auto", plan) if FRAGMENTS in segment.info.lists else plan == "groups"
    require(follows, Check.SOUNDNESS, "the proof does not follow the chosen plan")
    if plan == "groups":
        return GroupFilter(segment, query)
    return FragmentFilter(segment, query, probes())


def _read_claims(
    segment: SegmentEvidence, query: PreparedQuery, options: SagaOptions
) -> dict[int, list[Claim]]:
    hints, removed = segment.hints, set(segment.info.removed)
    claims: dict[int, list[Claim]] = {}
    last: tuple[int, tuple[tuple[int, int], ...]] = (-1, ())
    for _ in range(hints.uint()):
        record, distance = hints.uint(segment.info.records), hints.uint(UNBOUNDED)
        ours, theirs = hints.ascending(len(query.labels)), hints.array(MAX_NODES)
        segment.budget.spend(match_steps(len(ours)), ADVICE)
        one_to_one = len(ours) == len(theirs) == len(set(theirs.tolist()))  # the cheap test first
        require(one_to_one, Check.SOUNDNESS, "a match is not one-to-one")
        pairs = tuple(zip(ours.tolist(), theirs.tolist(), strict=True))
        require(last < (record, pairs), Check.SOUNDNESS, "matches are repeated or out of order")
        require(record not in removed, Check.SOUNDNESS, "a match is in a removed pathway")
        own, last = claims.setdefault(record, []), (record, pairs)
        own.append(Claim(distance, CliqueMatch(distance // query.unit - query.all_gaps, pairs)))
        allowed = len(own) <= options.per_graph
        require(allowed, Check.SOUNDNESS, "a pathway has more matches than per_graph allows")
    return claims


def _check_match(matcher: Matcher, claim: Claim, query: PreparedQuery) -> Cost:
    """Check 5: the claim is a maximal clique of hits, at the stated distance."""
    size, chosen = len(claim.match.pairs), matcher.select(claim.match)
    require(size >= query.rules.fewest, Check.SOUNDNESS, "a match leaves too many gaps")
    real = chosen.sum() == size and matcher.is_union_of_hits(chosen)
    require(real, Check.SOUNDNESS, "a match has a pair of nodes that is in none of its hits")
    require(matcher.is_maximal(chosen), Check.SOUNDNESS, "a match leaves out a compatible hit")
    cost = matcher.cost(chosen)
    require(sum(cost) == claim.distance, Check.SOUNDNESS, "a match's distance is misstated")
    return cost


def _check_none_better(
    matcher: Matcher, claims: list[Claim], cutoff: int, per_graph: int, evidence: Evidence
) -> None:
    """Check 6: every match that would have made the list, by being strictly better, is on it."""
    costs = [claim.match.cost for claim in claims]
    limit = max(costs) if len(costs) == per_graph else cutoff
    shown = sum(cost < limit for cost in costs)
    found = matcher.best(limit, shown + 1, evidence.budget)
    evidence.budget.check(ADVICE)
    require(len(found) <= shown, Check.COMPLETENESS, "a match that belongs on the list is left out")


def _why_empty(query: PreparedQuery, filters: list[Filter]) -> str:
    size = query.rules.size
    if not query.holders:
        return f"no {size} nodes of the query are connected, and a match needs {size} that are"
    if all(candidates.shares_nothing for candidates in filters):
        whole = in_fragments(query.hops, size).all()
        return (
            f"the query{'' if whole else ', loose nodes aside,'} shares no group with the dataset; "
            f"its own include {', '.join(sorted(query.holders)[:3])}"
        )
    return (
        f"no pathway has a match: that takes {size} nearby nodes that share groups with {size} of "
        "the query's, within max_pair_dist and max_gap_share"
    )
