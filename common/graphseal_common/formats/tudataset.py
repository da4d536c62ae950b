"""A TUDataset folder: parallel lists in `NAME_A.txt`, `NAME_graph_indicator.txt` and the like."""

from collections.abc import Iterator
from pathlib import Path

from graphseal_common.errors import InputError
from graphseal_common.formats.compression import SUFFIXES
from graphseal_common.formats.entries import Entry, GraphEntry
from graphseal_common.formats.files import exists, files_in
from graphseal_common.formats.options import ReadOptions
from graphseal_common.formats.text import read_lines
from graphseal_common.graphs.nodelink import NodeLink

_INDICATOR = "_graph_indicator.txt"


def find_tudataset(path: Path) -> Path | None:
    """Return the files' common prefix, given their folder, their archive or `NAME_A.txt`."""
    if (files := files_in(path)) is not None:
        indicators = (file for file in files if _INDICATOR in file.name)
        found = {file.parent / file.name.partition(_INDICATOR)[0] for file in indicators}
        if len(found) > 1:
            raise InputError(f"{path}: holds several TUDatasets; name one's NAME_A.txt instead")
        return found.pop() if found else None
    name, mark, _ = path.name.rpartition("_A.txt")
    prefix = path.parent / name
    return prefix if name and mark and _file(prefix, "graph_indicator") else None


def read_tudataset(path: Path, options: ReadOptions) -> Iterator[Entry]:
    """Each edge is listed in both directions, and is read once."""
    prefix = find_tudataset(path)
    if prefix is None or _file(prefix, "A") is None:
        raise InputError(f"{path}: a TUDataset needs NAME_A.txt and NAME{_INDICATOR}")
    owners = _column(prefix, "graph_indicator", options)
    # Line n of the graphs' labels is about graph n, in whatever order the nodes are listed.
    numbers = sorted(set(owners), key=lambda key: (len(key), key))
    graphs: dict[str, NodeLink] = {key: {"id": key, "nodes": [], "edges": []} for key in numbers}
    nodes: dict[str, tuple[NodeLink, str]] = {}
    node_fields = _fields(prefix, "node", len(owners), options)
    for number, (owner, fields) in enumerate(zip(owners, node_fields, strict=True), 1):
        graph = graphs[owner]
        identifier = str(len(graph["nodes"]))
        nodes[str(number)] = graph, identifier
        graph["nodes"].append({"id": identifier, **fields})
    _add_edges(prefix, nodes, options)
    graph_fields = _fields(prefix, "graph", len(graphs), options)
    for graph, fields in zip(graphs.values(), graph_fields, strict=True):
        if fields:
            graph["attributes"] = fields
        yield GraphEntry(f"{prefix.name}, graph {graph['id']}", graph)


def _add_edges(prefix: Path, nodes: dict[str, tuple[NodeLink, str]], options: ReadOptions) -> None:
    pairs = _column(prefix, "A", options)
    seen = set()
    edge_fields = _fields(prefix, "edge", len(pairs), options)
    for number, (pair, fields) in enumerate(zip(pairs, edge_fields, strict=True), 1):
        ends = pair.replace(",", " ").split()
        place = f"{prefix.name}_A.txt, edge {number}"
        if len(ends) != 2 or not all(end in nodes for end in ends):
            raise InputError(f"{place}: expected two node numbers from 1 to {len(nodes)}")
        (graph, source), (other, target) = (nodes[end] for end in sorted(ends, key=int))
        if graph is not other:
            raise InputError(f"{place}: the edge joins two different graphs")
        key = (frozenset(ends), fields.get("label"))
        if key not in seen:
            seen.add(key)
            graph["edges"].append({"source": source, "target": target, **fields})


def _fields(prefix: Path, kind: str, count: int, options: ReadOptions) -> list[dict[str, str]]:
    fields: list[dict[str, str]] = [{} for _ in range(count)]
    for key, part in (("label", f"{kind}_labels"), ("values", f"{kind}_attributes")):
        if _file(prefix, part) is None:
            continue
        values = _column(prefix, part, options)
        if len(values) != count:
            raise InputError(f"{prefix.name}_{part}.txt: {len(values)} lines for {count} {kind}s")
        for item, value in zip(fields, values, strict=True):
            item[key] = value
    return fields


def _file(prefix: Path, part: str) -> Path | None:
    paths = (prefix.with_name(f"{prefix.name}_{part}.txt{end}") for end in ("", *SUFFIXES))
    return next(filter(exists, paths), None)


def _column(prefix: Path, part: str, options: ReadOptions) -> list[str]:
    path = _file(prefix, part)
    return list(filter(None, map(str.strip, read_lines(path, options)))) if path else []
