import random
import re
from itertools import combinations
from xml.etree.ElementTree import fromstring

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphseal_client.present.drawing.boxes import draw_sketch
from graphseal_client.present.drawing.families.table import VIEWS, view_of
from graphseal_client.present.drawing.figure import Role
from graphseal_client.present.drawing.graphs import draw_graph
from graphseal_client.present.drawing.layout import place
from graphseal_client.present.drawing.sketch import MOST_NODES, Edge, Node, Sketch, excerpt
from graphseal_common.families.table import family_names
from graphseal_common.formats import read_query
from graphseal_common.graphs.nodelink import MAX_DEPTH
from tests.export.samples import BRIDGED, GAPPED, MARKUP, chain, holding, verified
from tests.support.world import World

SVG = "{http://www.w3.org/2000/svg}"


def first_picture(result):
    return view_of(result.request, result.kind).draw(result.hits[0])


def boxes(figure, role):
    """The first line of each box of a role."""
    groups = fromstring(figure.svg()).iter(SVG + "g")
    return sorted(
        next(group.iter(SVG + "text")).text
        for group in groups
        if len(group) and group[0].tag == SVG + "rect" and group[0].get("stroke") == role.stroke
    )


def lines(figure, role):
    return sum(
        each.get("stroke") == role.stroke for each in fromstring(figure.svg()).iter(SVG + "path")
    )


def highlighted_atoms(figure):
    circles = fromstring(figure.svg()).iter(SVG + "ellipse")
    return sorted(re.fullmatch(r"atom-(\d+)", circle.get("class"))[1] for circle in circles)


def test_every_family_has_a_view():
    assert tuple(VIEWS) == family_names()


def test_exactly_the_matched_atoms_are_highlighted(ask):
    result = ask("molecules", "similar", "NCC(=O)Cl")
    assert result.hits[0].missing == 1
    assert highlighted_atoms(first_picture(result)) == sorted(result.hits[0].mapping.values())
    view = view_of(result.request, result.kind)
    assert view.caption(result.hits[0]) == "4 of 5 atoms; lacks Cl"


def test_a_molecule_within_the_query_is_highlighted_in_the_query(ask):
    result = ask("molecules", "interlace", "NCCO", find="subgraphs")
    assert highlighted_atoms(first_picture(result)) == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("kind", "graph", "smiles", "is_molecule"),
    [
        ("graphs", read_query("CCO"), "CCO", True),
        ("graphs", read_query("CCO"), "COC", False),
        ("graphs", read_query("CCO"), "CC=O", False),
        ("graphs", read_query("CCO"), "not one", False),
        ("graphs", read_query("CCO"), ["CCO"], False),
        ("molecules", read_query("CCO"), None, True),
        ("molecules", chain("CCO", edge="3"), None, False),
        (
            "molecules",
            {"nodes": [{"id": name, "graphseal:must": []} for name in "abc"], "edges": []},
            None,
            False,
        ),
        ("molecules", chain("012", edge="single"), None, False),
    ],
)
def test_only_what_is_a_molecule_is_drawn_as_one(kind, graph, smiles, is_molecule):
    picture = draw_graph(graph | {"attributes": {"smiles": smiles}}, kind)
    assert len(boxes(picture, Role.PLAIN)) == (0 if is_molecule else 3)


def test_pathways_show_matches_related_genes_gaps_and_what_is_left_out(ask):
    picture = first_picture(ask("pathways", "saga", GAPPED))
    assert boxes(picture, Role.MATCH) == sorted(["1 · A", "2 · B", "3 · C"] * 2)
    assert boxes(picture, Role.INEXACT) == ["4 · D", "4 · D2"]
    assert boxes(picture, Role.GAP) == ["absent"]
    assert "Drawn: 20 of 64 nodes" in picture.svg()


def test_a_list_of_genes_is_shown_in_the_pathway_alone(ask):
    result = ask("pathways", "saga", "a, B, D, absent")
    view = view_of(result.request, result.kind)
    assert boxes(first_picture(result), Role.MATCH) == ["A", "B"]
    assert boxes(first_picture(result), Role.INEXACT) == ["D2"]
    assert view.notes(result.hits[0]) == ["Matched: 3 of 4", "Gaps: absent"]


