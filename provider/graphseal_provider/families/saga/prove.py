"""Proves saga: the matches, and enough of one signed filter to show that none is better."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import zstandard

from graphseal_common.errors import LimitError
from graphseal_common.families.saga.bounds import UNBOUNDED
from graphseal_common.families.saga.definition import SagaHit, SagaOptions
from graphseal_common.families.saga.fragment_filter import FragmentFilter, query_probes
from graphseal_common.families.saga.layout import GENES, OUTLINES, PLANS
from graphseal_common.families.saga.query import ADVICE, PreparedQuery, prepare_query
from graphseal_common.graphs.pathway import read_pathway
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

# With more probes than these steps pay for, the FragmentIndex opens hundreds of pages and loses.
_TRIAL_STEPS = 300_000


def prove(prover: Prover, request: Request[SagaOptions]) -> Hits:
    genes = prover.tables.list(GENES) if prover.tables else None
    query = prepare_query(request, prover.manifest.parameters, genes, prover.budget)
    best, first_rounds = best_matches(prover, query, request.options)
    cutoff = best[-1].cost if len(best) == request.options.top else UNBOUNDED
    plan = request.options.plan
    if plan == "auto" and all(first_round.shares_nothing for first_round in first_rounds.values()):
        plan = "groups"  # only this filter lets the client say why there are no hits
    prover.each_segment(_show, query, first_rounds, best, cutoff, plan)
    return lambda: [SagaHit(f.leaf, request.query, f.match.pairs, f.parts) for f in best]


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
    segment.list(OUTLINES).open(hits | _below(first_rounds[key].floors, cutoff))
    used = "groups"
    if plan != "groups":
        other = _by_fragments(segment, query, hits, cutoff, forced=plan == "fragments")
        if other and (plan == "fragments" or _size(other) < _size(segment)):
            segment.adopt(other)
            used = "fragments"
    segment.hints.uint(PLANS.index(used)).uint(len(found))
    for item in sorted(found, key=lambda item: (item.record, item.match.pairs)):
        ours, theirs = np.array(item.match.pairs, np.int64).T
        segment.hints.uint(item.record).uint(sum(item.parts)).ascending(ours).array(theirs)


def _below(floors: Mapping[int, int], cutoff: int) -> set[int]:
    return {record for record, floor in floors.items() if floor < cutoff}


def _by_fragments(
    segment: SegmentProver, query: PreparedQuery, hits: set[int], cutoff: int, forced: bool
) -> SegmentProver | None:
    """The segment as the FragmentIndex would show it, or None if that is not worth finding out."""
    other = segment.trial(segment.budget if forced else Budget(_TRIAL_STEPS))
    try:
        floors = FragmentFilter(other, query, query_probes(query, other.budget)).floors
    except LimitError:
        if forced:
            raise
        return None
    finally:
        segment.budget.spend(0 if forced else _TRIAL_STEPS, ADVICE)
    other.list(RECORDS).open(hits | _below(floors, cutoff))
    return other


def _size(segment: SegmentProver) -> int:
    openings = segment.part().openings.values()
    leaves = b"".join(opening.leaves.data.data for opening in openings)
    return len(zstandard.compress(leaves)) + sum(len(opening.siblings) for opening in openings)


def warm_up(prover: Prover) -> list[dict[str, Any]]:
    """Ask for the start of a stored pathway, in both ways, so that every kernel is loaded."""
    leaves = (leaf for segment in prover.segments for leaf in segment.stored.leaves(RECORDS).each())
    for graph in map(read_pathway, leaves):
        nodes = {node["id"]: node for node in graph["nodes"]}
        for edge in graph["edges"]:
            ends = {edge["source"], edge["target"]}
            edges = [e for e in graph["edges"] if ends & {e["source"], e["target"]}][:5]
            ids = sorted({e[end] for e in edges for end in ("source", "target")})
            if len(ids) > prover.manifest.parameters["saga_k"]:
                query = {"nodes": [nodes[node] for node in ids], "edges": edges}
                return [{"query": query, "top": 1, "plan": plan} for plan in PLANS]
    return []
