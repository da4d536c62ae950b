"""The rows of a network's edge and node tables, streamed by column.

    edges = read_edge_table(path, options)
    for chunk in edges.chunks():
        sources, targets = chunk.columns[edges.source], chunk.columns[edges.target]
        for name, column in edges.attributes.items():
            cells = chunk.columns[column]

Cells are trimmed text: "" where a value is missing, and `a|b` left whole. Numbers in attribute
columns have a decimal point, whatever the file used. Ids are never empty and never rewritten.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import compress

from graphseal_common.errors import InputError
from graphseal_common.formats.files import notify
from graphseal_common.formats.neo4j import Neo4jHeader
from graphseal_common.formats.tables import Chunk, Table
from graphseal_common.formats.text import read_line_blocks

LeaveOut = Callable[[str], None]
"""Is told the place and the fault of each row that is left out."""

# How databases and spreadsheets write a missing value.
_MISSING = frozenset({"", "\\N", "#N/A"})
# These may mean the same, but NA is also Namibia, and nan a gene.
_PERHAPS_MISSING = frozenset({"NA", "N/A", "NULL", "null", "NaN", "nan", "None"})
_SUSPECT = _MISSING | _PERHAPS_MISSING
_PACKED_SUSPECT = re.compile(rb"\xff(?:%b)\xff" % "|".join(map(re.escape, _SUSPECT)).encode())


@dataclass(frozen=True)
class _KeyedTable(ABC):
    """A table in which some columns hold ids, and the others attributes."""

    table: Table
    neo4j: Neo4jHeader | None = field(default=None, kw_only=True)

    @property
    @abstractmethod
    def _keys(self) -> dict[int, str]:
        """The columns of ids, with what a message calls each."""

    @property
    def attributes(self) -> dict[str, int]:
        """The other columns, by name."""
        header = {name: column for column, name in enumerate(self.table.header)}
        names = header if self.neo4j is None else self.neo4j.attributes
        return {name: column for name, column in names.items() if column not in self._keys}

    def chunks(self, leave_out: LeaveOut | None = None) -> Iterator[Chunk]:
        """Stream the rows. One with a missing id is an `InputError`, or goes to `leave_out`."""
        verbatim = set(self._keys)
        if self.neo4j is not None:  # whose header says which columns hold numbers
            verbatim = set(range(len(self.table.header))).difference(self.neo4j.numbers)
        for chunk in self.table.chunks(verbatim):
            if self.neo4j is not None:
                self.neo4j.rewrite(chunk.columns)
            if not all(_SUSPECT.isdisjoint(chunk.columns[column]) for column in self._keys):
                chunk = self._with_ids(chunk, leave_out)
            if chunk.lines:
                yield chunk

    def packed_chunks(self, leave_out: LeaveOut | None = None) -> Iterator[list[bytes]]:
        """Stream the same cells, a column as one `bytes`: each cell's UTF-8, then the byte 255."""
        from graphseal_common.formats import plain_rows  # NumPy is loaded only for a build

        table, line = self.table, self.table.first_line
        if self.neo4j is None and table.delimiter and not table.has_decimal_commas(self._keys):
            header = table.delimiter.join(table.header_cells or ["\0"])
            for text in read_line_blocks(table.path, table.options, line):
                columns = plain_rows.pack_plain_rows(text, table.delimiter, len(table.header))
                if columns is None or header in text or self._may_lack_ids(columns):
                    break
                yield columns
                line += text.count("\n")
            else:
                return
        # From the first block that is not plain, every rule of a table applies.
        for chunk in replace(self, table=replace(table, first_line=line)).chunks(leave_out):
            yield [plain_rows.pack(cells) for cells in chunk.columns]

    def _may_lack_ids(self, columns: list[bytes]) -> bool:
        # Every word for a gap has an N, so numbers are spared the search.
        worded = (columns[key] for key in self._keys if b"N" in columns[key].upper())
        return any(_PACKED_SUSPECT.search(b"\xff" + column) for column in worded)

    def _with_ids(self, chunk: Chunk, leave_out: LeaveOut | None) -> Chunk:
        kept = [True] * len(chunk.lines)
        for row, line in enumerate(chunk.lines):
            for column, role in self._keys.items():
                cell = chunk.columns[column][row]
                if cell in _PERHAPS_MISSING:
                    notify(f"{self.table.path.name}: {cell!r} is read as an id, not as a gap")
                elif cell in _MISSING and kept[row]:
                    fault = f"{self.table.place(line)}: the {role} is missing"
                    if leave_out is None:
                        raise InputError(fault)
                    leave_out(fault)
                    kept[row] = False
        columns = [list(compress(cells, kept)) for cells in chunk.columns]
        return Chunk(list(compress(chunk.lines, kept)), columns)

    def _space(self, column: int) -> str | None:
        return None if self.neo4j is None else self.neo4j.spaces.get(column)


@dataclass(frozen=True)
class EdgeTable(_KeyedTable):
    source: int
    target: int

    @property
    def source_space(self) -> str | None:
        """The id space that a Neo4j header gives the sources: `Person` in `:START_ID(Person)`."""
        return self._space(self.source)

    @property
    def target_space(self) -> str | None:
        return self._space(self.target)

    @property
    def _keys(self) -> dict[int, str]:
        return {self.source: "source", self.target: "target"}


@dataclass(frozen=True)
class NodeTable(_KeyedTable):
    """Ids may repeat; the caller, who has to index them anyway, decides what that means."""

    id: int

    @property
    def id_space(self) -> str | None:
        """The id space that a Neo4j header gives the nodes: `Person` in `:ID(Person)`."""
        return self._space(self.id)

    @property
    def _keys(self) -> dict[int, str]:
        return {self.id: "id"}
