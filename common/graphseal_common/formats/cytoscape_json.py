"""Cytoscape's JSON (.cyjs), as the desktop program, Cytoscape.js and NetworkX write it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from graphseal_common.errors import InputError
from graphseal_common.formats.entries import Entry, GraphEntry
from graphseal_common.formats.fields import set_field
from graphseal_common.formats.files import stem
from graphseal_common.formats.json_graphs import json_values
from graphseal_common.formats.options import ReadOptions
from graphseal_common.graphs.nodelink import NodeLink, normalise

_SESSION_STATE = frozenset({"SUID", "selected"})
_SHARED = ("shared_", "shared ")


def read_cytoscape_json(path: Path, options: ReadOptions) -> Iterator[Entry]:
    documents = json_values(path, options)
    for number, document in enumerate(documents, 1):
        place = path.name if len(documents) == 1 else f"{path.name}, graph {number}"
        graph = _graph(place, document if isinstance(document, dict) else {"elements": document})
        graph["id"] = stem(path) if len(documents) == 1 else None
        yield GraphEntry(place, normalise(graph, place))


def add_columns(item: NodeLink, columns: dict[str, Any]) -> NodeLink:
    """Copy Cytoscape's columns, without its own bookkeeping or a shared copy of another one."""
    for name, value in columns.items():
        copied = name.startswith(_SHARED) and columns.get(name[len(_SHARED[0]) :]) == value
        if not (copied or name in _SESSION_STATE or name.startswith("__") or value == []):
            set_field(item, name, value)
    return item


def _graph(place: str, document: dict[str, Any]) -> NodeLink:
    nodes: list[NodeLink] = []
    edges: list[NodeLink] = []
    for number, (group, data) in enumerate(_elements(place, document), 1):
        is_edge = group == "edges" or (group is None and {"source", "target"} <= data.keys())
        keys = ("source", "target") if is_edge else ("id",)
        columns = {name: value for name, value in data.items() if name not in ("id", *keys)}
        if any(data.get(key) is None for key in keys):
            raise InputError(f"{place}: element {number} needs {' and '.join(map(repr, keys))}")
        item = add_columns({key: data[key] for key in keys}, columns)
        shown = item.get("interaction" if is_edge else "name")
        if shown is not None:
            item.setdefault("label", shown)
        (edges if is_edge else nodes).append(item)
    own = document.get("data")
    attributes = add_columns({}, own if isinstance(own, dict) else {})
    if "name" in attributes:
        attributes.setdefault("title", attributes.pop("name"))
    directed = document.get("directed") is True
    return {"directed": directed, "nodes": nodes, "edges": edges, "attributes": attributes}


def _elements(place: str, document: dict[str, Any]) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Elements come in one list, or apart as "nodes" and "edges". Yield (group, data) for each."""
    elements = document.get("elements", document)
    if isinstance(elements, dict) and elements.keys() & {"nodes", "edges"}:
        groups = [(group, elements.get(group) or []) for group in ("nodes", "edges")]
    else:
        groups = [("", elements)]
    for group, members in groups:
        if not isinstance(members, list):
            raise InputError(
                f'{place}: Cytoscape JSON needs "elements" with lists of nodes and edges'
            )
        for element in members:
            if not isinstance(element, dict) or not isinstance(element.get("data"), dict):
                raise InputError(f'{place}: each of Cytoscape\'s elements needs an object "data"')
            yield group or element.get("group"), element["data"]
