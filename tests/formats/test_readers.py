"""What each format means, and how formats, kinds and queries are told apart."""

import json
import subprocess
import sys

import networkx as nx
import pytest
from rdkit import Chem

from graphseal_common.errors import InputError
from graphseal_common.formats import (
    Unreadable,
    detect_format,
    infer_kind,
    read_entries,
    read_query,
)
from graphseal_common.formats.obo import Parent, Term, read_terms
from graphseal_common.graphs.chemistry import molecule_parts, parse_molecule
from tests.formats.samples import (
    ETHANOL_MOL,
    PAIR_JSON,
    SAMPLES,
    contents,
    links,
    only_graph,
    save,
)

FORMATS_AND_KINDS = [
    ("drugs.csv", "table", "molecules"),
    ("routes.csv", "table", "network"),
    ("votes.txt", "edgelist", "network"),
    ("list.smi", "smiles", "molecules"),
    ("two.sdf", "sdf", "molecules"),
    ("graphs.dat", "gspan", "graphs"),
    ("pairs.jsonl", "jsonl", "graphs"),
    ("cells.gml", "gml", "network"),
    ("terms.obo", "obo", "hierarchies"),
    ("drawing.graphml", "graphml", "hierarchies"),
    ("flights.gexf", "gexf", "network"),
    ("map.xml", "kgml", "pathways"),
    ("wiki.gpml", "gpml", "pathways"),
]


@pytest.mark.parametrize(("name", "format_name", "kind"), FORMATS_AND_KINDS)
def test_format_and_kind_show_in_the_content(tmp_path, name, format_name, kind):
    for path in save(tmp_path, name), save(tmp_path, "download", SAMPLES[name]):
        assert (detect_format(path), infer_kind([path])) == (format_name, kind)


@pytest.mark.parametrize("names", [["pair.json"], ["cities.graphml"], ["list.smi", "map.xml"]])
def test_a_doubtful_kind_needs_the_flag(tmp_path, names):
    with pytest.raises(InputError, match="--kind"):
        infer_kind([save(tmp_path, name) for name in names])


def test_groups_on_a_later_line_make_pathways(tmp_path):
    content = PAIR_JSON + '{"nodes": [{"id": "a", "groups": ["K00001"]}]}\n'
    assert infer_kind([save(tmp_path, "a.jsonl", content)]) == "pathways"


def test_a_folder_is_its_data_files(tmp_path):
    for name in "wiki.gpml", "map.xml":
        save(tmp_path, name)
    save(tmp_path, "README.md", "Two pathways.")
    assert [entry.graph["id"] for entry in read_entries(tmp_path)] == ["hsa99999", "wiki"]


def test_sdf_in_both_versions(tmp_path):
    first, second = read_entries(save(tmp_path, "two.sdf"))
    assert (first.name, first.attributes, second.name) == ("éthanol", {"CAS": "64-17-5"}, None)
    assert second.place == "two.sdf, line 15"
    assert molecule_parts(parse_molecule(first.text, first.notation)[0])[0] == ["O", "C", "C"]
    assert molecule_parts(parse_molecule(second.text, "molblock")[0])[1] == [(0, 1, "double")]


def test_an_sdf_field_can_be_the_id(tmp_path):
    path = save(tmp_path, "two.sdf")
    assert contents(path, id_column="cas")[0][2:] == (
        "64-17-5",
        {"CAS": "64-17-5", "title": "éthanol"},
    )
    with pytest.raises(InputError, match="no record has the field 'x'"):
        contents(path, id_column="x")


@pytest.mark.parametrize(
    ("name", "content", "line", "cause"),
    [
        ("a.sdf", f"{ETHANOL_MOL}$$$$\n{ETHANOL_MOL[:90]}", 12, "cut short"),
        ("a.sdf", f"{ETHANOL_MOL}$$$$\n{ETHANOL_MOL * 2}", 12, "no '$$$$'"),
        ("a.dat", "t # 0\nv 0 C\nt # 1\nv 0\nt # -1\n", 4, "expected 'v id label'"),
        ("a.dat", "t # 0\nv 0 C\nt # 1\nv 0 C\ne 0 7 1\n", 3, "no node '7'"),
        ("a.jsonl", PAIR_JSON + PAIR_JSON[:30], 2, "not valid JSON"),
        ("a.jsonl", PAIR_JSON + '{"nodes": [], "nodes": []}', 2, "'nodes' twice"),
        ("a.jsonl", PAIR_JSON + "[" * 1_000_000, 2, "nested deeper"),
    ],
    ids=range(7),
)
def test_one_bad_record_is_named(tmp_path, name, content, line, cause):
    good, bad = read_entries(save(tmp_path, name, content))
    assert not isinstance(good, Unreadable)
    assert bad.place == f"{name}, line {line}"
    assert cause in bad.cause


