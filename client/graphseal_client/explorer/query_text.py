"""The text of the page's query box: from a file, from a graph, and back to a query."""

import json
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from graphseal_common.errors import InputError
from graphseal_common.formats import (
    DEFAULT_OPTIONS,
    MoleculeEntry,
    ReadOptions,
    read_entries,
    read_query,
)
from graphseal_common.graphs.chemistry import ordered_smiles, parse_molecule
from graphseal_common.graphs.nodelink import NodeLink

_ENDING = re.compile(r"(\.[a-z]{1,8})?(\.gz)?\Z")


def read_text(text: str) -> str | NodeLink:
    """One line is SMILES, unless it is JSON or XML. Anything else is read as a file would be."""
    line = text.strip()
    if not line:
        raise InputError("type a query, load a file or pick an example")
    if "\n" not in line and line[0] not in "{<":
        return line
    return read_upload(text.encode(), "the query")


def read_upload(data: bytes, name: str, options: ReadOptions = DEFAULT_OPTIONS) -> str | NodeLink:
    """The one query in a file's bytes; a molecule comes as SMILES, with its atoms in order."""
    with _on_disk(data, name) as path:
        graph = read_query(path, options)
        entry = next(iter(read_entries(path, options)))
    if not isinstance(entry, MoleculeEntry):
        return graph
    return ordered_smiles(parse_molecule(entry.text, entry.notation)[0])


@contextmanager
def _on_disk(data: bytes, name: str) -> Iterator[Path]:
    """Readers take paths. Of the sender's name only the ending, a few letters, reaches the disk."""
    ending = _ENDING.search(name.lower())
    with tempfile.TemporaryDirectory(prefix="graphseal-query-") as folder:
        path = Path(folder, "uploaded" + (ending[0] if ending else ""))
        path.write_bytes(data)
        try:
            yield path
        except InputError as error:
            message = str(error).replace(str(path), path.name).replace(path.name, name)
            raise InputError(message) from None


def as_typed(query: str | NodeLink) -> str:
    """A query as one would type it, with a line for each node and edge."""
    return query if isinstance(query, str) else _graph_text(query, "")


def _graph_text(graph: NodeLink, indent: str) -> str:
    fields = ['"directed": true'] if graph.get("directed") else []
    for key in ("nodes", "edges"):
        lines = ",".join(f"\n{indent} {_item_text(item, indent + ' ')}" for item in graph[key])
        fields.append(f'"{key}": [{lines}\n{indent}]' if lines else f'"{key}": []')
    return "{" + ", ".join(fields) + "}"


def _item_text(item: NodeLink, indent: str) -> str:
    inside = item.get("contains")
    if "id" not in item or not isinstance(inside, dict):
        return json.dumps(item, ensure_ascii=False)
    own = json.dumps({key: item[key] for key in item if key != "contains"}, ensure_ascii=False)
    return f'{own[:-1]}, "contains": {_graph_text(inside, indent)}}}'
