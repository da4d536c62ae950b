"""Node-link JSON: one graph, an array of graphs, or JSON Lines with one graph a line."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from graphseal_common.errors import InputError
from graphseal_common.formats.entries import Entry, GraphEntry, Unreadable, graph_entry
from graphseal_common.formats.options import ReadOptions
from graphseal_common.formats.text import read_lines, read_text
from graphseal_common.graphs.nodelink import MAX_DEPTH, normalise

_MISSING = float("nan")
_BLANK = re.compile(r"\s*")


def read_json(path: Path, options: ReadOptions) -> Iterator[Entry]:
    """Read a document. Graphs that follow one another, as `jq` prints them, count as an array."""
    values = json_values(path, options)
    if len(values) == 1 and not isinstance(values[0], list):
        yield GraphEntry(path.name, normalise(values[0], path.name))
        return
    for number, value in enumerate(values[0] if len(values) == 1 else values, 1):
        yield graph_entry(f"{path.name}, graph {number}", value)


def read_json_lines(path: Path, options: ReadOptions) -> Iterator[Entry]:
    for number, line in enumerate(map(str.strip, read_lines(path, options)), 1):
        if not line:
            continue
        place = f"{path.name}, line {number}"
        try:
            value = _DECODER.decode(line)
        except (ValueError, RecursionError) as error:
            yield Unreadable(place, _explain(error))
        else:
            yield graph_entry(place, value)


def json_values(path: Path, options: ReadOptions) -> list[Any]:
    """Parse a file of one JSON value, or of several in a row."""
    text = read_text(path, options)
    values, position = [], 0
    while (position := _skip_blank(text, position)) < len(text):
        try:
            value, position = _DECODER.raw_decode(text, position)
        except (ValueError, RecursionError) as error:
            line = f", line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
            raise InputError(f"{path.name}{line}: {_explain(error)}") from None
        values.append(value)
    return values


def _skip_blank(text: str, position: int) -> int:
    blank = _BLANK.match(text, position)
    return blank.end() if blank else position


def _explain(error: Exception) -> str:
    if isinstance(error, RecursionError):
        return f"nested deeper than the limit of {MAX_DEPTH} levels"
    if isinstance(error, json.JSONDecodeError):
        rest = error.doc[error.pos : error.pos + 20].split("\n")[0]
        found = f"found {rest!r}" if rest else "found the end"
        return f"not valid JSON at column {error.colno}: {error.msg}, {found}"
    return f"not valid JSON: {error}"


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuse a repeated key, where `json` would keep the last value and lose the others."""
    result = dict(pairs)
    if len(result) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"an object has the key {repeated[:40]!r} twice")
    if _MISSING in result.values():
        return {key: value for key, value in pairs if value is not _MISSING}
    return result


def _constant(name: str) -> float:
    """Python writes NaN for a value that pandas found missing."""
    return _MISSING if name == "NaN" else float(name)


_DECODER = json.JSONDecoder(object_pairs_hook=_object, parse_constant=_constant)
