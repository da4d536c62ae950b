"""similar and substructure agree with brute force."""

from itertools import combinations
from random import Random

import pytest

from graphseal_common.errors import InputError, LimitError
from graphseal_common.families.flat import demands
from graphseal_common.graphs.flat import MAX_VERTICES
from tests.flat import oracle
from tests.flat.oracle import graph, path, random_graph, send_every_list
from tests.support.world import World


@pytest.fixture(scope="module", params=[1, 2], ids=["format-1", "format-2"])
def collection(request, tmp_path_factory):
    """Three segments, with some records removed."""
    random = Random(request.param)
    graphs = [
        random_graph(random, random.randint(1, 8), random.choice([0.2, 0.4, 0.7]), name=f"g{n}")
        for n in range(70)
    ]
    world = World(tmp_path_factory.mktemp("flat"), format=request.param)
    world.build(graphs, segment_records=30, fanout=2)
    world.remove(record["id"] for record in graphs[::9])
    return world, [record for at, record in enumerate(graphs) if at % 9]


@pytest.fixture(params=[False, True], ids=["planned", "every-list"])
def planner(request, monkeypatch):
    """Lists seldom pay on so few records, so the filter is also tried with all that help."""
    if request.param:
        send_every_list(monkeypatch)


def query_for(seed):
    random = Random(seed)
    return random_graph(
        random, random.randint(1, 6), random.choice([0.2, 0.5]), "aaabbz"[: 5 + seed % 2]
    )


@pytest.mark.parametrize("seed", range(8))
def test_similar(collection, seed, monkeypatch):
    world, graphs = collection
    query = query_for(seed)
    truth = {record["id"]: oracle.missing(record, query) for record in graphs}
    if seed % 2:
        send_every_list(monkeypatch)
    monkeypatch.setattr(demands, "MAX_WAYS", 4 if seed % 3 else 2048)
    for allowed in range(len(query["nodes"]) + 1):
        expected = {name: lack for name, lack in truth.items() if lack <= allowed}
        for plan in ("auto", "gmtree"):
            hits = world.ask("similar", query, max_missing=allowed, plan=plan).hits
            assert {hit.id: hit.missing for hit in hits} == expected
            best = world.ask("similar", query, max_missing=allowed, plan=plan, top=7).hits
            assert [hit.missing for hit in best] == sorted(expected.values())[:7]
            assert all(hit.missing == truth[hit.id] for hit in best)
    assert all(oracle.mapping_holds(hit, query, induced=True) for hit in hits)
    assert all(len(hit.mapping) + hit.missing == len(query["nodes"]) for hit in hits)


@pytest.mark.parametrize("seed", range(12))
def test_substructure(collection, planner, seed):
    world, graphs = collection
    query = query_for(seed)
    expected = {record["id"] for record in graphs if oracle.contains(record, query)}
    hits = world.ask("substructure", query).hits
    assert sorted(hit.id for hit in hits) == sorted(expected)
    assert all(oracle.mapping_holds(hit, query, induced=False) for hit in hits)
    some = {hit.id for hit in world.ask("substructure", query, top=3).hits}
    assert some <= expected
    assert len(some) == min(3, len(expected))


def test_every_record_finds_itself(collection, planner):
    world, graphs = collection
    for record in graphs[:25]:
        hits = world.ask("similar", record, max_missing=0).hits
        assert record["id"] in [hit.id for hit in hits]


def test_the_largest_record_and_query(tmp_path):
    labels = Random(0).choices("abc", k=MAX_VERTICES)
    world = World(tmp_path).build([path(labels, "long"), path("abc", "short")])
    query = labels[-70:-6]
    (hit,) = world.ask("substructure", path(query)).hits
    assert list(hit.mapping.values()) == [str(MAX_VERTICES - 70 + at) for at in range(64)]
    query[5] = query[30] = query[31] = query[63] = "unknown"
    assert [hit.missing for hit in world.ask("similar", path(query), max_missing=5).hits] == [4]
    assert world.ask("similar", path(query), max_missing=3).hits == []
    with pytest.raises(InputError, match="129 vertices; 1 to 128"):
        world.request("similar", path("a" * 129))


