"""Rows of an xlsx workbook, as the text that the same table would hold as CSV."""

import datetime
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from graphseal_common.errors import InputError
from graphseal_common.formats.delimited import Row
from graphseal_common.formats.files import check_whole_size, first_bytes, whole_file
from graphseal_common.formats.unsupported import refuse_binary

_MAX_ROWS = 1 << 20  # Excel's own limit


def is_workbook(path: Path) -> bool:
    """Only a workbook still reads as a zip: `read_bytes` opens any other archive."""
    head = first_bytes(path, 512)
    refuse_binary(path, head)
    return head.startswith(b"PK\x03\x04")


def sheet_rows(path: Path, sheet: str | None) -> Iterator[Row]:
    """Stream one sheet. A formula gives the value that was saved with it."""
    with _translated_errors(path):
        rows = _choose_sheet(path, _open_workbook(path), sheet).iter_rows(values_only=True)
    number = 0
    while True:
        with _translated_errors(path):
            batch = list(islice(rows, 256))
        if not batch:
            return
        for values in batch:
            number += 1
            if number > _MAX_ROWS:
                raise InputError(f"{path.name}: the sheet has more rows than Excel allows")
            yield number, [_cell_text(value) for value in values]


@contextmanager
def _translated_errors(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets out whatever a damaged part happens to raise.
        raise InputError(
            f"{path.name}: a zip archive, but not a readable xlsx workbook ({str(error)[:200]})"
        ) from None


def _open_workbook(path: Path) -> Any:
    # openpyxl parses with defusedxml when that is installed, as it is with Graphseal.
    from openpyxl import load_workbook

    content = whole_file(path)
    # zipfile never yields more of a member than its stated size, so the sum can be trusted.
    check_whole_size(path, sum(member.file_size for member in zipfile.ZipFile(content).infolist()))
    return load_workbook(content, read_only=True, data_only=True, keep_links=False)


def _choose_sheet(path: Path, workbook: Any, chosen: str | None) -> Any:
    sheets = workbook.worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # Some writers state a size smaller than the data.
    if chosen is None:
        found = [sheet for sheet in sheets if sheet.sheet_state == "visible" and _has_data(sheet)]
        cause = "several sheets hold data" if found else "no visible sheet holds data"
    else:
        found = [sheet for sheet in sheets if sheet.title.casefold() == chosen.casefold()]
        found = found or [sheet for number, sheet in enumerate(sheets, 1) if str(number) == chosen]
        cause = f"there is no sheet {chosen!r}"
    if len(found) != 1:
        names = ", ".join(repr(sheet.title) for sheet in sheets)
        raise InputError(f"{path.name}: {cause}; choose one of {names} with --sheet")
    return found[0]


def _has_data(sheet: Any) -> bool:
    rows = islice(sheet.iter_rows(values_only=True), _MAX_ROWS)
    return any(value is not None for row in rows for value in row)


def _cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return f"{value:.15g}"  # Excel shows, and means, fifteen digits.
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return unicodedata.normalize("NFC", str(value).strip())
