"""Honest answers, against enumeration of every pattern."""

import json
import pickle
import random
from math import sqrt

import pytest
from rdkit import Chem

from graphseal_client.verify.verifier import Limits
from graphseal_common.errors import Check, InputError, LimitError
from graphseal_common.families.corgi.counts import PATTERN_COUNTS
from graphseal_common.trust.budget import Budget
from graphseal_provider.families.corgi import search
from graphseal_provider.prover import Prover
from graphseal_provider.reply import answer
from tests.columns.oracle import random_cells, random_where
from tests.corgi.oracle import chain, correlations, node_link, parts, random_graph, ranked, shape
from tests.support.refusals import refused
from tests.support.world import SHARED, World, needs_shared


def check(world, graphs, query, top, max_edges, novel=False, mode="exact", **options):
    options |= {"top": top, "max_edges": max_edges, "novel": novel, "mode": mode}
    result, distinct = world.ask("corgi", query, **options), options.get("distinct")
    support, findings = correlations(graphs, query, max_edges, novel, options.get("where"))
    shapes = [shape(*parts(hit.pattern)) for hit in result.hits]
    assert result.extras == {"query_support": support}
    assert result.guarantee == ("exact" if mode == "exact" else "sound")
    assert len(shapes) <= top
    assert bool(result.reason) == (not shapes)
    for hit, found in zip(result.hits, map(findings.get, shapes), strict=True):
        assert (hit.phi, hit.support, hit.joint_support) == (sqrt(found.strength), *found[1:3])
    assert shapes == ranked({each: findings[each] for each in shapes}, distinct)
    open_ties = mode == "exact" and world.format == 1 and not distinct and len(shapes) == top
    assert bool(result.caveats) == open_ties
    expected = ranked(findings, distinct)[:top]
    if open_ties:
        assert [findings[each][0] for each in shapes] == [findings[each][0] for each in expected]
    elif mode == "exact":
        assert shapes == expected
    return result


@pytest.mark.parametrize("seed", range(12))
def test_random_collections_agree_with_enumeration(tmp_path, monkeypatch, seed):
    chance = random.Random(seed)
    monkeypatch.setattr(search, "_EARLY_PATTERNS", chance.choice([4, 2048]))
    style = {"labels": ["AAB", "A", "AB-"][seed % 3], "edge_labels": ["--=", "-"][seed % 2]}
    graphs = [
        random_graph(f"g{n}", chance, **style) | {"attributes": random_cells(chance)}
        for n in range(chance.randint(30, 130))
    ]
    settings = {"counted_support": chance.choice([1, 2, 3, 128]), "view_pairs": 1}
    world = World(tmp_path, format=1 if seed % 4 == 3 else 2)
    world.build(graphs[9:], "graphs", chance.choice([26, 45, 1000]), **settings).add(graphs[:9])
    removed = {graph["id"] for graph in chance.sample(graphs, chance.choice([0, 5, 25]))}
    world.remove(sorted(removed))
    graphs = [graph for graph in graphs if graph["id"] not in removed]
    for turn in range(8):
        query = random_graph("q", chance, 4, density=0.7, **style)
        query = chance.choice(graphs) if turn % 4 == 0 else query
        where = random_where(chance) if world.format > 1 and turn % 3 == 1 else None
        query = None if where and turn > 1 else query
        novel = bool(query) and chance.random() < 0.3
        options = chance.choice([1, 3, 10, 500]), chance.choice([1, 3, 4]), novel
        for distinct in (False, True):
            check(world, graphs, query, *options, where=where, distinct=distinct)
        check(world, graphs, query, *options, mode="views", where=where, distinct=turn % 2 == 0)


@pytest.mark.parametrize("mode", ["exact", "views"])
def test_segments_may_be_searched_in_other_processes(tmp_path, mode):
    def elsewhere(function, segments):
        for segment in segments:
            task, copy = pickle.loads(pickle.dumps((function, segment)))
            yield pickle.loads(pickle.dumps(task(copy)))

    chance = random.Random(0)
    graphs = [random_graph(f"g{n}", chance) for n in range(90)]
    world = World(tmp_path).build(graphs, "graphs", 40, counted_support=2).remove(["g3"])
    request = world.request("corgi", chain("q", "ABA"), top=20, max_edges=4, mode=mode)
    proof = answer(Prover(world.store, world.sealed, Budget(), elsewhere), request).proof
    assert proof == world.prove(request)
    assert len(world.verify(proof, request).hits) == 20


def test_records_that_no_fragment_list_covers_are_counted(tmp_path):
    dense = node_link("dense", "A" * 14, [(u, v, "-") for v in range(14) for u in range(v)])
    graphs = [dense, chain("one", "QAAA"), *(chain(f"g{n}", "BC") for n in range(80))]
    world = World(tmp_path).build(graphs)
    assert world.sealed.manifest.segments[0].facts["unlisted"]
    assert [hit.support for hit in check(world, graphs, chain("q", "Q"), 9, 2).hits] == [1, 1, 2, 2]


