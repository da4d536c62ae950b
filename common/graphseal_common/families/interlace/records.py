"""How a hierarchy is stored. A record of `graphs.flat` is a hierarchy of one level as it stands.

record   text id, a flat graph of all the nodes, nesting if any, a JSON object of details if any
nesting  0x01, uint count, then for each nested graph: uint the node that holds it, uint its nodes

Graphs and nodes are numbered breadth first. So the outermost graph is number 0, the nodes of one
graph are consecutive, and a graph comes after the one that holds it.
"""

import json
from typing import Any, NamedTuple

from graphseal_common.errors import InputError
from graphseal_common.graphs.flat import FlatGraph, flatten, read_graph, read_record, write_graph
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.trust.wire import Reader, Writer

MAX_NODES = 1 << 16
MAX_GRAPHS = 1 << 13
NESTING = 0x01
OUTERMOST = -1  # stands for the holder of the graph that no node holds


class Level(NamedTuple):
    """One of the graphs of a hierarchy."""

    holder: int
    path: tuple[str, ...]  # the ids of the nodes around it, outermost first
    graph: NodeLink


def levels_of(graph: NodeLink) -> list[Level]:
    levels, number = [Level(OUTERMOST, (), graph)], 0
    for level in levels:  # which grows meanwhile
        for node in level.graph["nodes"]:
            if "contains" in node and node["contains"]["nodes"]:
                levels.append(Level(number, (*level.path, node["id"]), node["contains"]))
            number += 1
    return levels


def node_names(graph: NodeLink) -> list[str]:
    """What a mapping calls each node: its id, or its path if the hierarchy repeats an id."""
    paths = [
        (*level.path, node["id"]) for level in levels_of(graph) for node in level.graph["nodes"]
    ]
    ids = [path[-1] for path in paths]
    if len(set(ids)) == len(ids):
        return ids
    return ["/".join(step.replace("~", "~0").replace("/", "~1") for step in path) for path in paths]


def all_nodes(levels: list[Level], place: str) -> FlatGraph:
    """Every level side by side in one graph, or an `InputError` that says what is not allowed."""
    nodes = sum(len(level.graph["nodes"]) for level in levels)
    for count, limit, what in (nodes, MAX_NODES, "nodes"), (len(levels), MAX_GRAPHS, "graphs"):
        if count > limit:
            raise InputError(f"{place}: it has {count:,} {what} in all; {limit:,} are allowed")
    whole = FlatGraph([], [])
    for level in levels:
        part, first = _flat_level(level, place), len(whole.labels)
        whole.labels.extend(part.labels)
        whole.edges.extend((first + low, first + high, label) for low, high, label in part.edges)
    return whole


def _flat_level(level: Level, place: str) -> FlatGraph:
    if level.path:
        place = f"{place}, inside node {'/'.join(level.path)!r}"
    nodes = [{"id": node["id"], "label": node.get("label", "")} for node in level.graph["nodes"]]
    return flatten({"nodes": nodes, "edges": level.graph["edges"]}, place)


def write_structure(levels: list[Level], whole: FlatGraph) -> Writer:
    """All that is compared: a record without its id and details."""
    writer = write_graph(Writer(), whole)
    if len(levels) > 1:
        writer.uint(NESTING).uint(len(levels) - 1)
        for level in levels[1:]:
            writer.uint(level.holder).uint(len(level.graph["nodes"]))
    return writer


def write_details(levels: list[Level]) -> bytes:
    """All that `write_structure` drops, for a hierarchy of two levels or more."""
    nodes = [node for level in levels for node in level.graph["nodes"]]
    ids, holders = [node["id"] for node in nodes], {level.holder for level in levels}
    details = {
        "ids": None if ids == [str(number) for number in range(len(ids))] else ids,
        "nodes": _numbered([_node_fields(node, at in holders) for at, node in enumerate(nodes)]),
        "graphs": _numbered([_graph_fields(level) for level in levels]),
    }
    kept = {key: value for key, value in details.items() if value}
    return json.dumps(kept, separators=(",", ":"), ensure_ascii=False).encode() if kept else b""


def _numbered(items: list[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    return {str(number): fields for number, fields in enumerate(items) if fields}


def _node_fields(node: NodeLink, is_holder: bool) -> dict[str, Any]:
    stored = ("id", "label", "contains") if is_holder else ("id", "label")
    return {key: value for key, value in node.items() if key not in stored}


def _graph_fields(level: Level) -> dict[str, Any]:
    stored = {"nodes", "id"} if level.holder == OUTERMOST else {"nodes"}
    plain = all(edge.keys() <= {"source", "target", "label"} for edge in level.graph["edges"])
    if plain and not level.graph.get("directed"):
        stored.add("edges")
    return {key: value for key, value in level.graph.items() if key not in stored}


def read_hierarchy(leaf: bytes) -> NodeLink:
    """A signed record, nested or flat, as a node-link graph."""
    reader = Reader(leaf)
    record_id, whole = reader.text(), read_graph(reader)
    if not reader.remaining or reader.uint() != NESTING:
        return read_record(leaf)
    nested = [(reader.uint(), reader.uint()) for _ in range(reader.uint())]
    details = json.loads(reader.rest() or b"{}")
    ids = details.get("ids") or [str(number) for number in range(len(whole.labels))]
    nodes = [{"id": name, "label": label} for name, label in zip(ids, whole.labels, strict=True)]
    for number, fields in details.get("nodes", {}).items():
        nodes[int(number)].update(fields)
    graphs = _regroup(nodes, whole, nested)
    for number, fields in details.get("graphs", {}).items():
        graphs[int(number)].update(fields)
    return {"id": record_id, **graphs[0], "attributes": graphs[0].get("attributes", {})}


def _regroup(
    nodes: list[NodeLink], whole: FlatGraph, nested: list[tuple[int, int]]
) -> list[NodeLink]:
    graphs: list[NodeLink] = []
    homes: list[NodeLink] = []  # the graph that each node is in
    for holder, size in [(OUTERMOST, len(nodes) - sum(size for _, size in nested)), *nested]:
        graphs.append({"nodes": nodes[len(homes) : len(homes) + size], "edges": []})
        homes += [graphs[-1]] * size
        if holder != OUTERMOST:
            nodes[holder]["contains"] = graphs[-1]
    for low, high, label in whole.edges:
        edge = {"source": nodes[low]["id"], "target": nodes[high]["id"], "label": label}
        homes[low]["edges"].append(edge)
    return graphs
