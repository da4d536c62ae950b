"""The text of the page's query box: from a file, from a graph, and back to a query."""

import json
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from graphseal_common.errors import InputError
from graphseal_common.formats import DEFAULT_OPTIONS, GraphEntry, MoleculeEntry, ReadOptions
from graphseal_common.formats.queries import query_entry
from graphseal_common.graphs.chemistry import ordered_smiles, parse_molecule
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.graphs.predicates import MUST

_ENDING = re.compile(r"(\.[a-z]{1,8})?(\.gz)?\Z")


def read_text(text: str) -> str | GraphEntry | MoleculeEntry:
    """One line is for the search to read, unless it is JSON or XML. The rest is read as a file."""
    line = text.strip()
    if not line:
        raise InputError("type a query, load a file or pick an example")
    if "\n" not in line and not line.startswith(("{", "<", "InChI=")):
        return line
    return read_upload(text.encode(), "the query")


def read_upload(
    data: bytes, name: str, options: ReadOptions = DEFAULT_OPTIONS
) -> GraphEntry | MoleculeEntry:
    """The one query in a file's bytes."""
    with _on_disk(data, name) as path:
        entry = query_entry(path, options)
    return entry._replace(place=name)


def as_typed_entry(entry: GraphEntry | MoleculeEntry) -> tuple[str, str]:
    """The text for the query box, and its notation. A MOL block stays one, to keep its features."""
    if isinstance(entry, GraphEntry):
        return as_typed(entry.graph), "smiles"
    if entry.notation == "mol2":
        return ordered_smiles(parse_molecule(entry.text, entry.notation)[0]), "smiles"
    return entry.text, "smarts" if entry.notation == "smarts" else "smiles"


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
    if whole := graph.get("attributes", {}).get(MUST):  # recursive patterns and stereo
        fields.append(f'"attributes": {json.dumps({MUST: whole})}')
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
