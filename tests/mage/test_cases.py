"""Networks as analysts keep them, from their files to verified answers."""

from pathlib import Path

import pytest

import graphseal_owner as owner
from graphseal_client import verify_file
from graphseal_common.errors import InputError
from graphseal_common.formats import ReadOptions
from graphseal_owner.cli import app
from tests.mage.support import all_edges, all_nodes, pattern

CASES, READERS_CASES = Path(__file__).parent / "cases", Path(__file__).parents[1] / "formats/cases"
RATINGS, MOVIES = CASES / "ratings.csv", CASES / "movies.csv"
TYPES = {"source_type": "user", "target_type": "movie"}


def build(world, *files, kind="network", reading=None, strict=False, **settings):
    access = {"key": world.key, "store": world.store, "reading": ReadOptions(**reading or {})}
    owner.build(world.dataset, files, kind=kind, settings=settings, strict=strict, **access)
    return world


def written(world, name, text):
    (world.folder / name).write_text(text)
    return world.folder / name


def exact(world, **conditions):
    return world.ask("mage", pattern({"x": {}, "y": {}}, ("x", "y", conditions)), mode="all")


def test_all_the_conditions_of_an_edge_hold_on_one_row(world):
    build(world, CASES / "parallel.csv")
    none = exact(world, relation="friend", year={"min": 2015})
    assert (none.hits, none.complete, none.reason) == ([], True, "the network has no exact match")
    (hit,) = exact(world, year={"min": 2015}).hits
    assert hit.graph["edges"] == [
        {"source": "a", "target": "b", "relation": "colleague", "year": 2020}
    ]
    assert hit.summary()["edges"] == "a>b(relation=colleague, year=2020)"


def test_merged_rows_are_admitted_before_and_after_an_upgrade(world1):
    world1.build_files([CASES / "parallel.csv"], "network")
    ends = {"x": {}, "y": {}}
    for upgraded in (False, True):
        several = world1.ask(
            "mage", pattern(ends, ("x", "y", {"relation": "friend", "year": 2020}))
        )
        assert (several.hits[0].score, several.complete) == (1, upgraded)
        (note,) = several.ignored
        assert "query edge 'x' to 'y'" in note
        assert "rebuild" in note
        assert not world1.ask("mage", pattern(ends, ("x", "y", {"year": 2020}))).ignored
        if not upgraded:
            owner.upgrade(world1.dataset, key=world1.key, store=world1.store, jobs=1)


@pytest.mark.parametrize(
    ("name", "caveat"),
    [
        ("two_absent", "the network has no node 'none'"),
        ("unknown_value", "no node has role 'wizard'"),
        ("empty_range", "no node has age at least 900"),
    ],
)
def test_what_the_first_release_saved_of_a_mistyped_query_verifies(name, caveat):
    key = Path(__file__).parents[1] / "release/format-1/owner.pub"
    result = verify_file(CASES / "saved" / f"{name}.json", key, historical=True)
    assert caveat in result.caveats[-1]


def test_typed_ends_have_their_own_ids(world, caplog):
    # No column is named source, so only the settings show that this is a network.
    build(world, RATINGS, kind=None, nodes=MOVIES, **TYPES)
    assert all_nodes(world) == [
        {"id": "user:1", "type": "user"},
        {"id": "user:2", "type": "user"},
        {"id": "movie:1", "title": "Alpha", "type": "movie"},
        {"id": "movie:2", "title": "Beta", "type": "movie"},
    ]
    answer = world.ask("mage", pattern({"x": {"pin": 1}}))
    assert answer.reason == "the network has no node '1' (did you mean 'movie:1'?)"
    assert "does not list" not in caplog.text  # no table was meant to list the users
    build(world, RATINGS, nodes=written(world, "few.csv", "movieId\n1\n"), **TYPES)
    assert "few.csv does not list 1 of the nodes, such as 'movie:2'" in caplog.text


@pytest.mark.parametrize(
    ("header", "warned"),
    [
        ("userId,movieId", True),
        ("drug,disease", True),
        ("from_user,to_user", False),
        ("gene1,gene2", False),
        ("parent,child", False),
    ],
)
def test_untyped_ends_that_are_named_so_differently_get_a_warning(world, caplog, header, warned):
    edges = written(world, "edges.csv", RATINGS.read_text().replace("userId,movieId", header))
    build(world, edges, reading={"source_column": "1", "target_column": "2", "header_row": 1})
    assert len(all_nodes(world)) == 2
    assert ("pass --source-type" in caplog.text) == warned


