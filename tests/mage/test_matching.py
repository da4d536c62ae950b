"""Honest answers, against brute force and on planted patterns."""

from itertools import combinations
from random import Random

import pytest

from benchmarks.mage import networks
from graphseal_client.examples.mage import EXAMPLE
from graphseal_common.errors import LimitError
from graphseal_common.families.mage.layout import CHUNKS
from graphseal_common.families.mage.replay import ReplayedSearch
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import RECORDS
from graphseal_provider.families.mage import search
from graphseal_provider.families.mage.prove import warm_up
from graphseal_provider.families.mage.search import NetworkSearch
from tests.mage.support import Oracle, network_query, pattern, random_network, random_query, sign
from tests.support.world import World

SHAPES = {
    "short line": networks.line(6),
    "long line": networks.line(15),
    "star": networks.star(15),
    "barbell": networks.BARBELL,
    "clique": networks.clique(7),
}


def check_against_brute_force(world, graph, query, top):
    oracle, answer = Oracle(graph, merged=world.format == 1), world.ask("mage", query, top=top)
    oracle.check(query, answer, top)
    exact = [hit for hit in answer.hits if hit.score == 1]
    assert len(exact) == min(top, len(oracle.exact_sets(query)))


@pytest.mark.parametrize("seed", range(12))
def test_small_networks_give_every_exact_match_and_true_near_ones(tmp_path, seed):
    random, world = Random(seed), World(tmp_path, format=1 if seed % 3 == 0 else 2)
    graph = random_network(random, 9, random.choice([8, 20, 45]), directed=seed % 2 == 1)
    # With little allowance, the matches are the provider's to find.
    sign(world, graph, complete_work=1000 if seed % 3 == 1 else 100_000)
    for _ in range(15):
        query = random_query(random, graph, random.randint(1, 4))
        check_against_brute_force(world, graph, query, random.choice([1, 3, 40]))


@pytest.mark.parametrize("directed", [False, True])
def test_networks_with_hubs_do_too(world, directed):
    random = Random(7)
    graph = random_network(random, 130, 300, directed, hubs=3)
    sign(world, graph, search_work=5000)
    assert world.sealed.manifest.segments[0].lists[CHUNKS].size >= 6
    for _ in range(10):
        check_against_brute_force(world, graph, random_query(random, graph, 2), 30)
        query = random_query(random, graph, 5)
        Oracle(graph).check(query, world.ask("mage", query), 10)


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    world, network = World(tmp_path_factory.mktemp("planted")), networks.erdos_renyi(30_000)
    queries = {name: network.query(shape) for name, shape in SHAPES.items()}
    for query in queries.values():
        network.plant(query)
    edges, _, nodes, *_ = network.write(world.folder)
    return world.build_files([edges], "network", nodes=nodes, complete_work=1000), queries


@pytest.mark.parametrize("shape", SHAPES)
def test_a_planted_pattern_is_found_and_then_varied(planted, shape):
    world, queries = planted
    hits = world.ask("mage", queries[shape], top=5).hits
    assert hits[0].score == 1
    assert len(hits) == 5
    assert hits[-1].score > 0.8


def test_a_planted_pattern_with_one_wrong_edge_is_found(planted):
    world, queries = planted
    first, *others = queries["barbell"]["edges"]
    changed = {**first, "kind": "k0" if first["kind"] != "k0" else "k1"}
    (hit,) = world.ask("mage", {**queries["barbell"], "edges": [changed, *others]}, top=1).hits
    assert hit.score >= 16 / 18


def test_an_exact_answer_opens_only_its_own_nodes(planted):
    world, queries = planted
    proof = world.decoded(world.request("mage", queries["clique"], top=1))
    assert len(proof.parts[0].openings[RECORDS].indices) == 7


def test_the_provider_stops_at_its_budget(planted):
    world, queries = planted
    with pytest.raises(LimitError, match="steps of work"):
        world.prove(world.request("mage", queries["long line"]), steps=500_000)


def test_only_a_round_for_near_matches_gives_up_after_a_barren_trial(planted, monkeypatch):
    world, _ = planted
    absent = networks.erdos_renyi(100, seed=2).query(networks.clique(5))
    question, segment = network_query(world, absent)

    def steps(may_give_up):
        monkeypatch.setattr(search, "_NEAR", [search.Round(1, 60_000, 1000, may_give_up)])
        budget = Budget()
        assert not search.NetworkSearch(segment.stored, question, budget).mappings()
        return budget.spent

    assert steps(may_give_up=False) - steps(may_give_up=True) > 40_000


def test_a_hub_is_not_sent_whole(world):
    leaves = [{"id": node, "colour": "red" if node == 2500 else "grey"} for node in range(1, 5001)]
    edges = [{"source": 0, "target": leaf["id"]} for leaf in leaves]
    sign(world, {"nodes": [{"id": 0}, *leaves], "edges": edges})
    query = pattern({"hub": {"pin": 0}, "leaf": {"colour": "red"}}, ("hub", "leaf"))
    assert [hit.score for hit in world.ask("mage", query, top=3).hits] == [1, 0.5, 0.5]
    opened = world.decoded(world.request("mage", query, top=3)).parts[0].openings[CHUNKS]
    assert len(opened.indices) <= 10 < 70 <= world.sealed.manifest.segments[0].lists[CHUNKS].size


