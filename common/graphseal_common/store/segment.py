"""A segment's file: immutable, memory-mapped, and named by its SHA-256.

"GSSG" 0x01, arrays that each start at a multiple of 64 bytes, a JSON directory from array name to
[dtype, shape, offset], and the directory's length as 8 bytes, little-endian. A signed list NAME
is the three arrays NAME.data, NAME.offsets and NAME.tree. Other arrays only speed up the provider.
"""

import errno
import json
import mmap
from hashlib import sha256
from math import prod
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from graphseal_common.errors import UnavailableError
from graphseal_common.kernels.arrays import Bytes, Leaves
from graphseal_common.trust.manifest import ListInfo, SegmentInfo
from graphseal_common.trust.merkle import build_tree, stored_tree

_MAGIC = b"GSSG\x01"
_ALIGNMENT = 64
_OUT_OF_RESOURCES = (errno.ENOMEM, errno.EMFILE, errno.ENFILE)


class SegmentWriter:
    """Writes each array as it is given, so that a builder need not hold them all."""

    def __init__(self, file: BinaryIO) -> None:
        self.facts: dict[str, Any] = {}
        self._file = file
        self._digest = sha256()
        self._written = 0
        self._directory: dict[str, tuple[str, tuple[int, ...], int]] = {}
        self._lists: dict[str, ListInfo] = {}
        self._write(_MAGIC)

    def add_array(self, name: str, array: NDArray[Any]) -> None:
        self._write(bytes(-self._written % _ALIGNMENT))
        self._directory[name] = (array.dtype.str, array.shape, self._written)
        self._write(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)

    def add_list(self, name: str, leaves: Leaves) -> None:
        tree = build_tree(leaves.each())
        self._lists[name] = ListInfo(root=tree[-1].tobytes().hex(), size=leaves.size)
        self.add_array(f"{name}.data", leaves.data)
        self.add_array(f"{name}.offsets", leaves.offsets)
        self.add_array(f"{name}.tree", stored_tree(tree, leaves.size))

    def finish(self, records: int) -> SegmentInfo:
        directory = json.dumps(self._directory).encode()
        self._write(directory + len(directory).to_bytes(8, "little"))
        return SegmentInfo(
            file=self._digest.hexdigest(),
            file_bytes=self._written,
            records=records,
            lists=self._lists,
            facts=self.facts,
        )

    def _write(self, data: bytes | memoryview) -> None:
        self._file.write(data)
        self._digest.update(data)
        self._written += len(data)


class Segment:
    """An open segment file. It stays readable after the file is deleted."""

    def __init__(self, path: Path, info: SegmentInfo) -> None:
        try:
            self._arrays = _map_arrays(path, info.file_bytes)
        except (OSError, ValueError, TypeError) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            state = "is missing or damaged"
            if isinstance(error, OSError) and error.errno in _OUT_OF_RESOURCES:
                state = "cannot be mapped"
            raise UnavailableError(f"segment {info.file} {state}: {cause}") from None

    def array(self, name: str) -> NDArray[Any]:
        return self._arrays[name]

    def leaves(self, name: str) -> Leaves:
        return Leaves(self._arrays[f"{name}.data"], self._arrays[f"{name}.offsets"])

    def tree(self, name: str) -> Bytes:
        return self._arrays[f"{name}.tree"]


def _map_arrays(path: Path, file_bytes: int) -> dict[str, NDArray[Any]]:
    data = _map_file(path)
    if len(data) != file_bytes or data[: len(_MAGIC)].tobytes() != _MAGIC:
        raise ValueError("it has the wrong size or format")
    length = int.from_bytes(data[-8:].tobytes(), "little")
    return {
        name: np.frombuffer(data.data, dtype, prod(shape), offset).reshape(shape)
        for name, (dtype, shape, offset) in json.loads(data[-8 - length : -8].tobytes()).items()
    }


def _map_file(path: Path) -> Bytes:
    """The file's bytes as a writable array (see `byte_array`) that never changes the file."""
    with path.open("rb") as file:
        try:
            return np.frombuffer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY), np.uint8)
        except OSError as error:
            if error.errno != errno.ENOMEM:
                raise
        # The system refuses a private mapping that it could not copy whole. A read-only one
        # needs no memory of its own.
        return np.asarray(_LooksWritable(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)))


class _LooksWritable:
    """A read-only mapping that NumPy takes for writable. Nothing writes to a segment's arrays."""

    def __init__(self, mapping: mmap.mmap) -> None:
        self._bytes = np.frombuffer(mapping, np.uint8)  # keeps the mapping for as long as its views
        address, read_only = self._bytes.ctypes.data, False
        self.__array_interface__ = self._bytes.__array_interface__ | {"data": (address, read_only)}
