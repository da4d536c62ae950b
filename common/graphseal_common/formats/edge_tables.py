"""Networks as tables: finding the columns of ids in edge tables, SNAP lists and node tables."""

from collections.abc import Iterator
from pathlib import Path

from graphseal_common.errors import InputError
from graphseal_common.formats.decimals import possible_marks
from graphseal_common.formats.delimited import name_key
from graphseal_common.formats.entries import Entry, GraphEntry
from graphseal_common.formats.fields import set_field
from graphseal_common.formats.files import notify, stem
from graphseal_common.formats.keyed_tables import EdgeTable, NodeTable
from graphseal_common.formats.neo4j import open_neo4j_table, read_neo4j_header
from graphseal_common.formats.options import DEFAULT_OPTIONS, ReadOptions
from graphseal_common.formats.tables import Table, read_table
from graphseal_common.graphs.nodelink import NodeLink

__all__ = [
    "EdgeTable",
    "NodeTable",
    "find_ends",
    "open_edge_table",
    "read_edge_graph",
    "read_edge_table",
    "read_node_table",
]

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


def read_edge_table(path: Path, options: ReadOptions = DEFAULT_OPTIONS) -> EdgeTable:
    """Open a table of edges, or a SNAP list."""
    table = open_edge_table(path, options)
    source, target = find_ends(table)
    if source is not None and target is not None:
        if source == target:
            raise table.column_error("source and target are the same column", "--target-column")
        neo4j = read_neo4j_header(table)
        is_neo4j = neo4j is not None and "START_ID" in neo4j.keys
        return EdgeTable(table, source, target, neo4j=neo4j if is_neo4j else None)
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
    table = open_neo4j_table(path, options) or _open_node_table(path, options)
    options = table.options
    if (neo4j := read_neo4j_header(table)) is not None:
        if "ID" not in neo4j.keys:
            raise InputError(f"{table.path.name}: these are Neo4j's relationships, not its nodes")
        # The header outranks --id-column, which applies to every file and may suit another.
        return NodeTable(table, neo4j.keys["ID"], neo4j=neo4j)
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


def _open_node_table(path: Path, options: ReadOptions) -> Table:
    """`--header-row 0` may be meant for the edges alone, since a flag applies to every file.

    So a node table keeps a header that shows itself: by a usual name for the ids, by the name that
    `--id-column` gives, or by a word above a column of numbers.
    """
    if options.header_row != 0:
        return read_table(path, options, _ID_NAMES)
    headed = read_table(path, options.model_copy(update={"header_row": None}), _ID_NAMES)
    if options.id_column is None:
        has_header = not any(map(possible_marks, headed.header))
    else:
        named = headed.column(None, "--id-column", _ID_NAMES) is not None
        has_header = named or not options.id_column.isdigit() or _is_header(headed)
        has_header = has_header and name_key(options.id_column).rstrip("0123456789") != "column"
    if not has_header:
        return read_table(path, options, _ID_NAMES)
    if headed.column(None, "--id-column", _ID_NAMES) is None and not _is_header(headed):
        notify(
            f"{headed.place(headed.first_line - 1)}: read as the header of the nodes; "
            "if it is a node, give --id-column by number"
        )
    return headed


def read_edge_graph(path: Path, options: ReadOptions) -> Iterator[Entry]:
    """Read a small edge table as one graph, for a query or a member of a collection."""
    table = read_edge_table(path, options)
    edges = []
    for chunk in table.chunks():
        attributes = table.attributes.items()
        for cells in zip(*chunk.columns, strict=True):
            edge: NodeLink = {
                "source": _in_space(table.source_space, cells[table.source]),
                "target": _in_space(table.target_space, cells[table.target]),
            }
            for name, column in attributes:
                set_field(edge, name, cells[column])
            edges.append(edge)
    ids = dict.fromkeys(edge[end] for edge in edges for end in ("source", "target"))
    if edges:
        graph = {"id": stem(path), "nodes": [{"id": node} for node in ids], "edges": edges}
        yield GraphEntry(path.name, graph)


def _in_space(space: str | None, identifier: str) -> str:
    return identifier if space is None else f"{space}:{identifier}"


def open_edge_table(path: Path, options: ReadOptions) -> Table:
    names = (name for pair in _END_NAMES for name in pair)
    return open_neo4j_table(path, options) or read_table(path, options, names, _is_edge)


def find_ends(table: Table) -> tuple[int | None, int | None]:
    """Find the source and target columns by flag or by name."""
    neo4j = read_neo4j_header(table)
    keys = set(map(name_key, table.header))
    names = next((pair for pair in _END_NAMES if keys.issuperset(pair)), ("source", "target"))
    if neo4j is not None and not (table.options.source_column or table.options.target_column):
        if "START_ID" in neo4j.keys:
            return neo4j.keys["START_ID"], neo4j.keys["END_ID"]
        if not keys.issuperset(names):
            raise InputError(f"{table.path.name}: these are Neo4j's nodes; pass them with --nodes")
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
