"""Tables as people save them: CSV, TSV, xlsx or Parquet, with header and numbers found."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from graphseal_common.errors import InputError
from graphseal_common.formats.decimals import may_need_rewriting, parse_number
from graphseal_common.formats.delimited import SPACES, Row, Splitter, find_delimiter, name_key
from graphseal_common.formats.headers import (
    DataTest,
    Layout,
    column_names,
    find_layout,
    fit,
    is_comment,
)
from graphseal_common.formats.number_columns import find_decimal_marks, respell
from graphseal_common.formats.options import DEFAULT_OPTIONS, ReadOptions
from graphseal_common.formats.parquet import is_parquet, parquet_columns, parquet_header
from graphseal_common.formats.sheets import is_workbook, sheet_rows
from graphseal_common.formats.text import read_lines

__all__ = ["Chunk", "Table", "parse_number", "read_table"]

_CHUNK_CELLS = 100_000
_SAMPLE_ROWS = 500


class Chunk(NamedTuple):
    """Consecutive rows, by column. `columns[c][r]` was read from line `lines[r]`."""

    lines: Sequence[int]
    columns: list[list[str]]

    def rows(self) -> Iterator[Row]:
        return zip(self.lines, map(list, zip(*self.columns, strict=True)), strict=True)


@dataclass(frozen=True)
class Table:
    """A table whose layout is known. Each pass over its rows streams the file afresh."""

    path: Path
    options: ReadOptions
    delimiter: str | None
    """None for a workbook or Parquet."""
    header: list[str]
    """Distinct names; `column3` where the file gives none."""
    header_cells: list[str] | None
    """The header as written, if there is one."""
    first_line: int
    sample: list[list[str]]
    """The first rows, as wide as the header."""
    is_parquet: bool = False

    def place(self, line: int) -> str:
        return f"{self.path.name}, {'line' if self.delimiter else 'row'} {line}"

    def column(self, chosen: str | None, flag: str, names: Iterable[str] = ()) -> int | None:
        """Find the column that the user chose with `flag`, else the first that bears a name."""
        keys = [name_key(name) for name in self.header]
        if chosen is None:
            return next((keys.index(name) for name in names if name in keys), None)
        if chosen in self.header:
            return self.header.index(chosen)
        if name_key(chosen) in keys:
            return keys.index(name_key(chosen))
        if chosen in map(str, range(1, len(keys) + 1)):
            return int(chosen) - 1
        raise self.column_error(f"there is no column {chosen!r}", flag)

    def column_error(self, cause: str, flag: str) -> InputError:
        names = ", ".join(repr(name[:40]) for name in self.header[:30])
        return InputError(
            f"{self.path.name}: {cause}; choose one of {names} with {flag}, "
            "or set --header-row or --delimiter if those are not the columns"
        )

    def rows(self, verbatim: Collection[int] = ()) -> Iterator[Row]:
        """Stream (line, cells), with numbers respelt in every column but the `verbatim` ones.

        Short rows are padded. A row with too many cells comes as it is, for the caller to refuse.
        """
        marks = self._decimal_marks(verbatim).items()
        if self.is_parquet:
            rows: Iterator[Row] = (row for chunk in self._raw_chunks() for row in chunk.rows())
        else:
            rows = self._tidy(_raw_rows(self.path, self.options, self.delimiter))
        for line, cells in rows:
            for column, mark in marks:
                if may_need_rewriting(cells[column], mark):
                    cells[column] = self._respell(cells[column], mark, line)
            yield line, cells

    def chunks(self, verbatim: Collection[int] = ()) -> Iterator[Chunk]:
        """Stream the same cells as `rows`, by column, which is several times faster."""
        marks = self._decimal_marks(verbatim)
        for lines, columns in self._raw_chunks():
            for column, mark in marks.items():
                cells = columns[column]
                if may_need_rewriting("".join(cells), mark):
                    columns[column] = [
                        self._respell(cell, mark, line)
                        for line, cell in zip(lines, cells, strict=True)
                    ]
            yield Chunk(lines, columns)

    def has_decimal_commas(self, verbatim: Collection[int]) -> bool:
        """Say whether a point, in some other column than these, groups thousands."""
        return "," in self._decimal_marks(verbatim).values()

    def excess(self, cells: list[str]) -> str:
        """Explain a row that is wider than the table."""
        return (
            f"{len(cells)} cells in a table of {len(self.header)} columns; "
            "quote any cell that holds the delimiter, or set --delimiter or --header-row"
        )

    def _raw_chunks(self) -> Iterator[Chunk]:
        if self.is_parquet:
            yield from _parquet_chunks(self.path)
            return
        size = _CHUNK_CELLS // len(self.header)
        if self.delimiter is None:
            rows = self._tidy(sheet_rows(self.path, self.options.sheet))
            while some := list(islice(rows, size)):
                yield self._transpose(some)
            return
        lines = islice(read_lines(self.path, self.options), self.first_line - 1, None)
        splitter = Splitter(self.path.name, lines, self.delimiter)
        splitter.line = self.first_line - 1
        while batch := list(islice(lines, size)):
            columns = splitter.columns(batch, len(self.header))
            # An empty row, or a repeated header, shows in the first column.
            suspects = ("", self.header_cells[0]) if self.header_cells else ("",)
            if columns and not any(suspect in columns[0] for suspect in suspects):
                yield Chunk(range(splitter.line + 1, splitter.line + 1 + len(batch)), columns)
                splitter.line += len(batch)
            elif some := list(self._tidy(splitter.rows(batch))):
                yield self._transpose(some)

    def _transpose(self, rows: list[Row]) -> Chunk:
        for line, cells in rows:
            if len(cells) > len(self.header):
                raise InputError(f"{self.place(line)}: {self.excess(cells)}")
        columns = zip(*(cells for _, cells in rows), strict=True)
        return Chunk([line for line, _ in rows], [list(column) for column in columns])

    def _tidy(self, rows: Iterable[Row]) -> Iterator[Row]:
        width, first_line, header = len(self.header), self.first_line, self.header_cells
        loose = header is None or self.delimiter == SPACES
        for line, cells in rows:
            if line < first_line or not any(cells):
                continue
            if cells[0][:1] in "#%`" and is_comment(cells, width, loose):
                continue
            if len(cells) != width:
                cells = fit(cells, width)
            if cells != header:
                yield line, cells

    def _decimal_marks(self, verbatim: Collection[int]) -> dict[int, str | None]:
        """Map each column of numbers to its decimal mark, or to None where nothing shows it."""
        columns = {
            title: [row[column] for row in self.sample]
            for column, title in enumerate(self.header)
            if column not in verbatim
        }
        marks = find_decimal_marks(self.path.name, columns, self.delimiter, self.options.decimal)
        return {column: marks[title] for column, title in enumerate(self.header) if title in marks}

    def _respell(self, cell: str, mark: str | None, line: int) -> str:
        try:
            return respell(cell, mark, self.options.decimal)
        except InputError as error:
            raise InputError(f"{self.place(line)}: {error}") from None


def read_table(
    path: Path,
    options: ReadOptions = DEFAULT_OPTIONS,
    names: Iterable[str] = (),
    is_data: DataTest = lambda row, below: False,
) -> Table:
    """Find a table's layout from its first rows.

    `names` are column names that the caller expects, as `name_key` spells them; they tell the
    header from a title. `is_data` recognises a table that has no header.
    """
    path = Path(path)
    if is_parquet(path):
        written = parquet_header(path)
        sample = (cells for chunk in _parquet_chunks(path) for _, cells in chunk.rows())
        layout = Layout(column_names(written), written, 1, list(islice(sample, _SAMPLE_ROWS)))
        return Table(path, options, None, *layout, is_parquet=True)
    chosen = (
        options.id_column,
        options.smiles_column,
        options.source_column,
        options.target_column,
    )
    known = frozenset(names) | {name_key(name) for name in chosen if name and not name.isdigit()}
    delimiter = None
    if not is_workbook(path):
        lines = islice(read_lines(path, options), max((options.header_row or 0) - 1, 0), None)
        head = [line[:10_000] for line in islice(filter(str.strip, lines), 100)]
        delimiter = find_delimiter(path.name, head, options.delimiter, known)
    first_line = options.header_row or 1
    filled = (row for row in _raw_rows(path, options, delimiter) if any(row[1]))
    rows = list(islice((row for row in filled if row[0] >= first_line), _SAMPLE_ROWS))
    layout = find_layout(path.name, rows, options.header_row, delimiter == SPACES, known, is_data)
    return Table(path, options, delimiter, *layout)


def _parquet_chunks(path: Path) -> Iterator[Chunk]:
    first = 1
    for columns in parquet_columns(path):
        yield Chunk(range(first, first + len(columns[0])), columns)
        first += len(columns[0])


def _raw_rows(path: Path, options: ReadOptions, delimiter: str | None) -> Iterator[Row]:
    if delimiter is None:
        return sheet_rows(path, options.sheet)
    lines = read_lines(path, options)
    return Splitter(path.name, lines, delimiter).rows(lines)
