"""Turns a query into the arrays that steer the provider's backtracking."""

from collections.abc import Iterator
from math import prod

import numpy as np

from graphseal_common.families.mage.layout import Layout
from graphseal_common.families.mage.pattern import ANYTHING, Link, Test, twin_classes
from graphseal_common.kernels.arrays import Ints, offsets_of
from graphseal_provider.families.mage.backtrack import Plan, Tests


class Shape:
    """What to look for: the query, or the query with one more node, `bridge`, inside a link."""

    def __init__(
        self, tests: list[Test], pins: list[list[int]], links: list[Link], bridge: int | None = None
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
                yield Shape([*self.tests, ANYTHING], [*self.pins, []], others + legs, middle)


def placing_order(shape: Shape, holders: Ints, nodes: int) -> list[int]:
    """Start at the rarest query node, and go on by the one with the fewest likely candidates."""

    def chance(test: Test, among: int) -> float:
        counts = [sum(int(holders[b] - holders[a]) for a, b in c.spans) for c in test.conditions]
        shares = [min(1.0, count / among) for count in counts]
        negated = [condition.negated for condition in test.conditions]
        return prod(
            1 - share / 2 if no else share for share, no in zip(shares, negated, strict=True)
        )

    half_edges = max(1, int(holders[-1]))
    rarity = [
        (len(pins) - 1) / nodes if pins else chance(test, nodes)
        for test, pins in zip(shape.tests, shape.pins, strict=True)
    ]
    link_rarity = [chance(link.test, half_edges) for link in shape.links]

    def first(node: int) -> tuple[bool, float, int]:
        around = shape.links_at[node]
        links = prod(min(1.0, link_rarity[link] * half_edges / nodes) for link in around)
        return not shape.pins[node], rarity[node] * links, -len(around)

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
    roles = [
        (shape.pins[node], test.conditions, node == shape.bridge)
        for node, test in enumerate(shape.tests)
    ]
    classes = twin_classes(roles, shape.links, directed)
    twins = [
        max((at for at in range(level) if classes[order[at]] == classes[node]), default=-1)
        for level, node in enumerate(order)
    ]
    return Plan(
        np.array(order, np.int64),
        offsets_of(np.array([2 * len(shape.pins[node]) for node in order], np.int64)),
        np.array(
            [pin + end for node in order for pin in shape.pins[node] for end in (0, 1)], np.int64
        ),
        np.array(twins, np.int64),
        offsets_of(np.array([len(row) for row in rows], np.int64)),
        np.array([entry for row in rows for entry in row], np.int64).reshape(-1, 3),
        order.index(shape.bridge) if shape.bridge in order else -1,
    )


def flat_tests(shape: Shape, layout: Layout) -> Tests:
    tests = [*shape.tests, *(link.test for link in shape.links)]
    conditions = [condition for test in tests for condition in test.conditions]
    admitted = np.ones((len(shape.tests), layout.sketch_bytes, 256), np.bool_)
    for node, test in enumerate(shape.tests):
        for byte, mask in test.sketch_masks.items():
            bits = np.frombuffer(mask.to_bytes(32, "little"), np.uint8)
            admitted[node, byte] = np.unpackbits(bits, bitorder="little")
    return Tests(
        offsets_of(np.array([len(test.conditions) for test in tests], np.int64)),
        np.array([each.negated for each in conditions], np.bool_),
        offsets_of(np.array([2 * len(each.spans) for each in conditions], np.int64)),
        np.array([end for each in conditions for span in each.spans for end in span], np.int64),
        admitted,
        np.array([(0, 0)] * len(shape.tests) + _rows_needed(shape.links), np.int64),
    )


def _rows_needed(links: list[Link]) -> list[tuple[int, int]]:
    """The k-th of some parallel links needs k rows, and as many that pass as ask the same.

    That is not always enough for each to have its own row. The linker settles it for each lead.
    """
    earlier: dict[tuple[int, int], list[object]] = {}
    needed = []
    for source, target, test in links:
        asked = earlier.setdefault((source, target), [])
        asked.append(test.conditions)
        needed.append((len(asked), asked.count(test.conditions)))
    return needed