def test_large_records_with_many_labels(tmp_path):
    labels = [f"é{n}" for n in range(700)]
    graphs = [chain("all", labels), chain("head", labels[:650]), chain("tail", labels[640:])]
    check(World(tmp_path).build(graphs), graphs, chain("q", labels[645:655]), 60, 1)


def test_a_record_that_was_removed_and_added_again_counts_once(tmp_path):
    first, again = [chain("a", "ABC"), chain("b", "BC"), chain("c", "DD")], [chain("d", "ABC")]
    world = World(tmp_path).build(first).add(again).remove(["d"]).add(again)
    assert check(world, first + again, chain("q", "A"), 5, 3).hits[0].support == 2


@pytest.mark.parametrize(
    ("query", "options", "support", "reason"),
    [
        ("Z", {}, 0, "no record holds the query"),
        ("A", {}, 3, "every record holds the query"),
        ("AB", {"novel": True}, 1, "no pattern that the options allow"),
        ("AB", {"novel": True, "mode": "views"}, 1, "the provider's views gave no pattern"),
    ],
)
def test_an_empty_answer_says_why(tmp_path, query, options, support, reason):
    world = World(tmp_path).build([chain("a", "AB"), chain("b", "AC"), chain("c", "A")])
    result = world.ask("corgi", chain("q", query), **options)
    assert (result.hits, result.extras["query_support"]) == ([], support)
    assert result.reason.startswith(reason)


def test_a_dataset_with_no_segments_holds_no_query(tmp_path):
    world = World(tmp_path).build([chain("a", "AB")]).remove(["a"]).compact()
    assert world.ask("corgi", chain("q", "A")).reason.startswith("no record holds")


def test_too_much_work_names_the_options_to_lower(tmp_path):
    star = node_link("star", "HAAAAAAAA", [(0, leaf, "-") for leaf in range(1, 9)])
    world = World(tmp_path).build([star, chain("other", "AA")])
    request = world.request("corgi", chain("q", "H"))
    with pytest.raises(LimitError, match="lower max_edges or top"):
        world.prove(request, steps=500_000)
    world.prove(world.request("corgi", chain("q", "H"), max_edges=3), steps=500_000)
    with refused(Check.LIMITS, "lower max_edges or top"):
        world.verify(world.prove(request), request, limits=Limits(max_steps=500_000))


@pytest.mark.parametrize(
    "options", [{"top": 0}, {"top": 10**6}, {"max_edges": 0}, {"max_edges": 31}, {"mode": "fast"}]
)
def test_options_out_of_range_are_bad_input(tmp_path, options):
    with pytest.raises(InputError, match=next(iter(options))):
        World(tmp_path).request("corgi", "CC", **options)


def test_the_index_can_be_left_out(tmp_path):
    world = World(tmp_path).build([chain("a", "AB")], corgi=False)
    with pytest.raises(InputError, match="not indexed for corgi"):
        world.ask("corgi", chain("q", "A"))


def test_the_smarts_of_a_hit_matches_as_many_molecules_as_its_support(tmp_path):
    smiles = ["c1ccccc1C(=O)O", "CC(=O)O", "c1ccncc1C#N", "OC(=O)c1ccco1", "CCO", "C1CC1N", "CC=O"]
    (tmp_path / "some.smi").write_text("\n".join([*smiles, "N->[Pt](Cl)OC(C)=O", "*CC(=O)O"]))
    molecules = list(map(Chem.MolFromSmiles, (tmp_path / "some.smi").read_text().split()))
    world = World(tmp_path).build_files([tmp_path / "some.smi"], "molecules")
    hits = world.ask("corgi", "C(=O)O", top=1000).hits
    assert any("#78" in hit.smarts and "#7]" in hit.smarts for hit in hits)
    assert any("[#0]" in hit.smarts for hit in hits)
    for hit in hits:
        pattern = Chem.MolFromSmarts(hit.smarts)
        assert sum(molecule.HasSubstructMatch(pattern) for molecule in molecules) == hit.support
        assert hit.summary()["pattern"] == hit.smarts
        assert json.loads(json.dumps(hit.as_json())) == hit.as_json()


def test_a_pattern_of_graphs_is_shown_by_its_edges(tmp_path):
    world = World(tmp_path).build([chain("a", "AB"), chain("b", "C")])
    (hit,) = world.ask("corgi", chain("q", "A")).hits
    assert (hit.smarts, hit.summary()["pattern"]) == (None, "B(0)-[-]-A(1)")


@needs_shared
@pytest.mark.parametrize("data", ["molecules/Compound_422", "molecules/AIDO_1-20_10k.igraph"])
def test_public_data_has_the_known_answers(tmp_path, data):
    cases = json.loads((SHARED / "answers/corgi.json").read_text())["cases"]
    world = World(tmp_path).build_files([SHARED / "data" / data], "graphs", 8000)
    assert (PATTERN_COUNTS in world.sealed.manifest.segments[0].lists) == ("AIDO" in data)
    for case in [case for case in cases if case["data"] == data]:
        result = world.ask("corgi", case["query"], top=case["top"], max_edges=case["max_edges"])
        assert result.extras["query_support"] == case["query_support"]
        assert [hit.phi for hit in result.hits] == pytest.approx(case["phi"], abs=1e-9)
