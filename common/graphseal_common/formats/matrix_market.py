"""Matrix Market, as the graph with an edge from row to column for each entry.

A square matrix has the nodes 1 to n. Any other has two sets of them, `row:1` and `column:1` on.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from graphseal_common.errors import InputError
from graphseal_common.formats.entries import Entry, GraphEntry
from graphseal_common.formats.fields import is_infinite, typed_value
from graphseal_common.formats.files import stem
from graphseal_common.formats.numbered import check_announced, whole_number
from graphseal_common.formats.options import ReadOptions
from graphseal_common.formats.text import read_lines
from graphseal_common.graphs.nodelink import NodeLink

_VALUES = {
    "pattern": (),
    "integer": ("weight",),
    "unsigned-integer": ("weight",),
    "real": ("weight",),
    "double": ("weight",),
    "complex": ("weight", "imaginary"),
}
# For a matrix of which half is listed, the values whose sign differs in the other half.
_NEGATED = {"skew-symmetric": ("weight", "imaginary"), "hermitian": ("imaginary",)}
_SYMMETRIES = ("general", "symmetric", *_NEGATED)

_Line = tuple[int, list[str]]


class _Matrix(NamedTuple):
    name: str
    dense: bool
    values: tuple[str, ...]
    symmetry: str
    rows: int
    columns: int
    entries: int

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}")


def read_matrix_market(path: Path, options: ReadOptions) -> Iterator[Entry]:
    lines = (line for line in enumerate(map(str.split, read_lines(path, options)), 1) if line[1])
    banner = next(lines, (1, []))
    body = (line for line in lines if not line[1][0].startswith("%"))
    matrix = _heading(path.name, banner, next(body, (banner[0] + 1, [])))
    square = matrix.rows == matrix.columns
    prefixes = ("", "") if square else ("row:", "column:")
    edges = list(_edges(matrix, body, *prefixes))
    check_announced(path.name, matrix.rows + (0 if square else matrix.columns), 2 * matrix.entries)
    if square:
        nodes = [{"id": str(number)} for number in range(1, matrix.rows + 1)]
    else:
        sides = (("row", matrix.rows), ("column", matrix.columns))
        nodes = [
            {"id": f"{side}:{number}", "type": side}
            for side, count in sides
            for number in range(1, count + 1)
        ]
    graph: NodeLink = {"id": stem(path), "nodes": nodes, "edges": edges}
    if square and matrix.symmetry != "symmetric":
        graph["directed"] = True
    yield GraphEntry(path.name, graph)


def _heading(name: str, banner: _Line, size: _Line) -> _Matrix:
    mark, what, layout, field, symmetry = (word.lower() for word in [*banner[1], *[""] * 5][:5])
    if (
        (mark.lstrip("%"), what) != ("matrixmarket", "matrix")
        or (layout != "coordinate" and (layout != "array" or field == "pattern"))
        or field not in _VALUES
        or symmetry not in _SYMMETRIES
    ):
        raise InputError(
            f"{name}, line {banner[0]}: expected a Matrix Market banner such as '%%MatrixMarket "
            "matrix coordinate real general'; for a plain list of pairs, pass --format edgelist"
        )
    dense = layout == "array"
    numbers = [number for number in map(whole_number, size[1]) if number is not None]
    if not len(numbers) == len(size[1]) == (2 if dense else 3):
        wanted = "rows and columns" if dense else "rows, columns and entries"
        raise InputError(f"{name}, line {size[0]}: expected the numbers of {wanted}")
    rows, columns = numbers[:2]
    if symmetry != "general" and rows != columns:
        raise InputError(f"{name}, line {size[0]}: a {symmetry} matrix must be square")
    if not dense:
        entries = numbers[2]
    elif symmetry == "general":
        entries = rows * columns
    else:
        entries = rows * (rows - 1) // 2 + (0 if symmetry == "skew-symmetric" else rows)
    return _Matrix(name, dense, _VALUES[field], symmetry, rows, columns, entries)


def _edges(
    matrix: _Matrix, body: Iterator[_Line], row_prefix: str, column_prefix: str
) -> Iterator[NodeLink]:
    """A dense matrix's zeros are not edges. A zero that a sparse one lists is."""
    positions = _dense_positions(matrix)
    count = 0
    for count, (line, words) in enumerate(body, 1):
        if count > matrix.entries:
            raise matrix.error(line, f"more entries than the {matrix.entries:,} announced")
        row, column = next(positions) if matrix.dense else _position(matrix, line, words)
        values = _values(matrix, line, words if matrix.dense else words[2:])
        if matrix.dense and not any(values.values()):
            continue
        yield {"source": f"{row_prefix}{row}", "target": f"{column_prefix}{column}", **values}
        if matrix.symmetry in _NEGATED and row != column:
            negated = _NEGATED[matrix.symmetry]
            opposite = {key: _minus(values[key]) for key in negated if key in values}
            yield {"source": str(column), "target": str(row), **values, **opposite}
    if count < matrix.entries:
        raise InputError(
            f"{matrix.name}: {matrix.entries:,} entries are announced and {count:,} listed, so "
            "the file may be cut short"
        )


def _dense_positions(matrix: _Matrix) -> Iterator[tuple[int, int]]:
    """A dense matrix is listed column by column; a symmetric one, from the diagonal down."""
    for column in range(1, matrix.columns + 1):
        top = 1 if matrix.symmetry == "general" else column + (matrix.symmetry == "skew-symmetric")
        yield from ((row, column) for row in range(top, matrix.rows + 1))


def _position(matrix: _Matrix, line: int, words: list[str]) -> tuple[int, int]:
    row, column = whole_number(words[0]), whole_number("".join(words[1:2]))
    if not row or not column or row > matrix.rows or column > matrix.columns:
        raise matrix.error(
            line, f"expected a row from 1 to {matrix.rows} and a column from 1 to {matrix.columns}"
        )
    return row, column


def _values(matrix: _Matrix, line: int, words: list[str]) -> NodeLink:
    # Fortran writes a double's exponent with D.
    numbers = [typed_value(word.replace("D", "e"), "long") for word in words]
    wrong = any(isinstance(number, str) and not is_infinite(number) for number in numbers)
    if wrong or len(numbers) != len(matrix.values):
        wanted = ("no value", "one number as its value", "two numbers as its value")
        raise matrix.error(line, f"by the banner, each entry has {wanted[len(matrix.values)]}")
    pairs = zip(matrix.values, numbers, strict=True)
    return {name: number for name, number in pairs if number is not None}


def _minus(value: float | str) -> float | str:
    if isinstance(value, str):  # an infinity
        return value[1:] if value.startswith("-") else "-" + value.removeprefix("+")
    return -value
