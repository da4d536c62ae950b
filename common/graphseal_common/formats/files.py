"""Files as bytes: opened in one place, unpacked if need be, and kept within limits."""

import io
import logging
import os
import stat
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import IO

from graphseal_common.errors import InputError
from graphseal_common.formats import archives, compression

BLOCK_BYTES = 1 << 20

MAX_EXPANSION = 200
"""How many times its own size a compressed file may grow, once past `FREE_EXPANSION_BYTES`."""
FREE_EXPANSION_BYTES = 32 << 20

MAX_WHOLE_BYTES = 1 << 30
"""For a file that has to be unpacked into memory, because its reader jumps about in it."""


def read_bytes(path: Path, block_size: int = BLOCK_BYTES) -> Iterator[bytes]:
    """Yield a file's content in blocks. Compression is known by its first bytes, not the name."""
    packing = "zip"
    try:
        member = archives.find_member(path)
        with _open(path, member) as file:
            found = compression.find_compression(file.read(10))
            file.seek(0)
            if found is None:
                yield from iter(lambda: file.read(block_size), b"")
            else:
                packing = found.name
                pieces = _within_limit(path, file, member, found.unpack(file, block_size))
                yield from _blocks(pieces, block_size)
    except (*compression.DAMAGE, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path.name}: the {packing} data is damaged or cut short ({str(error)[:200]})"
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


@contextmanager
def _open(path: Path, member: archives.Member | None) -> Iterator[IO[bytes]]:
    if member is None and not stat.S_ISREG(os.stat(path).st_mode):
        # Formats and encodings are found by reading a file more than once.
        raise InputError(f"{path}: not an ordinary file; save the data to a file first")
    if member is not None:
        # `zipfile` never yields more of a member than its stated size, so the sum can be trusted.
        check_expansion(member.archive.path, member.archive.packed, member.archive.unpacked)
    with open(path, "rb") if member is None else member.open() as file:
        yield file


def _within_limit(
    path: Path, file: IO[bytes], member: archives.Member | None, pieces: Iterable[bytes]
) -> Iterator[bytes]:
    total = 0
    for piece in pieces:
        total += len(piece)
        if member is None:
            check_expansion(path, file.tell(), total)
        else:
            # The compressed files of an archive share its allowance, each by its size.
            archive = member.archive
            scaled = total * archive.unpacked // archive.members[member.path].file_size
            check_expansion(archive.path, archive.packed, scaled)
        yield piece


def _blocks(pieces: Iterable[bytes], size: int) -> Iterator[bytes]:
    pending = bytearray()
    for piece in pieces:
        pending += piece
        while len(pending) >= size:
            yield bytes(pending[:size])
            del pending[:size]
    if pending:
        yield bytes(pending)


def first_bytes(path: Path, count: int) -> bytes:
    return next(read_bytes(path, count), b"")


def whole_file(path: Path) -> IO[bytes]:
    """Unpack a file into memory."""
    content = io.BytesIO()
    for block in read_bytes(path):
        content.write(block)
        check_whole_size(path, content.tell())
    content.seek(0)
    return content


def check_whole_size(path: Path, unpacked: int) -> None:
    check_expansion(path, stored_file(path).stat().st_size, unpacked)
    if unpacked > MAX_WHOLE_BYTES:
        raise InputError(f"{path.name}: over the limit of 1 GiB unpacked; save it as CSV")


def check_expansion(path: Path, packed: int, unpacked: int) -> None:
    if unpacked > max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packed):
        raise InputError(
            f"{path.name}: it expands to over {MAX_EXPANSION} times its size, which is the limit; "
            "if you trust it, unpack it first"
        )


def stored_file(path: Path) -> Path:
    """Return the file on disk: `path` itself, or the archive that holds it."""
    archive = archives.enclosing_archive(path)
    return path if archive is None else archive.path


def exists(path: Path) -> bool:
    """Say whether there is such a file, on disk or in an archive."""
    archive = None if path.exists() else archives.enclosing_archive(path)
    return path.exists() if archive is None else path in archive.members


def files_in(path: Path) -> list[Path] | None:
    """List the data files directly in a folder, or anywhere in an archive. None if neither."""
    if path.is_dir():
        files = (file for file in path.iterdir() if archives.is_data_name(file.name))
        return sorted(filter(Path.is_file, files))
    archive = archives.enclosing_archive(path)
    if archive is None or path in archive.members:
        return None
    files = (member for member in archive.members if member.is_relative_to(path))
    return list(files) or ([] if path == archive.path else None)


def suffix(path: Path) -> str:
    """Return the extension in lower case, looking through `.gz` and the like."""
    return _unpacked_name(path).suffix.lower()


def stem(path: Path) -> str:
    """Return the name without extensions, as the id of a graph that gives none."""
    return _unpacked_name(path).stem.encode(errors="replace").decode()


def _unpacked_name(path: Path) -> Path:
    packed = path.suffix.lower() in (*compression.SUFFIXES, ".zip")
    return Path(path.stem if packed else path.name)


@lru_cache(maxsize=256)
def notify(message: str) -> None:
    """Tell the user of an assumption, once however often the file is opened."""
    logging.getLogger("graphseal.formats").warning("%s", message)
