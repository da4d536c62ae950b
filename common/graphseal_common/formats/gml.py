"""GML: nested lists of keys and values, in square brackets.

NetworkX's own reader is not used, as it refuses parallel edges that the file does not announce
and any text that is not ASCII, and both are common.
"""

import html
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from graphseal_common.errors import InputError
from graphseal_common.formats.entries import Entry, GraphEntry
from graphseal_common.formats.fields import set_field, typed_value
from graphseal_common.formats.files import stem
from graphseal_common.formats.options import ReadOptions
from graphseal_common.formats.text import read_text
from graphseal_common.graphs.nodelink import MAX_VALUE_DEPTH, NodeLink, normalise

_Pairs = list[tuple[str, Any]]

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_REFERENCE = re.compile(r"&(?:#[0-9]{1,7}|#x[0-9a-fA-F]{1,6}|\w{2,8});")
_DRAWING = frozenset({"graphics", "LabelGraphics"})
_LIST_MARK = "_networkx_list_start"


def read_gml(path: Path, options: ReadOptions) -> Iterator[Entry]:
    graphs = _lists(path.name, _parse(path.name, read_text(path, options)), "graph")
    for number, pairs in enumerate(graphs, 1):
        place = path.name if len(graphs) == 1 else f"{path.name}, graph {number}"
        fields = _fields([pair for pair in pairs if pair[0] not in ("node", "edge")])
        fields.pop("multigraph", None)
        graph = {
            "id": fields.pop("id", stem(path) if len(graphs) == 1 else None),
            "directed": fields.pop("directed", 0),
            "nodes": [_fields(node) for node in _lists(place, pairs, "node")],
            "edges": [_fields(edge) for edge in _lists(place, pairs, "edge")],
            "attributes": fields,
        }
        yield GraphEntry(place, normalise(graph, place))


def _parse(name: str, text: str) -> _Pairs:
    def error(position: int, cause: str) -> InputError:
        line = text.count("\n", 0, position) + 1
        return InputError(f"{name}, line {line}: not valid GML: {cause}")

    stack: list[_Pairs] = [[]]
    tokens = (match for match in _TOKEN.finditer(text) if match[0][0] != "#")
    for key in tokens:
        if key[0] == "]" and len(stack) > 1:
            stack.pop()
            continue
        if not _KEY.fullmatch(key[0]):
            raise error(key.start(), f"expected a key, found {key[0][:30]!r}")
        value = next((match[0] for match in tokens), "]")
        if value == "]" or value.count('"') == 1:
            raise error(key.start(), f"the value of {key[0][:30]!r} is missing or not closed")
        if value != "[":
            stack[-1].append((key[0], _scalar(value)))
        elif len(stack) < MAX_VALUE_DEPTH:
            stack.append([])
            stack[-2].append((key[0], stack[-1]))
        else:
            raise error(key.start(), f"lists nest deeper than the limit of {MAX_VALUE_DEPTH}")
    if len(stack) > 1:
        raise error(len(text), "a '[' is never closed, so the file may be cut short")
    return stack[0]


def _scalar(token: str) -> object:
    if token[0] == '"':
        return _REFERENCE.sub(lambda match: html.unescape(match[0]), token[1:-1])
    return typed_value(token, "int")


def _lists(place: str, pairs: _Pairs, wanted: str) -> list[_Pairs]:
    found = [value for key, value in pairs if key == wanted]
    if not all(isinstance(value, list) for value in found):
        raise InputError(f"{place}: not valid GML: '{wanted}' must be followed by '['")
    return found


def _fields(pairs: _Pairs) -> NodeLink:
    """Gather pairs into attributes. A repeated key makes a list."""
    gathered: dict[str, list[Any]] = {}
    for key, value in pairs:
        if key not in _DRAWING and value is not None:
            gathered.setdefault(key, []).append(_fields(value) if type(value) is list else value)
    item: NodeLink = {}
    for key, values in gathered.items():
        set_field(item, key, values[0] if len(values) == 1 else _unmarked(values))
    return item


def _unmarked(values: list[Any]) -> list[Any]:
    return [value for value in values if value != _LIST_MARK]
