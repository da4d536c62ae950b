import json

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphseal_common.errors import InputError
from graphseal_common.graphs.nodelink import MAX_DEPTH, from_networkx, normalise, to_networkx

VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text("aé\u0301", max_size=2),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("id"), inner),
    max_leaves=3,
)
NODES = st.dictionaries(st.sampled_from(["label", "contains", "mass"]), VALUES).map(
    lambda fields: [{"id": 1, **fields}]
)
GRAPH_FIELDS = st.dictionaries(
    st.sampled_from(["id", "graph", "attributes", "directed", "links", "name"]), VALUES, max_size=3
)


def nested(levels):
    graph = {"nodes": []}
    for _ in range(levels - 1):
        graph = {"nodes": [{"id": "a", "contains": graph}]}
    return graph


def test_networkx_spellings_are_accepted():
    data = {
        "directed": False,
        "multigraph": True,
        "graph": {"id": 7, "title": "t"},
        "nodes": [{"label": 6.0, "id": 1, "tags": ("a",), "mass": np.float32(0.5)}],
        "links": [{"source": 1, "target": "1", "label": None}] * 2,
    }
    assert normalise(data, "here") == {
        "id": "7",
        "nodes": [{"id": "1", "label": "6", "tags": ["a"], "mass": 0.5}],
        "edges": [{"source": "1", "target": "1"}] * 2,
        "attributes": {"title": "t"},
    }


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(NODES, GRAPH_FIELDS)
def test_the_result_is_strict_json_and_a_fixed_point(nodes, fields):
    try:
        graph = normalise({"nodes": nodes, **fields}, "here")
    except InputError:
        return
    assert normalise(json.loads(json.dumps(graph, allow_nan=False)), "here") == graph


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ([], "a graph must be an object"),
        ({"nodes": [{"id": 1}, {"id": "1"}]}, "node 2: the id '1' is used twice"),
        ({"nodes": [{"label": "C"}]}, 'node 1: "id" is missing'),
        ({"nodes": [{"id": 1}], "edges": [{"source": 1, "target": 2}]}, "edge 1: .* no node '2'"),
        ({"nodes": [{"id": 1, "x": float("nan")}]}, "node 1: a number is NaN"),
        ({"nodes": [{"id": 10**5000}]}, "node 1: .* too large"),
        ({"nodes": [{"id": "\ud800"}]}, "node 1: .* surrogate"),
        ({"nodes": [{"id": 1, "x": object()}]}, "node 1: a value of type object"),
        ({"nodes": [], "directed": "no"}, '"directed" must be true or false'),
        (nested(MAX_DEPTH + 1), "nested deeper"),
        (nested(5000), "nested deeper"),
    ],
    ids=range(11),
)
def test_faults_are_placed(data, cause):
    with pytest.raises(InputError, match=f"^here: {cause}"):
        normalise(data, "here")


def test_nesting_up_to_the_limit_is_kept():
    assert json.dumps(normalise(nested(MAX_DEPTH), "here")).count("contains") == MAX_DEPTH - 1


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_round_trip(kind):
    graph = kind([("a", "b", {"label": "x"}), ("a", "b", {"key": 5}), ("b", "c", {})], id="g")
    restored = to_networkx(from_networkx(graph))
    assert type(restored) is kind
    assert nx.utils.graphs_equal(restored, graph)


def test_networkx_graphs_nest_and_may_have_any_nodes():
    graph = nx.Graph()
    graph.add_node((0, 1), contains=nx.path_graph(1), mass=float("nan"))
    assert from_networkx(graph)["nodes"] == [
        {"id": "(0, 1)", "contains": {"nodes": [{"id": "0"}], "edges": []}}
    ]
