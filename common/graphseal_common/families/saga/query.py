"""A request in the form that the filters and the search use."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import gcd
from typing import Any

import numpy as np

from graphseal_common.families.saga.definition import COST_UNITS, SagaOptions
from graphseal_common.families.saga.hits import Rules
from graphseal_common.families.saga.hops import FAR, hops_among
from graphseal_common.families.saga.layout import GENES, SegmentView, outline_of
from graphseal_common.families.saga.pages import look_up
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.graphs.pathway import genes_to_look_up, groups_of, label_of
from graphseal_common.kernels.arrays import Bytes, Flags, Ints, byte_array
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.request import Request

ADVICE = "lower top, max_gap_share or per_graph, or query a part with fewer copies of one gene"


@dataclass(frozen=True)
class PreparedQuery:
    """Costs are in multiples of `unit` millionths, the largest that keeps them all whole."""

    labels: list[str]
    holders: dict[str, list[int]]  # group -> its nodes, of those that lie in a fragment
    hops: Bytes
    gaps: Ints
    mismatch: int
    unit: int
    rules: Rules

    @property
    def all_gaps(self) -> int:
        """The distance of matching nothing. The search counts costs from here."""
        return int(self.gaps.sum())


def in_fragments(hops: Bytes, size: int) -> Flags:
    """A node lies in a fragment when its connected piece of the graph is large enough."""
    found: Flags = (hops < FAR).sum(axis=1) >= size
    return found


def millionths(value: float) -> int:
    return round(Fraction(repr(value)) * COST_UNITS)  # the decimal as typed, not the nearest float


def slack_of(options: SagaOptions) -> int:
    """The most hops by which `max_pair_dist` lets a distance change."""
    weight = millionths(options.structure_weight)
    return min(millionths(options.max_pair_dist) // weight, FAR) if weight else FAR


def fewest_pairs(options: SagaOptions, nodes: int) -> int:
    """How many of a query's nodes `max_gap_share` needs matched."""
    return nodes - int(Fraction(repr(options.max_gap_share)) * nodes)


def gap_costs(nodes: list[dict[str, Any]], options: SagaOptions) -> Ints:
    """Each node's, in millionths."""
    stated = [options.gap_cost if (cost := n.get("gap_cost")) is None else cost for n in nodes]
    whole = {cost: millionths(cost) for cost in set(stated)}
    return np.array([whole[cost] for cost in stated], np.int64)


def query_hops(graph: NodeLink, budget: Budget, advice: str) -> Bytes:
    outline = byte_array(outline_of(graph))
    budget.spend(len(graph["nodes"]) * len(outline), advice)
    return hops_among(outline, np.arange(len(graph["nodes"])))


def prepare_query(
    request: Request[SagaOptions],
    parameters: Mapping[str, int],
    tables: SegmentView | None,
    budget: Budget,
) -> PreparedQuery:
    """For `matches="maximal"`."""
    nodes, options = request.query["nodes"], request.options
    hops, size = query_hops(request.query, budget, ADVICE), parameters["saga_k"]
    usable = np.flatnonzero(in_fragments(hops, size)).tolist()
    names = {name for index in usable for name in genes_to_look_up(nodes[index])}
    budget.spend(1000 * len(names), ADVICE)
    table = look_up(tables.list(GENES), names) if tables and GENES in tables.info.lists else {}
    holders: dict[str, list[int]] = {}
    for index in usable:
        for group in groups_of(nodes[index], table):
            holders.setdefault(group, []).append(index)
    gaps, mismatch = gap_costs(nodes, options), millionths(options.mismatch_cost)
    weight = millionths(options.structure_weight)
    unit = gcd(*gaps.tolist(), mismatch, weight) or 1
    fewest = max(size, fewest_pairs(options, len(nodes)))
    return PreparedQuery(
        labels=[label_of(node) for node in nodes],
        holders=holders,
        hops=hops,
        gaps=gaps // unit,
        mismatch=mismatch // unit,
        unit=unit,
        rules=Rules(size, parameters["saga_dmax"], slack_of(options), weight // unit, fewest),
    )
