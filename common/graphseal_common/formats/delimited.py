"""Cutting lines of delimited text into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, repeat

from graphseal_common.errors import InputError

MAX_COLUMNS = 16_384

Row = tuple[int, list[str]]
"""The number of a row's first line, and its cells."""

SPACES = " "
"""As a delimiter, any run of white space."""

# A tie goes to the earlier one: commas also occur in numbers, and bars between several values.
_CANDIDATES = ("\t", ";", ",", "|", SPACES)
_NAMED = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
# The block that follows a CXSMILES after a space, as in `C[C@H](N)CC |&1:1,3|`. Its bars, commas
# and semicolons separate no cells.
_CX_BLOCK = re.compile(
    r"""(?<=[\w)\]*]) ++\|(?:[A-Za-z&^]{1,8}\d{0,4}:|[$(]|r(?=[,|]))[^|"\t\n]*+\|(?![^\s,;|"])"""
)
_BARE_INCHI = re.compile(r"(?:^|\s)InChI=")
_MASK = "\0"  # no text holds it


class Splitter:
    """Splits lines into trimmed cells, following quoted cells across lines and counting them."""

    def __init__(self, name: str, lines: Iterator[str], delimiter: str) -> None:
        self.name = name
        self.lines = lines
        self.delimiter = delimiter
        self.line = 0
        self._separator = None if delimiter == SPACES else delimiter

    def rows(self, batch: Iterable[str]) -> Iterator[Row]:
        """Split `batch`, reading on in `self.lines` only to finish its last row."""
        pending = iter(batch)
        for text in pending:
            self.line += 1
            first_line = self.line
            if blocks := " |" in text and _CX_BLOCK.findall(text):
                text = _CX_BLOCK.sub(_MASK, text)
            if '"' in text and not text.startswith("# "):
                cells = self._quoted(text, chain(pending, self.lines))
            else:
                cells = text.split(self._separator)
            if blocks:
                cells = _unmasked(cells, blocks)
            yield first_line, list(map(str.strip, cells))

    def columns(self, batch: list[str], width: int) -> list[list[str]] | None:
        """Split a batch in bulk if each line is one row of `width` cells; else return None."""
        text = "\n".join(batch)
        if text.startswith(("#", "%")) or "\n#" in text or "\n%" in text:
            return None
        if " |" in text and _CX_BLOCK.search(text):
            return None
        if '"' in text:
            cells = self._quoted_in_bulk(batch, width)
        elif self.delimiter == SPACES:
            cells = text.split() if set(map(len, map(str.split, batch))) == {width} else None
        elif set(map(str.count, batch, repeat(self.delimiter))) == {width - 1}:
            cells = text.replace("\n", self.delimiter).split(self.delimiter)
        else:
            cells = None
        if cells is None:
            return None
        if not text.isascii() or " " in text or (self.delimiter != "\t" and "\t" in text):
            cells = list(map(str.strip, cells))
        return [cells[column::width] for column in range(width)]

    def _reader(self, lines: Iterable[str], *, strict: bool) -> Iterator[list[str]]:
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=strict)

    def _quoted_in_bulk(self, batch: list[str], width: int) -> list[str] | None:
        try:
            rows = list(self._reader(batch, strict=True))
        except csv.Error:
            return None
        if len(rows) != len(batch) or set(map(len, rows)) != {width}:
            return None
        return list(chain.from_iterable(rows))

    def _quoted(self, text: str, following: Iterator[str]) -> list[str]:
        first_line = self.line

        def lines() -> Iterator[str]:
            yield text + "\n"
            for more in following:
                self.line += 1
                yield more + "\n"

        try:
            return next(self._reader(lines(), strict=True))
        except csv.Error as error:
            # Text after a closing quote is harmless while the row stays on its own line.
            if self.line == first_line and "expected after" in str(error):
                cells = self._loosely_quoted(text)
                if cells is not None:
                    return cells
            raise InputError(
                f"{self.name}, line {first_line}: a quoted cell is not closed, or is too long "
                f"({error})"
            ) from None

    def _loosely_quoted(self, text: str) -> list[str] | None:
        try:
            cells = next(self._reader([text + "\n"], strict=False))
        except csv.Error:
            return None
        return None if cells[-1].endswith("\n") else cells


def _unmasked(cells: list[str], blocks: list[str]) -> list[str]:
    remaining = iter(blocks)
    return [re.sub(_MASK, lambda _: next(remaining), cell) for cell in cells]


def name_key(name: str) -> str:
    """Reduce a column's name to what matters when it is looked up."""
    return "".join(filter(str.isalnum, name.casefold()))


def count_known(cells: list[str], known: frozenset[str]) -> int:
    """Count the `known` column names in a row. Cells past the limit are refused later, unread."""
    return len(known.intersection(map(name_key, cells[:MAX_COLUMNS])))


def is_excel_hint(line: str) -> bool:
    return _EXCEL_HINT.fullmatch(line.strip(" ")) is not None


def find_delimiter(name: str, lines: list[str], chosen: str | None, known: frozenset[str]) -> str:
    """Pick the delimiter that uncovers `known` column names and cuts `lines` most evenly."""
    if chosen is not None:
        delimiter = _NAMED.get(chosen.lower(), chosen)
        if len(delimiter) != 1 or delimiter in '"\r\n':
            raise InputError(f"{name}: --delimiter takes one character, 'tab' or 'space'")
        return delimiter
    hint = _EXCEL_HINT.fullmatch(lines[0].strip(" ")) if lines else None
    if hint and hint[1] != '"':
        return hint[1]
    scores = {delimiter: _score(name, lines, delimiter, known) for delimiter in _CANDIDATES}
    best = max(_CANDIDATES, key=scores.__getitem__)
    return best if scores[best] else ","


def _score(name: str, lines: list[str], delimiter: str, known: frozenset[str]) -> float:
    """Rate a delimiter: up to 1 for rows of even width, and 1 more for a known column name."""
    rows: list[list[str]] = []
    try:
        remaining = iter(lines)
        for _, cells in Splitter(name, remaining, delimiter).rows(remaining):
            if any(cells):
                rows.append(cells)
    except InputError:
        pass  # The sample may end inside a quoted cell; a true fault is met again when reading.
    body = [cells for cells in rows if not cells[0].startswith(("#", "%"))] or rows
    widths = Counter(len(cells) for cells in body if len(cells) > 1)
    if not widths:
        return 0
    evenness = (widths.total() + max(widths.values())) / (2 * len(body))
    named = any(len(cells) > 1 and count_known(cells, known) for cells in rows[:20])
    if delimiter in ",;" and not named and any(map(_BARE_INCHI.search, lines)):
        return 0  # An InChI has these within it, and one that is cut short may still be valid.
    if delimiter == SPACES:
        # Prose has spaces too, so they score just below the least that another delimiter can.
        return 0.45 if evenness > 0.7 else 0
    return evenness + named if named or evenness >= 0.5 else 0
