"""Hierarchies from JSON, GraphML and OBO, and their limits."""

import pytest

from graphseal_common.errors import InputError
from graphseal_common.families.interlace import records
from graphseal_common.families.table import make_request
from graphseal_common.formats.obo import Parent, Term
from graphseal_common.graphs.nodelink import MAX_DEPTH
from graphseal_owner.families.interlace.ontology import Ontology
from tests.interlace.oracle import graph, named
from tests.support.world import SHARED, World, needs_shared

OBO = """format-version: 1.2
default-namespace: food
""" + "".join(
    f"\n[Term]\nid: F:{number}\nname: {name}\n" + "".join(f"{line}\n" for line in lines)
    for number, (name, *lines) in enumerate(
        [
            ["dish"],
            ["soup", "is_a: F:0", "relationship: served_with F:2"],
            ["bread", "is_a: F:0", "relationship: part_of F:1"],
            ["bread soup", "is_a: F:1", "is_a: F:2"],
            ["ribollita", "is_a: F:3"],
            ["gruel", "is_a: F:1", "is_obsolete: true"],
        ]
    )
)
YED = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns"
  xmlns:y="http://www.yworks.com/xml/graphml">
<key for="node" id="d0" yfiles.type="nodegraphics"/>
<graph edgedefault="directed" id="G"><node id="n0" yfiles.foldertype="group">
<data key="d0"><y:ProxyAutoBoundsNode><y:Realizers active="0"><y:GroupNode>
<y:NodeLabel>rack</y:NodeLabel></y:GroupNode></y:Realizers></y:ProxyAutoBoundsNode></data>
<graph edgedefault="directed" id="n0:">
<node id="n0::n0"><data key="d0"><y:ShapeNode><y:NodeLabel>web</y:NodeLabel></y:ShapeNode></data>
</node>
<node id="n0::n1"><data key="d0"><y:ShapeNode><y:NodeLabel>db</y:NodeLabel></y:ShapeNode></data>
</node></graph></node>
<edge id="n0::e0" source="n0::n0" target="n0::n1"/></graph></graphml>"""


def chain(labels):
    """Each node contains the next."""
    return graph(labels[:1], **({"n0": chain(labels[1:])} if labels[1:] else {}))


def from_text(tmp_path, name, text, **settings):
    (tmp_path / name).write_text(text)
    return World(tmp_path).build_files([tmp_path / name], "hierarchies", **settings)


def test_a_hit_gives_back_every_field_of_its_record(tmp_path):
    inner = {
        "id": "inside",
        "directed": True,
        "nodes": [
            {"id": "a/~", "label": "é", "size": [1, 2]},
            {"id": "top", "label": "", "contains": {"nodes": [], "edges": []}},
        ],
        "edges": [{"source": "top", "target": "a/~", "weight": 0.5}],
        "attributes": {"note": "n"},
    }
    outer = [{"id": "top", "label": "t", "x": None, "contains": inner}]
    record = {"id": "r", "nodes": outer, "edges": [], "attributes": {"title": "T"}}
    (hit,) = World(tmp_path).build([record], "hierarchies").ask("interlace", graph("é")).hits
    assert hit.graph == record
    assert hit.mapping == {"n0": "top/a~1~0"}
    assert hit.summary() == {"id": "r", "nodes": 3, "edges": 1, "title": "T", "levels": 2}


def test_groups_drawn_in_yed(tmp_path):
    world = from_text(tmp_path, "racks.graphml", YED)
    query = graph(["rack"], n0=graph(["db", "web"], [(0, 1, "")]))
    (hit,) = world.ask("interlace", query).hits
    assert hit.mapping == {"n0": "n0", "n0/n0": "n0::n1", "n0/n1": "n0::n0"}


def test_each_term_with_descendants_is_a_hierarchy(tmp_path):
    world = from_text(tmp_path, "food.obo", OBO)

    def found(query):
        return [hit.id for hit in world.ask("interlace", query).hits]

    assert world.sealed.manifest.record_count == 4
    assert found(graph(["bread soup"])) == ["F:0", "F:1", "F:2", "F:3"]
    assert found(graph(["ribollita"])) == ["F:1", "F:2", "F:3"]
    assert found(chain(["dish", "bread", "bread soup"])) == ["F:0"]
    assert found(graph(["soup", "bread"], [(0, 1, "part_of+served_with")])) == ["F:0"]
    assert found(graph(["gruel"])) == []


def test_the_depth_and_the_label_of_an_ontology_are_settings(tmp_path):
    world = from_text(tmp_path, "food.obo", OBO, ontology_depth=3, ontology_label="id")
    (hit,) = world.ask("interlace", chain(["F:0", "F:1", "F:3", "F:4"])).hits
    assert hit.mapping["n0/n0/n0/n0"] == "F:0/F:1/F:3/F:4"
    assert hit.graph["attributes"] == {"name": "dish", "namespace": "food"}


def test_an_ontology_without_is_a(tmp_path):
    with pytest.raises(InputError, match=r"flat\.obo: no term has an is_a child"):
        from_text(tmp_path, "flat.obo", "format-version: 1.2\n\n[Term]\nid: A:1\n")


def test_a_cycle_of_terms_is_not_unfolded_without_end():
    terms = [Term(name, name, "", tuple(Parent("is_a", up) for up in "abc")) for name in "abc"]
    entry = next(Ontology(terms, "id").hierarchies("loop.obo", 31))
    assert entry.place == "loop.obo, term a"
    assert entry.cause.startswith("it unfolds to 4,294,967,295 nodes")


def test_nesting_up_to_the_limit_and_no_further(tmp_path):
    deepest = chain("a" * MAX_DEPTH)
    world = World(tmp_path).build(named([deepest, chain("a" * (MAX_DEPTH + 1))]), "hierarchies")
    assert world.sealed.manifest.left_out == 1
    assert len(world.ask("interlace", deepest).hits[0].mapping) == MAX_DEPTH
    with pytest.raises(InputError, match=f"nested deeper than the limit of {MAX_DEPTH} levels"):
        world.request("interlace", chain("a" * (MAX_DEPTH + 1)))


@pytest.mark.parametrize(
    ("query", "message"),
    [
        (graph(""), "the query: it has 0 vertices"),
        (graph("a", n0=graph("b", [(0, 0, "x")])), "inside node 'n0': node 'n0' has an edge to"),
        (graph("a", n0=graph("bb", [(0, 1, "x"), (1, 0, "y")])), "two edges that differ"),
        (graph("a", n0=graph([["b", "c"]])), "inside node 'n0': .*label"),
        (graph("a", n0=graph("bb", [(0, 1, ["x"])])), "inside node 'n0': .*label"),
        (graph("a", n0=graph("b" * 2049)), "2,049 vertices; 1 to 2,048"),
        (graph("a" * 514, [(0, n, "") for n in range(1, 514)]), "too dense"),
    ],
)
def test_a_bad_query_is_refused_before_it_is_sent(query, message):
    with pytest.raises(InputError, match=message):
        make_request("data", "interlace", query, {})


def test_a_test_on_a_node_is_refused_or_reported_at_any_depth():
    tested = {"nodes": [{"id": "n", "label": "N", "graphseal:must": ["charge", 1, 1]}], "edges": []}
    with pytest.raises(InputError, match="which interlace cannot honour"):
        make_request("data", "interlace", tested, {})
    nested = make_request("data", "interlace", graph("a", n0=tested), {})
    assert nested.ignored == ("the node field 'graphseal:must'",)


@pytest.mark.parametrize(("limit", "what"), [("MAX_NODES", "nodes"), ("MAX_GRAPHS", "graphs")])
def test_a_hierarchy_has_a_greatest_size(monkeypatch, limit, what):
    monkeypatch.setattr(records, limit, 3)
    make_request("data", "interlace", chain("abc"), {})
    with pytest.raises(InputError, match=f"it has 4 {what} in all; 3 are allowed"):
        make_request("data", "interlace", chain("abcd"), {})


@needs_shared
def test_the_gene_ontology(tmp_path):
    source = SHARED / "data/ontologies/go-2019-01-27.obo.gz"
    world = World(tmp_path).build_files([source], "hierarchies", ontology_depth=1)
    assert world.sealed.manifest.left_out == 0
    query = chain(["mitochondrion organization", "mitochondrial genome maintenance"])
    assert len(world.prove(world.request("interlace", query))) < 6000
    (hit,) = world.ask("interlace", query).hits
    assert hit.mapping == {"n0": "GO:0007005", "n0/n0": "GO:0000002"}
    hits = world.ask("interlace", hit.graph, find="subgraphs").hits
    assert [each.id for each in hits] == ["GO:0007005"]


def test_a_summary_keeps_a_records_own_column_named_levels(tmp_path):
    record = chain("ab") | {"id": "r", "attributes": {"levels": "many"}}
    (hit,) = World(tmp_path).build([record], "hierarchies").ask("interlace", graph("b")).hits
    assert (hit.summary()["levels"], hit.summary()["levels (record)"]) == (2, "many")
