"""Whatever a provider agrees to prove, a client accepts."""

import pytest

from graphseal_client.verify.verifier import Limits
from graphseal_common.errors import LimitError
from graphseal_common.trust import wire
from graphseal_common.trust.budget import CLIENT_STEPS, PROVIDER_STEPS
from graphseal_provider.reply import answer
from tests.interlace.oracle import graph, named
from tests.support.world import World


def path(size):
    return graph("a" * size, [(n, n + 1, "x") for n in range(size - 1)])


@pytest.mark.parametrize(
    ("find", "record", "query"),
    [
        ("subgraphs", graph("b"), graph("bc", n1=path(1000))),
        ("supergraphs", graph("bc", n1=path(30)), graph("b")),
        ("supergraphs", path(8), path(8)),
    ],
    ids=["small records in a large query", "a small query in large records", "equals"],
)
def test_checking_many_hits_stays_within_the_clients_share(tmp_path, find, record, query):
    world = World(tmp_path).build(named([record] * 600), "hierarchies")
    request, prover = world.request("interlace", query, find=find), world.prover()
    proof = answer(prover, request).proof
    limits = Limits(max_steps=prover.budget.spent * CLIENT_STEPS // PROVIDER_STEPS)
    assert len(world.verify(proof, request, limits=limits).hits) == 600


@pytest.mark.parametrize("find", ["supergraphs", "subgraphs"])
def test_mappings_too_long_for_a_proof_are_refused_by_the_provider(tmp_path, monkeypatch, find):
    world = World(tmp_path).build(named([path(20)] * 5), "hierarchies")
    monkeypatch.setattr(wire, "MAX_NUMBERS", 4 * (1 + 20))
    with pytest.raises(LimitError, match="set or lower top"):
        world.ask("interlace", path(20), find=find)
    assert len(world.ask("interlace", path(20), find=find, top=4).hits) == 4