def test_each_edge_table_may_have_its_types_and_a_node_table_may_state_its_own(world):
    genres = written(world, "genres.csv", "source,target\n1,1\n")
    people = written(world, "people.csv", "id,type\n2,critic\n")
    types = {"source_type": ["user", "movie"], "target_type": ["movie", "genre"]}
    with pytest.raises(
        InputError, match=r"people\.csv: .* TYPE=people\.csv, .* genre, movie, user"
    ):
        build(world, RATINGS, genres, nodes=[people], **types)
    build(world, RATINGS, genres, nodes=[f"user={people}", MOVIES], **types)
    assert {"id": "user:2", "type": "critic", "node_type": "user"} in all_nodes(world)
    assert {"source": "genre:1", "target": "movie:1"} in all_edges(world)


@pytest.mark.parametrize(
    ("file", "types", "message"),
    [
        (RATINGS, ["a", "b"], "--source-type is given 2 times"),
        (RATINGS, "a:b", "a type is one word"),
        (READERS_CASES / "tiny.net", "a", r"tiny\.net: .* are for edge tables"),
    ],
)
def test_types_that_cannot_apply_are_refused(world, file, types, message):
    with pytest.raises(InputError, match=message):
        build(world, file, source_type=types)


def test_both_node_tables_of_a_neo4j_import_are_read(world):
    owner.keygen(world.folder)
    tables = [
        part
        for name in ("people", "movies")
        for part in ("--nodes", READERS_CASES / f"neo_{name}.csv")
    ]
    flags = "--directed", "--key", world.folder / "owner.key", "--store", world.folder / "store"
    app(
        list(map(str, ["build", "data", READERS_CASES / "neo_rels.csv", *tables, *flags])),
        standalone_mode=False,
    )
    assert all_nodes(world)[:2] == [
        {"id": "m1", "label": "Movie", "title": "Alpha", "year": 1999},
        {"id": "p1", "born": 1970, "label": ["Director", "Person"], "name": "P1"},
    ]
    assert all_edges(world)[0] == {
        "source": "p1",
        "target": "m1",
        "role": "Hero",
        "type": "ACTED_IN",
    }
    assert "nodes" not in world.sealed.manifest.parameters


def test_the_id_spaces_of_neo4j_are_types(world):
    people = written(world, "a.csv", "id:ID(Person),name\n1,Ada\n")
    films = written(world, "b.csv", "id:ID(Film),name\n1,Alpha\n")
    edges = written(world, "c.csv", ":START_ID(Person),:END_ID(Film),:TYPE\n1,1,SAW\n")
    build(world, edges, nodes=[people, films], directed=True)
    assert all_edges(world) == [{"source": "Person:1", "target": "Film:1", "type": "SAW"}]
    assert [node["name"] for node in all_nodes(world)] == ["Alpha", "Ada"]


def test_tables_without_headers_lose_no_row(world):
    edges, nodes = (READERS_CASES / f"nohead_{name}.csv" for name in ("edges", "nodes"))
    build(world, edges, nodes=nodes, reading={"header_row": 0, "id_column": "1"})
    assert [node["column2"] for node in all_nodes(world)] == ["Alpha", "Beta", "Gamma"]


def test_rows_with_a_missing_end_are_named(world, caplog):
    path = written(world, "edges.csv", (READERS_CASES / "nullend.csv").read_text() + "A,B\n")
    assert all_edges(build(world, path)) == [{"source": "A", "target": "B"}]
    assert world.sealed.manifest.left_out == 2
    assert "line 2: the target is missing" in caplog.text
    with pytest.raises(InputError, match="line 2: the target is missing"):
        build(world, path, strict=True)


@pytest.mark.parametrize(
    ("name", "nodes", "edges"), [("path.mtx", 4, 2), ("tiny.net", 3, 2), ("tiny.cyjs", 2, 1)]
)
def test_other_tools_files_are_networks(world, name, nodes, edges):
    build(world, READERS_CASES / name)
    assert (len(all_nodes(world)), len(exact(world).hits)) == (nodes, edges)


def test_infinity_is_a_number(world):
    assert exact(build(world, READERS_CASES / "inf.graphml"), w={"min": 5}).hits
    build(world, written(world, "edges.csv", "source,target,w\na,b,Inf\nb,c,4.50\n"))
    assert [hit.graph["edges"][0]["w"] for hit in exact(world, w={"min": 4}).hits] == ["Inf", 4.5]
