"""GEXF, as Gephi writes it. Colours, positions and time spans are not read."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from graphseal_common.formats.entries import Entry, GraphEntry
from graphseal_common.formats.fields import set_field, typed_value
from graphseal_common.formats.files import stem
from graphseal_common.formats.options import ReadOptions
from graphseal_common.formats.xml_tree import Element, read_xml
from graphseal_common.graphs.nodelink import NodeLink, normalise


class _Attribute(NamedTuple):
    title: str
    type: str
    defaults: list[str]


def read_gexf(path: Path, options: ReadOptions) -> Iterator[Entry]:
    for element in read_xml(path, options, "gexf").all("graph"):
        node_attributes, edge_attributes = _declared(element, "node"), _declared(element, "edge")
        edges = list(element.descendants("edge"))
        default = element.get("defaultedgetype")
        directed = "directed" in ({edge.get("type", default) for edge in edges} or {default})
        graph = {
            "id": stem(path),
            "directed": directed,
            "nodes": list(_nodes(element, node_attributes)),
            "edges": list(_edges(edges, edge_attributes, default, directed)),
        }
        yield GraphEntry(path.name, normalise(graph, path.name))


def _declared(graph: Element, kind: str) -> dict[str, _Attribute]:
    return {
        attribute.get("id"): _Attribute(
            attribute.get("title") or attribute.get("id"),
            attribute.get("type"),
            [default.text for default in attribute.all("default")],
        )
        for group in graph.all("attributes")
        if group.get("class") == kind
        for attribute in group.all("attribute")
    }


def _nodes(parent: Element, declared: dict[str, _Attribute]) -> Iterator[NodeLink]:
    """Flatten nested nodes into GEXF's other way of saying the same: a `pid` naming the parent."""
    for element in parent.all("nodes", "node"):
        node = _item(element, ("id",), declared)
        set_field(node, "pid", parent.get("id") if parent.tag == "node" else element.get("pid"))
        yield node
        yield from _nodes(element, declared)


def _edges(
    elements: list[Element], declared: dict[str, _Attribute], default: str, directed: bool
) -> Iterator[NodeLink]:
    """In a directed graph, a mutual or undirected edge is one each way."""
    for element in elements:
        edge = _item(element, ("source", "target"), declared)
        yield edge
        source, target = edge["source"], edge["target"]
        if directed and element.get("type", default) != "directed" and source != target:
            yield edge | {"source": target, "target": source}


def _item(element: Element, keys: tuple[str, ...], declared: dict[str, _Attribute]) -> NodeLink:
    item: NodeLink = {key: element.get(key) or None for key in keys}
    set_field(item, "label", element.get("label"))
    set_field(item, "kind", element.get("kind"))
    set_field(item, "weight", typed_value(element.get("weight"), "double"))
    given: dict[str, list[str]] = {}
    for value in element.all("attvalues", "attvalue"):
        given.setdefault(value.get("for") or value.get("id"), []).append(value.get("value"))
    defaults = {
        key: attribute.defaults for key, attribute in declared.items() if attribute.defaults
    }
    for key, texts in (defaults | given).items():
        title, type_name, _ = declared.get(key) or _Attribute(key, "string", [])
        values = [value for text in texts for value in _values(text, type_name)]
        several = len(values) > 1 or type_name.startswith("list")
        set_field(item, title, (values or None) if several else next(iter(values), None))
    return item


def _values(text: str, type_name: str) -> list[object]:
    parts = [text]
    if type_name.startswith("list"):
        bracketed = text.startswith("[") and text.endswith("]")
        parts = text[1:-1].split(",") if bracketed else text.split("|")
        parts = [part.strip().strip("\"'") for part in parts]
    values = (typed_value(part, type_name.removeprefix("list")) for part in parts if part)
    return [value for value in values if value is not None]
