"""The paper's Detect-Candidate: where to start, by the rankings that the owner signed."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import zip_longest
from math import prod

import numpy as np
from numpy.typing import NDArray

from graphseal_common.families.mage.layout import SEEDS
from graphseal_common.families.mage.network import LEAF_WORK, Network
from graphseal_common.families.mage.pattern import CodedCondition, Pattern

ANCHORS = 2  # query nodes to start from
RANKINGS = 8  # the most to read for one of them


def detect_candidates(network: Network, pattern: Pattern) -> Iterator[tuple[int, int]]:
    """Yield (query node, seed), from the most demanding unpinned query nodes in turn."""

    def share(node: int) -> tuple[Fraction, int]:
        tests = [pattern.links[link].test for link in pattern.links_at[node]]
        # A value that nothing has says nothing about where to look.
        shares = [test.share or Fraction(1) for test in (pattern.tests[node], *tests)]
        return prod(shares, start=Fraction(1)), -len(tests)

    free = [number for number, node in enumerate(pattern.query.nodes) if not node.pins]
    anchors = sorted(free, key=share)[:ANCHORS]
    for seeds in zip_longest(*(_seeds(network, pattern, anchor) for anchor in anchors)):
        yield from ((at, seed) for at, seed in zip(anchors, seeds, strict=True) if seed is not None)


def _seeds(network: Network, pattern: Pattern, anchor: int) -> list[int]:
    """Holders of the anchor's rarest condition, by their proximity to what should surround it."""
    test, links = pattern.tests[anchor], [pattern.links[at] for at in pattern.links_at[anchor]]
    on_edges = [each for link in links for each in link.test.conditions if each.names_values]
    beyond = [each for link in links for each in pattern.tests[link.other(anchor)].conditions]
    own = [each for each in test.conditions if each.names_values]
    rows = _holders(network, min(own + on_edges, key=lambda each: each.share, default=None))
    # `near` holds logarithms, so this sum is the paper's product of proximities.
    merit = rows["near"][:, 0].astype(np.int64)
    for condition in on_edges + beyond:
        if condition.names_values and condition.attribute.topics:
            merit += rows["near"][:, _topics(condition)].max(axis=1)
    unfit = [not test.admits(sketch) for sketch in rows["sketch"].tolist()]
    ranked = sorted(zip(unfit, (-merit).tolist(), rows["node"].tolist(), strict=True))
    return list(dict.fromkeys(node for _, _, node in ranked))


def _holders(network: Network, condition: CodedCondition | None) -> NDArray[np.void]:
    if condition is None:
        return _rows(network, [0])
    ranking = condition.attribute.ranking
    runs = [range(ranking(start), ranking(end - 1) + 1) for start, end in condition.spans]
    leaves = sorted(set().union(*runs))
    count = min(len(leaves), RANKINGS)
    rows = _rows(network, [leaves[step * len(leaves) // count] for step in range(count)])
    holds = np.searchsorted(np.ravel(condition.spans), rows["value"], side="right") % 2 == 1
    return rows[holds] if holds.any() else rows


def _rows(network: Network, leaves: Sequence[int]) -> NDArray[np.void]:
    rankings = network.lists(SEEDS)
    rows = np.frombuffer(b"".join(map(rankings.leaf, leaves)), network.layout.seed_row)
    network.charge(LEAF_WORK * len(leaves) + len(rows))
    return rows


def _topics(condition: CodedCondition) -> list[int]:
    topic = condition.attribute.topic
    runs = [range(topic(start), topic(end - 1) + 1) for start, end in condition.spans]
    return sorted(set().union(*runs))