@pytest.mark.parametrize(("format", "index"), [(1, "fragments"), (2, "postings")])
def test_a_record_with_too_many_fragments_is_never_filtered_out(tmp_path, format, index):
    clique = graph("a" * 14, list(combinations(range(14), 2)), "dense")
    world = World(tmp_path, format=format)
    world.build([clique, *(path("ab" * 8, f"p{n}") for n in range(100))])
    assert world.sealed.manifest.segments[0].facts["unlisted"]
    for query in (path("aaa"), clique):
        assert index in world.decoded(world.request("substructure", query)).parts[0].openings
        assert [hit.id for hit in world.ask("substructure", query).hits] == ["dense"]


def test_dense_collections_get_smaller_fragments(tmp_path):
    graphs = [random_graph(Random(n), 16, 0.9, name=f"g{n}") for n in range(3)]
    world = World(tmp_path).build(graphs)
    assert world.sealed.manifest.segments[0].facts["fragment_size"] < 6
    assert [hit.id for hit in world.ask("substructure", graphs[1]).hits] == ["g1"]


def test_many_loose_vertices_are_not_tried_in_every_order(tmp_path):
    world = World(tmp_path).build([path("a" * 22)])
    request = world.request("similar", graph("a" * 12), max_missing=1)
    assert [hit.missing for hit in world.verify(world.prove(request, 10**7), request).hits] == [1]


@pytest.mark.parametrize(
    ("threshold", "size", "allowed"), [(0.58, 50, 29), (0.25, 7, 1), (1, 3, 3)]
)
def test_threshold_is_exact(tmp_path, threshold, size, allowed):
    options = World(tmp_path).request("similar", "C", threshold=threshold).options
    assert options.allowed_missing(size) == allowed


@pytest.mark.parametrize(
    ("query", "options", "message"),
    [
        ("CC", {"max_missing": 1, "threshold": 0.5}, "not both"),
        ("CC", {"top": 0}, "top: "),
        ("CC", {"missing": 1}, "no such option"),
        (graph("a", [(0, 0)]), {}, "edge to itself"),
        (graph("ab", [(0, 1, "x"), (1, 0, "y")]), {}, "two edges that differ"),
        (graph([["a", "b"]]), {}, "label must be text"),
    ],
)
def test_bad_queries(tmp_path, query, options, message):
    with pytest.raises(InputError, match=message):
        World(tmp_path).request("similar", query, **options)


def test_a_query_over_budget_is_refused_with_advice(collection):
    world, _ = collection
    with pytest.raises(LimitError, match="more than 500 steps of work; lower max_missing"):
        world.prove(world.request("similar", path("aab"), max_missing=2), steps=500)


def test_records_keep_their_ids_and_fields(tmp_path):
    record = {
        "id": "é",
        "nodes": [{"id": "p", "label": "a", "mass": 3}, {"id": "q", "label": "b"}],
        "edges": [{"source": "q", "target": "p", "label": "-", "weight": 0.5}],
        "attributes": {"note": "kept"},
    }
    (hit,) = World(tmp_path).build([record]).ask("substructure", path("ba")).hits
    assert (hit.graph, hit.mapping) == (record, {"0": "q", "1": "p"})


def test_kekule_and_aromatic_smiles_give_the_same_hits(tmp_path):
    (tmp_path / "m.smi").write_text("C1=CC=CC=C1O phenol\nc1ccccc1 benzene\nC1CCCCC1 ring\n")
    world = World(tmp_path).build_files([tmp_path / "m.smi"], "molecules")
    for query in ("c1ccccc1", "C1=CC=CC=C1"):
        assert [hit.id for hit in world.ask("substructure", query).hits] == ["phenol", "benzene"]
