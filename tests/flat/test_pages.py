"""The fixed order, pages, `max_extra` and `where` agree with brute force."""

from random import Random

import numpy as np
import pytest

from graphseal_common.errors import InputError, LimitError
from graphseal_common.families.flat import filters
from graphseal_common.families.pages import TIES_CAVEAT
from graphseal_common.trust import wire
from graphseal_common.trust.records import id_of
from graphseal_provider.families.flat import planner as planning
from graphseal_provider.families.flat import search
from tests.flat import oracle
from tests.flat.oracle import graph, path, random_graph, send_every_list
from tests.support.world import World


@pytest.fixture(scope="module")
def collection(tmp_path_factory):
    """Three segments with removals, and each live record with its size, segment and position."""
    random = Random(5)
    graphs = [
        random_graph(random, random.randint(1, 7), random.choice([0.3, 0.6]), name=f"g{n}")
        | {"attributes": {"third": n % 3, "number": n}}
        for n in range(200)
    ]
    world = World(tmp_path_factory.mktemp("pages")).build(graphs, segment_records=80, fanout=2)
    world.remove(record["id"] for record in graphs[::9])
    places = {
        id_of(leaf): (segment.number, position)
        for segment in world.prover().segments
        for position, leaf in enumerate(segment.stored.leaves("records").each())
    }
    live = [record for at, record in enumerate(graphs) if at % 9]
    return world, [(record, (len(record["nodes"]), *places[record["id"]])) for record in live]


@pytest.fixture(params=[False, True], ids=["planned", "every-list-in-short-runs"])
def planner(request, monkeypatch):
    if request.param:
        send_every_list(monkeypatch)
        monkeypatch.setattr(search, "_SHORTEST_RUN", 3)
        monkeypatch.setattr(search, "_CANDIDATES_PER_HIT", 0)
        monkeypatch.setattr(search, "NODE_WORTH", 1)
        monkeypatch.setattr(planning, "_PATIENCE", -20)
        monkeypatch.setattr(filters, "_MOST_WORDS", 1)


def paged(world, method, query, top, **options):
    """The ids of every page in turn. Each page but the last is full."""
    ids, after = [], None
    while True:
        page = world.ask(method, query, top=top, after=after, **options)
        ids += [hit.id for hit in page.hits]
        assert page.complete == (after is None and page.next is None)
        assert (page.next is not None) == (len(page.hits) == top)
        assert not page.caveats
        if (after := page.next) is None:
            return ids


CONDITIONS = [
    (None, lambda columns: True),
    ({"third": 1}, lambda columns: columns["third"] == 1),
    ({"number": {"min": 7, "max": 190}}, lambda columns: 7 <= columns["number"] <= 190),
]


