"""Files as text. Every reader gets its characters here, decoded and with plain line endings."""

import codecs
import io
import unicodedata
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from graphseal_common.errors import InputError
from graphseal_common.formats.charsets import find_encoding
from graphseal_common.formats.files import read_bytes
from graphseal_common.formats.options import ReadOptions

MAX_LINE_LENGTH = 16 << 20
MAX_RECORD_LINES = 1_000_000
MAX_DOCUMENT_LENGTH = 256 << 20
"""For JSON, XML and GML, which are parsed whole. Larger data belongs in a format that streams."""

_BLOCK_BYTES = 1 << 18


def read_lines(path: Path, options: ReadOptions) -> Iterator[str]:
    """Stream a file's lines, without their endings."""
    return chain.from_iterable(_line_batches(path, options))


def read_line_blocks(path: Path, options: ReadOptions, first_line: int) -> Iterator[str]:
    """Stream blocks of whole lines from `first_line` on, with endings. Accents stay as they are."""
    unfinished, count = "", 0
    for block in _read_blocks(path, options):
        head, ending, tail = block.rpartition("\n")
        if ending:
            text, unfinished = unfinished + head + ending, ""
            skipped = max(0, first_line - 1 - count)
            count += text.count("\n")
            if count >= first_line:
                yield text.split("\n", skipped)[-1]
        unfinished += tail
        _check_line(path, count + 1, unfinished)
    if unfinished and count + 1 >= first_line:
        yield unfinished + "\n"


def read_text(path: Path, options: ReadOptions) -> str:
    """Return a whole document."""
    blocks, length = [], 0
    for block in _read_blocks(path, options):
        blocks.append(block)
        length += len(block)
        if length > MAX_DOCUMENT_LENGTH:
            raise InputError(
                f"{path.name}: larger than the limit of {MAX_DOCUMENT_LENGTH >> 20} MiB for one "
                "document; use JSON Lines for a collection, or tables for a network"
            )
    return _composed("".join(blocks))


def read_head(path: Path, options: ReadOptions) -> str:
    """Return enough of a file's beginning to tell its format."""
    return next(_read_blocks(path, options), "")


def _line_batches(path: Path, options: ReadOptions) -> Iterator[list[str]]:
    unfinished, count = "", 0
    for block in _read_blocks(path, options):
        lines = block.split("\n")
        lines[0] = unfinished + lines[0]
        _check_line(path, count + 1, lines[0])
        unfinished = lines.pop()
        count += len(lines)
        plain = block.isascii() and all(map(str.isascii, lines[:1]))
        yield lines if plain else list(map(_composed, lines))
    if unfinished:
        yield [_composed(unfinished)]


def _check_line(path: Path, number: int, line: str) -> None:
    if len(line) > MAX_LINE_LENGTH:
        raise InputError(
            f"{path.name}, line {number}: longer than the limit of {MAX_LINE_LENGTH >> 20} MiB"
        )


def _composed(text: str) -> str:
    """Join letters to their accents, which macOS stores apart, so that equal words compare so."""
    return unicodedata.normalize("NFC", text)


def _read_blocks(path: Path, options: ReadOptions) -> Iterator[str]:
    encoding = find_encoding(path, options.encoding)
    decoder = codecs.getincrementaldecoder(encoding)()
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    line = 1
    for raw in chain(read_bytes(path, _BLOCK_BYTES), [b""]):
        try:
            block = decoder.decode(raw, final=not raw)
        except UnicodeError as error:
            line += raw.count(b"\n", 0, getattr(error, "start", 0))
            raise InputError(
                f"{path.name}, line {line}: not valid {encoding} text; "
                "mend that line, or name the right encoding with --encoding"
            ) from None
        # Windows doubles the carriage return when a CSV writer's file is opened in text mode.
        block = newlines.decode(block.replace("\r\r\n", "\n"), final=not raw)
        if "\0" in block:
            line += block.count("\n", 0, block.index("\0"))
            raise InputError(f"{path.name}, line {line}: a NUL byte, which text never holds")
        line += block.count("\n")
        # Joined files have byte-order marks in the middle, and DOS ends a file with Control-Z.
        yield block.replace("\ufeff", "").removesuffix("\x1a")