def test_gspan(tmp_path):
    (first,), (second,) = contents(save(tmp_path, "graphs.dat"))
    assert (first["id"], links(first)) == ("0", [("0", "1", "2")])
    assert second == {"id": "1", "nodes": [{"id": "0", "label": "N"}], "edges": []}


def test_tudataset(tmp_path):
    parts = {
        "A": "1, 2\n2, 1\n4, 3\n3, 4\n",
        "graph_indicator": "1\n1\n2\n2\n",
        "node_labels": "5\n6\n7\n8\n",
        "edge_labels": "0\n0\n1\n1\n",
        "graph_labels": "1\n-1\n",
    }
    for part, content in parts.items():
        save(tmp_path, f"T_{part}.txt", content)
    assert contents(tmp_path) == contents(tmp_path / "T_A.txt")
    assert contents(tmp_path)[1][0] == {
        "id": "2",
        "nodes": [{"id": "0", "label": "7"}, {"id": "1", "label": "8"}],
        "edges": [{"source": "0", "target": "1", "label": "1"}],
        "attributes": {"label": "-1"},
    }
    save(tmp_path, "T_node_labels.txt", "5\n")
    with pytest.raises(InputError, match="1 lines for 4 nodes"):
        contents(tmp_path)


def test_json_arrays_and_indented_streams_equal_json_lines(tmp_path):
    expected = contents(save(tmp_path, "pairs.jsonl"))
    graphs = [json.loads(line) for line in SAMPLES["pairs.jsonl"].splitlines()]
    assert contents(save(tmp_path, "a.json", json.dumps(graphs))) == expected
    stream = "\n".join(json.dumps(graph, indent=2) for graph in graphs)
    assert contents(save(tmp_path, "a.jsonl", stream)) == expected


def test_nan_in_a_json_file_is_a_missing_value(tmp_path):
    graph = only_graph(save(tmp_path, "a.json", '{"nodes": [{"id": 1, "mass": NaN}]}'))
    assert graph["nodes"] == [{"id": "1"}]


def test_graphml_with_late_keys_and_defaults(tmp_path):
    assert only_graph(save(tmp_path, "cities.graphml")) == {
        "id": "rail",
        "directed": True,
        "nodes": [
            {"id": "a", "label": "Zürich & co", "tracks": 9},
            {"id": "b", "label": "Bern", "tracks": 2},
        ],
        "edges": [{"source": "a", "target": "b", "hours": 1.5}],
    }


def test_yed_groups_nest_and_edges_find_their_level(tmp_path):
    graph = only_graph(save(tmp_path, "drawing.graphml"))
    cell = graph["nodes"][0]
    assert (graph["id"], cell["label"]) == ("drawing", "cell")
    assert cell["contains"]["nodes"] == [{"id": "n0::n0", "label": "nucleus"}, {"id": "n0::n1"}]
    assert links(cell["contains"]) == [("n0::n0", "n0::n1", "near")]
    assert graph["edges"] == [
        {"source": "n0", "target": "n1", "inner_source": "n0::n1", "inner_target": "n1"}
    ]


def test_gml_keeps_parallel_edges_and_repeated_keys(tmp_path):
    graph = only_graph(save(tmp_path, "cells.gml"))
    assert graph["nodes"] == [
        {"id": "0", "label": "Zürich [HB]"},
        {"id": "1", "label": "Genève", "line": [1, 2]},
    ]
    assert (graph["directed"], [edge["value"] for edge in graph["edges"]]) == (True, [1.5, 2])


def test_gexf(tmp_path):
    assert only_graph(save(tmp_path, "flights.gexf")) == {
        "id": "flights",
        "nodes": [
            {"id": "a", "label": "Zürich", "height": 432, "tags": ["hub", "rail"]},
            {"id": "b", "height": 0},
        ],
        "edges": [{"source": "a", "target": "b", "weight": 2.5}],
    }


