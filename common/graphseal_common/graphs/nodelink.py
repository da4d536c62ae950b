"""Node-link dictionaries: the neutral form of every graph, whatever file or object it came from.

A normalised graph is plain JSON with these keys, of which only `nodes` and `edges` always appear:

    {"id": "g1", "directed": true, "attributes": {"title": "..."},
     "nodes": [{"id": "a", "label": "C", "contains": {"nodes": [], "edges": []}}],
     "edges": [{"source": "a", "target": "a", "label": "single"}]}

Node ids are unique within their own level. Self-loops and parallel edges are kept, since each
kind of dataset has its own view of them.
"""

import math
import numbers
import reprlib
import unicodedata
from collections.abc import Mapping
from typing import Any

from graphseal_common.errors import InputError

NodeLink = dict[str, Any]

MAX_DEPTH = 32
"""The most levels in a nested graph; a flat graph has one."""

MAX_VALUE_DEPTH = 16
"""The most levels of lists and objects within one attribute."""

_GRAPH_KEYS = frozenset(
    {"id", "directed", "multigraph", "graph", "attributes", "nodes", "edges", "links"}
)


class _Fault(Exception):
    """A cause that gathers its place on the way out, so that sound graphs format no text."""


class _TooDeep(Exception):
    """Kept apart from `_Fault`, whose place would here list every level."""


def normalise(data: object, place: str) -> NodeLink:
    """Check a node-link graph and return a copy of it in the form above.

    >>> normalise({"nodes": [{"id": 1, "label": 6}], "links": []}, "query")
    {'nodes': [{'id': '1', 'label': '6'}], 'edges': []}
    """
    try:
        return _graph(data, 1)
    except _Fault as fault:
        raise InputError(f"{place}: {fault}") from None
    except _TooDeep:
        raise InputError(f"{place}: nested deeper than the limit of {MAX_DEPTH} levels") from None


def from_networkx(graph: Any) -> NodeLink:
    """Convert any NetworkX graph. A node's `contains` may itself be a NetworkX graph."""
    return normalise(_unpack_networkx(graph), "the NetworkX graph")


def to_networkx(graph: NodeLink) -> Any:
    """Build the NetworkX graph: directed if it says so, a multigraph if edges run in parallel."""
    import networkx as nx

    directed = bool(graph.get("directed"))
    ends = [(edge["source"], edge["target"]) for edge in graph["edges"]]
    distinct = set(ends) if directed else {frozenset(pair) for pair in ends}
    if len(distinct) < len(ends):
        result = nx.MultiDiGraph() if directed else nx.MultiGraph()
    else:
        result = nx.DiGraph() if directed else nx.Graph()
    result.graph.update(graph.get("attributes", {}))
    if "id" in graph:
        result.graph["id"] = graph["id"]
    result.add_nodes_from((node["id"], _without(node, "id")) for node in graph["nodes"])
    result.add_edges_from(
        (edge["source"], edge["target"], _without(edge, "source", "target"))
        for edge in graph["edges"]
    )
    return result


def is_networkx(value: object) -> bool:
    """Recognise a NetworkX graph without importing NetworkX."""
    return hasattr(value, "is_multigraph") and hasattr(value, "adj")


def _without(item: NodeLink, *keys: str) -> NodeLink:
    return {key: value for key, value in item.items() if key not in keys}


def _unpack_networkx(graph: Any) -> NodeLink:
    return {
        "directed": graph.is_directed(),
        "graph": _present(graph.graph),
        "nodes": [{**_present(data), "id": _name(node)} for node, data in graph.nodes(data=True)],
        "edges": [
            {**_present(data), "source": _name(source), "target": _name(target)}
            for source, target, data in graph.edges(data=True)
        ],
    }


def _name(node: object) -> object:
    return node if isinstance(node, str | numbers.Real) else str(node)


def _present(data: Mapping[Any, Any]) -> NodeLink:
    """Drop NaN, which is how a graph built from a pandas frame says that a value is missing."""
    return {
        str(key): value
        for key, value in data.items()
        if not (isinstance(value, float) and math.isnan(value))
    }


def _graph(data: object, depth: int) -> NodeLink:
    if depth > MAX_DEPTH:
        raise _TooDeep
    if not isinstance(data, dict) and is_networkx(data):
        data = _unpack_networkx(data)
    if not isinstance(data, dict) or "nodes" not in data:
        raise _Fault('a graph must be an object with "nodes" and "edges"')
    if data.get("edges") and data.get("links"):
        raise _Fault('the graph has both "edges" and "links"; keep one')
    attributes = _graph_attributes(data)
    identifier = attributes.pop("id", None) if data.get("id") is None else data["id"]
    graph: NodeLink = {} if identifier is None else {"id": _text(identifier, "the graph's id")}
    if data.get("directed") not in (None, False, True):
        raise _Fault('"directed" must be true or false')
    if data.get("directed"):
        graph["directed"] = True
    nodes = _nodes(data["nodes"], depth)
    graph["nodes"] = list(nodes.values())
    graph["edges"] = _edges(data.get("edges") or data.get("links") or [], nodes)
    if attributes:
        graph["attributes"] = attributes
    return graph


