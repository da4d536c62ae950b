"""Parquet, as the text that the same table would hold as CSV. It needs pyarrow."""

import json
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from graphseal_common.errors import InputError
from graphseal_common.formats import files
from graphseal_common.formats.delimited import MAX_COLUMNS

_MAGIC = b"PAR1"
_BATCH_CELLS = 100_000


def is_parquet(path: Path) -> bool:
    """A text table may well start with the gene PAR1, but no binary byte follows it there."""
    head = files.first_bytes(path, 8)
    return head.startswith(_MAGIC) and any(byte < 9 or 13 < byte < 32 for byte in head)


def parquet_header(path: Path) -> list[str]:
    with _open(path) as file:
        return [unicodedata.normalize("NFC", name).strip() for name in file.schema_arrow.names]


def parquet_columns(path: Path) -> Iterator[list[list[str]]]:
    """Stream batches of rows, by column. A missing value is "", and a list is `a|b`."""
    with _open(path) as file:
        packed, unpacked = files.stored_file(path).stat().st_size, 0
        rows = max(1, _BATCH_CELLS // file.metadata.num_columns)
        for batch in file.iter_batches(rows, use_threads=False):
            unpacked += sum(map(_expanded_size, batch.columns))
            files.check_expansion(path, packed, unpacked)
            yield [_texts(column) for column in batch.columns]


@contextmanager
def _open(path: Path) -> Iterator[Any]:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f"{path.name}: reading Parquet needs an extra; in Graphseal's folder, "
            "pip install '.[parquet]'"
        ) from None
    try:
        with open(path, "rb") if _is_plain(path) else files.whole_file(path) as stream:
            metadata = pyarrow.parquet.read_metadata(stream)
            _check_size(path, metadata)
            # Text stays as a dictionary and indices, so that it is measured before it is copied.
            every_column = range(metadata.num_columns)
            yield pyarrow.parquet.ParquetFile(
                stream, metadata=metadata, read_dictionary=list(every_column)
            )
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"{path.name}: not a readable Parquet file ({cause})") from None


def _is_plain(path: Path) -> bool:
    if not path.is_file():
        return False
    with open(path, "rb") as file:
        return file.read(len(_MAGIC)) == _MAGIC


def _check_size(path: Path, metadata: Any) -> None:
    if not 0 < metadata.num_columns <= MAX_COLUMNS:
        raise InputError(f"{path.name}: no columns, or more than the limit of {MAX_COLUMNS:,}")
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    unpacked = sum(group.total_byte_size for group in groups)
    files.check_expansion(path, files.stored_file(path).stat().st_size, unpacked)


def _expanded_size(array: Any) -> int:
    """Count about the bytes that an array's values take once each repeat is a copy."""
    from pyarrow import compute, types

    if types.is_dictionary(array.type):
        lengths = compute.binary_length(array.dictionary).take(array.indices)
        return len(array) + int(compute.sum(lengths).as_py() or 0)
    if types.is_struct(array.type):
        return sum(map(_expanded_size, array.flatten()))
    if types.is_nested(array.type):
        return len(array) + _expanded_size(array.values)
    return len(array)


def _texts(array: Any) -> list[str]:
    from pyarrow import compute, string, types

    if types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if types.is_integer(array.type):
        texts: list[str] = compute.cast(array, string()).fill_null("").to_pylist()
        return texts
    if types.is_floating(array.type):
        # Arrow writes a 32-bit 0.1 as 0.1, where Python would widen it first.
        spelt = compute.cast(array, string()).fill_null("").to_pylist()
        return ["" if text == "nan" else text for text in spelt]
    return list(map(_text, array.to_pylist()))


def _text(value: object) -> str:
    if isinstance(value, str):
        return value.strip() if value.isascii() else unicodedata.normalize("NFC", value).strip()
    if value is None or value != value:  # only NaN differs from itself
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, bytes):
        try:
            return _text(value.decode())  # older writers do not mark text as text
        except UnicodeDecodeError:
            return value.hex()
    if isinstance(value, list):
        return "|".join(filter(None, map(_text, value)))
    if isinstance(value, dict | tuple):
        return json.dumps(value, ensure_ascii=False, default=_text)
    return str(value).removesuffix(" 00:00:00")  # pandas keeps dates as times
