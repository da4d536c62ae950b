"""Backtracking over a whole network for mappings with at most a few faults.

A fault is a node or an edge without the attributes asked for, or a missing edge that would close
a cycle. MageQuery nodes are placed in a fixed order, and a level is a place in that order.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphseal_common.kernels.arrays import Ints, Words
from graphseal_common.kernels.jit import as_int, inner_kernel, lean_kernel

FOUND, ABANDONED, _STEPS = 0, 1, 2
_JUMP = 10  # the steps that a look at a far part of memory counts for
_HOPELESS = 1 << 20  # more faults than any search allows


class Adjacency(NamedTuple):
    edge_starts: Ints  # (nodes + 1)
    keys: Ints  # (half-edges), as signed
    edge_value_starts: Ints  # (half-edges + 1)
    edge_values: NDArray[np.int32]
    node_value_starts: Ints  # (nodes + 1)
    node_values: NDArray[np.int32]
    sketches: Ints  # (nodes)
    node_bits: int
    incoming: int  # the bit of a key that marks an incoming edge; 0 if there is no direction


class Tests(NamedTuple):
    """Those of the query's nodes, then those of its links."""

    condition_starts: Ints  # (tests + 1)
    bound_starts: Ints  # (conditions + 1)
    bounds: Ints  # the starts and ends of each condition's spans, ascending


class Plan(NamedTuple):
    tests: Ints  # (levels)
    pins: Ints  # (levels); negative if free
    twins: Ints  # (levels): an earlier level that could swap with this one, or -1
    link_starts: Ints  # (levels + 1)
    links: Ints  # (n, 3): the other end's level, the test, and 1 if the edge leaves this level
    bridge: int  # the level of a node that only bridges and is no part of the node set, or -1


class SearchState(NamedTuple):
    images: Ints  # (levels)
    cursors: Ints  # (levels): the next half-edge to try
    faults: Ints  # (levels): of all the levels up to this one
    found: Ints  # (top, levels)
    digests: Words  # (top): of the node sets found
    counts: Ints  # mappings found, roots abandoned, steps taken


def new_state(levels: int, top: int) -> SearchState:
    images, cursors, faults = np.zeros((3, levels), np.int64)
    found = np.zeros((top, levels), np.int64)
    return SearchState(
        images, cursors, faults, found, np.zeros(top, np.uint64), np.zeros(3, np.int64)
    )


@lean_kernel
def backtrack(
    graph: Adjacency,
    tests: Tests,
    plan: Plan,
    state: SearchState,
    root: int,
    allowed: int,
    root_steps: int,
    steps: int,
) -> tuple[int, int]:
    """Search from `root` on for about `steps`; return the next root and the steps taken."""
    nodes, counts = len(graph.sketches), state.counts
    counts[_STEPS] = 0
    end = nodes
    if plan.pins[0] >= 0:
        root, end = plan.pins[0], plan.pins[0] + 1
    while root < end and counts[_STEPS] < steps and counts[FOUND] < len(state.found):
        counts[_STEPS] += 1
        first, last = graph.node_value_starts[root], graph.node_value_starts[root + 1]
        if allowed or _passes(tests, state, plan.tests[0], graph.node_values, first, last):
            _descend(graph, tests, plan, state, root, allowed, counts[_STEPS] + root_steps)
        root += 1
    return nodes if root == end else root, counts[_STEPS]


@inner_kernel
def _descend(
    graph: Adjacency,
    tests: Tests,
    plan: Plan,
    state: SearchState,
    root: int,
    allowed: int,
    stop: int,
) -> None:
    level, node, faults = as_int(0), root, as_int(0)
    while state.counts[FOUND] < len(state.found):
        if node >= 0:
            state.images[level] = node
            state.faults[level] = faults + _faults(
                graph, tests, plan, state, level, allowed - faults
            )
            if state.faults[level] <= allowed and level + 1 == len(plan.tests):
                _record(state, plan.bridge)
            elif state.faults[level] <= allowed:
                level += 1
                state.cursors[level] = -1
        elif level > 0:
            level -= 1
        if level == 0:
            return
        if state.counts[_STEPS] > stop:
            state.counts[ABANDONED] += 1
            return
        node, faults = _next_candidate(graph, tests, plan, state, level, allowed)


@inner_kernel
def _next_candidate(
    graph: Adjacency, tests: Tests, plan: Plan, state: SearchState, level: int, allowed: int
) -> tuple[int, int]:
    """The next node across the level's first link, or -1, and the faults up to that edge."""
    link, before = plan.link_starts[level], state.faults[level - 1]
    parent, test = state.images[plan.links[link, 0]], plan.links[link, 1]
    side = graph.incoming * plan.links[link, 2]
    first = graph.edge_starts[parent] if state.cursors[level] < 0 else state.cursors[level]
    starts, end = graph.edge_value_starts, graph.edge_starts[parent + 1]
    for half_edge in range(first, end):
        if graph.keys[half_edge] & graph.incoming != side:
            continue
        wrong = not _passes(
            tests, state, test, graph.edge_values, starts[half_edge], starts[half_edge + 1]
        )
        if before + wrong <= allowed:
            state.cursors[level] = half_edge + 1
            state.counts[_STEPS] += half_edge - first + _JUMP
            return graph.keys[half_edge] & ((1 << graph.node_bits) - 1), before + wrong
    state.counts[_STEPS] += end - first + _JUMP
    return -1, before


