"""Turns a query into the arrays that steer the provider's backtracking."""

from collections.abc import Iterator
from math import prod

import numpy as np

from graphseal_common.families.mage.matches import UNPLACED
from graphseal_common.families.mage.pattern import ANYTHING, Link, Test
from graphseal_common.kernels.arrays import Ints, offsets_of
from graphseal_provider.families.mage.backtrack import Plan, Tests


class Shape:
    """What to look for: the query, or the query with one more node, `bridge`, inside a link."""

    def __init__(
        self, tests: list[Test], pins: list[int], links: list[Link], bridge: int | None = None
    ) -> None:
        self.tests, self.pins, self.links, self.bridge = tests, pins, links, bridge
        self.links_at = [
            [number for number, link in enumerate(links) if node in (link.source, link.target)]
            for node in range(len(tests))
        ]

    def bridged(self) -> Iterator["Shape"]:
        """Each way to replace a link by two, of which one keeps its test."""
        middle = len(self.tests)
        for link in self.links:
            if link.source == link.target:
                continue
            others = [other for other in self.links if other is not link]
            for first, last in ((link.test, ANYTHING), (ANYTHING, link.test)):
                legs = [Link(link.source, middle, first), Link(middle, link.target, last)]
                yield Shape([*self.tests, ANYTHING], [*self.pins, UNPLACED], others + legs, middle)


def placing_order(shape: Shape, holders: Ints, nodes: int) -> list[int]:
    """Start at the rarest query node, and go on by the one with the fewest likely candidates."""

    def chance(test: Test, among: int) -> float:
        counts = [sum(int(holders[b] - holders[a]) for a, b in c.spans) for c in test.conditions]
        return prod(min(1.0, count / among) for count in counts)

    half_edges = max(1, int(holders[-1]))
    rarity = [
        chance(test, nodes) if pin == UNPLACED else 0.0
        for test, pin in zip(shape.tests, shape.pins, strict=True)
    ]
    link_rarity = [chance(link.test, half_edges) for link in shape.links]

    def first(node: int) -> tuple[bool, float, int]:
        around = shape.links_at[node]
        links = prod(min(1.0, link_rarity[link] * half_edges / nodes) for link in around)
        return shape.pins[node] == UNPLACED, rarity[node] * links, -len(around)

    def later(node: int) -> tuple[int, float, int]:
        around = shape.links_at[node]
        back = [link for link in around if shape.links[link].other(node) in order]
        return -len(back), rarity[node] * prod(link_rarity[link] for link in back), -len(around)

    order = [min(range(len(shape.pins)), key=first)]
    while len(order) < len(shape.pins):
        order.append(min((node for node in range(len(shape.pins)) if node not in order), key=later))
    return order


def make_plan(shape: Shape, order: list[int], directed: bool) -> Plan:
    rows: list[list[tuple[int, int, int]]] = []
    for level, node in enumerate(order):
        links = [(number, shape.links[number]) for number in shape.links_at[node]]
        row = [
            (order.index(link.other(node)), len(order) + number, int(link.source == node))
            for number, link in links
        ]
        # A link to an earlier level must come first: the candidates are drawn through it.
        rows.append(sorted(row, key=lambda entry: (entry[0] >= level, entry)))
    roles = [_role(shape, node, directed) for node in order]
    twins = [
        max((at for at in range(level) if _alike(roles[at], roles[level])), default=-1)
        for level in range(len(order))
    ]
    return Plan(
        np.array(order, np.int64),
        np.array([shape.pins[node] for node in order], np.int64),
        np.array(twins, np.int64),
        offsets_of(np.array([len(row) for row in rows], np.int64)),
        np.array([entry for row in rows for entry in row], np.int64).reshape(-1, 3),
        order.index(shape.bridge) if shape.bridge in order else -1,
    )


_Role = tuple[int, object, dict[tuple[int, bool], object]]


def _role(shape: Shape, node: int, directed: bool) -> _Role:
    links = [shape.links[number] for number in shape.links_at[node]]
    half_edges: dict[tuple[int, bool], object] = {
        (link.other(node), directed and link.source == node): link.test.conditions for link in links
    }
    return node, (shape.pins[node], shape.tests[node].conditions, node == shape.bridge), half_edges


def _alike(one: _Role, other: _Role) -> bool:
    """Whether swapping two query nodes leaves the query as it is."""
    swap = {one[0]: other[0], other[0]: one[0]}
    swapped = {(swap.get(end, end), out): asked for (end, out), asked in one[2].items()}
    return one[1] == other[1] and swapped == other[2]


def flat_tests(shape: Shape) -> Tests:
    tests = [*shape.tests, *(link.test for link in shape.links)]
    conditions = [condition for test in tests for condition in test.conditions]
    return Tests(
        offsets_of(np.array([len(test.conditions) for test in tests], np.int64)),
        offsets_of(np.array([2 * len(each.spans) for each in conditions], np.int64)),
        np.array([end for each in conditions for span in each.spans for end in span], np.int64),
    )
