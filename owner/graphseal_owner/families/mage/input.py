"""Streams the files of a network into arrays. Only distinct ids and cells are kept as text."""

import json
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import count, islice
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphseal_common.errors import InputError
from graphseal_common.families.mage.layout import Side
from graphseal_common.formats import (
    GraphEntry,
    ReadOptions,
    Unreadable,
    detect_format,
    read_entries,
)
from graphseal_common.formats.edge_tables import read_edge_table, read_node_table
from graphseal_common.formats.text import read_head
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_owner.families.mage.ids import NodeIds

Codes: TypeAlias = NDArray[np.int32]
Cell: TypeAlias = str | bytes  # a table's text, or a JSON list of values that have their own types

# What these keys mean in a query or a hit is not an attribute.
_STRUCTURE = {"node": ("id", "pin", "contains"), "edge": ("source", "target")}


class Column:
    """One attribute, as pairs of a holder (a node's code or an edge's row) and a cell's code."""

    def __init__(self) -> None:
        self.cells: dict[Cell, int] = defaultdict(count().__next__)
        self.holders: list[Codes] = []
        self.codes: list[Codes] = []

    def extend(self, holders: Codes, cells: Sequence[Cell]) -> None:
        self.holders.append(holders)
        self.codes.append(np.fromiter(map(self.cells.__getitem__, cells), np.int32, len(cells)))


class RawNetwork:
    """Nodes are numbered as they are met, and parallel edges are still apart."""

    def __init__(self, reading: ReadOptions, warn: Callable[[str], None], directed: bool) -> None:
        self.ids = NodeIds()
        self.sources: list[Codes] = [np.zeros(0, np.int32)]
        self.targets: list[Codes] = [np.zeros(0, np.int32)]
        self.columns: dict[tuple[Side, str], Column] = defaultdict(Column)
        self.directed = directed
        self._rows = 0
        self._reading = reading
        self._warn = warn

    def read(self, files: Sequence[Path], nodes: Path | None) -> None:
        if nodes is not None:
            self._read_nodes(nodes)
        listed = len(self.ids)
        directions = {self._read_edges(path): path for path in files}
        if len(directions) > 1 and not self.directed:
            raise InputError(
                f"{directions[True].name} is directed and {directions[False].name} is not; "
                "pass --directed to read every edge from its source to its target"
            )
        self.directed |= True in directions
        self._rename_structure()
        if not self.ids:
            raise InputError(f"{files[0].name}: the network has no nodes")
        if nodes is not None and len(self.ids) > listed:
            self._warn(
                f"{nodes.name} does not list {len(self.ids) - listed:,} of the nodes, such as "
                f"{self.ids.texts()[listed]!r}; it gives them no attributes"
            )

    def _read_nodes(self, path: Path) -> None:
        table, rows = read_node_table(path, self._reading), 0
        for chunk in table.chunks():
            nodes = self.ids.encode(chunk.columns[table.id])
            rows += len(nodes)
            for name, column in table.attributes.items():
                self.columns["node", name].extend(nodes, chunk.columns[column])
        if rows > len(self.ids):
            repeats = rows - len(self.ids)
            self._warn(f"{path.name}: an id repeats in {repeats:,} rows; their values are merged")

    def _read_edges(self, path: Path) -> bool:
        """Return whether the file says that it is directed."""
        if detect_format(path, self._reading) in ("table", "edgelist"):
            self._read_table(path)
            return False
        entries = list(islice(read_entries(path, self._reading), 2))
        if isinstance(entries[0], Unreadable):
            raise InputError(f"{entries[0].place}: {entries[0].cause}")
        if len(entries) > 1 or not isinstance(entries[0], GraphEntry):
            raise InputError(
                f"{path.name}: a network's file holds one graph, and this holds a collection; "
                "choose another --kind"
            )
        self._add_graph(entries[0].graph)
        return bool(entries[0].graph.get("directed"))

    def _read_table(self, path: Path) -> None:
        table = read_edge_table(path, self._reading)
        snap = table.table.delimiter and read_head(path, self._reading).startswith("# Directed")
        if snap and not self.directed:
            self._warn(f"{path.name} calls itself directed; without --directed it is read as not")
        for chunk in table.chunks():
            rows = self._add_edges(chunk.columns[table.source], chunk.columns[table.target])
            for name, column in table.attributes.items():
                self.columns["edge", name].extend(rows, chunk.columns[column])

    def _add_graph(self, graph: NodeLink) -> None:
        nodes, edges = graph["nodes"], graph["edges"]
        codes = self.ids.encode([node["id"] for node in nodes])
        self._add_attributes("node", codes, nodes, ("id",))
        ends = [edge["source"] for edge in edges], [edge["target"] for edge in edges]
        self._add_attributes("edge", self._add_edges(*ends), edges, ("source", "target"))

    def _add_edges(self, sources: Sequence[str], targets: Sequence[str]) -> Codes:
        self.sources.append(self.ids.encode(sources))
        self.targets.append(self.ids.encode(targets))
        self._rows += len(sources)
        return np.arange(self._rows - len(sources), self._rows, dtype=np.int32)

    def _add_attributes(
        self, side: Side, holders: Codes, elements: list[NodeLink], structure: tuple[str, ...]
    ) -> None:
        cells: dict[str, dict[int, bytes]] = defaultdict(dict)
        for number, element in enumerate(elements):
            for name, value in element.items():
                if name not in structure:
                    cells[name][number] = _typed_cell(value)
        for name, held in cells.items():
            self.columns[side, name].extend(holders[list(held)], list(held.values()))

    def _rename_structure(self) -> None:
        for side, name in list(self.columns):
            if name in _STRUCTURE[side]:
                free = f"data_{name}"
                while (side, free) in self.columns:
                    free = f"data_{free}"
                self.columns[side, free] = self.columns.pop((side, name))
                self._warn(f"the {side} attribute {name!r} is signed as {free!r}")


def _typed_cell(value: object) -> bytes:
    """A list is several values. Anything nested deeper is kept as its JSON text."""
    values = [
        json.dumps(each, sort_keys=True) if isinstance(each, list | dict) else each
        for each in (value if isinstance(value, list) else [value])
    ]
    return json.dumps([each for each in values if each is not None]).encode()
