"""Networks as tables: edge tables, SNAP edge lists and node tables, streamed by column.

    edges = read_edge_table(path, options)
    for chunk in edges.chunks():
        sources, targets = chunk.columns[edges.source], chunk.columns[edges.target]
        for name, column in edges.attributes.items():
            cells = chunk.columns[column]

Cells are trimmed text: "" where a value is missing, and `a|b` left whole. Numbers in attribute
columns have a decimal point, whatever the file used. Ids are never empty and never rewritten.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from graphseal_common.errors import InputError
from graphseal_common.formats.decimals import possible_marks
from graphseal_common.formats.delimited import name_key
from graphseal_common.formats.entries import Entry, GraphEntry
from graphseal_common.formats.fields import set_field
from graphseal_common.formats.files import stem
from graphseal_common.formats.options import DEFAULT_OPTIONS, ReadOptions
from graphseal_common.formats.tables import Chunk, Table, read_table
from graphseal_common.graphs.nodelink import NodeLink

_STEMS = ("node", "id", "gene", "protein", "vertex", "user", "interactor", "participant")
_END_NAMES = (
    *(
        (start + ending, end + ending)
        for ending in ("", "id", "node", "nodeid", "name")
        for start, end in (("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"))
    ),
    ("source", "destination"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("startid", "endid"),
    ("head", "tail"),
    ("subject", "object"),
    *((stem + first, stem + second) for stem in _STEMS for first, second in ("12", "ab")),
)
_ID_NAMES = ("id", "nodeid", "node", "identifier", "key", "vertex", "name", "sharedname", "label")


@dataclass(frozen=True)
class EdgeTable:
    table: Table
    source: int
    target: int

    @property
    def attributes(self) -> dict[str, int]:
        """The other columns, by name."""
        return _other_columns(self.table, self.source, self.target)

    def chunks(self) -> Iterator[Chunk]:
        return _keyed_chunks(self.table, {self.source: "source", self.target: "target"})


@dataclass(frozen=True)
class NodeTable:
    """Ids may repeat; the caller, who has to index them anyway, decides what that means."""

    table: Table
    id: int

    @property
    def attributes(self) -> dict[str, int]:
        """The other columns, by name."""
        return _other_columns(self.table, self.id)

    def chunks(self) -> Iterator[Chunk]:
        return _keyed_chunks(self.table, {self.id: "id"})


def read_edge_table(path: Path, options: ReadOptions = DEFAULT_OPTIONS) -> EdgeTable:
    """Open a CSV, TSV or xlsx table of edges, or a SNAP list."""
    table = open_edge_table(path, options)
    source, target = find_ends(table)
    if source is not None and target is not None:
        if source == target:
            raise table.column_error("source and target are the same column", "--target-column")
        return EdgeTable(table, source, target)
    if len(table.header) < 2:
        raise table.column_error("an edge table needs two columns", "--source-column")
    if len(table.header) == 2 and (source, target) != (None, None):
        return EdgeTable(table, *((0, 1) if source == 0 or target == 1 else (1, 0)))
    if table.header_cells is not None and options.header_row is None and not _is_header(table):
        raise InputError(
            f"{table.place(table.first_line - 1)}: this may be a header or the first edge; "
            f"pass --header-row {table.first_line - 1}, or --header-row 0 if there is no header"
        )
    if (source, target) != (None, None) or (table.header_cells and len(table.header) > 2):
        raise table.column_error(
            "the ends of the edges are not named source and target",
            "--source-column and --target-column",
        )
    return EdgeTable(table, 0, 1)


def read_node_table(path: Path, options: ReadOptions = DEFAULT_OPTIONS) -> NodeTable:
    """Open a table of nodes. Its ids are in the column so named, or else in the first."""
    # Attributes need names, so a node table has a header even if its edge table has none.
    options = options.model_copy(update={"header_row": options.header_row or None})
    table = read_table(path, options, _ID_NAMES)
    column = table.column(options.id_column, "--id-column", _ID_NAMES[:6])
    if column is None:
        if options.header_row is None and any(map(possible_marks, table.header)):
            raise InputError(
                f"{table.place(table.first_line - 1)}: a node table needs a header, and this "
                f"looks like data; add one, or pass --header-row {table.first_line - 1}"
            )
        column = 0
        if len({row[0] for row in table.sample}) < len(table.sample):
            column = table.column(None, "--id-column", _ID_NAMES)
    if column is None:
        raise table.column_error("no column is named id, and the first repeats", "--id-column")
    return NodeTable(table, column)


def read_edge_graph(path: Path, options: ReadOptions) -> Iterator[Entry]:
    """Read a small edge table as one graph, for a query or a member of a collection."""
    table = read_edge_table(path, options)
    edges = []
    for chunk in table.chunks():
        attributes = table.attributes.items()
        for cells in zip(*chunk.columns, strict=True):
            edge: NodeLink = {"source": cells[table.source], "target": cells[table.target]}
            for name, column in attributes:
                set_field(edge, name, cells[column])
            edges.append(edge)
    ids = dict.fromkeys(edge[end] for edge in edges for end in ("source", "target"))
    if edges:
        graph = {"id": stem(path), "nodes": [{"id": node} for node in ids], "edges": edges}
        yield GraphEntry(path.name, graph)


def open_edge_table(path: Path, options: ReadOptions) -> Table:
    return read_table(path, options, (name for pair in _END_NAMES for name in pair), _is_edge)


def find_ends(table: Table) -> tuple[int | None, int | None]:
    """Find the source and target columns by flag or by name."""
    keys = set(map(name_key, table.header))
    names = next((pair for pair in _END_NAMES if keys.issuperset(pair)), ("source", "target"))
    return (
        table.column(table.options.source_column, "--source-column", names[:1]),
        table.column(table.options.target_column, "--target-column", names[1:]),
    )


def _is_edge(row: list[str], below: list[list[str]]) -> bool:
    """A row is an edge if it has numbered ends or a fraction, or if an end recurs below."""
    ends = row[:2]
    if len(ends) < 2 or not all(ends) or (below and len(row) > max(map(len, below))):
        return False
    fractions = any(possible_marks(cell) and not cell.isdigit() for cell in row[2:])
    recurs = any(end in other[:2] for other in below for end in ends)
    return all(map(possible_marks, ends)) or fractions or recurs


def _is_header(table: Table) -> bool:
    """Words above a column of numbers can only be a header."""
    return bool(table.sample) and any(
        not possible_marks(name) and all(possible_marks(row[column]) for row in table.sample)
        for column, name in enumerate(table.header)
    )


def _other_columns(table: Table, *keys: int) -> dict[str, int]:
    return {name: column for column, name in enumerate(table.header) if column not in keys}


def _keyed_chunks(table: Table, keys: dict[int, str]) -> Iterator[Chunk]:
    for chunk in table.chunks(verbatim=keys):
        for column, role in keys.items():
            if not all(chunk.columns[column]):
                line = chunk.lines[chunk.columns[column].index("")]
                raise InputError(f"{table.place(line)}: the {role} is missing")
        yield chunk
