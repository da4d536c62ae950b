"""All hits as separate pieces of one graph, since most programs read only a file's first graph."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import count
from typing import Any
from xml.etree.ElementTree import Element

from graphseal_client.present.drawing.families.table import view_of
from graphseal_client.present.drawing.markup import element, start_tag, xml_text
from graphseal_client.present.export.objects import is_holder, marked_graph, scores
from graphseal_client.present.export.rows import Part, Row, as_text, made_way, provenance_fields
from graphseal_common.graphs.nodelink import NodeLink

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
_TYPES: dict[type, str] = {bool: "boolean", float: "double"}


def write(parts: Sequence[Part]) -> str:
    hits = [each for part in parts for each in _hits(part)]
    document = _Document(bool(hits) and all(graph.get("directed") for graph, _ in hits))
    first, *others = [provenance_fields(part.result) for part in parts] or [{}]
    fields = {name: own for name, own in first.items() if all(o.get(name) == own for o in others)}
    body = [xml_text(data) for data in document.data("graph", fields)]
    body += [xml_text(member) for hit in hits for member in document.members(*hit)]
    head = ['<?xml version="1.0" encoding="UTF-8"?>', start_tag("graphml", xmlns=_NAMESPACE)]
    head += [*map(xml_text, document.keys()), start_tag("graph", edgedefault=document.direction)]
    return "\n".join([*head, *body, "</graph>", "</graphml>", ""])


def _hits(part: Part) -> Iterator[tuple[NodeLink, Row]]:
    """Each hit's graph, and the fields by which its nodes are told from those of the others."""
    view = view_of(part.result.request, part.result.kind)
    for rank, hit in part.ranked():
        about = {
            "hit_rank": rank,
            "hit_id": getattr(hit, "id", None),
            "query_name": part.query_name,
        }
        about |= {f"hit_{name}": value for name, value in scores(hit).items()}
        yield marked_graph(view, hit), about


class _Document:
    def __init__(self, directed: bool) -> None:
        self._directed = directed
        self.direction = "directed" if directed else "undirected"
        self._numbers = count()
        self._datum = lru_cache(1024)(self._make_datum)  # most repeat from node to node
        self._keys: dict[tuple[str, str], tuple[str, set[str]]] = {}  # its id, its values' types

    def members(self, graph: NodeLink, about: Row) -> Iterator[Element]:
        ids = {node["id"]: f"n{next(self._numbers)}" for node in graph["nodes"]}
        for node in graph["nodes"]:
            yield self._node(node, ids[node["id"]], about)
        ours = {"hit_rank": about["hit_rank"]}
        if graph.get("directed") and not self._directed:  # readers refuse a mixed graph
            ours["directed"] = True
        for edge in graph["edges"]:
            fields = made_way(edge, ours) | ours
            source, target = ids[fields.pop("source")], ids[fields.pop("target")]
            yield element("edge", *self.data("edge", fields), source=source, target=target)

    def _node(self, node: Mapping[str, Any], identifier: str, about: Row) -> Element:
        ours = {"node_id": node["id"], **about}
        fields = made_way(node, ours) | ours
        del fields["id"]
        inside = fields.pop("contains") if is_holder(node) else None
        made = element("node", *self.data("node", fields), id=identifier)
        if inside is not None:
            made.set("yfiles.foldertype", "group")  # without which NetworkX skips what is inside
            made.append(element("graph", *self.members(inside, about), edgedefault=self.direction))
        return made

    def data(self, domain: str, fields: Row) -> list[Element]:
        texts = (
            (name, _type(value), as_text(value))
            for name, value in fields.items()
            if value is not None
        )
        return [self._datum(domain, *text) for text in texts]

    def _make_datum(self, domain: str, name: str, kind: str, text: str) -> Element:
        key, types = self._keys.setdefault((domain, name), (f"k{len(self._keys)}", set()))
        types.add(kind)
        return element("data", text, key=key)

    def keys(self) -> Iterator[Element]:
        for (domain, name), (key, types) in self._keys.items():
            shared = "double" if types == {"long", "double"} else "string"
            names = {"attr.name": name, "attr.type": min(types) if len(types) == 1 else shared}
            yield element("key", id=key, for_=domain, **names)


def _type(value: object) -> str:
    if type(value) is int:
        return "long" if abs(value) < 1 << 63 else "string"
    return _TYPES.get(type(value), "string")
