"""Telling a table's header from the titles and comments above it and the data below."""

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from graphseal_common.errors import InputError
from graphseal_common.formats.delimited import MAX_COLUMNS, Row, count_known, is_excel_hint
from graphseal_common.formats.files import notify

DataTest = Callable[[list[str], list[list[str]]], bool]
"""Given a row and those below it, says whether the row is data rather than a header or title."""

_LOOKAHEAD = 5  # rows below a possible title that are searched for the true header
_MAX_TITLE_ROWS = 30


class Layout(NamedTuple):
    """Where a table's data starts and what its columns are called. See `Table` for the fields."""

    header: list[str]
    header_cells: list[str] | None
    first_line: int
    sample: list[list[str]]


def find_layout(
    name: str,
    rows: list[Row],
    header_row: int | None,
    spaced: bool,
    known: frozenset[str],
    is_data: DataTest,
) -> Layout:
    """Lay out a table from its first filled `rows`, which spaces separate if `spaced`."""
    if not rows:
        where = f"line {header_row}, which --header-row names," if header_row else "the file"
        raise InputError(f"{name}: {where} is empty")
    if header_row is None:
        start, written = _find_header(name, rows, spaced, known, is_data)
    elif header_row and rows[0][0] != header_row:
        raise InputError(f"{name}: line {header_row}, which --header-row names, is empty")
    else:
        start, written = 0, _uncommented(rows[0][1], spaced) if header_row else None
    first_line = rows[start][0] + (written is not None)
    body = [cells for line, cells in rows if line >= first_line]
    usual = _extent(written) if written else _usual_extent(body)
    body = [cells for cells in body if not is_comment(cells, usual, spaced or not written)]
    width = max(map(_extent, body), default=1)
    if written:
        width = max(_extent(written), min(len(written), width))
        written = fit(written, width)
    if width > MAX_COLUMNS:
        raise InputError(f"{name}: more columns than the limit of {MAX_COLUMNS:,}")
    sample = [fit(cells, width)[:width] for cells in body]
    return Layout(column_names(written or [""] * width), written, first_line, sample)


def fit(cells: list[str], width: int) -> list[str]:
    """Pad a row to `width`, or drop its empty cells beyond. Nothing filled is ever dropped."""
    return cells[: max(width, _extent(cells))] + [""] * (width - len(cells))


def is_comment(cells: list[str], width: int, loose: bool) -> bool:
    """Tell `# a remark` from a row about a #hashtag.

    Only a `loose` table, one with no header or no delimiter but spaces, has remarks that happen
    to be as wide as its rows.
    """
    if not cells[0].startswith(("#", "%")):
        return cells[0].startswith("```") and _extent(cells) == 1  # Pasted from Markdown.
    extent = _extent(cells)
    prose = cells[0].lstrip("#%")[:1] in ("", " ")
    return (extent == 1 and width != 1) or (prose and (loose or extent != width))


def _find_header(
    name: str, rows: list[Row], spaced: bool, known: frozenset[str], is_data: DataTest
) -> tuple[int, list[str] | None]:
    """Return the index of the header and its cells, or of the first data row and None."""
    table = [cells for _, cells in rows]
    usual = _usual_extent(table)
    titles: list[int] = []
    for index, (line, cells) in enumerate(rows):
        if is_excel_hint(cells[0]) or (cells[0].lower() == "sep=" and _extent(cells) == 1):
            continue
        if is_comment(cells, usual, loose=True):
            names = _uncommented(cells, spaced)
            if _extent(names) != usual or _count_known(names, known) < min(usual, 1 + spaced):
                continue
            cells = names
        below = table[index + 1 :]
        data = not _count_known(cells, known) and is_data(cells, below)
        if data or not _is_title(cells, below[:_LOOKAHEAD], usual, known):
            if titles:
                notify(f"{name}: the table starts on line {line}; the text above it is skipped")
            return index, None if data else cells
        titles.append(line)
        if len(titles) > _MAX_TITLE_ROWS:
            break
    raise InputError(f"{name}: no header was found; give its line with --header-row, or 0 if none")


def _is_title(cells: list[str], below: list[list[str]], usual: int, known: frozenset[str]) -> bool:
    named = _count_known(cells, known)
    filled = sum(map(bool, cells))
    if not below:
        return False
    if named:
        # Such as "Source, OpenFlights" above "source, target".
        return any(_count_known(row, known) > named and _extent(row) >= filled for row in below)
    return 2 * filled <= usual - (len(cells) > 1 and not cells[0]) or any(
        _count_known(row, known) for row in below
    )


def _count_known(cells: list[str], known: frozenset[str]) -> int:
    return count_known([cell for cell in cells[:MAX_COLUMNS] if not cell.endswith(":")], known)


def _uncommented(cells: list[str], spaced: bool) -> list[str]:
    return cells[1:] if spaced and len(cells) > 1 and cells[0] in ("#", "%") else cells


def _extent(cells: list[str]) -> int:
    """Count cells up to the last filled one."""
    extent = len(cells)
    while extent and not cells[extent - 1]:
        extent -= 1
    return extent


def _usual_extent(table: list[list[str]]) -> int:
    extents = Counter(_extent(cells) for cells in table if not is_comment(cells, 0, loose=True))
    return max(extents, key=lambda extent: (extents[extent], extent), default=1)


def column_names(written: list[str]) -> list[str]:
    """Make a header's names plain and distinct."""
    names: dict[str, None] = {}
    repeats: Counter[str] = Counter()
    for number, cell in enumerate(written, 1):
        name = base = _plain_name(cell) or f"column{number}"
        while name in names:
            repeats[base] += 1
            name = f"{base}_{repeats[base] + 1}"
        names[name] = None
    return list(names)


def _plain_name(cell: str) -> str:
    """Fold `COUNTRY` and `Country` to `country`, but leave `pIC50` and `Ki (nM)` their case."""
    name = " ".join(cell.split())
    styled = name.isupper() or not re.search(r"[^\W_][A-Z]", name)
    return name.lower() if styled else name
