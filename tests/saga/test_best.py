"""`matches="best"`: against its plain twin, and as a biologist would read it."""

import json
import pickle
from pathlib import Path
from random import Random

import pytest

from graphseal_client.examples.saga import EXAMPLE
from graphseal_common.errors import LimitError
from graphseal_common.trust.budget import Budget
from graphseal_provider.prover import Prover
from graphseal_provider.reply import answer
from tests.saga.plain_best import Dataset, as_plain
from tests.saga.samples import CASES, chain, random_pathway
from tests.saga.test_definitions import CHOICES
from tests.support.world import World


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    folder = tmp_path_factory.mktemp("signalling")
    pathways, _, groups = EXAMPLE.sample.write(folder)
    return World(folder).build_files([Path(pathways)], "pathways", groups=Path(groups))


@pytest.mark.parametrize("seed", range(25))
def test_random_pathways_agree_with_the_plain_twin(tmp_path, seed):
    random = Random(seed)
    k, dmax = random.choice([2, 3, 3, 4]), random.choice([1, 2, 3, 3])
    graphs = [random_pathway(random, str(n), random.randint(1, 10)) for n in range(5, 17)]
    graphs += [graph | {"id": f"copy of {graph['id']}"} for graph in graphs[:3]]
    world = World(tmp_path).build(graphs, "pathways", 6, saga_k=k, saga_dmax=dmax)
    removed = {graph["id"] for graph in random.sample(graphs, 2)}
    world.remove(removed)
    twin = Dataset([graph for graph in graphs if graph["id"] not in removed], k=k, dmax=dmax)
    for _ in range(6):
        query = random_pathway(random, "query", random.randint(1, 8))
        if random.random() < 0.3:
            random.choice(query["nodes"])["gap_cost"] = random.choice([0, 1.5, 40])
        options = {name: random.choice(values) for name, values in CHOICES.items()}
        result = world.ask("saga", query, **options)
        assert as_plain(result.hits) == twin.search(query, **options)
        assert (result.reason is None) == bool(result.hits)


def test_a_hit_shows_names_parts_and_gaps(world):
    result = world.ask("saga", EXAMPLE.query, **EXAMPLE.options)
    assert [hit.id for hit in result.hits] == ["egf", "ngf", "insulin", "fgf", "jnk"]
    assert (result.guarantee, list(result.ignored)) == ("replayed", ["MYC"])
    assert ["are in no pathway" in caveat for caveat in result.caveats] == [True]
    hit = result.hits[1]
    # SHC1 puts the receptor one hop further from its 3 near nodes, which have 4, 5 and 6.
    structure = 2 / 3 * (1 + 1 / 4 + 1 / 5 + 1 / 6)
    assert hit.structure_distance == pytest.approx(structure, abs=1e-5)
    assert (hit.mismatch_distance, hit.gap_distance) == (2, 3)
    assert hit.distance == pytest.approx(hit.structure_distance + 5, abs=1e-12)
    assert (hit.related, hit.unmatched, hit.p_value) == (["EGFR", "KRAS"], {"MYC": "MYC"}, None)
    assert hit.summary()["genes"] == "EGFR~NTRK1 GRB2 SOS1 KRAS~HRAS BRAF MAP2K1 MAPK1"
    assert hit.summary()["distance"] == 6.08
    assert json.loads(json.dumps(hit.as_json())) == hit.as_json()
    assert world.ask("saga", hit.graph, top=1).hits[0].distance == 0


@pytest.mark.parametrize("format", [1, 2])
def test_a_large_overlap_beats_a_small_perfect_one(tmp_path, format):
    world = World(tmp_path, format=format).build_files([CASES / "rank"], "pathways")
    hits = world.ask("saga", CASES / "rank_query.sif").hits
    assert [(hit.id, len(hit.mapping)) for hit in hits] == [
        ("all8_one_edge_missing", 8),
        ("only3", 3),
    ]


