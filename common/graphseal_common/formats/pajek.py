"""Pajek's networks (.net) and projects (.paj). A node's id is its number in the file."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from graphseal_common.errors import InputError
from graphseal_common.formats.entries import Entry, GraphEntry
from graphseal_common.formats.fields import is_infinite, set_field, typed_value
from graphseal_common.formats.files import notify, stem
from graphseal_common.formats.numbered import check_announced, whole_number
from graphseal_common.formats.options import ReadOptions
from graphseal_common.formats.text import read_lines
from graphseal_common.graphs.nodelink import NodeLink, normalise

_WORD = re.compile(r'"[^"]*"|\[[\d,*\s-]*\]|\S+')
_TIMES = re.compile(r"\[[\d,*\s-]*\]")
_RELATION = re.compile(r':\s*(\d{1,9})\s*"?([^"]*)')
_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
# Each of these has a `*Vertices` line of its own, which lists values and not nodes.
_NODE_VALUES = ("partition", "vector")
_OTHER_OBJECTS = ("permutation", "cluster", "hierarchy")
_SHAPES = frozenset(
    {"ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman"}
)
_PARAMETERS = {"l": "label", "c": "color", "ic": "color"}
_DRAWING = re.compile(r"[xy]_fact|s_size|b[cw]|l[acpr]|l?phi|fos|font|[ahk][12]|ap|[aprqsw]")

_Line = tuple[int, list[str]]


class _Section(NamedTuple):
    line: int
    kind: str
    title: str
    body: list[_Line]


def read_pajek(path: Path, options: ReadOptions) -> Iterator[Entry]:
    networks: list[_Network] = []
    sections = _sections(path, options)
    title = ""
    for section in sections:
        if section.kind == "network":
            title = section.title
        elif section.kind == "vertices":
            networks.append(_Network(path.name, title, section))
            title = ""
        elif section.kind in _OTHER_OBJECTS:
            notify(f"{path.name}: Pajek's *{section.kind.title()} is not read")
            if section.kind != "cluster":
                next(sections, None)
        elif section.kind not in _LINKS + _NODE_VALUES or not networks:
            cause = "is not read" if networks else "comes before any *Vertices"
            raise InputError(f"{path.name}, line {section.line}: *{section.kind[:30]} {cause}")
        elif section.kind in _LINKS:
            networks[-1].add_links(section)
        else:
            networks[-1].add_values(section, next(sections, section))
    announced = sum(network.size for network in networks)
    check_announced(path.name, announced, sum(network.mentions for network in networks))
    for number, network in enumerate(networks, 1):
        alone = len(networks) == 1
        place = path.name if alone else f"{path.name}, network {number}"
        graph = network.graph() | {"id": stem(path) if alone else network.title or None}
        yield GraphEntry(place, normalise(graph, place))


def _sections(path: Path, options: ReadOptions) -> Iterator[_Section]:
    section = None
    for number, line in enumerate(map(str.strip, read_lines(path, options)), 1):
        if not line or line.startswith(("%", "#", "/*")):
            continue
        if line[0] == "*":
            if section is not None:
                yield section
            kind, title = re.split(r"(?![a-zA-Z])", line[1:].lstrip(), maxsplit=1)
            section = _Section(number, kind.lower(), title.strip(), [])
        elif section is None:
            raise InputError(f"{path.name}, line {number}: a Pajek file starts with *Vertices")
        else:
            words = _WORD.findall(line) if '"' in line or "[" in line else line.split()
            section.body.append((number, [word for word in words if not _TIMES.fullmatch(word)]))
    if section is not None:
        yield section


class _Network:
    def __init__(self, name: str, title: str, vertices: _Section) -> None:
        self.name, self.title = name, title
        size, first_mode, *_ = map(whole_number, [*vertices.title.split(), "0", "0"])
        if not vertices.title or size is None or first_mode is None or first_mode > size:
            raise self._error(vertices.line, "*Vertices must be followed by their number")
        self.size = size
        self.first_mode = first_mode  # in a two-mode network, how many nodes are of the first
        self.fields: dict[int, NodeLink] = {}
        self.links: list[tuple[NodeLink, bool]] = []  # each with whether it is directed
        for line, words in vertices.body:
            self._add_vertex(line, words)

    @property
    def mentions(self) -> int:
        return len(self.fields) + 2 * len(self.links)

    def graph(self) -> NodeLink:
        """Among arcs, an undirected edge is one arc each way."""
        nodes = [self.fields.get(number) or {"id": number} for number in range(1, self.size + 1)]
        for index, node in enumerate(nodes if self.first_mode else []):
            node["mode"] = 1 if index < self.first_mode else 2
        directed = any(is_arc for _, is_arc in self.links)
        edges = []
        for edge, is_arc in self.links:
            edges.append(edge)
            if directed and not is_arc and edge["source"] != edge["target"]:
                edges.append(edge | {"source": edge["target"], "target": edge["source"]})
        attributes = {"title": self.title} if self.title else {}
        return {"directed": directed, "nodes": nodes, "edges": edges, "attributes": attributes}

    def add_links(self, section: _Section) -> None:
        relation = _RELATION.match(section.title)
        shared = {"relation": relation[2].strip() or relation[1]} if relation else {}
        if section.kind == "matrix":
            self._add_matrix(section, shared)
            return
        for line, words in section.body:
            own = shared
            if words and words[0].endswith(":"):  # the number of this line's relation
                own, words = {"relation": words[0][:-1]}, words[1:]
            source = self._node(line, "".join(words[:1]))
            is_list = section.kind.endswith("list")
            for word in words[1:] if is_list else ["".join(words[1:2])]:
                edge = {"source": source, "target": self._node(line, word), **own}
                if not is_list:
                    self._add_weight_and_parameters(edge, words[2:])
                self.links.append((edge, section.kind.startswith("arcs")))

    def add_values(self, heading: _Section, values: _Section) -> None:
        """Keep a project's partition or vector as an attribute of the network above it."""
        name = re.sub(r"\.(?:clu|vec)$", "", heading.title.strip('"')) or heading.kind
        words = [word for _, line in values.body for word in line]
        if values.kind != "vertices" or len(words) != self.size:
            notify(f"{self.name}, line {heading.line}: not one value for each node, so not read")
            return
        for number, word in enumerate(words, 1):
            node = self.fields.setdefault(number, {"id": str(number)})
            set_field(node, name, typed_value(word, "long"))

    def _add_vertex(self, line: int, words: list[str]) -> None:
        number = self._node(line, "".join(words[:1]))
        if number in self.fields:
            raise self._error(line, f"vertex {number} is listed twice")
        node = self.fields[number] = {"id": str(number)}
        set_field(node, "label", "".join(words[1:2]).strip('"'))
        drawn = (index for index, word in enumerate(words[2:], 2) if not _is_drawing(word))
        parameters = words[next(drawn, len(words)) :]
        if len(parameters) % 2:
            notify(
                f"{self.name}: a vertex has a stray word, not read; quote labels that have spaces"
            )
        _add_parameters(node, parameters)

    def _add_weight_and_parameters(self, edge: NodeLink, words: list[str]) -> None:
        if words and _is_number(words[0]):
            set_field(edge, "weight", typed_value(words[0], "long"))
            words = words[1:]
        _add_parameters(edge, words)

    def _add_matrix(self, section: _Section, shared: NodeLink) -> None:
        """A two-mode matrix has a row for each node of one mode, and a column for the other's."""
        rows, columns = self.first_mode or self.size, self.size - self.first_mode
        cells = [(line, word) for line, words in section.body for word in words]
        if len(cells) != rows * columns:
            raise self._error(section.line, f"expected {rows} rows of {columns} numbers")
        for index, (line, word) in enumerate(cells):
            if not _is_number(word):
                raise self._error(line, f"expected a number, found {word[:30]!r}")
            if weight := typed_value(word, "long"):
                row, column = divmod(index, columns)
                ends = {"source": row + 1, "target": self.first_mode + column + 1}
                self.links.append(({**ends, "weight": weight, **shared}, not self.first_mode))

    def _node(self, line: int, word: str) -> int:
        number = whole_number(word)
        if not number or number > self.size:
            raise self._error(line, f"expected a vertex from 1 to {self.size}, found {word[:30]!r}")
        return number

    def _error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}")


def _is_number(word: str) -> bool:
    return not isinstance(typed_value(word, "long"), str) or is_infinite(word)


def _is_drawing(word: str) -> bool:
    """After its label, a vertex may have coordinates and a shape."""
    return word.lower() in _SHAPES or _is_number(word)


def _add_parameters(item: NodeLink, words: list[str]) -> None:
    """Read pairs of a name and a value. NetworkX writes its attributes in this way too."""
    for name, value in zip(words[::2], words[1::2], strict=False):
        if not _DRAWING.fullmatch(name):
            set_field(item, _PARAMETERS.get(name, name.strip('"')), value.strip('"'))
