"""Building a network from each sort of file."""

import json
from random import Random

import networkx as nx
import pytest

from graphseal_common.errors import InputError
from graphseal_owner.commands.build import build
from graphseal_owner.families.mage.interning import Interner, pack
from tests.mage.support import pattern

EDGE = pattern({"a": {"pin": "1"}, "b": {"pin": "2"}}, ("a", "b"))
WRITERS = {
    "graphml": nx.write_graphml,
    "gml": nx.write_gml,
    "gexf": nx.write_gexf,
    "json": lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph))),
}


def written(world, name, text):
    path = world.folder / name
    path.write_text(text, encoding="utf-8")
    return path


def edge_shown(world):
    return world.ask("mage", EDGE).hits[0].graph


def facts(world):
    return world.sealed.manifest.segments[0].facts["mage"]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("suffix", WRITERS)
def test_a_graph_file_keeps_its_direction_and_types(world, suffix, directed):
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from([(0, {"code": "10"}), (1, {"code": "11"}), (2, {"code": "12"})])
    graph.add_edge(1, 2, cost=2.5)
    WRITERS[suffix](graph, world.folder / f"net.{suffix}")
    shown = edge_shown(world.build_files([world.folder / f"net.{suffix}"], "network"))
    assert shown.get("directed", False) == directed
    assert [node["code"] for node in shown["nodes"]] == ["11", "12"]
    assert shown["edges"][0]["cost"] == 2.5


@pytest.mark.parametrize(("directed", "lines"), [(False, ["a", "b", "c"]), (True, ["a", "b"])])
def test_format_1_merges_parallel_edges_across_files(world1, directed, lines):
    world = world1
    files = [
        written(world, "one.csv", "source,target,line\n1,2,b | a\n2,1,c\n1,1,d\n"),
        written(world, "two.tsv", "from\tto\tline\tkm\n1\t2\ta\t4\n1\t2\t\t\n"),
    ]
    shown = edge_shown(world.build_files(files, "network", directed=directed))
    assert shown["edges"] == [{"source": "1", "target": "2", "km": 4, "line": lines}]
    assert facts(world)["edges"] == 2 + directed


def test_a_column_is_numeric_only_if_every_cell_is_a_plain_number(world):
    long = "0." + "1234567890" * 3
    text = f"id,zip,height,plane,digits\n1,007,1.50,320,{long}\n2,120,NA,73H,1\n"
    edges = written(world, "edges.csv", "source,target\n1,2\n")
    world.build_files([edges], "network", nodes=written(world, "nodes.csv", text))
    assert edge_shown(world)["nodes"] == [
        {"id": "1", "zip": "007", "height": 1.5, "plane": "320", "digits": long},
        {"id": "2", "zip": "120", "height": "NA", "plane": "73H", "digits": "1"},
    ]


def test_what_a_node_table_repeats_omits_or_misnames_is_kept_and_reported(world, caplog):
    nodes = written(world, "nodes.csv", "id,pin\n1,p\n1,q\n9,r\n")
    edges = written(world, "snap.txt", "# Directed graph\n# From\tTo\n1\t2\n2\t3\n")
    world.build_files([edges, nodes], "network", nodes=nodes)
    assert edge_shown(world)["nodes"] == [{"id": "1", "data_pin": ["p", "q"]}, {"id": "2"}]
    assert world.sealed.manifest.record_count == 4
    for words in ("an id repeats", "does not list 2 of", "'data_pin'", "calls itself directed"):
        assert words in caplog.text


def test_nested_values_are_kept_as_text(world):
    graph = pattern({1: {"at": {"x": 1}, "gone": None}, 2: {"at": [[1, 2], "b"]}}, (1, 2))
    nodes = edge_shown(world.build([graph], kind="network"))["nodes"]
    assert nodes == [{"id": "1", "at": '{"x": 1}'}, {"id": "2", "at": ["[1, 2]", "b"]}]