def test_a_symmetric_query_does_not_try_every_order_of_one_node_set(world):
    cliques = [range(start, start + 14) for start in (0, 14)]
    edges = [edge for nodes in cliques for edge in combinations(nodes, 2)]
    sign(world, pattern({node: {} for node in range(28)}, *edges))
    query = pattern({node: {} for node in range(14)}, *combinations(range(14), 2))
    assert world.ask("mage", query, top=2).guarantee == "exact"


def test_a_bridge_beats_a_wrong_attribute_and_is_shown(world):
    cities = {"KEF": {"land": "is"}, "DOH": {"land": "qa"}, "KTM": {"land": "np"}}
    flights = ("KEF", "DOH", {"by": "QR"}), ("DOH", "KTM", {"by": "RA"})
    sign(world, pattern(cities, *flights), directed=True)
    query = pattern({"a": {"land": "is"}, "b": {"land": "np"}}, ("a", "b", {"by": "QR"}))
    best, second = world.ask("mage", query, top=2).hits
    assert best.as_json() == {
        "score": 3 / 5,
        "mapping": {"a": "KEF", "b": "KTM"},
        "paths": [["KEF", "DOH", "KTM"]],
        "node_fit": {"a": "exact", "b": "exact"},
        "edge_fit": ["bridged"],
        "graph": {"directed": True, **pattern(dict(sorted(cities.items())), *flights[::-1])},
    }
    assert best.summary()["bridged"] == "KEF>DOH>KTM"
    assert (second.score, second.summary()["inexact"]) == (2 / 4, "DOH")


def test_far_pins_are_bridged_along_the_edges_only(world):
    sign(world, pattern({n: {} for n in range(30)}, *networks.line(30)), directed=True)
    pins = {"a": {"pin": 2}, "b": {"pin": "25"}}
    (hit,) = world.ask("mage", pattern(pins, ("a", "b"))).hits
    assert hit.paths == [[str(node) for node in range(2, 26)]]
    backwards = world.ask("mage", pattern(pins, ("b", "a")))
    assert not backwards.hits
    assert "can be joined" in backwards.reason


@pytest.mark.parametrize("pin", ["", "b", "zz"])
def test_an_absent_pin_is_proved_absent(world, pin):
    sign(world, pattern({"a": {}, "c": {}}, ("a", "c")))
    answer = world.ask("mage", pattern({"x": {"pin": pin}, "y": {}}, ("x", "y")))
    assert (answer.hits, answer.reason) == ([], f"the network has no node {pin!r}")


def test_only_a_to_z_change_case_for_a_hint(world):
    """Other letters would make the leaves of a proof depend on Python's version."""
    sign(world, pattern({"ÉCOLE": {}, "École": {}}))
    hinted, plain = (world.ask("mage", pattern({"x": {"pin": pin}})) for pin in ("ÉCole", "école"))
    assert hinted.reason == "the network has no node 'ÉCole' (did you mean 'ÉCOLE'?)"
    assert plain.reason == "the network has no node 'école'"


@pytest.mark.parametrize("directed", [False, True])
def test_directions_that_the_network_lacks_are_reported(world, directed):
    sign(world, pattern({"a": {}, "b": {}}, ("a", "b")), directed=directed)
    query = pattern({"x": {"pin": "b"}, "y": {}}, ("x", "y")) | {"directed": True}
    answer = world.ask("mage", query, mode="all")
    assert len(answer.hits) == (0 if directed else 1)
    assert answer.ignored == ([] if directed else ["edge directions: the network is undirected"])


def test_a_match_with_nothing_in_common_is_no_hit(world):
    sign(world, pattern({"a": {"land": "is"}}))
    answer = world.ask("mage", pattern({"x": {"land": "np"}}))
    assert not answer.hits
    assert "no node or edge with the values" in answer.reason


def test_the_example_has_exact_and_near_matches(world):
    edges, _, nodes = EXAMPLE.sample.write(world.folder)
    world.build_files([edges], "network", nodes=world.folder / nodes)
    hits = world.ask("mage", EXAMPLE.query, **EXAMPLE.options).hits
    assert hits[0].score == 1 > hits[-1].score
    (body,) = warm_up(world.prover())
    assert world.ask("mage", **body).hits


@pytest.mark.parametrize("helper", ["the provider's search", "the replay"])
def test_the_one_good_bridge_among_many_is_found(world, monkeypatch, helper):
    nodes = {node: {"land": "np" if node == 41 else "qa"} for node in range(42)}
    sign(world, pattern(nodes, *((0, stop) for stop in range(1, 41)), (33, 41)), directed=True)
    if helper == "the replay":
        monkeypatch.setattr(NetworkSearch, "mappings", lambda search: [])
    else:
        monkeypatch.setattr(ReplayedSearch, "from_seeds", lambda search: [])
    (hit,) = world.ask(
        "mage", pattern({"a": {"pin": 0}, "b": {"land": "np"}}, ("a", "b")), top=1
    ).hits
    assert hit.paths == [["0", "33", "41"]]
