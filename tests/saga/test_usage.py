"""Maximal matches as a user meets them: group tables, empty answers, limits and bad input."""

import json
from pathlib import Path

import pytest

from graphseal_client.examples.saga import EXAMPLE
from graphseal_common.errors import InputError, LimitError
from graphseal_common.families.saga.layout import GENES
from graphseal_provider.families.saga.prove import warm_up
from tests.saga.samples import MaximalWorld, chain, write_kgml
from tests.support.world import World


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    folder = tmp_path_factory.mktemp("signalling")
    pathways, _, groups = EXAMPLE.sample.write(folder)
    return MaximalWorld(folder).build_files([Path(pathways)], "pathways", groups=Path(groups))


def write_genes(path, *genes):
    return write_kgml(path, *((gene, gene[4:].upper()) for gene in genes))


def test_a_hit_shows_names_parts_and_gaps(world):
    answer = world.ask("saga", EXAMPLE.query, **EXAMPLE.options)
    assert [hit.id for hit in answer.hits] == ["egf", "ngf", "insulin", "fgf", "il1"]
    hit = answer.hits[1]
    assert hit.title == "Nerve growth factor signalling"
    # SHC1 puts the receptor one hop further from each of the six other matched nodes.
    assert (hit.structure_distance, hit.mismatch_distance, hit.gap_distance) == (6, 2, 3)
    assert hit.distance == 11
    assert hit.genes["EGFR"] == {"query": "EGFR", "pathway": "NTRK1"}
    assert hit.unmatched == {"MYC": "MYC"}
    assert hit.summary()["genes"] == "EGFR~NTRK1 GRB2 SOS1 KRAS~HRAS BRAF MAP2K1 MAPK1"
    assert json.loads(json.dumps(hit.as_json())) == hit.as_json()
    assert world.ask("saga", hit.graph, top=1).hits[0].distance == 0


def test_the_signed_table_serves_queries_and_added_pathways(tmp_path):
    rows = (f"{species}:{gene}\tko:K0000{n}\n" for species in "abc" for n, gene in enumerate("pqr"))
    (tmp_path / "ko.txt").write_text("".join(f"sp{row}" for row in rows))
    first = write_genes(tmp_path / "first.xml", "spa:p", "spa:q", "spa:r", "any:own")
    world = MaximalWorld(tmp_path).build_files([first], "pathways", groups=tmp_path / "ko.txt")
    (tmp_path / "ko.txt").unlink()
    world.add_files([write_genes(tmp_path / "added.xml", "spb:p", "spb:q", "spb:r")])
    query = write_genes(tmp_path / "query.xml", "spc:p", "spc:q", "spc:r", "any:own")
    for _ in range(2):
        hits = world.ask("saga", query).hits
        assert [(hit.id, hit.distance) for hit in hits] == [("first", 0), ("added", 3)]
        assert GENES in world.decoded(world.request("saga", query)).parts[-1].openings
        world.compact()


@pytest.mark.parametrize("plan", ["groups", "fragments"])
@pytest.mark.parametrize("groups", [["K00844"], ["ko:K00844"], "ko:K00844|ko:K12407"])
def test_an_orthology_group_may_be_spelt_as_in_the_table(tmp_path, groups, plan):
    (tmp_path / "ko.txt").write_text("hsa:3098\tko:K00844\n")
    looked_up, stated, query = (chain(name, "HK1 B C") for name in ("looked up", "stated", "query"))
    looked_up["nodes"][0]["genes"] = ["hsa:3098"]
    stated["nodes"][0]["groups"] = ["ko:K00844"]
    query["nodes"][0]["groups"] = groups
    world = MaximalWorld(tmp_path).build(
        [looked_up, stated], "pathways", groups=tmp_path / "ko.txt"
    )
    hits = world.ask("saga", query, plan=plan).hits
    assert [(hit.id, hit.distance) for hit in hits] == [("stated", 0), ("looked up", 0)]