def test_more_attributes_than_sketches_and_walks_can_all_be_asked_for(world):
    nodes = {node: {f"a{at}": (node + at) % 7 for at in range(40)} for node in range(7)}
    world.build([pattern(nodes, (1, 2))], kind="network")
    for name in ("a0", "a39", "a9"):
        hits = world.ask("mage", pattern({"x": {name: nodes[3][name]}})).hits
        assert [hit.mapping for hit in hits] == [{"x": "3"}]


def test_the_bytes_do_not_depend_on_the_threads(world):
    rows = "".join(f"{n},{n * n % 211},{n % 5}\n" for n in range(900))
    path = written(world, "edges.csv", "source,target,w\n" + rows)
    for jobs in (1, 3):
        build(f"by{jobs}", [path], kind="network", key=world.key, store=world.store, jobs=jobs)
    one, three = (world.store.current(name).manifest.segments for name in ("by1", "by3"))
    assert one == three


def test_a_collection_is_not_a_network(world):
    with pytest.raises(InputError, match=r"graphs\.jsonl: a network's file holds one graph"):
        world.build([pattern({1: {}}), pattern({2: {}})], kind="network")


def test_a_broken_graph_is_named(world):
    with pytest.raises(InputError, match=r"graphs\.jsonl, line 1: .*there is no node '2'"):
        world.build([pattern({1: {}}, (1, 2))], kind="network")


def test_an_empty_table_is_refused(world):
    with pytest.raises(InputError, match=r"edges\.csv: "):
        world.build_files([written(world, "edges.csv", "source,target\n")], "network")


def test_files_that_disagree_on_direction_need_the_flag(world):
    graph = written(world, "a.json", json.dumps({"directed": True, **pattern({1: {}})}))
    files = [graph, written(world, "b.csv", "source,target\n1,2\n")]
    with pytest.raises(InputError, match=r"a\.json is directed and b\.csv is not"):
        world.build_files(files, "network")
    assert facts(world.build_files(files, "network", directed=True))["directed"]


def test_ids_are_numbered_as_a_dict_would_number_them():
    random, ids, expected = Random(4), Interner(), {}
    for size in (0, 1, 50, 3000, 7, 3000):
        batch = ["".join(random.choices("a\0ÿ", k=random.randrange(10))) for _ in range(size)]
        numbers = [expected.setdefault(text, len(expected)) for text in batch]
        assert ids.encode(pack(batch)).tolist() == numbers
    assert ids.take_texts() == list(expected)


def test_long_ids_with_one_hash_stay_apart():
    # The Thue-Morse word and its complement collide under any polynomial hash modulo 2**64.
    one, other = (
        "prefix:" + "".join(ab[n.bit_count() % 2] for n in range(2048)) for ab in ("ab", "ba")
    )
    assert Interner().encode(pack([one, other, one])).tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("cell", "shown"),
    [("1e-400", "1e-400"), ("1e-" + "9" * 30, "1e-" + "9" * 30), ("0e" + "9" * 30, 0), ("0.0", 0)],
)
def test_a_number_too_small_for_a_double_is_not_signed_as_zero(world, cell, shown):
    world.build_files([written(world, "edges.csv", f"source,target,p\n1,2,{cell}\n")], "network")
    assert edge_shown(world)["edges"][0]["p"] == shown


@pytest.mark.parametrize(
    "table", ["id,pin,data_pin\n1,p,q\n2,,\n", "id,data_pin,pin\n1,q,p\n2,,\n"]
)
def test_a_renamed_attribute_does_not_merge_with_another(world, caplog, table):
    edges = written(world, "edges.csv", "source,target\n1,2\n")
    world.build_files([edges], "network", nodes=written(world, "nodes.csv", table))
    assert edge_shown(world)["nodes"][0] == {"id": "1", "data_pin": "q", "data_data_pin": "p"}
    assert "'pin' is signed as 'data_data_pin'" in caplog.text
