"""A store's files in a local folder. Each is written aside, flushed to disk, then renamed."""

import errno
import os
import secrets
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from hashlib import file_digest
from pathlib import Path
from typing import BinaryIO, NamedTuple

from graphseal_common.errors import InputError, UnavailableError
from graphseal_common.trust.manifest import SegmentInfo

_WRONG_PLACE = (errno.EACCES, errno.EEXIST, errno.EISDIR, errno.ENOTDIR, errno.EPERM, errno.EROFS)


class Listed(NamedTuple):
    size: int
    modified: float


def file_matches(path: Path, info: SegmentInfo) -> bool:
    """Whether a local file is exactly the segment that `info` describes."""
    try:
        with path.open("rb") as file:
            return file_digest(file, "sha256").hexdigest() == info.file
    except FileNotFoundError:
        return False


def busy(dataset: str) -> UnavailableError:
    return UnavailableError(f"another command is changing dataset {dataset!r}; try again later")


class Folder:
    """Keys are paths below the root, and start with a dataset's name."""

    def __init__(self, root: str) -> None:
        self._root = root

    @property
    def local(self) -> "Folder":
        """Where files are prepared and mapped."""
        return self

    def path(self, key: str) -> Path:
        return Path(self._root, key)

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn the system's errors into ours."""
        try:
            yield
        except OSError as error:
            fault = InputError if error.errno in _WRONG_PLACE else UnavailableError
            raise fault(f"cannot use the store {self._root}: {error.strerror or error}") from None

    def freshness(self, dataset: str) -> float:
        """For how many seconds a manifest that was read may be taken as current."""
        return 0.0

    def exists(self) -> bool:
        return os.path.isdir(self._root)

    def folders(self) -> list[str]:
        with self.explained(), suppress(FileNotFoundError):
            return [entry.name for entry in os.scandir(self._root) if entry.is_dir()]
        return []

    def files(self, folder: str) -> dict[str, Listed]:
        found = {}
        with self.explained(), suppress(FileNotFoundError):
            for entry in os.scandir(self.path(folder)):
                with suppress(FileNotFoundError):
                    if entry.is_file():
                        found[entry.name] = Listed(entry.stat().st_size, entry.stat().st_mtime)
        return found

    def size(self, key: str) -> int | None:
        with self.explained(), suppress(FileNotFoundError, PermissionError):
            return self.path(key).stat().st_size
        return None

    def read(self, key: str) -> bytes | None:
        with self.explained():
            try:
                with open(f"{self._root}/{key}", "rb", buffering=0) as file:
                    return file.readall()
            except FileNotFoundError:
                return None

    def write(self, key: str, data: bytes) -> None:
        with self.draft(key.partition("/")[0]) as (path, file):
            file.write(data)
            file.close()
            self.move_in(key, path)

    commit = write

    @contextmanager
    def draft(self, dataset: str) -> Iterator[tuple[Path, BinaryIO]]:
        """A new file, which is deleted afterwards unless it was moved in."""
        with self.explained():
            path = self.made(f"{dataset}/tmp") / secrets.token_hex(16)
            try:
                # Unlike `tempfile`, this follows the umask, so that other users can serve it.
                with path.open("xb") as file:
                    yield path, file
            finally:
                path.unlink(missing_ok=True)

    def move_in(self, key: str, source: Path) -> None:
        """Give a finished local file its name. After a power cut it is there whole, or absent."""
        with self.explained():
            with source.open("r+b") as file:
                os.fsync(file.fileno())
            folder = self.made(key.rpartition("/")[0])
            os.replace(source, self.path(key))
            _sync_folder(folder)

    def made(self, folder: str) -> Path:
        with self.explained():
            return _make_folder(self.path(folder))

    def delete(self, key: str) -> None:
        with self.explained():
            self.path(key).unlink(missing_ok=True)

    def holds(self, key: str, info: SegmentInfo) -> bool:
        return file_matches(self.path(key), info)

    def fetch(self, key: str, info: SegmentInfo) -> Path:
        return self.path(key)

    def trim_cache(self, dataset: str, keep: Collection[str]) -> None:
        """A folder is read in place, so it has no cache."""

    @contextmanager
    def lock(self, dataset: str, timeout: float, waiting: Callable[[], None]) -> Iterator[None]:
        """The system holds this lock, and frees it however the process ends."""
        from filelock import FileLock, Timeout

        lock = FileLock(self.made(dataset) / "lock")
        with self.explained():
            try:
                lock.acquire(timeout=0)
            except Timeout:
                waiting()
                try:
                    lock.acquire(timeout=timeout)
                except Timeout:
                    raise busy(dataset) from None
        try:
            yield
        finally:
            lock.release()


def _make_folder(path: Path) -> Path:
    if not path.is_dir():
        _make_folder(path.parent)
        path.mkdir(exist_ok=True)
        _sync_folder(path.parent)
    return path


def _sync_folder(path: Path) -> None:
    if os.name == "posix":  # Windows cannot open a folder
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
