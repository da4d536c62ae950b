"""Flat labelled graphs, as molecules and graphs are stored and compared.

graph    uint L, then L texts: the labels of its vertices and edges
         uint vertices, then for each, with d edges to earlier vertices:
           uint 4 * label + min(d, 3); uint d - 3 if d >= 3; d times uint (gap - 1) * L + label
record   text id, graph, then a JSON object of details, or nothing
         A molecule of format 2 has, between the two: byte 2, blob properties, text SMILES
bare     a record with an empty id, cut after its graph or properties: all that a search reads

A record carries its own labels, so it means the same in any segment and needs no table beside it.
"""

import json
from typing import Any, NamedTuple

from graphseal_common.errors import InputError
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.trust.wire import Reader, Writer

MAX_VERTICES = 2048
MAX_QUERY_VERTICES = 128
MOLECULE_MARK = 2  # no JSON starts with this byte, and 1 marks the nesting of a hierarchy


class FlatGraph(NamedTuple):
    """A simple undirected graph. An edge is (earlier vertex, later vertex, label)."""

    labels: list[str]
    edges: list[tuple[int, int, str]]


def flatten(graph: NodeLink, place: str, limit: int = MAX_VERTICES) -> FlatGraph:
    """Number the nodes in order. No label is the label "", and direction is not compared."""
    nodes = graph["nodes"]
    if not 0 < len(nodes) <= limit:
        raise InputError(f"{place}: it has {len(nodes):,} vertices; 1 to {limit:,} are allowed")
    for node in nodes:
        if node.get("contains", {}).get("nodes"):
            raise InputError(f"{place}: node {node['id']!r} holds a graph, as only hierarchies may")
    for item in (*nodes, *graph["edges"]):
        if not isinstance(item.get("label", ""), str):
            raise InputError(f"{place}: a label must be text, not {item['label']!r:.40}")
    number = {node["id"]: index for index, node in enumerate(nodes)}
    edges: dict[tuple[int, int], str] = {}
    for edge in graph["edges"]:
        source, target, label = edge["source"], edge["target"], edge.get("label", "")
        if source == target:
            raise InputError(f"{place}: node {source!r} has an edge to itself")
        if edges.setdefault(_ends(number, edge), label) != label:
            raise InputError(f"{place}: {source!r} and {target!r} have two edges that differ")
    labels = [node.get("label", "") for node in nodes]
    return FlatGraph(labels, [(low, high, label) for (low, high), label in edges.items()])


def _ends(number: dict[str, int], edge: dict[str, Any]) -> tuple[int, int]:
    source, target = number[edge["source"]], number[edge["target"]]
    return (source, target) if source < target else (target, source)


def write_graph(writer: Writer, graph: FlatGraph) -> Writer:
    """Write a graph; the ends of an edge may come in either order."""
    table = sorted({*graph.labels, *(label for _, _, label in graph.edges)})
    code = {label: index for index, label in enumerate(table)}
    earlier: list[list[int]] = [[] for _ in graph.labels]
    for one, other, label in graph.edges:
        earlier[max(one, other)].append((abs(one - other) - 1) * len(table) + code[label])
    numbers = [len(graph.labels)]
    for label, edges in zip(graph.labels, earlier, strict=True):
        if len(edges) < 3:
            numbers.append(4 * code[label] + len(edges))
        else:
            numbers += (4 * code[label] + 3, len(edges) - 3)
        numbers += sorted(edges)
    writer.uint(len(table))
    for label in table:
        writer.text(label)
    if max(numbers) < 0x80:  # the usual case, where each uint is its own byte
        return writer.raw(bytes(numbers))
    for number in numbers:
        writer.uint(number)
    return writer


def graph_leaf(graph: FlatGraph) -> bytes:
    """A graph as a record with no id, which is the form that kernels read."""
    return bytes(write_graph(Writer().text(""), graph))


def leaf_graph(leaf: bytes) -> FlatGraph:
    reader = Reader(leaf)
    reader.text()
    return read_graph(reader)


def vertex_count(leaf: bytes) -> int:
    reader = Reader(leaf)
    reader.blob()
    for _ in range(reader.uint()):
        reader.blob()
    return reader.uint()


def read_graph(reader: Reader) -> FlatGraph:
    table = [reader.text() for _ in range(reader.uint())]
    graph = FlatGraph([], [])
    for vertex in range(reader.uint()):
        label, degree = divmod(reader.uint(), 4)
        graph.labels.append(table[label])
        for _ in range(degree + reader.uint() if degree == 3 else degree):
            gap, label = divmod(reader.uint(), len(table))
            graph.edges.append((vertex - gap - 1, vertex, table[label]))
    return graph


def record_body(graph: FlatGraph, details: dict[str, Any]) -> bytes:
    """A record without its id. Details may be `attributes`, `nodes` and `edges`."""
    return bytes(write_graph(Writer(), graph).raw(details_bytes(details)))


def details_bytes(details: dict[str, Any]) -> bytes:
    kept = {key: value for key, value in details.items() if value}
    return json.dumps(kept, separators=(",", ":"), ensure_ascii=False).encode() if kept else b""


def graph_details(graph: NodeLink) -> dict[str, Any]:
    """All that `flatten` drops: node ids that are not 0, 1, 2 ..., and every other field."""
    nodes = [_without(node, "label") for node in graph["nodes"]]
    numbered = all(node == {"id": str(index)} for index, node in enumerate(nodes))
    plain = not graph.get("directed") and all(
        edge.keys() <= {"source", "target", "label"} for edge in graph["edges"]
    )
    return {
        "attributes": graph.get("attributes"),
        "nodes": None if numbered else nodes,
        "edges": None if plain else graph["edges"],
    }


def _without(item: dict[str, Any], key: str) -> dict[str, Any]:
    return {name: value for name, value in item.items() if name != key}


def _details(reader: Reader) -> dict[str, Any]:
    """What follows a record's graph, with a molecule's SMILES among the attributes."""
    rest = reader.rest()
    if rest[:1] != bytes([MOLECULE_MARK]):
        return dict(json.loads(rest or b"{}"))
    reader = Reader(rest[1:])
    reader.blob()
    smiles, details = reader.text(), _details(reader)
    return details | {"attributes": details.get("attributes", {}) | {"smiles": smiles}}


def record_attributes(leaf: bytes, graph_end: int) -> dict[str, Any]:
    """A record's columns, given where its graph ends: `decoding.graph_ends` finds that."""
    return dict(_details(Reader(leaf[graph_end:])).get("attributes", {}))


def read_record(leaf: bytes) -> NodeLink:
    """A signed record as a node-link graph.

    A molecule's SMILES is `attributes["smiles"]`. One that came with coordinates also has
    `molblock`, as it was deposited: its hydrogen atoms need not be among the nodes.
    """
    reader = Reader(leaf)
    record_id, graph = reader.text(), read_graph(reader)
    details = _details(reader)
    nodes = details.get("nodes") or [{"id": str(index)} for index in range(len(graph.labels))]
    edges = details.get("edges") or [
        {"source": nodes[low]["id"], "target": nodes[high]["id"], "label": label}
        for low, high, label in graph.edges
    ]
    return {
        "id": record_id,
        "nodes": [node | {"label": label} for node, label in zip(nodes, graph.labels, strict=True)],
        "edges": edges,
        "attributes": details.get("attributes", {}),
    } | ({"molblock": details["molblock"]} if "molblock" in details else {})