@pytest.mark.parametrize("format_name", ["graphml", "gml", "gexf"])
def test_what_networkx_writes_is_read_back(tmp_path, format_name):
    original = nx.les_miserables_graph()
    path = tmp_path / f"a.{format_name}"
    getattr(nx, f"write_{format_name}")(original, path)
    graph = only_graph(path)
    names = {node["id"]: node.get("label", node["id"]) for node in graph["nodes"]}
    assert {
        (frozenset((names[edge["source"]], names[edge["target"]])), edge["weight"])
        for edge in graph["edges"]
    } == {(frozenset(ends), weight) for *ends, weight in original.edges(data="weight")}


def test_sif(tmp_path):
    graph = only_graph(save(tmp_path, "signals.sif"))
    assert [node["label"] for node in graph["nodes"]] == ["A", "B c", "Cé", "D", "E"]
    assert links(graph) == [
        ("A", "B c", "binds"),
        ("B c", "Cé", "inhibits"),
        ("B c", "D", "inhibits"),
    ]
    assert links(only_graph(save(tmp_path, "a.sif", "A pp  B\n"))) == [("A", "B", "pp")]


def test_kgml_joins_complexes_relations_and_reactions(tmp_path):
    graph = only_graph(save(tmp_path, "map.xml"))
    assert (graph["id"], graph["attributes"]["title"]) == ("hsa99999", "Made up")
    assert graph["nodes"] == [
        {"id": "1", "label": "AAA", "genes": ["hsa:1", "hsa:2"], "aliases": ["ALIAS"]},
        {"id": "2", "label": "BBB", "genes": ["hsa:3"]},
        {"id": "3", "label": "ko:K00003", "genes": [], "groups": ["K00003"]},
        {"id": "4", "label": "ec:1.1.1.1", "genes": [], "groups": ["ec:1.1.1.1"]},
        {"id": "5", "label": "hsa:5", "genes": ["hsa:5"]},
    ]
    assert links(graph) == [
        ("1", "2", "complex"),
        ("1", "3", "activation"),
        ("2", "3", "activation"),
        ("2", "5", "compound"),
        ("3", "4", "compound"),
    ]


def test_gpml_in_both_schemas(tmp_path):
    graph = only_graph(save(tmp_path, "wiki.gpml"))
    assert graph["nodes"][2] == {"id": "e", "label": "HK1", "genes": ["hsa:3098"]}
    assert links(graph) == [
        ("e", "v", "complex"),
        ("s", "p", "conversion"),
        ("e", "s", "catalysis"),
        ("e", "p", "catalysis"),
    ]
    newer = SAMPLES["wiki.gpml"].replace('GroupId="g" GraphId="gg" Style', 'elementId="g" type')
    renamed = "Name=title GraphId=elementId GraphRef=elementRef Database=dataSource ID=identifier"
    for old, new in (pair.split("=") for pair in f"{renamed} TextLabel=textLabel".split()):
        newer = newer.replace(f" {old}=", f" {new}=")
    assert only_graph(save(tmp_path, "wiki.gpml", newer)) == graph


def test_obo_gives_live_terms_and_typed_parents(tmp_path):
    assert read_terms(save(tmp_path, "terms.obo")) == [
        Term("D:1", "drink", "drinks", ()),
        Term("D:2", "café!", "hot", (Parent("is_a", "D:1"), Parent("part_of", "D:1"))),
    ]


def test_every_form_of_query_gives_the_same_graph(tmp_path):
    expected = read_query("OCC")
    graph = nx.Graph([(0, 1, {"label": "single"}), (1, 2, {"label": "single"})])
    nx.set_node_attributes(graph, dict(enumerate("OCC")), "label")
    forms = [
        Chem.MolFromSmiles("OCC"),
        graph,
        save(tmp_path, "a.mol", ETHANOL_MOL),
        save(tmp_path, "a.json", json.dumps(expected)),
        json.loads(json.dumps(expected)),
    ]
    assert [read_query(form) for form in forms] == [expected] * 5


def test_a_query_is_one_graph_and_a_string_is_never_a_file(tmp_path):
    with pytest.raises(InputError, match="not a valid SMILES"):
        read_query(str(save(tmp_path, "pair.json")))
    with pytest.raises(InputError, match="line 2: a second record"):
        read_query(save(tmp_path, "list.smi"))
    with pytest.raises(InputError, match="not None"):
        read_query(None)


def test_importing_loads_no_heavy_library():
    code = "import sys, graphseal_common.formats; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "graphseal_common.graphs.chemistry" in loaded.split()
    assert not {"rdkit", "networkx", "openpyxl", "numba", "numpy"} & set(loaded.split())
