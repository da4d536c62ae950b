"""P-values, and that wiring counts."""

from random import Random

import networkx as nx
import pytest

from graphseal_client.verify.verifier import Limits
from graphseal_common.errors import InputError, LimitError
from graphseal_common.trust.budget import CLIENT_STEPS, PROVIDER_STEPS
from graphseal_provider.reply import answer
from tests.saga.samples import chain, rewired
from tests.support.world import World


def pathway(seed):
    edges = nx.connected_watts_strogatz_graph(24, 3, 0.5, seed=seed).edges
    return chain("real", *(f"G{a} G{b}" for a, b in edges))


@pytest.mark.parametrize("keep_degrees", [True, False])
def test_rewired_copies_rank_lower_and_their_p_values_are_uniform(tmp_path, keep_degrees):
    real, random = pathway(1), Random(1)
    copies = [rewired(real, f"copy{n}", random, keep_degrees) for n in range(60)]
    world = World(tmp_path).build([*copies, real], "pathways", saga_k=2)
    request = world.request("saga", real, top=61, trials=19)
    first, *others = world.verify(world.prove(request), request).hits
    assert (first.id, first.distance, first.p_value) == ("real", 0, 1 / 20)
    assert others[0].distance > 0
    ordered = sorted(hit.p_value for hit in others)
    # Kolmogorov's 1% bound for 60 values, and half a step of the P-values themselves.
    assert max(abs(p - rank / 60) for rank, p in enumerate(ordered, 1)) < 0.21 + 0.025


def test_a_p_value_depends_on_the_query_and_the_pathway_alone(tmp_path):
    real = pathway(2)
    copy = rewired(real, "copy", Random(2), keep_degrees=True)
    alone = World(tmp_path / "alone").build([copy], "pathways")
    among = World(tmp_path / "among").build([real, copy], "pathways", 1)
    [hit] = alone.ask("saga", real, top=1, trials=50).hits
    assert among.ask("saga", real, trials=50).hits[1].p_value == hit.p_value
    assert hit.summary()["p_value"] == pytest.approx(hit.p_value, rel=0.05)


def test_a_list_of_genes_has_no_wiring_to_beat_chance(tmp_path):
    world = World(tmp_path).build([pathway(3)], "pathways")
    assert world.ask("saga", "G1, G2, G3", trials=9).hits[0].p_value == 1


def test_the_provider_refuses_trials_that_the_client_could_not_afford(tmp_path):
    world = World(tmp_path).build([pathway(4)], "pathways")
    request, prover = world.request("saga", pathway(4), trials=200), world.prover()
    proof = answer(prover, request).proof
    limits = Limits(max_steps=prover.budget.spent * CLIENT_STEPS // PROVIDER_STEPS)
    assert world.verify(proof, request, limits=limits).hits[0].p_value == 1 / 201
    with pytest.raises(LimitError, match="lower trials"):
        world.prove(request, steps=prover.budget.spent - 1)


def test_maximal_matches_have_no_p_value(tmp_path):
    with pytest.raises(InputError, match='trials: P-values need matches="best"'):
        World(tmp_path).request("saga", pathway(5), matches="maximal", trials=10)