def test_groups_may_be_one_text_and_labels_may_be_missing(world):
    query = chain("query", "GRB2 SOS1 ras")
    del query["nodes"][0]["label"]
    query["nodes"][2]["groups"] = "Rho GTPase | Ras GTPase"
    assert world.ask("saga", query).hits[0].mapping == {
        "GRB2": "GRB2",
        "SOS1": "SOS1",
        "ras": "HRAS",
    }


@pytest.mark.parametrize(
    ("runs", "reason"),
    [
        (["X Y Z"], "the query shares no group with the dataset; its own include X, Y, Z"),
        (["X Y Z", "GRB2"], "the query, loose nodes aside, shares no group with the dataset"),
        (["GRB2 SOS1"], "no 3 nodes of the query are connected"),
        (["GRB2", "SOS1", "HRAS"], "no 3 nodes of the query are connected"),
        (["GRB2 LEF1 JUN"], "no pathway has a match"),
    ],
)
def test_an_empty_answer_says_why(world, runs, reason):
    answer = world.ask("saga", chain("query", *runs))
    assert not answer.hits
    assert answer.reason.startswith(reason)


def test_datasets_with_nothing_to_match(tmp_path):
    query = chain("query", "A B C")
    world = MaximalWorld(tmp_path).build(
        [chain("empty"), chain("loose", "A", "B", "C")], "pathways"
    )
    for plan in ("auto", "fragments"):
        assert world.ask("saga", query, plan=plan).reason.startswith("no pathway has a match")
    assert warm_up(world.prover()) == []
    assert not world.remove({"empty", "loose"}).compact().ask("saga", query).hits


def test_the_warm_up_finds_hits_in_every_way(world):
    bodies = warm_up(world.prover())
    assert [body.get("plan") for body in bodies] == [None, "groups", "fragments"]
    assert all(World(world.folder).ask("saga", **body).hits for body in bodies)


def test_a_query_over_its_budget_is_told_what_to_tighten(tmp_path):
    query = chain("query", " ".join(f"A.{n}" for n in range(14)))
    tangle = [f"A.{n} A.{(n + step) % 14}" for n in range(14) for step in (1, 4)]
    world = MaximalWorld(tmp_path).build([query], "pathways").add([chain("tangle", *tangle)])
    with pytest.raises(LimitError, match=r"'tangle' in too many ways, .* hit 2; lower top"):
        world.prove(world.request("saga", query), steps=2_000_000)
    # The advice works, although the hit that sets the limit is in another segment.
    request = world.request("saga", query, top=1)
    [hit] = world.verify(world.prove(request, steps=2_000_000), request).hits
    assert (hit.id, hit.distance) == ("query", 0)


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"groups": [["K1"]]}, 'a list of names as its "groups"'),
        ({"genes": {"a": 1}}, 'a list of names as its "genes"'),
        ({"gap_cost": -1}, 'as its "gap_cost"'),
        ({"gap_cost": "high"}, 'as its "gap_cost"'),
        ({"gap_cost": True}, 'as its "gap_cost"'),
        ({"label": ["A", "B"]}, "a label that is not text"),
        ({"contains": chain("inner", "X")}, "holds a graph"),
    ],
)
def test_bad_nodes_are_named(world, tmp_path, fields, fault):
    graph = chain("bad", "A B C")
    graph["nodes"][1] |= fields
    with pytest.raises(InputError, match=f"the query: node 'B' .*{fault}"):
        world.request("saga", graph)
    manifest = (
        MaximalWorld(tmp_path).build([graph, chain("good", "A B C")], "pathways").sealed.manifest
    )
    assert (manifest.record_count, manifest.left_out) == (1, 1)


def test_the_largest_costs_do_not_overflow(world):
    options = {"gap_cost": 1e6, "mismatch_cost": 999_999.999999, "structure_weight": 1000}
    hit = world.ask("saga", EXAMPLE.query, max_pair_dist=1e6, **options).hits[0]
    assert (hit.id, hit.distance) == ("egf", 2_999_999.999998)