@pytest.mark.parametrize("seed", range(6))
def test_pages_of_similar(collection, planner, seed):
    world, records = collection
    random = Random(seed)
    query = random_graph(random, size := random.randint(3, 5), 0.5)
    allowed, extra = 1 + seed % 2, [None, 2, 0][seed // 2]
    where, meets = CONDITIONS[seed % 3]
    expected = sorted(
        (missing, *place, record["id"])
        for record, place in records
        if meets(record["attributes"]) and (missing := oracle.missing(record, query)) <= allowed
        if extra is None or place[0] - (size - missing) <= extra
    )
    assert expected
    options = {"max_missing": allowed, "max_extra": extra, "where": where}
    for top, plan in ((1 + len(expected) // 9, "auto"), (11, "gmtree")):
        ids = paged(world, "similar", query, top, plan=plan, **options)
        assert ids == [rank[-1] for rank in expected]
    released = sorted(expected, key=lambda rank: (rank[0], len(rank[-1]), rank[-1]))
    hits = world.ask("similar", query, **options).hits
    assert [(hit.missing, hit.id) for hit in hits] == [(rank[0], rank[-1]) for rank in released]


@pytest.mark.parametrize("seed", range(6))
def test_pages_of_substructure(collection, planner, seed):
    world, records = collection
    query = random_graph(Random(seed), size := 2 + seed % 3, 0.5)
    extra, (where, meets) = [None, 3][seed % 2], CONDITIONS[seed % 3]
    expected = sorted(
        (*place, record["id"])
        for record, place in records
        if meets(record["attributes"]) and oracle.contains(record, query)
        if extra is None or place[0] - size <= extra
    )
    ids = paged(world, "substructure", query, 4, max_extra=extra, where=where)
    assert ids == [rank[-1] for rank in expected]


def test_the_page_size_may_change_and_the_rest_comes_without_top(collection):
    world, query = collection[0], path("ab")
    query["edges"][0]["label"] = "x"
    every = [hit.id for hit in world.ask("substructure", query, top=10**30).hits]
    first = world.ask("substructure", query, top=3)
    second = world.ask("substructure", query, top=5, after=first.next)
    rest = world.ask("substructure", query, after=second.next)
    assert [hit.id for hit in (*first.hits, *second.hits)] == every[:8]
    assert {hit.id for hit in rest.hits} == set(every[8:])
    assert (rest.next, rest.complete) == (None, False)


def test_a_cursor_serves_one_question_and_one_version(tmp_path):
    world = World(tmp_path).build([path("ab", f"p{n}") for n in range(4)])
    after = world.ask("substructure", path("ab"), top=1).next
    for method, query, options, message in (
        ("substructure", path("a"), {"after": after}, "from another query"),
        ("substructure", path("ab"), {"after": after, "max_extra": 1}, "from another query"),
        ("similar", path("ab"), {"after": after}, "from another query"),
        ("substructure", path("ab"), {"after": after + "x"}, "not a cursor"),
    ):
        with pytest.raises(InputError, match=message):
            world.ask(method, query, **options)
    far = after.rsplit(".", 1)[0] + ".0-99999-99999-999999999999"
    assert world.ask("substructure", path("ab"), after=far).hits == []
    with pytest.raises(InputError, match=r"from version 1 of dataset 'data', which is now at .* 2"):
        world.remove(["p3"]).ask("substructure", path("ab"), after=after)


def test_the_query_itself_and_its_closest_analogues_come_first(tmp_path, request):
    world = World(tmp_path).build_files([request.path.parent / "ties.smi"], "molecules")
    hits = world.ask("similar", "Oc1ccccc1", top=3).hits
    assert [hit.id for hit in hits] == ["phenol", "alkylphenol1", "alkylphenol2"]


def test_format_1_says_who_chose_among_ties_and_names_the_upgrade(tmp_path):
    world = World(tmp_path, format=1).build([path("ab", f"p{n}") for n in range(4)])
    cut, whole = (world.ask("substructure", path("ab"), top=top) for top in (2, 5))
    assert (cut.caveats, cut.complete, cut.next) == ([TIES_CAVEAT], False, None)
    assert (whole.caveats, whole.complete) == ([], True)
    for option, value in (("max_extra", 1), ("after", "v1"), ("where", {"a": 1})):
        with pytest.raises(InputError, match=f"{option} needs format 2.*graphseal-owner upgrade"):
            world.ask("similar", path("ab"), **{option: value})


@pytest.mark.parametrize("ids", [["10", "9", "b", "aa"], ["é", "zz", "a"], ["x" * 200, "y" * 30]])
def test_without_top_hits_are_listed_by_id(tmp_path, ids):
    world = World(tmp_path).build([path("ab"[: 2 - at % 2], name) for at, name in enumerate(ids)])
    hits = world.ask("substructure", graph("a")).hits
    assert [hit.id for hit in hits] == sorted(ids, key=lambda name: (len(name), name))


@pytest.mark.parametrize("format", [1, 2])
def test_the_provider_refuses_more_numbers_than_a_client_reads(tmp_path, monkeypatch, format):
    """At full scale this is 259,000 hits of a query of 64 vertices."""
    world = World(tmp_path, format=format).build([path("a" * 8, f"p{n}") for n in range(12)])
    monkeypatch.setattr(wire, "MAX_NUMBERS", 100)
    assert len(world.ask("similar", path("a" * 7)).hits) == 12  # 12 positions and 84 images
    with pytest.raises(LimitError, match="108 numbers in one place and the limit is 100"):
        world.prove(world.request("similar", path("a" * 8)))
    prover = world.prover()
    prover.hints.array(np.zeros(101, np.int64))
    with pytest.raises(LimitError, match="101 numbers"):
        prover.proof(world.request("similar", path("a")))
