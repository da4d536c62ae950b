"""Where a hierarchy repeats an id, pictures and exports mark the node that the mapping means."""

from itertools import pairwise

import pytest

from graphseal_client.present.drawing.figure import Role
from graphseal_common.formats import read_entries
from tests.export.samples import verified
from tests.export.test_drawing import boxes, first_picture, lines
from tests.support.world import World


def level(*nodes):
    """A path through nodes, each of which is an id, a label and perhaps what it contains."""
    made = [dict(zip(("id", "label", "contains"), node, strict=False)) for node in nodes]
    ends = pairwise(made)
    return {"nodes": made, "edges": [{"source": a["id"], "target": b["id"]} for a, b in ends]}


# The id "a/b" reads like the path to the disk, and the empty graph is no level.
LARGE = level(
    ("x", "spare", level()),
    ("a/b", "shelf", level(("a", "lamp"), ("b", "book"))),
    ("a", "rack", level(("a", "cpu"), ("b", "disk"))),
)
SMALL = level(("b", "rack", level(("b", "cpu"), ("~", "disk"))))


def marks(graph):
    found = {}
    for node in graph["nodes"]:
        found |= {node["label"]: node["query_node"]} if "query_node" in node else {}
        found |= marks(node["contains"]) if "contains" in node else {}
    return found


@pytest.mark.parametrize(
    ("find", "record", "query", "plain", "names"),
    [
        ("supergraphs", LARGE, SMALL, 2, {"rack": "b", "cpu": "b/b", "disk": "b/~0"}),
        ("subgraphs", SMALL, LARGE, 3, {"rack": "a", "cpu": "a/a", "disk": "a/b"}),
    ],
)
def test_only_the_nodes_of_the_match_are_marked(tmp_path, find, record, query, plain, names):
    world = World(tmp_path).build([record], "hierarchies")
    result = verified(world, "interlace", query, find=find)
    picture = first_picture(result)
    assert boxes(picture, Role.MATCH) == ["cpu", "disk", "rack"]
    assert (lines(picture, Role.MATCH), lines(picture, Role.PLAIN)) == (1, plain)
    result.export(tmp_path / "hits.graphml")
    [entry] = read_entries(tmp_path / "hits.graphml")
    assert marks(entry.graph) == names
