"""Neo4j's tables, Matrix Market, Pajek and Cytoscape JSON, against other programs' writers."""

import json
import random

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from graphseal_common.errors import InputError
from graphseal_common.formats import ReadOptions, infer_kind, plain_rows, text
from graphseal_common.formats.edge_tables import read_edge_table, read_node_table
from tests.formats.more_samples import NEO4J_NODES
from tests.formats.samples import CASES, SAMPLES, contents, links, node_columns, only_graph, save

BANNER = "%%MatrixMarket matrix coordinate"


def pairs(graph):
    return [(edge["source"], edge["target"]) for edge in graph["edges"]]


@pytest.mark.parametrize(
    ("name", "labels", "edges"),
    [
        ("path.mtx", [None] * 4, [("2", "1"), ("3", "2")]),
        ("tiny.net", ["a", "b", "c"], [("1", "2"), ("2", "3")]),
        ("tiny.cyjs", ["A", "B"], [("1", "2")]),
    ],
)
def test_networks_are_known_by_content(tmp_path, name, labels, edges):
    for path in CASES / name, save(tmp_path, "a.txt", (CASES / name).read_text()):
        graph = only_graph(path)
        assert [node.get("label") for node in graph["nodes"]] == labels
        assert (pairs(graph), graph.get("directed"), infer_kind([path])) == (edges, None, "network")


def test_an_infinite_value_keeps_its_spelling():
    assert only_graph(CASES / "inf.graphml")["edges"][0]["w"] == "INF"


def test_neo4j_names_types_and_labels():
    assert node_columns(CASES / "neo_people.csv") == {
        "id": ["p1", "p2"],
        "label": ["Person|Director", "Person"],
        "name": ["P1", "P2"],
        "born": ["1970", "1980"],
    }
    edge = {"source": "p1", "target": "m1", "type": "ACTED_IN", "role": "Hero"}
    assert only_graph(CASES / "neo_rels.csv")["edges"][0] == edge


def test_neo4j_id_spaces_keep_equal_ids_apart(tmp_path):
    edges = read_edge_table(save(tmp_path, "acted.csv"))
    nodes = read_node_table(save(tmp_path, "people.csv", NEO4J_NODES))
    assert (edges.source_space, edges.target_space, nodes.id_space) == ("P", "M", "P")
    edge = {"source": "P:1", "target": "M:1", "type": "ACTED", "roles": "Héro|Twin"}
    assert only_graph(tmp_path / "acted.csv")["edges"][0] == edge


def test_neo4j_ignored_columns_several_labels_and_clashing_names(tmp_path):
    content = (
        ':IGNORE,k:ID(G){label:All},:LABEL,:LABEL,label,code:string\nx,1,A;B;C;D,E,own,"1,234"'
    )
    assert node_columns(save(tmp_path, "a.csv", content)) == {
        "id": ["1"],
        "label": ["All|A|B|C|D|E"],
        "label_2": ["own"],
        "code": ["1,234"],
    }


@pytest.mark.parametrize(
    ("read", "name", "content", "cause"),
    [
        (contents, "people.csv", NEO4J_NODES, "pass them with --nodes"),
        (node_columns, "acted.csv", None, "relationships, not its nodes"),
        (node_columns, "a.csv", "a:ID,b:ID\n1,2\n", "ids of several columns"),
        (node_columns, "a_header.csv", "a:ID,b\n", "header with no rows"),
    ],
)
def test_neo4j_tables_that_are_refused(tmp_path, read, name, content, cause):
    with pytest.raises(InputError, match=cause):
        read(save(tmp_path, name, content))


def test_neo4j_in_lower_case_is_told_from_a_prefixed_column(tmp_path):
    typed = save(tmp_path, "a.csv", "k:id;mass:float\n1;2,5\n")
    assert node_columns(typed) == {"id": ["1"], "mass": ["2.5"]}
    prefixed = save(tmp_path, "b.csv", "id,hgnc:id\nEGFR,3236\n")
    assert node_columns(prefixed) == {"id": ["EGFR"], "hgnc:id": ["3236"]}


def test_a_pajek_label_that_needs_quotes_is_reported(tmp_path, caplog):
    only_graph(save(tmp_path, "stray.net", "*Vertices 1\n1 Ann Lee\n"))
    assert "quote labels that have spaces" in caplog.text


def test_a_table_said_to_have_no_header_is_a_network():
    assert infer_kind([CASES / "nohead_edges.csv"], ReadOptions(header_row=0)) == "network"


@pytest.mark.parametrize("column", ["1", "column1"])
def test_a_node_table_with_no_header(column):
    assert node_columns(CASES / "nohead_nodes.csv", header_row=0, id_column=column) == {
        "id": ["AAA", "BBB", "DDD"],
        "column2": ["Alpha", "Beta", "Gamma"],
        "column3": ["Peru", "Chile", "Peru"],
        "column4": ["10", "20", "30"],
    }