def test_of_parallel_edges_the_row_that_matched_is_shown(tmp_path):
    rows = [("friend", 2010), ("colleague", 2018), ("friend", 2019)]
    edges = [{"source": "a", "target": "b", "tie": tie, "year": year} for tie, year in rows]
    network = {"directed": True, "nodes": [{"id": "a"}, {"id": "b"}], "edges": edges}
    asked = {"source": "x", "target": "y", "tie": "friend", "year": {"min": 2015}}
    query = {"nodes": [{"id": "x"}, {"id": "y"}], "edges": [asked]}
    result = verified(World(tmp_path).build([network], "network"), "mage", query, mode="all")
    view = view_of(result.request, result.kind)
    assert view.notes(result.hits[0]) == ["a → b (tie: friend; year: 2019)"]
    assert list(result.to_frame()["edges"]) == ["a>b(tie=friend, year=2019)"]


def test_a_bridged_edge_is_drawn_as_its_path(ask):
    picture = first_picture(ask("network", "mage", BRIDGED))
    assert boxes(picture, Role.MATCH) == ["ann", "bank"]
    assert boxes(picture, Role.BRIDGE) == ["<img src=x onerror=alert(1)>&a"]
    assert [lines(picture, role) for role in (Role.BRIDGE, Role.GAP, Role.MATCH)] == [2, 1, 0]
    assert MARKUP in "".join(fromstring(picture.svg()).itertext())


def test_a_hierarchy_is_marked_at_the_depth_of_the_match(ask):
    picture = first_picture(
        ask("hierarchies", "interlace", holding("rack", chain(["disk", "cpu"])))
    )
    assert boxes(picture, Role.MATCH) == ["cpu", "disk", "rack"]
    assert (lines(picture, Role.MATCH), lines(picture, Role.PLAIN)) == (1, 1)


def test_beside_a_match_other_nodes_are_drawn_shut():
    full = Sketch({name: Node(name) for name in "xyz"})
    found = Sketch({"hit": Node("hit", Role.MATCH), "near": Node("near")})
    sketch = Sketch({"a": Node("a", inside=full), "b": Node("b", inside=found)})
    assert boxes(draw_sketch(sketch), Role.PLAIN) == ["a", "b", "near"]
    assert "3 inside not drawn" in draw_sketch(sketch).svg()


def test_a_long_label_is_wrapped_and_not_cut():
    label = "nucleic acid binding transcription factor activity"
    picture = draw_sketch(Sketch({"a": Node(label)}))
    assert " ".join(fromstring(picture.svg()).itertext()) == label


def test_the_deepest_hierarchy_is_drawn():
    graph = chain("ab")
    for _ in range(MAX_DEPTH - 1):
        graph = holding("level", graph)
    assert len(boxes(draw_graph(graph, "hierarchies"), Role.PLAIN)) == MAX_DEPTH + 1


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.text(st.characters() | st.sampled_from('<>&"\x00\r\ud800\ufffe')))
def test_any_text_gives_the_same_well_formed_shapes(text):
    edges = [Edge("a", "b", "x" + text), Edge("b", "a"), Edge("a", "a")]
    sketch = Sketch({"a": Node(text), "b": Node("b", notes=(text,))}, edges, directed=True)
    tags = [each.tag.removeprefix(SVG) for each in fromstring(draw_sketch(sketch).svg()).iter()]
    assert (tags.count("path"), tags.count("polygon")) == (3, 3)
    assert 4 <= tags.count("text") <= (4 if len(text) <= 30 else 6)


@pytest.mark.parametrize(
    "graph",
    [
        nx.path_graph(2),
        nx.star_graph(60),
        nx.complete_graph(25),
        nx.barabasi_albert_graph(90, 2, 1),
    ],
    ids=["pair", "star", "clique", "hubs"],
)
def test_boxes_never_overlap(graph):
    chance = random.Random(1)
    sizes = np.array([(chance.uniform(20, 300), chance.uniform(20, 90)) for _ in graph])
    centres = place(sizes, list(graph.edges), (28, 24), upright=False)
    assert (centres - sizes / 2).min() > -1e-6
    for a, b in combinations(graph, 2):
        assert (abs(centres[a] - centres[b]) >= (sizes[a] + sizes[b]) / 2).any()


def test_an_excerpt_keeps_the_match_and_what_joins_it():
    tree = nx.relabel_nodes(nx.balanced_tree(3, 6), str)
    marked = {"400", "1000"}
    nodes = {name: Node(name, Role.MATCH if name in marked else Role.PLAIN) for name in tree}
    part = excerpt(Sketch(nodes, [Edge(*ends) for ends in tree.edges]), usual=15)
    assert len(part.nodes) == 15
    assert set(nx.shortest_path(tree, *marked)) <= part.nodes.keys()


def test_even_a_match_is_cut_when_it_is_huge_and_the_picture_says_so():
    sketch = Sketch({str(at): Node("x", Role.MATCH) for at in range(5000)})
    assert f"Drawn: {MOST_NODES} of 5,000 nodes" in draw_sketch(sketch).svg()
