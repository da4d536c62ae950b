"""Printing for the three commands. Text from a file or a provider stays text.

Results go to standard output; progress, verdicts and errors go to standard error.
"""

import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rich.console import Console

Row = Mapping[str, object]


def plain(text: object) -> str:
    r"""One line, with control, escape and bidirectional characters spelt out.

    >>> print(plain("a\x1b[2J\nb"))
    a\x1b[2J\nb
    """
    line = str(text)
    if line.isprintable():
        return line
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in line)


def say(text: object = "") -> None:
    """Print one line of results."""
    print(plain(text))


def say_json(value: object) -> None:
    """Print a value as one line of JSON. Its escapes leave only printable ASCII."""
    print(json.dumps(value, separators=(",", ":"), allow_nan=False))


def say_table(rows: Sequence[Row]) -> None:
    """Print rows under their column names. No cell is cut or wrapped, however long."""
    for line in table_lines(rows):
        print(line)


def say_fields(fields: Row) -> None:
    """Print names and values, one pair a line."""
    width = max(map(len, fields), default=0)
    for name, value in fields.items():
        say(f"{name:{width}}  {_cell(value)}")


def note(text: object = "") -> None:
    """Print one line of progress, a verdict or an error."""
    sys.stdout.flush()  # keeps the order where both streams go to one place
    print(plain(text), file=sys.stderr, flush=True)


@cache
def console() -> "Console":
    """Standard error, for progress bars. It reads no markup; pass outside text through `plain`."""
    from rich.console import Console

    return Console(stderr=True, markup=False, emoji=False, highlight=False)


def table_lines(rows: Sequence[Row]) -> Iterator[str]:
    names = dict.fromkeys(name for row in rows for name in row)
    columns = [_column(name, [row.get(name) for row in rows]) for name in names]
    return ("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))


def _column(name: str, values: Sequence[Any]) -> list[str]:
    cells = [plain(name), *map(_cell, values)]
    widths = list(map(_width, cells))
    widest = max(widths)
    gaps = [" " * (widest - width) for width in widths]
    if all(isinstance(value, int | float | None) and type(value) is not bool for value in values):
        return [gap + cell for cell, gap in zip(cells, gaps, strict=True)]
    return [cell + gap for cell, gap in zip(cells, gaps, strict=True)]


def _cell(value: object) -> str:
    if isinstance(value, float):
        return str(round(value, 4)) if abs(value) >= 0.01 else f"{value:.3g}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(map(_cell, value))
    return "" if value is None else plain(value)


def _width(cell: str) -> int:
    if cell.isascii():
        return len(cell)
    from rich.cells import cell_len

    return cell_len(cell)