@pytest.mark.parametrize(
    ("header", "column"), [("id,land", "1"), ("code,land", "code"), ("code,land", None)]
)
def test_header_row_0_may_be_meant_for_the_edges_alone(tmp_path, header, column):
    path = save(tmp_path, "a.csv", f"{header}\nAAA,Peru\n")
    assert node_columns(path, header_row=0, id_column=column) == {"id": ["AAA"], "land": ["Peru"]}


def test_rows_with_a_missing_end_are_named(tmp_path, caplog):
    with pytest.raises(InputError, match=r"nullend\.csv, line 2: the target is missing"):
        contents(CASES / "nullend.csv")
    faults = []
    path = save(tmp_path, "gaps.csv", "source,target,w\nA,\\N,1\n,,2\nNA,é,\n#N/A,B,4\n")
    packed = list(read_edge_table(path, ReadOptions()).packed_chunks(faults.append))
    assert packed == [[b"NA\xff", "é".encode() + b"\xff", b"\xff"]]
    assert faults == [
        "gaps.csv, line 2: the target is missing",
        "gaps.csv, line 3: the source is missing",
        "gaps.csv, line 5: the source is missing",
    ]
    assert "'NA' is read as an id" in caplog.text


def streamed(method):
    """All that a way of streaming gives: the packed columns and the rows left out, or an error."""
    faults = []
    try:
        return [b"".join(parts) for parts in zip(*method(faults.append), strict=True)], faults
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("delimiter", [",", "\t", ";", " "])
def test_packed_chunks_hold_the_cells_of_chunks(tmp_path, monkeypatch, delimiter):
    monkeypatch.setattr(text, "_BLOCK_BYTES", 64)
    rng = random.Random(delimiter)
    odd = ["", "# a remark", "source,target,w", "1,2", "1,2,3,4", "1,,3", "\\N,2,3", "é,2,3"]
    odd += ['1,2,"a\nb"', "1, 2,3", "1,2,1'000", "1,2,1.000", "1,2\n1,2,3,4", "5,6,7"]
    for line in odd:
        rows = [f"{rng.randrange(999)},n{rng.randrange(9)},{rng.random():.2}" for _ in range(40)]
        rows.insert(rng.randrange(40), line)
        content = "\n".join(["# A title", "source,target,w", *rows]) + rng.choice(["", "\n"])
        path = save(tmp_path, "a.txt", content.replace(",", delimiter))
        for decimal in None, ",":
            edges = read_edge_table(path, ReadOptions(decimal=decimal))

            def slowly(leave_out, edges=edges):
                return (map(plain_rows.pack, chunk.columns) for chunk in edges.chunks(leave_out))

            assert streamed(edges.packed_chunks) == streamed(slowly)


def test_plain_rows_are_packed_without_being_split(tmp_path, monkeypatch):
    edges = read_edge_table(save(tmp_path, "votes.txt"))
    monkeypatch.setattr(type(edges), "chunks", None)
    assert list(edges.packed_chunks()) == [[b"1\xff2\xff3\xff", b"2\xff3\xff1\xff"]]


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
def test_matrix_market_agrees_with_scipy(tmp_path, symmetry, dense):
    half = np.random.default_rng(1).integers(-1, 2, (6, 6)) * (1.5 + 2j * (symmetry == "hermitian"))
    half = half if symmetry == "hermitian" else half.real
    mirror = {"general": 0, "skew-symmetric": -half.T}.get(symmetry, half.conj().T)
    matrix, path = half + mirror, tmp_path / "a.mtx"
    scipy.io.mmwrite(path, matrix if dense else scipy.sparse.coo_array(matrix), symmetry=symmetry)
    graph, found = only_graph(path), np.zeros((6, 6), complex)
    for edge in graph["edges"]:
        row, column = int(edge["source"]) - 1, int(edge["target"]) - 1
        found[row, column] += complex(edge["weight"], edge.get("imaginary", 0))
        if not graph.get("directed") and row != column:
            found[column, row] += edge["weight"]
    assert (found == matrix).all()
    assert bool(graph.get("directed")) == (symmetry != "symmetric")


def test_rows_and_columns_of_an_oblong_matrix_are_different_nodes(tmp_path):
    graph = only_graph(save(tmp_path, "a.mtx", f"{BANNER} integer general\n1 2 1\n1 1 5\n"))
    assert [node["id"] for node in graph["nodes"]] == ["row:1", "column:1", "column:2"]
    assert graph["edges"] == [{"source": "row:1", "target": "column:1", "weight": 5}]


