"""Verified answers against brute force."""

import json
import random

import pytest

from graphseal_client.examples.interlace import EXAMPLE
from graphseal_common.errors import LimitError
from graphseal_common.families.interlace.tree import dense_records
from graphseal_provider.families.interlace.prove import warm_up
from tests.interlace.oracle import (
    check_answer,
    graph,
    named,
    random_hierarchy,
    random_piece,
)
from tests.support.world import SHARED, World, needs_shared

BOTH_WAYS = pytest.mark.parametrize("find", ["supergraphs", "subgraphs"])
SHAPES = {
    "two labels": {},
    "one label": {"labels": "a", "links": "a", "depth": 2, "width": 5},
    "many labels": {"labels": [f"é{n}" for n in range(200)], "links": "stuvwxyz", "width": 6},
    "deep": {"depth": 6, "width": 3},
    "flat and dense": {"depth": 1, "width": 7, "labels": "aab", "links": "x", "density": 0.6},
}


@pytest.mark.parametrize("shape", SHAPES)
def test_agrees_with_brute_force_through_additions_and_removals(tmp_path, shape):
    chance = random.Random(shape)
    wholes = [random_hierarchy(chance, **SHAPES[shape]) for _ in range(70)]
    records = named([*wholes, *wholes[:5], *(random_piece(chance, each) for each in wholes[:40])])
    removed = {record["id"] for record in chance.sample(records, 15)}
    world = World(tmp_path).build(records[:80], "hierarchies", 50).add(records[80:]).remove(removed)
    live = [record for record in records if record["id"] not in removed]
    queries = [*wholes[:12], *(random_piece(chance, each) for each in wholes[:12])]
    for find in "supergraphs", "subgraphs":
        assert sum(check_answer(world, live, query, find) for query in queries) >= 20


def test_contents_must_sit_directly_inside_the_image(tmp_path):
    records = named(
        [
            graph("a", n0=graph("b")),
            graph("c", n0=graph("a", n0=graph("bc"))),
            graph("a", n0=graph("c", n0=graph("b"))),
            graph("ac", n1=graph("b")),
        ]
    )
    hits = World(tmp_path).build(records, "hierarchies").ask("interlace", records[0]).hits
    assert [hit.id for hit in hits] == ["h0", "h1"]
    assert hits[1].mapping == {"n0": "n0/n0", "n0/n0": "n0/n0/n0"}


def test_fragments_that_lie_in_a_molecule(tmp_path):
    path = tmp_path / "fragments.smi"
    path.write_text("c1ccccc1 benzene\nC(=O)O acid\nCN amine\nc1ccncc1 pyridine\nO oxygen\n")
    world = World(tmp_path).build_files([path], "molecules", interlace=True)
    hits = world.ask("interlace", "CC(=O)Oc1ccccc1C(=O)O", find="subgraphs").hits
    assert [hit.id for hit in hits] == ["acid", "oxygen", "benzene"]
    assert set(hits[2].mapping.values()) == set("456789")
    assert [hit.id for hit in world.ask("interlace", "N").hits] == ["amine", "pyridine"]


def test_flat_graphs_are_indexed_only_on_request(tmp_path):
    records = named([graph("ab", [(0, 1, "x")])])
    assert "interlace" not in World(tmp_path / "no").build(records).sealed.manifest.queries
    world = World(tmp_path / "yes").build(records, interlace=True)
    assert check_answer(world, records, graph("b"), "supergraphs") == 1
    around = {"nodes": [{"id": "outer", "label": "c", "contains": records[0]}], "edges": []}
    assert check_answer(world, records, around, "subgraphs") == 1


def test_dense_records_are_filed_without_wedges_and_still_found(tmp_path, monkeypatch):
    monkeypatch.setattr("graphseal_owner.families.interlace.tree.WEDGES_PER_ROW", 0.7)
    chance = random.Random(4)
    records = named(random_hierarchy(chance, 2, 6, "abc", density=0.6) for _ in range(120))
    world = World(tmp_path).build(records, "hierarchies", 60)
    for segment in world.prover().segments:
        assert 10 < len(dense_records(segment.info, segment.list)) < 50
    for query in *records[:10], *(random_piece(chance, each) for each in records[:10]):
        assert check_answer(world, records, query, "supergraphs") >= 1
        check_answer(world, records, query, "subgraphs")


def test_wide_levels_without_edges_need_no_search(tmp_path):
    def level(rich, poor):
        contents = {f"n{n}": graph("bc" if n < rich else "b") for n in range(rich + poor)}
        return graph("a" * (rich + poor), **contents)

    decoy = graph("zz", n0=level(149, 151), n1=level(1, 0))
    world = World(tmp_path).build(named([level(150, 150), decoy]), "hierarchies")
    assert [hit.id for hit in world.ask("interlace", level(150, 100)).hits] == ["h0"]


def test_a_hopeless_search_stops_at_the_budget(tmp_path):
    triangles = [(a + t, b + t, "x") for t in range(0, 60, 3) for a, b in [(0, 1), (1, 2), (0, 2)]]
    world = World(tmp_path).build(named([graph("a" * 60, triangles)]), "hierarchies")
    pairs = graph("a" * 42, [(n, n + 1, "x") for n in range(0, 42, 2)])
    with pytest.raises(LimitError, match="more specific query"):
        world.prove(world.request("interlace", pairs), steps=2_000_000)


def test_a_dataset_with_nothing_left_answers_nothing(tmp_path):
    world = World(tmp_path).build(named([graph("a")]), "hierarchies")
    assert [body["query"]["nodes"][0]["label"] for body in warm_up(world.prover())] == ["a", "a"]
    assert world.remove(["h0"]).ask("interlace", graph("a")).hits == []
    assert world.compact().ask("interlace", graph("a"), find="subgraphs").hits == []
    assert warm_up(world.prover()) == []


def test_the_example_has_a_few_hits(tmp_path):
    (path,) = EXAMPLE.sample.write(tmp_path)
    records = [json.loads(line) for line in (tmp_path / path).read_text().splitlines()]
    world = World(tmp_path).build(records, EXAMPLE.sample.kind)
    assert 3 <= check_answer(world, records, EXAMPLE.query, "supergraphs") <= 30


@needs_shared
def test_the_reference_answers(tmp_path):
    answers = json.loads((SHARED / "answers/interlace.json").read_text())
    world = World(tmp_path).build_files([SHARED / "answers" / answers["data"]], "hierarchies")
    for case in answers["cases"]:
        for find in "supergraphs", "subgraphs":
            hits = world.ask("interlace", case["query"], find=find).hits
            assert {hit.id for hit in hits} == set(case[find])
