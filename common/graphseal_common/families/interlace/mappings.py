"""Checks mappings that came from the provider against the definition of an embedding."""

from enum import IntEnum

import numpy as np

from graphseal_common.families.interlace.forest import Forest
from graphseal_common.families.interlace.records import OUTERMOST
from graphseal_common.families.interlace.tree import ADVICE
from graphseal_common.kernels.arrays import Flags, Ints
from graphseal_common.kernels.jit import lean_kernel
from graphseal_common.trust.budget import Budget


class Fault(IntEnum):
    NONE = 0
    RANGE = 1
    REPEAT = 2
    LABEL = 3
    NESTING = 4
    EDGE = 5


def first_fault(forest: Forest, inside: bool, images: Ints, cuts: Ints, budget: Budget) -> Fault:
    """Check each record of a forest against the query, which is hierarchy 0.

    Record i has the mapping `images[cuts[i - 1]:cuts[i]]`: one number, not negative, for each
    node of the smaller hierarchy.
    """
    query_arcs = forest.first_arc[forest.first_node[forest.first_level[1]]]
    # Only the smaller side's arcs are walked. Charging for more would refuse honest proofs.
    arcs = (len(cuts) - 1) * query_arcs if inside else len(forest.arc_end) - query_arcs
    budget.spend(4 * int(cuts[-1] + arcs), ADVICE)
    taken = np.zeros(len(forest.label), np.bool_)
    return Fault(_first_fault(forest, inside, images, cuts, taken))


@lean_kernel
def _first_fault(forest: Forest, inside: bool, images: Ints, cuts: Ints, taken: Flags) -> int:
    for record in range(1, len(cuts)):
        small, large = (0, record) if inside else (record, 0)
        first = forest.first_node[forest.first_level[small]]
        other = forest.first_node[forest.first_level[large]]
        room = forest.first_node[forest.first_level[large + 1]] - other
        mapping = images[cuts[record - 1] : cuts[record]]
        for image in mapping:
            if image >= room:
                return Fault.RANGE.value
            if taken[other + image]:
                return Fault.REPEAT.value
            taken[other + image] = True
        for image in mapping:
            taken[other + image] = False
        fault = _structure_fault(forest, first, other, mapping)
        if fault:
            return fault
    return Fault.NONE.value


@lean_kernel
def _structure_fault(forest: Forest, first: int, other: int, mapping: Ints) -> int:
    landing = forest.parent[other + mapping[0]]  # all outermost nodes must land in one graph
    for node in range(first, first + len(mapping)):
        image, parent = other + mapping[node - first], forest.parent[node]
        if forest.label[image] != forest.label[node]:
            return Fault.LABEL.value
        around = landing if parent == OUTERMOST else other + mapping[parent - first]
        if forest.parent[image] != around:
            return Fault.NESTING.value
        for arc in range(forest.first_arc[node], forest.first_arc[node + 1]):
            end = other + mapping[forest.arc_end[arc] - first]
            if not _has_edge(forest, image, end, forest.arc_label[arc]):
                return Fault.EDGE.value
    return Fault.NONE.value


@lean_kernel
def _has_edge(forest: Forest, start: int, end: int, label: int) -> bool:
    low, high = forest.first_arc[start], forest.first_arc[start + 1]
    while low < high:
        middle = (low + high) // 2
        if forest.arc_end[middle] == end:
            return bool(forest.arc_label[middle] == label)
        low, high = (middle + 1, high) if forest.arc_end[middle] < end else (low, middle)
    return False
