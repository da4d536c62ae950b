"""Verified answers against the plain implementation of the definitions."""

import pickle
from random import Random

import pytest

from graphseal_common.families.saga.group_filter import GroupFilter
from graphseal_common.families.saga.query import prepare_query
from graphseal_common.trust.budget import Budget
from graphseal_provider import prover as proving
from graphseal_provider.families.saga import search as provider_search
from graphseal_provider.reply import answer
from tests.saga import plain
from tests.saga.samples import MaximalWorld, chain, random_pathway

CHOICES = {
    "top": [1, 2, 4, 20],
    "per_graph": [1, 1, 2, 50],
    "max_pair_dist": [0, 0.3, 1, 3, 3, 10],
    "max_gap_share": [1, 1, 0.5, 0.3],
    "structure_weight": [1, 1, 0, 0.1, 2.5],
    "mismatch_cost": [1, 0, 0.7, 5],
    "gap_cost": [3, 3, 0, 0.2, 20],
}


def assert_agrees(answer, query, pathways, options):
    expected = plain.search(query, pathways, **options)
    assert [(hit.distance, hit.id) for hit in answer.hits] == [(float(d), i) for d, i in expected]
    assert answer.guarantee == "replayed"
    assert (answer.reason is None) == bool(expected)
    options = plain.DEFAULTS | options
    for pathway in pathways:
        hits = [hit for hit in answer.hits if hit.id == pathway.id]
        mappings = list(plain.matches(query, pathway, options)) if hits else []
        for hit in hits:
            mappings.remove(hit.mapping)  # so it is a match, and is not returned twice
            shown = hit.structure_distance, hit.mismatch_distance, hit.gap_distance
            assert shown == tuple(map(float, plain.parts(query, pathway, hit.mapping, options)))


def check_random_dataset(folder, seed):
    random = Random(seed)
    k, dmax = random.choice([2, 3, 3, 3, 4]), random.choice([1, 2, 3, 3])
    graphs = [random_pathway(random, str(n), random.randint(2, 8)) for n in range(5, 15)]
    world = MaximalWorld(folder).build(graphs, "pathways", 4, saga_k=k, saga_dmax=dmax)
    removed = {graph["id"] for graph in random.sample(graphs, 2)}
    world.remove(removed)
    pathways = [plain.Pathway(g, k=k, dmax=dmax) for g in graphs if g["id"] not in removed]
    for _ in range(4):
        query = random_pathway(random, "query", random.randint(3, 6))
        if random.random() < 0.3:
            random.choice(query["nodes"])["gap_cost"] = random.choice([0, 1.5, 40])
        options = {name: random.choice(values) for name, values in CHOICES.items()}
        answer = world.ask("saga", query, **options)
        assert_agrees(answer, plain.Pathway(query, k=k, dmax=dmax), pathways, options)
        for plan in ("groups", "fragments"):
            forced = world.ask("saga", query, plan=plan, **options)
            assert [hit.as_json() for hit in forced.hits] == [hit.as_json() for hit in answer.hits]


@pytest.mark.parametrize("seed", range(30))
def test_random_pathways(tmp_path, seed):
    check_random_dataset(tmp_path, seed)


@pytest.mark.parametrize("seed", range(30, 36))
def test_pathways_that_need_a_second_try(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(provider_search, "_FIRST_TRY_STEPS", 300)
    check_random_dataset(tmp_path, seed)


@pytest.mark.parametrize("plan", ["auto", "fragments"])
def test_segments_on_other_machines_give_the_same_proof(tmp_path, monkeypatch, plan):
    def copied(value):
        return pickle.loads(pickle.dumps(value))

    def elsewhere(function, segments):
        return [copied(copied(function)(copied(segment))) for segment in segments]

    monkeypatch.setattr(provider_search, "_FIRST_TRY_STEPS", 300)
    graphs = [random_pathway(Random(n), str(n), 8) for n in range(9)]
    world = MaximalWorld(tmp_path).build(graphs, "pathways", 3)
    request = world.request("saga", graphs[4], top=4, plan=plan)
    prover = proving.Prover(world.store, world.sealed, Budget(), elsewhere)
    proof = answer(prover, request).proof
    assert proof == world.prove(request)
    assert len(world.verify(proof, request).hits) == 4


@pytest.mark.parametrize("seed", range(4))
def test_no_bound_cuts_off_the_best_match(tmp_path, seed):
    """With the limit just above the best cost, a bound that is too high by one loses it."""
    random = Random(seed)
    graphs = [random_pathway(random, str(n), 7, "ABCDE") for n in range(12)]
    world = MaximalWorld(tmp_path).build(graphs, "pathways")
    graph, prover = random_pathway(random, "query", 6, "ABCDE"), world.prover()
    query = prepare_query(
        world.request("saga", graph), prover.manifest.parameters, None, prover.budget
    )
    candidates = GroupFilter(prover.segments[0], query)
    expected = plain.search(plain.Pathway(graph), map(plain.Pathway, graphs))
    assert expected
    for distance, name in expected:
        cost, matcher = distance - query.all_gaps, candidates.matcher(int(name))
        assert candidates.floors[int(name)] <= cost
        assert [match.cost for match in matcher.best(cost + 1, 1, prover.budget)] == [cost]
        assert not matcher.best(cost, 1, prover.budget)


@pytest.mark.parametrize("per_graph", [1, 3])
def test_interchangeable_copies_of_a_gene(tmp_path, per_graph):
    graphs = [
        chain("star", "H A.1", "H A.2", "H A.3", "H B"),
        chain("lopsided", "H A.1 B", "H A.2", "H A.3 A.4"),
    ]
    query = chain("query", "H A.1", "H A.2", "H A.3 B")
    query["nodes"][2]["gap_cost"] = 9  # A.1 and A.2 are wired alike, but are not twins
    answer = (
        MaximalWorld(tmp_path).build(graphs, "pathways").ask("saga", query, per_graph=per_graph)
    )
    pathways = [plain.Pathway(graph) for graph in graphs]
    assert_agrees(answer, plain.Pathway(query), pathways, {"per_graph": per_graph})


def test_distances_stop_at_eight_hops(tmp_path):
    far = chain("far", "A B C " + " ".join(f"x{n}" for n in range(9)) + " D E F")
    world = MaximalWorld(tmp_path).build([far], "pathways")
    [hit] = world.ask("saga", chain("apart", "A B C", "D E F")).hits
    assert (len(hit.mapping), hit.distance) == (6, 0)


def test_decimal_costs_are_decided_exactly(tmp_path):
    # In binary floating point 0.1 * 3 > 0.3, which would lose this hit.
    world = MaximalWorld(tmp_path).build([chain("long", "A B x y z C")], "pathways", saga_dmax=4)
    query = chain("short", "A B C")
    [hit] = world.ask("saga", query, structure_weight=0.1, max_pair_dist=0.3).hits
    assert hit.distance == 0.6
    assert not world.ask("saga", query, structure_weight=0.1, max_pair_dist=0.29).hits
