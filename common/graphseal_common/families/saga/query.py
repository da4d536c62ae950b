"""A request in the form that the filters and the search use."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import gcd

import numpy as np

from graphseal_common.families.saga.definition import COST_UNITS, SagaOptions
from graphseal_common.families.saga.hits import Rules
from graphseal_common.families.saga.hops import FAR, hops_among
from graphseal_common.families.saga.layout import outline_of
from graphseal_common.families.saga.pages import look_up
from graphseal_common.graphs.pathway import genes_to_look_up, groups_of, label_of
from graphseal_common.kernels.arrays import Bytes, Flags, Ints, byte_array
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.request import Request
from graphseal_common.trust.sorted_map import ListView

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


def _millionths(value: float) -> int:
    return round(Fraction(repr(value)) * COST_UNITS)  # the decimal as typed, not its binary twin


def _rules(options: SagaOptions, parameters: Mapping[str, int], nodes: int, unit: int) -> Rules:
    size, weight = parameters["saga_k"], _millionths(options.structure_weight)
    slack = min(_millionths(options.max_pair_dist) // weight, FAR) if weight else FAR
    most_gaps = int(Fraction(repr(options.max_gap_share)) * nodes)
    return Rules(size, parameters["saga_dmax"], slack, weight // unit, max(size, nodes - most_gaps))


def prepare_query(
    request: Request[SagaOptions],
    parameters: Mapping[str, int],
    genes: ListView | None,
    budget: Budget,
) -> PreparedQuery:
    """`genes` is the dataset's gene-to-group table, if it has one."""
    nodes, options = request.query["nodes"], request.options
    outline = byte_array(outline_of(request.query))
    budget.spend(len(nodes) * len(outline), ADVICE)
    hops = hops_among(outline, np.arange(len(nodes)))
    usable = np.flatnonzero(in_fragments(hops, parameters["saga_k"])).tolist()
    names = {name for index in usable for name in genes_to_look_up(nodes[index])}
    budget.spend(1000 * len(names), ADVICE)
    table = {} if genes is None else look_up(genes, names)
    holders: dict[str, list[int]] = {}
    for index in usable:
        for group in groups_of(nodes[index], table):
            holders.setdefault(group, []).append(index)
    stated = [options.gap_cost if (cost := n.get("gap_cost")) is None else cost for n in nodes]
    costs = {*stated, options.mismatch_cost, options.structure_weight}
    whole = {cost: _millionths(cost) for cost in costs}
    unit = gcd(*whole.values()) or 1
    return PreparedQuery(
        labels=[label_of(node) for node in nodes],
        holders=holders,
        hops=hops,
        gaps=np.array([whole[cost] // unit for cost in stated], np.int64),
        mismatch=whole[options.mismatch_cost] // unit,
        unit=unit,
        rules=_rules(options, parameters, len(nodes), unit),
    )