def test_of_two_copies_of_a_gene_the_one_in_place_comes_first(tmp_path):
    world = World(tmp_path).build([chain("twice", "C.2 y x C B A")], "pathways")
    hits = world.ask("saga", chain("query", "A B C"), per_graph=5).hits
    assert [hit.mapping for hit in hits] == [{"A": "A", "B": "B", "C": "C"}, {"C": "C.2"}]


def test_a_gene_is_dropped_where_it_costs_more_than_its_gap(tmp_path):
    world = World(tmp_path).build([chain("apart", "A B C", "D x")], "pathways")
    query = chain("query", "A B C D")
    assert len(world.ask("saga", query).hits[0].mapping) == 4
    [hit] = world.ask("saga", query, gap_cost=1.5).hits
    assert (hit.unmatched, hit.distance) == ({"D": "D"}, 1.5)
    assert len(world.ask("saga", query, gap_cost=1.5, max_gap_share=0).hits[0].mapping) == 4


def test_ties_go_to_the_smaller_pathway_and_then_by_id_however_they_are_stored(tmp_path):
    graphs = [chain("a", "A B x y"), chain("10", "A B x"), chain("9", "B x A"), chain("z", "A B")]
    for number, (stored, size) in enumerate([(graphs, 4), (graphs[::-1], 1)]):
        world = World(tmp_path / str(number)).build(stored, "pathways", size)
        for top in range(1, 5):
            hits = world.ask("saga", "A, B", top=top).hits
            assert [hit.id for hit in hits] == ["z", "9", "10", "a"][:top]


def test_segments_on_other_machines_give_the_same_proof(tmp_path):
    def copied(value):
        return pickle.loads(pickle.dumps(value))

    def elsewhere(function, segments):
        return [copied(copied(function)(copied(segment))) for segment in segments]

    graphs = [random_pathway(Random(n), str(n), 8) for n in range(9)]
    world = World(tmp_path).build(graphs, "pathways", 3)
    request = world.request("saga", graphs[4], top=4)
    proof = answer(Prover(world.store, world.sealed, Budget(), elsewhere), request).proof
    assert proof == world.prove(request)
    assert len(world.verify(proof, request).hits) == 4


def test_an_empty_answer_says_why(world):
    unknown = world.ask("saga", "X, Y")
    assert (unknown.hits, list(unknown.ignored)) == ([], ["X", "Y"])
    assert unknown.reason.startswith("no pathway has any of the query's genes")
    apart = world.ask("saga", "GRB2, LEF1", max_gap_share=0)
    assert (apart.hits, list(apart.ignored)) == ([], [])
    assert "max_gap_share" in apart.reason


def test_the_fragment_plan_is_reported_as_ignored(world):
    query = chain("query", "GRB2 SOS1 HRAS")
    usual, asked = world.ask("saga", query), world.ask("saga", query, plan="fragments")
    assert as_plain(asked.hits) == as_plain(usual.hits)
    assert [note.split(",")[0] for note in asked.ignored] == ['plan="fragments"']


def test_the_largest_costs_do_not_overflow(world):
    options = {"gap_cost": 1e6, "mismatch_cost": 999_999.999999, "structure_weight": 1000}
    hit = world.ask("saga", EXAMPLE.query, max_pair_dist=1e6, **options).hits[0]
    assert (hit.id, hit.distance) == ("egf", 2_999_999.999998)


def test_many_copies_of_a_gene_finish_or_are_refused_by_the_provider(tmp_path):
    query = chain("query", " ".join(f"A.{n}" for n in range(30)))
    tangle = [f"A.{n} A.{(n + step) % 30}" for n in range(30) for step in (1, 4)]
    world = World(tmp_path).build([chain("tangle", *tangle)], "pathways")
    assert len(world.ask("saga", query).hits[0].mapping) == 30
    with pytest.raises(LimitError, match="fewer copies of one gene"):
        world.prove(world.request("saga", query), steps=500_000)