def test_pajek_arcs_lists_and_parameters(tmp_path):
    graph = only_graph(save(tmp_path, "friends.net"))
    assert graph["nodes"] == [
        {"id": "1", "label": "Zoé B", "color": "Red"},
        {"id": "2", "label": "Al"},
        {"id": "3"},
        {"id": "4"},
    ]
    fields = {"relation": "likes", "weight": 1.5, "color": "Blue", "label": "a lot"}
    assert graph["edges"][0] == {"source": "1", "target": "2", **fields}
    assert pairs(graph)[1:] == [("3", "1"), ("1", "3"), ("3", "2"), ("2", "3")]
    assert (graph["directed"], graph["attributes"]) == (True, {"title": "Amis"})


def test_a_pajek_project_with_a_two_mode_matrix_and_a_partition(tmp_path):
    content = "*Vertices 3 1\n*Matrix\n0 2\n*Partition kind.clu\n*Vertices 3\n7\n8\n9\n"
    graph = only_graph(save(tmp_path, "a.paj", content))
    assert [(node["mode"], node["kind"]) for node in graph["nodes"]] == [(1, 7), (2, 8), (2, 9)]
    assert graph["edges"] == [{"source": "1", "target": "3", "weight": 2}]


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_what_networkx_writes_as_pajek_and_cytoscape_json(tmp_path, kind):
    given = kind()
    given.add_weighted_edges_from([("a b", "c", 1.5), ("a b", "c", 2.0), ("d", "d", 3.0)])
    nx.set_node_attributes(given, "far away", "home")
    nx.write_pajek(given, tmp_path / "a.net")
    save(tmp_path, "a.json", json.dumps(nx.cytoscape_data(given)))
    for name in "a.net", "a.json":
        graph = only_graph(tmp_path / name)
        label = {node["id"]: node["label"] for node in graph["nodes"] if node["home"] == "far away"}
        edges = [(label[e["source"]], label[e["target"]], e["weight"]) for e in graph["edges"]]
        assert edges == list(given.edges(data="weight"))
        assert bool(graph.get("directed")) == given.is_directed()


def test_cytoscape_json_without_the_sessions_state(tmp_path):
    graph = only_graph(save(tmp_path, "view.cyjs"))
    assert graph["nodes"] == [
        {"id": "8", "name": "A", "label": "A", "score": 0.5},
        {"id": "9", "name": "Bé", "label": "Bé", "tags": ["x", "y"]},
    ]
    assert (links(graph), graph["attributes"]) == ([("8", "9", "pp")], {"title": "Vue"})


@pytest.mark.parametrize("wrap", ["{}", '{{"elements": {}}}'])
def test_cytoscape_elements_in_one_list(tmp_path, wrap):
    elements = '[{"data": {"id": "a"}}, {"data": {"id": "e", "source": "a", "target": "a"}}]'
    graph = only_graph(save(tmp_path, "a.json", wrap.format(elements)))
    assert (len(graph["nodes"]), pairs(graph)) == (1, [("a", "a")])


def test_node_link_json_may_have_a_field_called_elements(tmp_path):
    content = '{"graph": {"elements": ["C"]}, "nodes": [{"id": "a", "data": {"id": 1}}]}'
    assert only_graph(save(tmp_path, "a.json", content))["attributes"] == {"elements": ["C"]}


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.mtx", "4 4 1\n1 2\n", "line 1: expected a Matrix Market banner"),
        ("a.mtx", f"{BANNER} pattern general\n2 2 2\n1 2\n", "2 entries are announced and 1"),
        ("a.mtx", f"{BANNER} pattern general\n2 2 1\n1 2\n2 1\n", "line 4: more entries"),
        ("a.mtx", f"{BANNER} pattern general\n2 2 1\n0 1\n", "line 3: expected a row from 1"),
        ("a.mtx", f"{BANNER} real general\n2 2 1\n1 1\n", "line 3: .* one number"),
        ("a.mtx", f"{BANNER} pattern general\n{10**12} {10**12} 0\n", "no line mentions"),
        ("a.net", f"*Vertices {10**12}\n", "no line mentions"),
        ("a.net", "*Vertices 600000\n" * 2, "no line mentions"),
        ("a.net", "*Vertices 2\n*Edges\n1 3\n", "line 3: expected a vertex from 1 to 2"),
        ("a.net", "*Vertices 2\n*Matrix\n0 1\n", "line 2: expected 2 rows of 2"),
        ("a.net", "*Vertices 2\n*Events\n", r"line 2: \*events is not read"),
        ("a.cyjs", SAMPLES["view.cyjs"].replace('"target": "9"', '"target": "1"'), "no node '1'"),
    ],
    ids=lambda value: value[:20],
)
def test_networks_that_are_refused(tmp_path, name, content, cause):
    with pytest.raises(InputError, match=f"^{name}.*{cause}"):
        contents(save(tmp_path, name, content))