@inner_kernel
def _faults(
    graph: Adjacency, tests: Tests, plan: Plan, state: SearchState, level: int, allowed: int
) -> int:
    """The faults that the level's image adds. Counting stops once they exceed `allowed`."""
    node, twin = state.images[level], plan.twins[level]
    first, last = graph.node_value_starts[node], graph.node_value_starts[node + 1]
    faults = 0 if _passes(tests, state, plan.tests[level], graph.node_values, first, last) else 1
    # Twins take ascending images, so that each node set is met once and not in every order.
    out_of_turn = twin >= 0 and node < state.images[twin]
    if faults > allowed or out_of_turn or 0 <= plan.pins[level] != node:
        return _HOPELESS
    for earlier in range(level):
        if state.images[earlier] == node:
            return _HOPELESS
    state.counts[_STEPS] += _JUMP
    first, last = plan.link_starts[level], plan.link_starts[level + 1]
    if last - first - (graph.edge_starts[node + 1] - graph.edge_starts[node]) > allowed:
        return _HOPELESS
    for link in range(first + (level > 0), last):
        if plan.links[link, 0] <= level:
            faults += not _linked(graph, tests, plan, state, node, link)
        if faults > allowed:
            return _HOPELESS
    # With several links still to come, one that has no candidate would be met only after every
    # way of placing the others.
    doomed = 0
    if last - first > 1 and plan.links[last - 2, 0] > level:
        for link in range(first, last):
            if plan.links[link, 0] > level and faults + doomed <= allowed:
                doomed += not _has_candidate(graph, tests, plan, state, node, link)
    return faults if faults + doomed <= allowed else _HOPELESS


@inner_kernel
def _linked(
    graph: Adjacency, tests: Tests, plan: Plan, state: SearchState, node: int, link: int
) -> bool:
    other = state.images[plan.links[link, 0]]
    side = graph.incoming * (1 - plan.links[link, 2])
    key = side | graph.sketches[other] << graph.node_bits | other
    low, high = graph.edge_starts[node], graph.edge_starts[node + 1]
    state.counts[_STEPS] += _JUMP
    while low < high:
        middle = (low + high) >> 1
        if graph.keys[middle] == key:
            first, last = graph.edge_value_starts[middle], graph.edge_value_starts[middle + 1]
            return _passes(tests, state, plan.links[link, 1], graph.edge_values, first, last)
        if graph.keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return False


@inner_kernel
def _has_candidate(
    graph: Adjacency, tests: Tests, plan: Plan, state: SearchState, node: int, link: int
) -> bool:
    side, level = graph.incoming * (1 - plan.links[link, 2]), plan.links[link, 0]
    starts, node_starts = graph.edge_value_starts, graph.node_value_starts
    for half_edge in range(graph.edge_starts[node], graph.edge_starts[node + 1]):
        state.counts[_STEPS] += 1
        other = graph.keys[half_edge] & ((1 << graph.node_bits) - 1)
        if graph.keys[half_edge] & graph.incoming != side or 0 <= plan.pins[level] != other:
            continue
        if _passes(
            tests,
            state,
            plan.links[link, 1],
            graph.edge_values,
            starts[half_edge],
            starts[half_edge + 1],
        ):
            state.counts[_STEPS] += _JUMP
            first, last = node_starts[other], node_starts[other + 1]
            if _passes(tests, state, plan.tests[level], graph.node_values, first, last):
                return True
    return False


@inner_kernel
def _passes(
    tests: Tests, state: SearchState, test: int, values: NDArray[np.int32], first: int, last: int
) -> bool:
    for condition in range(tests.condition_starts[test], tests.condition_starts[test + 1]):
        start, end, held = tests.bound_starts[condition], tests.bound_starts[condition + 1], False
        # The caller's own step covers one condition on a few values.
        state.counts[_STEPS] += (condition > tests.condition_starts[test]) + (last - first >> 2)
        for at in range(first, last):
            low, high = start, end
            while high - low > 2:  # halve the spans down to the last that starts early enough
                middle = low + (high - low >> 2 << 1)
                low, high = (middle, high) if tests.bounds[middle] <= values[at] else (low, middle)
            if low < high:
                held |= (tests.bounds[low] <= values[at]) & (values[at] < tests.bounds[low + 1])
        if not held:
            return False
    return True


@inner_kernel
def _record(state: SearchState, bridge: int) -> None:
    """Keep the mapping if its node set is new. Two sets with one digest only lose a match."""
    digest, found = np.uint64(0), state.counts[FOUND]
    for level in range(len(state.images)):
        if level == bridge:
            continue
        mixed = np.uint64(state.images[level] + 1) * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ mixed >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
        digest += mixed ^ mixed >> np.uint64(29)
    state.counts[_STEPS] += 1 + found // 8
    for earlier in range(found):
        if state.digests[earlier] == digest:
            return
    for level in range(len(state.images)):
        state.found[found, level] = state.images[level]
    state.digests[found] = digest
    state.counts[FOUND] += 1