def _graph_attributes(data: NodeLink) -> NodeLink:
    fields = {key: value for key, value in data.items() if key not in _GRAPH_KEYS}
    for key in ("graph", "attributes"):
        if isinstance(data.get(key), dict):
            fields.update(data[key])
        elif data.get(key):
            fields[key] = data[key]
    return {_key(key): _value(value, 1) for key, value in fields.items()}


def _nodes(items: object, depth: int) -> dict[str, NodeLink]:
    if not isinstance(items, list | tuple):
        raise _Fault('"nodes" must be a list')
    nodes: dict[str, NodeLink] = {}
    for number, item in enumerate(items, 1):
        try:
            if not isinstance(item, dict):
                raise _Fault('it must be an object with an "id"')
            identifier = _text(item.get("id"), '"id"')
            if identifier in nodes:
                raise _Fault(f"the id {reprlib.repr(identifier)} is used twice")
            nodes[identifier] = _add_fields({"id": identifier}, item, depth)
        except _Fault as fault:
            raise _Fault(f"node {number}: {fault}") from None
    return nodes


def _edges(items: object, nodes: dict[str, NodeLink]) -> list[NodeLink]:
    if not isinstance(items, list | tuple):
        raise _Fault('"edges" must be a list')
    edges = []
    for number, item in enumerate(items, 1):
        try:
            if not isinstance(item, dict):
                raise _Fault('it must be an object with a "source" and a "target"')
            source = _text(item.get("source"), '"source"')
            target = _text(item.get("target"), '"target"')
            if source not in nodes or target not in nodes:
                stray = target if source in nodes else source
                raise _Fault(f"there is no node {reprlib.repr(stray)}")
            edges.append(_add_fields({"source": source, "target": target}, item, None))
        except _Fault as fault:
            raise _Fault(f"edge {number}: {fault}") from None
    return edges


def _add_fields(result: NodeLink, item: NodeLink, depth: int | None) -> NodeLink:
    """Copy the other keys of a node at `depth`, or of an edge, which has none."""
    for key, value in item.items():
        if key in result:
            continue
        if key == "label":
            if value is not None:
                result[key] = _label(value)
        elif key == "contains" and depth is not None:
            if value is not None:
                result[key] = _graph(value, depth + 1)
        else:
            result[_key(key)] = _value(value, 1)
    return result


def _label(value: object) -> object:
    if type(value) is str and value.isascii():
        return value
    # In a network `label` is an attribute like any other, so it may be a list or a range.
    if isinstance(value, list | tuple | dict):
        return _value(value, 1)
    return _text(value, '"label"')


def _key(key: object) -> str:
    if not isinstance(key, str):
        raise _Fault("the name of an attribute must be text")
    return _text(key, "a name")


def _text(value: object, what: str) -> str:
    if type(value) is str and value.isascii():
        return value
    if value is None:
        raise _Fault(f"{what} is missing")
    plain = _value(value, 1)
    if isinstance(plain, bool):
        return "true" if plain else "false"
    if isinstance(plain, float) and plain.is_integer():
        return str(int(plain))
    if not isinstance(plain, str | int | float):
        raise _Fault(f"{what} must be text or a number")
    return str(plain)


def _value(value: object, depth: int) -> Any:
    """Return the same value in JSON's own types."""
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, str):
        return _unicode(value)
    if isinstance(value, numbers.Real):
        return _number(value)
    if depth > MAX_VALUE_DEPTH:
        raise _Fault(f"a value is nested deeper than the limit of {MAX_VALUE_DEPTH} levels")
    if isinstance(value, dict):
        return {_key(key): _value(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_value(item, depth + 1) for item in value]
    if isinstance(value, set | frozenset):
        return sorted((_value(item, depth + 1) for item in value), key=repr)
    if hasattr(value, "tolist"):
        return _value(value.tolist(), depth + 1)
    raise _Fault(f"a value of type {type(value).__name__} cannot be written as JSON")


def _unicode(text: str) -> str:
    try:
        return unicodedata.normalize("NFC", text.encode().decode())
    except UnicodeEncodeError:
        raise _Fault("some text holds half of a Unicode surrogate pair") from None


def _number(value: numbers.Real) -> int | float:
    try:
        finite = math.isfinite(value)
    except OverflowError:
        finite = False
    if not finite:
        raise _Fault("a number is NaN, infinite or too large for JSON")
    return int(value) if isinstance(value, numbers.Integral) else float(value)
