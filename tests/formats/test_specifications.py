"""Corners of the formats that their own tools write, and that a plain sample does not show."""

import pytest

from graphseal_common.formats import read_entries
from graphseal_common.graphs import chemistry
from tests.formats.samples import ETHANOL_MOL, links, only_graph, save


def pathway(tmp_path, body):
    return only_graph(save(tmp_path, "map.gpml", f"<Pathway>{body}</Pathway>"))


def interaction(*points):
    tags = "".join(f'<Point elementRef="{end}" arrowHead="{head}"/>' for end, head in points)
    return f"<Interaction><Waypoints>{tags}</Waypoints></Interaction>"


@pytest.mark.parametrize(
    ("start", "end", "label"),
    [
        ("", "", "undirected"),
        ("Undirected", "Undirected", "undirected"),
        ("", "Arrow", "directed"),
        ("Undirected", "Directed", "directed"),
        ("TBar", "Line", "inhibition"),
        ("Inhibition", "Undirected", "inhibition"),
    ],
)
def test_gpml_arrowheads_read_alike_in_both_schemas_and_at_either_end(tmp_path, start, end, label):
    nodes = '<DataNode elementId="a"/><DataNode elementId="b"/>'
    graph = pathway(tmp_path, nodes + interaction(("a", start), ("b", end)))
    assert links(graph) == [("a", "b", label)]


def test_a_gpml_alias_stands_for_its_group(tmp_path):
    graph = pathway(
        tmp_path,
        '<DataNode elementId="a" groupRef="inner"/><DataNode elementId="b" groupRef="outer"/>'
        '<DataNode elementId="twin" type="Alias" aliasRef="inner" groupRef="outer"/>'
        '<DataNode elementId="c"/>'
        '<Group elementId="inner"/><Group elementId="outer" type="Complex"/>'
        + interaction(("c", ""), ("twin", "Binding")),
    )
    assert [node["id"] for node in graph["nodes"]] == ["a", "b", "c"]
    assert links(graph) == [("b", "a", "complex"), ("c", "a", "binding")]


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        ("> <Ki>\n>5 and <10 (<i>rat</i>)\n\n", {"Ki": ">5 and <10 (<i>rat</i>)"}),
        ("> <Ki>\n1\n\n> DT12 55\n2\n\n", {"Ki": "1", "DT12": "2"}),
        ("> <Ki>\n1\n>  7  <Kd>\n2\n", {"Ki": "1", "Kd": "2"}),
        ("> (MD-1) <Ki> DT3\n> 100\n\n", {"Ki": "> 100"}),
    ],
)
def test_sdf_headers_are_told_from_values(tmp_path, text, fields):
    (entry,) = read_entries(save(tmp_path, "one.sdf", f"{ETHANOL_MOL}{text}$$$$\n"))
    assert entry.attributes == fields


@pytest.mark.parametrize("symbol", ["R  ", "R# ", "R1 ", "Pol"])
def test_a_placeholder_atom_has_the_label_that_its_smiles_gives(symbol):
    mol, _ = chemistry.parse_molecule(ETHANOL_MOL.replace(" O  ", f" {symbol}"), "molblock")
    parts = chemistry.molecule_parts(mol)
    assert sorted(parts[0]) == ["*", "C", "C"]
    assert parts == chemistry.molecule_parts(
        chemistry.read_ordered_smiles(chemistry.ordered_smiles(mol))
    )


def test_a_graphml_edge_may_be_directed_by_a_digit(tmp_path):
    body = '<node id="a"/><node id="b"/><edge source="a" target="b" directed="1"/>'
    text = f'<graphml><graph edgedefault="undirected">{body}</graph></graphml>'
    assert only_graph(save(tmp_path, "one.graphml", text))["directed"]


def test_a_mutual_gexf_edge_runs_both_ways(tmp_path):
    nodes = '<nodes><node id="a"/><node id="b"/><node id="c"/></nodes>'
    edges = '<edges><edge source="a" target="b"/><edge source="b" target="c" type="mutual"/>'
    text = f'<gexf><graph defaultedgetype="directed">{nodes}{edges}</edges></graph></gexf>'
    graph = only_graph(save(tmp_path, "one.gexf", text))
    assert links(graph) == [("a", "b", None), ("b", "c", None), ("c", "b", None)]


def test_tudataset_classes_go_by_the_number_of_the_graph(tmp_path):
    save(tmp_path, "T_A.txt", "1, 3\n3, 1\n")
    save(tmp_path, "T_graph_indicator.txt", "2\n1\n2\n")
    save(tmp_path, "T_graph_labels.txt", "lone\npair\n")
    graphs = [entry.graph for entry in read_entries(tmp_path)]
    sizes = {graph["attributes"]["label"]: len(graph["nodes"]) for graph in graphs}
    assert sizes == {"lone": 1, "pair": 2}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "mixed.graphml",
            '<graphml><graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/>'
            '<edge source="a" target="b" directed="true"/><edge source="b" target="c"/>'
            "</graph></graphml>",
        ),
        (
            "mixed.gexf",
            '<gexf><graph><nodes><node id="a"/><node id="b"/><node id="c"/></nodes><edges>'
            '<edge source="a" target="b" type="directed"/><edge source="b" target="c"/>'
            "</edges></graph></gexf>",
        ),
    ],
)
def test_an_undirected_edge_of_a_mixed_graph_runs_both_ways(tmp_path, name, text):
    graph = only_graph(save(tmp_path, name, text))
    assert [edge["source"] + edge["target"] for edge in graph["edges"]] == ["ab", "bc", "cb"]
