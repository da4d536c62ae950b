"""Cytoscape Exchange, CX and CX2, as NDEx and Cytoscape write them.

A file is a list of fragments, each holding some elements of one aspect: `nodes`, `edges`, their
attributes, or a layout or style, which are not read.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from graphseal_common.errors import InputError
from graphseal_common.formats.cytoscape_json import add_columns
from graphseal_common.formats.delimited import name_key
from graphseal_common.formats.entries import Entry, GraphEntry
from graphseal_common.formats.fields import typed_value
from graphseal_common.formats.files import stem
from graphseal_common.formats.gene_ids import gene_ids, names_compound
from graphseal_common.formats.json_graphs import json_values
from graphseal_common.formats.options import ReadOptions
from graphseal_common.graphs.nodelink import NodeLink, normalise

MAX_SHARED_LENGTH = 64 << 20
"""Characters copied from values that are stated once for many elements, such as defaults."""

_ASPECTS = (
    *("nodes", "edges", "nodeAttributes", "edgeAttributes", "networkAttributes"),
    *("attributeDeclarations", "cySubNetworks", "status"),
)
_SHORT_NAMES = {"nodes": {"n": "name", "r": "represents"}, "edges": {"i": "interaction"}}
_COMPOUND_TYPES = frozenset({"smallmolecule", "chemical", "metabolite", "compound", "drug"})

_Object = dict[str, Any]


def read_cx(path: Path, options: ReadOptions) -> Iterator[Entry]:
    document = _Document(path.name, json_values(path, options))
    nodes = [
        _node(element, columns, document.id_key) for element, columns in document.elements("nodes")
    ]
    edges = [_edge(element, columns) for element, columns in document.elements("edges")]
    attributes = add_columns({}, document.network_columns())
    attributes.pop("@context", None)
    if "name" in attributes:
        attributes.setdefault("title", attributes.pop("name"))
    graph = {"id": stem(path), "nodes": nodes, "edges": edges, "attributes": attributes}
    yield GraphEntry(path.name, normalise(graph, path.name))


class _Document:
    """The aspects of one file, with the two versions' ways of storing attributes made alike."""

    def __init__(self, name: str, values: list[Any]) -> None:
        self.name = name
        self._shared_length = 0
        if len(values) != 1:
            raise self._error("expected one list of aspects")
        fragments = self._objects(values[0], "the file")
        self.is_cx2 = any("CXVersion" in fragment for fragment in fragments)
        self.id_key = "id" if self.is_cx2 else "@id"
        self._aspects: defaultdict[str, list[_Object]] = defaultdict(list)
        for fragment in fragments:
            for aspect in fragment.keys() & _ASPECTS:
                self._aspects[aspect] += self._objects(fragment[aspect], f'"{aspect}"')
        for status in self._aspects["status"]:
            if status.get("success") is False:
                raise self._error(f"its writer failed: {str(status.get('error'))[:200]}")
        if len(self._aspects["cySubNetworks"]) > 1:
            raise InputError(f"{name}: a CX collection of several networks; export each by itself")
        if "nodes" not in self._aspects:
            raise self._error('it has no aspect "nodes"')

    def elements(self, aspect: str) -> Iterator[tuple[_Object, _Object]]:
        """Yield each node or edge with its attributes, by their full names."""
        return self._cx2_elements(aspect) if self.is_cx2 else self._cx1_elements(aspect)

    def network_columns(self) -> _Object:
        stated = self._aspects["networkAttributes"]
        if self.is_cx2:
            return {name: value for columns in stated for name, value in columns.items()}
        return {str(each.get("n")): _typed(each.get("v"), each.get("d")) for each in stated}

    def _cx1_elements(self, aspect: str) -> Iterator[tuple[_Object, _Object]]:
        """An attribute is an element of another aspect, and names its owners under "po"."""
        elements = self._aspects[aspect]
        held: dict[str, _Object] = {str(element.get("@id")): {} for element in elements}
        for attribute in self._aspects[f"{aspect[:-1]}Attributes"]:
            owners = attribute.get("po")
            owners = owners if isinstance(owners, list) else [owners]
            value = _typed(attribute.get("v"), attribute.get("d"))
            self._share(value, len(owners) - 1)
            for owner in map(str, owners):
                if owner not in held:
                    raise self._error(f"an attribute is of the absent {aspect[:-1]} {owner[:30]}")
                held[owner][str(attribute.get("n"))] = value
        for element in elements:
            own = {name: element.get(key) for key, name in _SHORT_NAMES[aspect].items()}
            yield element, own | held[str(element.get("@id"))]

    def _cx2_elements(self, aspect: str) -> Iterator[tuple[_Object, _Object]]:
        """Attributes are under "v". A declaration may give each an alias "a" and a default "v"."""
        declared: _Object = {}
        for declarations in self._aspects["attributeDeclarations"]:
            declared |= self._objects([declarations.get(aspect) or {}], "a declaration")[0]
        self._objects(list(declared.values()), "a declaration")
        names = {str(each["a"]): name for name, each in declared.items() if "a" in each}
        defaults = {name: each["v"] for name, each in declared.items() if "v" in each}
        self._share(defaults, len(self._aspects[aspect]) if defaults else 0)
        for element in self._aspects[aspect]:
            (values,) = self._objects([element.get("v") or {}], '"v"')
            yield element, defaults | {names.get(key, key): value for key, value in values.items()}

    def _share(self, value: object, copies: int) -> None:
        if copies > 0:
            self._shared_length += copies * len(json.dumps(value))
        if self._shared_length > MAX_SHARED_LENGTH:
            raise InputError(
                f"{self.name}: its defaults and shared values expand past the limit of "
                f"{MAX_SHARED_LENGTH >> 20} MiB"
            )

    def _objects(self, value: object, what: str) -> list[_Object]:
        if not isinstance(value, list) or not all(isinstance(each, dict) for each in value):
            raise self._error(f"{what} must hold objects")
        return value

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self.name}: not valid CX: {cause}")


def _typed(value: object, declared: object) -> object:
    """The first version writes numbers and booleans as text, with their type beside them."""
    kind = str(declared).removeprefix("list_of_")
    if isinstance(value, list):
        values = (typed_value(each, kind) if isinstance(each, str) else each for each in value)
        return [each for each in values if each is not None]
    return typed_value(value, kind) if isinstance(value, str) else value


def _node(element: _Object, columns: _Object, id_key: str) -> NodeLink:
    node = add_columns({"id": element.get(id_key)}, columns)
    # With no label a pathway's node goes by its id, which would pass for an Entrez number.
    node.setdefault("label", node.get("name") or node.get("represents") or f"node {node['id']}")
    by_key = {name_key(name): _texts(value) for name, value in columns.items()}
    references = [*by_key.get("represents", []), *by_key.get("member", [])]
    references += (f"ensembl:{gene}" for gene in by_key.get("ensembl", []))
    types = map(name_key, by_key.get("type", []))
    if names_compound(by_key.get("represents", [])) or not _COMPOUND_TYPES.isdisjoint(types):
        node["compound"] = True
    elif genes := gene_ids(references + by_key.get("alias", [])):
        node.setdefault("genes", genes)
    return node


def _edge(element: _Object, columns: _Object) -> NodeLink:
    edge = add_columns({"source": element.get("s"), "target": element.get("t")}, columns)
    if "interaction" in edge:
        edge.setdefault("label", edge["interaction"])
    return edge


def _texts(value: object) -> list[str]:
    return [each for each in (value if isinstance(value, list) else [value]) if type(each) is str]
