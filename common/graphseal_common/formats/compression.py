"""Unpacking gzip, bzip2, xz and Zstandard, a bounded piece at a time."""

import bz2
import gzip
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from typing import IO, NamedTuple, Protocol

import zstandard

SUFFIXES = (".gz", ".bgz", ".bz2", ".xz", ".zst", ".zstd")
DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zstandard.ZstdError, gzip.BadGzipFile)
"""What a decompressor raises for data that is corrupt or cut short."""

_XZ_MEMORY_BYTES = 256 << 20  # four times what `xz -9` needs


class Compression(NamedTuple):
    name: str
    magic: re.Pattern[bytes]
    unpack: Callable[[IO[bytes], int], Iterator[bytes]]
    """Given the file and a size, yields its content in pieces of about that size or less."""


def find_compression(head: bytes) -> Compression | None:
    """Recognise compressed data by its first ten bytes."""
    return next((each for each in _COMPRESSIONS if each.magic.match(head)), None)


def _gzip(file: IO[bytes], size: int) -> Iterator[bytes]:
    stream = gzip.GzipFile(fileobj=file)
    while piece := stream.read(size):
        yield piece


class _Decompressor(Protocol):
    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int) -> bytes: ...


def _streams(file: IO[bytes], size: int, new: Callable[[], _Decompressor]) -> Iterator[bytes]:
    """Unpack streams that follow one another, as `cat` and parallel compressors write them.

    `BZ2File`, `LZMAFile` and Zstandard's reader are not used, because each ends in silence at a
    later stream that is damaged or cut short.
    """
    data = b""
    while data := data or file.read(_INPUT_BYTES):
        # xz allows zero bytes between streams, and no stream starts with one.
        if not (data := data.lstrip(b"\0")):
            continue
        stream = new()
        while not stream.eof:
            if stream.needs_input and not (data := data or file.read(_INPUT_BYTES)):
                raise EOFError("it ends in the middle of a stream")
            try:
                yield stream.decompress(data, size)
            except OSError as error:  # how bz2 reports damage
                raise EOFError(error) from None
            data = b""
        data = stream.unused_data


# Zstandard's decompressor takes no bound on its output. Four bytes can stand for 128 KiB, so
# input of this size gives at most 32 MiB.
_INPUT_BYTES = 1024


class _Zstandard:
    """Gives one Zstandard frame the interface of the standard library's decompressors."""

    needs_input = True

    def __init__(self) -> None:
        self._frame = zstandard.ZstdDecompressor().decompressobj()
        self.eof, self.unused_data = False, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        piece = self._frame.decompress(data)
        self.eof, self.unused_data = self._frame.eof, self._frame.unused_data
        return piece


def _xz() -> _Decompressor:
    return lzma.LZMADecompressor(lzma.FORMAT_XZ, _XZ_MEMORY_BYTES)


_COMPRESSIONS = (
    Compression("gzip", re.compile(rb"\x1f\x8b"), _gzip),
    Compression(
        "bzip2",
        re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)"),
        lambda file, size: _streams(file, size, bz2.BZ2Decompressor),
    ),
    Compression("xz", re.compile(rb"\xfd7zXZ\0"), lambda file, size: _streams(file, size, _xz)),
    Compression(
        "Zstandard",
        re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"),  # a frame, or pzstd's preface
        lambda file, size: _streams(file, size, _Zstandard),
    ),
)
