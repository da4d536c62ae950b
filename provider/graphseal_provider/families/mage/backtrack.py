"""Backtracking over a whole network for mappings with at most a few faults.

A fault is a node or an edge without the attributes asked for, or a missing edge that would close
a cycle. Query nodes are placed in a fixed order, and a level is a place in that order.

Invariant: the images up to the current level are distinct, and `faults` counts all that is wrong
among them. For a triangle a, b, c, level 0 tries each node as a. Level 1 draws b from a's edges.
Level 2 draws c from a's edges too, and looks up the edge to b, which is one fault if it is missing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphseal_common.families.mage.prefetch import prefetch
from graphseal_common.kernels.arrays import Flags, Ints, Words
from graphseal_common.kernels.jit import as_int, inner_kernel, lean_kernel

FOUND, ABANDONED, _STEPS = 0, 1, 2  # of `SearchState.counts`
_OTHER_LEVEL, _TEST, _LEAVES_HERE = 0, 1, 2  # the columns of `Plan.links`
_ROWS, _PASSING_ROWS = 0, 1  # the columns of `Tests.needed`
_JUMP = 10  # the steps that a look at a far part of memory counts for
_LOOKAHEAD = 64  # roots
_LINE = 8  # keys in one cache line
_HOPELESS = 1 << 20  # more faults than any search allows


class Adjacency(NamedTuple):
    edge_starts: Ints  # (nodes + 1)
    keys: Ints  # (half-edges), as signed; parallel edges repeat a key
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
    negated: Flags  # (conditions)
    bound_starts: Ints  # (conditions + 1)
    bounds: Ints  # the starts and ends of each condition's spans, ascending
    admitted: Flags  # (query nodes, sketch bytes, 256): whether a node with this byte may pass
    needed: Ints  # (tests, 2): how many parallel edges a link needs, and how many that pass


class Plan(NamedTuple):
    tests: Ints  # (levels)
    pin_starts: Ints  # (levels + 1)
    pins: Ints  # each level's pins, as the bounds of spans of one node; none if it is free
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
    found, digests = np.zeros((top, levels), np.int64), np.zeros(top, np.uint64)
    return SearchState(images, cursors, faults, found, digests, np.zeros(3, np.int64))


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
    nodes, pins, counts = len(graph.sketches), plan.pin_starts[1] // 2, state.counts
    counts[_STEPS] = 0
    end = pins if pins else nodes
    while root < end and counts[_STEPS] < steps and counts[FOUND] < len(state.found):
        counts[_STEPS] += 1
        node = plan.pins[2 * root] if pins else root
        if not (allowed or pins) and root + 2 * _LOOKAHEAD < nodes:
            _fetch_ahead(graph, tests.admitted, plan.tests[0], root)
        if allowed or _admits(tests.admitted, plan.tests[0], graph.sketches[node]):
            _descend(graph, tests, plan, state, node, allowed, counts[_STEPS] + root_steps)
        root += 1
    return nodes if root == end else root, counts[_STEPS]


@inner_kernel
def _fetch_ahead(graph: Adjacency, admitted: Flags, test: int, root: int) -> None:
    """Most roots fail on their own edges, so waiting for those would be most of the search.

    Where the values are shows only in the starts, which are therefore fetched further ahead.
    """
    near, far = root + _LOOKAHEAD, root + 2 * _LOOKAHEAD
    if _admits(admitted, test, graph.sketches[far]):
        first = graph.edge_starts[far]
        for at in range(first, min(graph.edge_starts[far + 1], first + 3 * _LINE) + _LINE, _LINE):
            prefetch(np.int64(graph.keys.ctypes.data) + 8 * at)
            prefetch(np.int64(graph.edge_value_starts.ctypes.data) + 8 * at)
    if _admits(admitted, test, graph.sketches[near]):
        for end in range(near, near + 2):
            value = graph.edge_value_starts[graph.edge_starts[end]]
            prefetch(np.int64(graph.edge_values.ctypes.data) + 4 * value)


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
            added = _faults(graph, tests, plan, state, level, allowed - faults)
            state.faults[level] = faults + added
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
    parent = state.images[plan.links[link, _OTHER_LEVEL]]
    side = graph.incoming * plan.links[link, _LEAVES_HERE]
    first = graph.edge_starts[parent] if state.cursors[level] < 0 else state.cursors[level]
    end = graph.edge_starts[parent + 1]
    for at in range(first, end):
        key = graph.keys[at]
        if key & graph.incoming != side or (
            at > graph.edge_starts[parent] and key == graph.keys[at - 1]
        ):
            continue
        # The sketch in the key spares a look at the far node, which is far away in memory too.
        misfit = not _admits(tests.admitted, plan.tests[level], key >> graph.node_bits)
        if before + misfit > allowed:
            continue
        wrong = not _rows_pass(graph, tests, state.counts, plan.links[link, _TEST], at, end)
        if before + misfit + wrong <= allowed:
            state.cursors[level] = at + 1
            state.counts[_STEPS] += at - first + _JUMP
            return key & ((1 << graph.node_bits) - 1), before + wrong
    state.counts[_STEPS] += end - first + _JUMP
    return -1, before


@inner_kernel
def _faults(
    graph: Adjacency, tests: Tests, plan: Plan, state: SearchState, level: int, allowed: int
) -> int:
    """The faults that the level's image adds. Counting stops once they exceed `allowed`."""
    node, twin = state.images[level], plan.twins[level]
    # Twins take ascending images, so that each node set is met once and not in every order.
    if (twin >= 0 and node < state.images[twin]) or not _pins_allow(plan, level, node):
        return _HOPELESS
    for earlier in range(level):
        if state.images[earlier] == node:
            return _HOPELESS
    state.counts[_STEPS] += _JUMP
    first, last = graph.node_value_starts[node], graph.node_value_starts[node + 1]
    faults = (
        0 if _passes(tests, state.counts, plan.tests[level], graph.node_values, first, last) else 1
    )
    first, last = plan.link_starts[level], plan.link_starts[level + 1]
    if (
        faults > allowed
        or last - first - (graph.edge_starts[node + 1] - graph.edge_starts[node]) > allowed
    ):
        return _HOPELESS
    # With several links still to come, one that has no candidate would be met only after every
    # way of placing the others.
    looks_ahead = last - first > 1 and plan.links[last - 2, _OTHER_LEVEL] > level
    doomed = 0
    for link in range(first + (level > 0), last):
        if plan.links[link, _OTHER_LEVEL] <= level:
            faults += not _linked(graph, tests, plan, state, node, link)
        elif looks_ahead:
            doomed += not _has_candidate(graph, tests, plan, state.counts, node, link)
        if faults + doomed > allowed:
            return _HOPELESS
    return faults


