"""A request in the form that the filter and the greedy search use."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from graphseal_common.families.saga.best.genes import Meanings, Wanted, resolve, resolve_format_1
from graphseal_common.families.saga.best.index import ADVICE
from graphseal_common.families.saga.definition import SagaOptions
from graphseal_common.families.saga.hits import Rules
from graphseal_common.families.saga.layout import SegmentView
from graphseal_common.families.saga.query import (
    fewest_pairs,
    gap_costs,
    millionths,
    query_hops,
    slack_of,
)
from graphseal_common.kernels.arrays import Bytes, Flags, Ints
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import Manifest
from graphseal_common.trust.request import Request


class ResolvedQuery(NamedTuple):
    """Costs are in millionths. Each sequence has an item for each of the query's nodes."""

    wanted: list[Wanted]
    hops: Bytes
    wired: Flags  # it has a neighbour; of the others the query states no wiring to compare
    gaps: Ints
    mismatch: int
    rules: Rules
    top: int
    per_graph: int


def resolve_query(
    request: Request[SagaOptions],
    manifest: Manifest,
    tables: SegmentView | None,
    in_segments: Callable[[set[str]], Iterable[Meanings]],
    budget: Budget,
) -> ResolvedQuery:
    """`in_segments` gives `read_meanings` of every segment."""
    nodes, options = request.query["nodes"], request.options
    hops = query_hops(request.query, budget, ADVICE)
    if manifest.format == 1:
        wanted = resolve_format_1(nodes, tables)
    else:
        wanted = resolve(nodes, tables, in_segments)
    rules = Rules(
        size=manifest.parameters["saga_k"],
        reach=manifest.parameters["saga_dmax"],
        slack=slack_of(options),
        weight=millionths(options.structure_weight),
        fewest=max(1, fewest_pairs(options, len(nodes))),
    )
    return ResolvedQuery(
        wanted=wanted,
        hops=hops,
        wired=(hops == 1).any(axis=1),
        gaps=gap_costs(nodes, options),
        mismatch=millionths(options.mismatch_cost),
        rules=rules,
        top=options.top,
        per_graph=options.per_graph,
    )
