"""GraphML, flat or nested, with the labels that yEd keeps inside its drawing data."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from graphseal_common.errors import InputError
from graphseal_common.formats.entries import Entry, GraphEntry
from graphseal_common.formats.fields import set_field, typed_value
from graphseal_common.formats.files import stem
from graphseal_common.formats.options import ReadOptions
from graphseal_common.formats.xml_tree import Element, read_xml
from graphseal_common.graphs.nodelink import NodeLink, normalise


class _Key(NamedTuple):
    name: str
    type: str
    domain: str
    default: str


def read_graphml(path: Path, options: ReadOptions) -> Iterator[Entry]:
    root = read_xml(path, options, "graphml")
    keys = {key.get("id"): _key(key) for key in root.descendants("key")}
    elements = root.all("graph")
    for element in elements:
        place = path.name if len(elements) == 1 else f"{path.name}, line {element.line}"
        graph = _GraphReader(path.name, keys).read(element)
        # yEd, igraph and others call every graph G.
        named = element.get("id") not in ("", "G")
        graph["id"] = element.get("id") if named else stem(path) if len(elements) == 1 else None
        yield GraphEntry(place, normalise(graph, place))


def _key(element: Element) -> _Key:
    return _Key(
        element.get("attr.name") or element.get("id"),
        element.get("attr.type"),
        element.get("for", "all"),
        "".join(default.text for default in element.all("default")),
    )


class _GraphReader:
    """Reads one top-level graph, in which ids are unique across all levels."""

    def __init__(self, name: str, keys: dict[str, _Key]) -> None:
        self.name = name
        self.keys = keys
        self.defaults = [key for key in keys.values() if key.default]
        # For each node: the level that holds it and its id, then the same for its ancestors.
        self.lineage: dict[str, list[tuple[NodeLink, str]]] = {}
        self.edges: list[Element] = []

    def read(self, element: Element) -> NodeLink:
        graph = self._level([element], [])
        default = "true" if element.get("edgedefault") == "directed" else "false"
        one_way = [edge.get("directed", default) in ("true", "1") for edge in self.edges]
        graph["directed"] = any(one_way) if one_way else default == "true"
        for edge, directed in zip(self.edges, one_way, strict=True):
            source, target = edge.get("source"), edge.get("target")
            self._add_edge(edge, (source, target))
            if graph["directed"] and not directed and source != target:
                self._add_edge(edge, (target, source))
        graph["attributes"] = self._fields(element, {})
        return graph

    def _level(self, elements: list[Element], above: list[tuple[NodeLink, str]]) -> NodeLink:
        level: NodeLink = {"nodes": [], "edges": []}
        for child in (child for element in elements for child in element.children):
            if child.tag == "node":
                level["nodes"].append(self._node(child, [*above, (level, child.get("id"))]))
            elif child.tag == "edge":
                self.edges.append(child)
            elif child.tag == "hyperedge":
                raise self._error(child, "hyperedges are not supported")
        return level

    def _node(self, element: Element, lineage: list[tuple[NodeLink, str]]) -> NodeLink:
        identifier = element.get("id")
        if not identifier:
            raise self._error(element, "a node has no id")
        if identifier in self.lineage:
            raise self._error(element, f"the node id {identifier!r} is used twice")
        self.lineage[identifier] = lineage
        node = self._fields(element, {"id": identifier})
        if "label" not in node and "name" in node:
            node["label"] = node["name"]
        if inner := element.all("graph"):
            node["contains"] = self._level(inner, lineage)
        return node

    def _add_edge(self, element: Element, ends: tuple[str, str]) -> None:
        """File an edge where its ends part ways. One that leaves a group joins the group."""
        for end in ends:
            if end not in self.lineage:
                raise self._error(element, f"an edge ends at {end!r}, which is not a node")
        pairs = list(zip(self.lineage[ends[0]], self.lineage[ends[1]], strict=False))
        (level, source), (_, target) = next((p for p in pairs if p[0][1] != p[1][1]), pairs[-1])
        edge = self._fields(element, {"source": source, "target": target})
        if (source, target) != ends:
            edge["inner_source"], edge["inner_target"] = ends
        level["edges"].append(edge)

    def _fields(self, element: Element, item: NodeLink) -> NodeLink:
        values = {key: key.default for key in self.defaults if key.domain in (element.tag, "all")}
        drawn = ""
        for data in element.all("data"):
            if data.children:
                drawn = drawn or _drawn_label(data)
            else:
                name = data.get("key")
                values[self.keys.get(name) or _Key(name, "string", "all", "")] = data.text
        set_field(item, "label", drawn)
        for key, text in values.items():
            set_field(item, key.name, typed_value(text, key.type))
        return item

    def _error(self, element: Element, cause: str) -> InputError:
        return InputError(f"{self.name}, line {element.line}: {cause}")


def _drawn_label(data: Element) -> str:
    """Return the text that yEd shows. A group has one look open and another folded."""
    for realizers in data.descendants("Realizers"):
        for number, look in enumerate(realizers.children):
            if str(number) == realizers.get("active", "0"):
                data = look
    labels = [*data.descendants("NodeLabel"), *data.descendants("EdgeLabel")]
    texts = [label.text for label in [*labels, *data.descendants("Label.Text")]]
    texts += [label.get("Text") for label in data.descendants("Label")]
    return next(filter(None, texts), "")