@inner_kernel
def _linked(
    graph: Adjacency, tests: Tests, plan: Plan, state: SearchState, node: int, link: int
) -> bool:
    other = state.images[plan.links[link, _OTHER_LEVEL]]
    side = graph.incoming * (1 - plan.links[link, _LEAVES_HERE])
    key = side | graph.sketches[other] << graph.node_bits | other
    low, high = graph.edge_starts[node], graph.edge_starts[node + 1]
    end = high
    state.counts[_STEPS] += _JUMP
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if graph.keys[middle] < key else (low, middle)
    if low == end or graph.keys[low] != key:
        return False
    return _rows_pass(graph, tests, state.counts, plan.links[link, _TEST], low, end)


@inner_kernel
def _has_candidate(
    graph: Adjacency, tests: Tests, plan: Plan, counts: Ints, node: int, link: int
) -> bool:
    side = graph.incoming * (1 - plan.links[link, _LEAVES_HERE])
    level = plan.links[link, _OTHER_LEVEL]
    starts, node_starts = graph.edge_value_starts, graph.node_value_starts
    for at in range(graph.edge_starts[node], graph.edge_starts[node + 1]):
        counts[_STEPS] += 1
        key, test = graph.keys[at], plan.tests[level]
        if key & graph.incoming != side or not _admits(
            tests.admitted, test, key >> graph.node_bits
        ):
            continue
        other, edge_test = key & ((1 << graph.node_bits) - 1), plan.links[link, _TEST]
        if _pins_allow(plan, level, other) and _passes(
            tests, counts, edge_test, graph.edge_values, starts[at], starts[at + 1]
        ):
            counts[_STEPS] += _JUMP
            first, last = node_starts[other], node_starts[other + 1]
            if _passes(tests, counts, test, graph.node_values, first, last):
                return True
    return False


@inner_kernel
def _rows_pass(
    graph: Adjacency, tests: Tests, counts: Ints, test: int, first: int, end: int
) -> bool:
    """Whether the parallel edges that start at the half-edge `first` are enough for a link."""
    starts, at, passing = graph.edge_value_starts, first, 0
    while at < end and graph.keys[at] == graph.keys[first]:
        passing += _passes(tests, counts, test, graph.edge_values, starts[at], starts[at + 1])
        at += 1
        if at - first >= tests.needed[test, _ROWS] and passing >= tests.needed[test, _PASSING_ROWS]:
            return True
        counts[_STEPS] += 1
    return False


@inner_kernel
def _passes(
    tests: Tests, counts: Ints, test: int, values: NDArray[np.int32], first: int, last: int
) -> bool:
    for condition in range(tests.condition_starts[test], tests.condition_starts[test + 1]):
        start, end, held = tests.bound_starts[condition], tests.bound_starts[condition + 1], False
        # The caller's own step covers one condition on a few values.
        counts[_STEPS] += (condition > tests.condition_starts[test]) + (last - first >> 2)
        for at in range(first, last):
            held |= _in_spans(tests.bounds, start, end, as_int(values[at]))
        if held == tests.negated[condition]:
            return False
    return True


@inner_kernel
def _admits(admitted: Flags, test: int, sketch: int) -> bool:
    """Bits above the sketch's own are not looked at."""
    fits = True
    for byte in range(admitted.shape[1]):
        fits &= admitted[test, byte, sketch >> 8 * byte & 255]
    return fits


@inner_kernel
def _pins_allow(plan: Plan, level: int, node: int) -> bool:
    first, last = plan.pin_starts[level], plan.pin_starts[level + 1]
    return bool(first == last) or _in_spans(plan.pins, first, last, node)


@inner_kernel
def _in_spans(bounds: Ints, low: int, high: int, number: int) -> bool:
    while high - low > 2:  # halve the spans down to the last that starts early enough
        middle = low + (high - low >> 2 << 1)
        low, high = (middle, high) if bounds[middle] <= number else (low, middle)
    return low < high and bool((bounds[low] <= number) & (number < bounds[low + 1]))


@inner_kernel
def _record(state: SearchState, bridge: int) -> None:
    """Keep the mapping if its node set is new. Two sets with one digest only lose a match."""
    digest, found = np.uint64(0), state.counts[FOUND]
    for level in range(len(state.images)):
        if level == bridge:
            continue
        # The multipliers are SplitMix64's. A sum does not depend on the order of the nodes.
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
