"""The replay's count of work, which is part of format 1, and the budget, which is not."""

from hashlib import sha256
from random import Random

import pytest

from graphseal_client.verify.verifier import Limits
from graphseal_common.errors import Check, VerificationError
from graphseal_common.families.mage import replay
from graphseal_common.trust.budget import Budget
from graphseal_provider.families.mage.search import NetworkSearch
from tests.mage.support import network_query, pattern, random_network, random_query, sign


@pytest.mark.parametrize(
    ("directed", "digest"), [(False, "cbbad786e5cf07a1"), (True, "61f8ed5082c30b15")]
)
def test_the_replay_of_format_1_does_not_change(world1, monkeypatch, directed, digest):
    """A change in one tie-break or charge would make saved proofs fail. It needs a new format."""
    random, outcomes = Random(3), []
    graph = random_network(random, 150, 260, directed, hubs=1, years=False)
    world = sign(world1, graph, search_work=8000)

    def fixed_seeds(network, asked):
        """The owner's rankings come from floats, which need not agree between machines."""
        free = [number for number, node in enumerate(asked.query.nodes) if not node.pins]
        return ((anchor, seed) for seed in range(149, 0, -7) for anchor in free[:2])

    monkeypatch.setattr(replay, "detect_candidates", fixed_seeds)
    for _ in range(25):
        question, _ = network_query(
            world, random_query(random, graph, random.randint(2, 6), released=True)
        )
        best = replay.ReplayedSearch(question.linker, question.pins, 10).from_seeds()
        paths = [[path.nodes for path in match.paths] for match in best]
        outcomes.append((question.linker.network.work, paths))
    assert sha256(repr(outcomes).encode()).hexdigest()[:16] == digest


def test_the_client_pays_for_the_values_in_a_leaf(world):
    sign(world, pattern({0: {}, 1: {}, 2: {}}, (0, 1), (0, 2, {"at": list(range(20_000))})))
    light, heavy = (world.request("mage", pattern({"a": {"pin": n}}), top=1) for n in (1, 2))
    world.verify(world.prove(light), light, limits=Limits(max_steps=100_000))
    with pytest.raises(VerificationError) as caught:
        world.verify(world.prove(heavy), heavy, limits=Limits(max_steps=100_000))
    assert caught.value.check == Check.LIMITS


def with_conditions(world, count):
    """Every edge meets all the conditions but the last."""
    edges = [(node, node + 1, {"w": node}) for node in range(200)]
    sign(world, pattern({node: {} for node in range(201)}, *edges))
    asked = [("a", "b", {"w": {"min": 0}})] * (count - 1) + [("a", "b", {"w": -1})]
    return network_query(world, pattern({"a": {}, "b": {}}, *asked), top=1)


def test_the_providers_search_pays_for_each_condition(world1):
    spent = []
    for count in (1, 256):
        question, segment = with_conditions(world1, count)
        budget = Budget()
        NetworkSearch(segment.stored, question, budget).mappings()
        spent.append(budget.spent)
    assert spent[1] - spent[0] > 200 * 256 // 2


def test_the_replay_pays_for_each_condition_and_value(world1):
    question, segment = with_conditions(world1, 256)
    (link,) = question.pattern.links
    for values, least in (((7,), 256), (tuple(range(1000)), 256_000), (tuple(range(1000)), 1000)):
        before = segment.budget.spent
        assert not link.test.accepts(values)
        assert segment.budget.spent - before >= least
    assert question.linker.network.work == 0
