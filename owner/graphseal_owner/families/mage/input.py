"""Streams the files of a network into a `RawNetwork`."""

from collections import defaultdict
from itertools import islice
from pathlib import Path

import numpy as np

from graphseal_common.errors import InputError
from graphseal_common.families.mage.layout import Side
from graphseal_common.formats import (
    GraphEntry,
    Unreadable,
    detect_format,
    input_files,
    read_entries,
)
from graphseal_common.formats.edge_tables import (
    EdgeTable,
    NodeTable,
    find_ends,
    open_edge_table,
    read_edge_table,
    read_node_table,
)
from graphseal_common.formats.text import read_head
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_owner.families.mage import node_types
from graphseal_owner.families.mage.index import NetworkSettings
from graphseal_owner.families.mage.interning import pack, prefixed
from graphseal_owner.families.mage.node_types import EndTypes
from graphseal_owner.families.mage.raw import Codes, RawNetwork, typed_cell
from graphseal_owner.kinds import Source

# What these keys mean in a query or a hit is not an attribute.
_STRUCTURE = {"node": ("id", "pin", "contains"), "edge": ("source", "target")}


def read_network(source: Source[NetworkSettings]) -> RawNetwork:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source[NetworkSettings]) -> None:
        self._source = source
        self._reading, self._warn = source.reading, source.warn
        self._raw = RawNetwork(source.settings.directed)
        self._typed: dict[str, list[Codes]] = defaultdict(list)  # each type's nodes, as first met

    def read(self) -> RawNetwork:
        raw, settings = self._raw, self._source.settings
        node_files = [node_types.node_file(given) for given in settings.nodes or ()]
        files = [file for path in self._source.files for file in input_files(path)]
        # A folder or a shell's pattern may take in the node tables along with the edges.
        listing = {path.resolve() for path, _ in node_files}
        files = [file for file in files if file.resolve() not in listing] or files
        types = node_types.end_types(files, settings.source_type, settings.target_type)
        tables = [self._open_edges(*each) for each in zip(files, types, strict=True)]
        for path, stated in node_files:
            table = read_node_table(path, self._reading)
            known = stated or table.id_space
            self._read_nodes(
                table, known or node_types.type_of_table(table, [*filter(None, tables)])
            )
        listed, listed_types, directions = len(raw.ids), set(self._typed), {}
        for path, edges in zip(files, tables, strict=True):
            if edges is not None:
                self._read_edges(*edges)
            directions[edges is None and self._read_graph(path)] = path
        self._settle_direction(directions)
        if not raw.ids:
            raise InputError(f"{files[0].name}: the network has no nodes")
        if node_files:
            self._warn_of_unlisted([path.name for path, _ in node_files], listed, listed_types)
        self._rename_structure()
        self._add_type_attribute()
        return raw

    def _warn_of_unlisted(self, tables: list[str], listed: int, listed_types: set[str]) -> None:
        """The tables gave the first `listed` nodes. Types that have no table are not missed."""
        unlisted = np.ones(len(self._raw.ids), np.bool_)
        unlisted[:listed] = False
        for type_name in self._typed.keys() - listed_types if listed_types else ():
            unlisted[np.concatenate(self._typed[type_name])] = False
        if count := np.count_nonzero(unlisted):
            self._warn(
                f"{' and '.join(tables)} {'do' if len(tables) > 1 else 'does'} not list {count:,} "
                f"of the nodes, such as {self._raw.ids.text(int(unlisted.argmax()))!r}; "
                "those get no attributes from a table"
            )

    def _open_edges(self, path: Path, flags: EndTypes) -> tuple[EdgeTable, EndTypes] | None:
        """None for a file that holds a graph, and not a table."""
        reading = self._reading
        if detect_format(path, reading) not in ("table", "edgelist"):
            if any(flags):
                raise InputError(
                    f"{path.name}: --source-type and --target-type are for edge tables; "
                    "the nodes of a graph file have their ids already"
                )
            return None
        if flags.source != flags.target:
            opened = open_edge_table(path, reading)
            ends = zip(("source_column", "target_column"), find_ends(opened), flags, strict=True)
            chosen = {
                option: node_types.column_named_for(type_name, opened.header)
                for option, column, type_name in ends
                if column is None
            }
            reading = reading.model_copy(update=chosen)
        table = read_edge_table(path, reading)
        return table, EndTypes(
            flags.source or table.source_space, flags.target or table.target_space
        )

    def _read_nodes(self, table: NodeTable, type_name: str | None) -> None:
        raw = self._raw
        repeats = len(raw.ids)
        for columns in table.packed_chunks(self._source.leave_out):
            nodes = self._number(columns[table.id], type_name)
            repeats += len(nodes)
            for name, column in table.attributes.items():
                raw.columns["node", name].extend(nodes, columns[column])
        if repeats := repeats - len(raw.ids):
            name = table.table.path.name
            self._warn(f"{name}: an id repeats in {repeats:,} rows; their values are merged")

    def _read_edges(self, table: EdgeTable, types: EndTypes) -> None:
        raw, path, first_piece = self._raw, table.table.path, len(self._raw.ends)
        snap = table.table.delimiter and read_head(path, self._reading).startswith("# Directed")
        if (snap or table.neo4j is not None) and not raw.directed:
            self._warn(f"{path.name} calls itself directed; without --directed it is read as not")
        for columns in table.packed_chunks(self._source.leave_out):
            sources = self._number(columns[table.source], types.source)
            rows = raw.add_edges(sources, self._number(columns[table.target], types.target))
            for name, column in table.attributes.items():
                raw.columns["edge", name].extend(rows, columns[column])
        if not any(types) and (suggested := node_types.suggested_types(table)):
            self._warn_of_shared_ids(table, raw.ends[first_piece:], suggested)

    def _warn_of_shared_ids(self, table: EdgeTable, ends: list[Codes], suggested: EndTypes) -> None:
        is_source, is_target = np.zeros((2, len(self._raw.ids)), np.bool_)
        for piece in ends:
            is_source[piece[:, 0]] = is_target[piece[:, 1]] = True
        if len(shared := np.flatnonzero(is_source & is_target)):
            header = table.table.header
            self._warn(
                f"{table.table.path.name}: {header[table.source]!r} and {header[table.target]!r} "
                f"share {len(shared):,} ids, such as {self._raw.ids.text(shared[0])!r}, and each "
                "is read as one node; if they are different things, pass "
                f"--source-type {suggested.source} --target-type {suggested.target}"
            )

    def _number(self, packed_ids: bytes, type_name: str | None) -> Codes:
        ids = self._raw.ids
        if type_name is None:
            return ids.encode(packed_ids)
        before, nodes = len(ids), ids.encode(prefixed(packed_ids, f"{type_name}:"))
        self._typed[type_name].append(np.arange(before, len(ids), dtype=np.int32))
        return nodes

    def _read_graph(self, path: Path) -> bool:
        """Return whether the file says that it is directed."""
        entries = list(islice(read_entries(path, self._reading), 2))
        if isinstance(entries[0], Unreadable):
            raise InputError(f"{entries[0].place}: {entries[0].cause}")
        if len(entries) > 1 or not isinstance(entries[0], GraphEntry):
            raise InputError(
                f"{path.name}: a network's file holds one graph, and this holds a collection; "
                "choose another --kind"
            )
        raw, graph = self._raw, entries[0].graph
        nodes, edges = graph["nodes"], graph["edges"]
        codes = raw.ids.encode(pack(node["id"] for node in nodes))
        self._add_attributes("node", codes, nodes, ("id",))
        ends = [raw.ids.encode(pack(edge[end] for edge in edges)) for end in ("source", "target")]
        rows = np.array(raw.add_edges(*ends), np.int32)
        self._add_attributes("edge", rows, edges, ("source", "target"))
        return bool(graph.get("directed"))

    def _add_attributes(
        self, side: Side, holders: Codes, elements: list[NodeLink], structure: tuple[str, ...]
    ) -> None:
        cells: dict[str, dict[int, str]] = defaultdict(dict)
        for number, element in enumerate(elements):
            for name, value in element.items():
                if name not in structure:
                    cells[name][number] = typed_cell(value)
        for name, held in cells.items():
            self._raw.columns[side, name].extend(holders[list(held)], pack(held.values()))

    def _settle_direction(self, directions: dict[bool, Path]) -> None:
        if len(directions) > 1 and not self._raw.directed:
            raise InputError(
                f"{directions[True].name} is directed and {directions[False].name} is not; "
                "pass --directed to read every edge from its source to its target"
            )
        self._raw.directed |= True in directions

    def _rename_structure(self) -> None:
        columns = self._raw.columns
        for side, name in list(columns):
            if name in _STRUCTURE[side]:
                free = self._free_name(side, name, "data_")
                columns[side, free] = columns.pop((side, name))
                self._warn(f"the {side} attribute {name!r} is signed as {free!r}")

    def _add_type_attribute(self) -> None:
        """So that a query can ask for any user."""
        self._raw.id_spaces = sorted(self._typed)
        name = (
            self._free_name("node", "type", "node_")
            if ("node", "type") in self._raw.columns
            else "type"
        )
        if self._typed and name != "type":
            self._warn(f"the nodes have an attribute 'type', so their types are signed as {name!r}")
        for type_name, pieces in self._typed.items():
            nodes = np.concatenate(pieces)
            self._raw.columns["node", name].extend(
                nodes, pack([typed_cell(type_name)]) * len(nodes)
            )

    def _free_name(self, side: Side, name: str, prefix: str) -> str:
        free = prefix + name
        return self._free_name(side, free, prefix) if (side, free) in self._raw.columns else free
