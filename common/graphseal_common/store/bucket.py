"""A store's files in an S3 bucket, through fsspec, with a local cache of checked segments.

Credentials, the region and the endpoint come from the usual `AWS_*` variables and files.
"""

import os
import secrets
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

from platformdirs import user_cache_dir

from graphseal_common.errors import GraphsealError, InputError, UnavailableError
from graphseal_common.store.conditional import ConditionalWrites, error_code
from graphseal_common.store.folder import Folder, Listed, file_matches
from graphseal_common.store.lease import Lease
from graphseal_common.trust.manifest import SegmentInfo

_FRESH_SECONDS = 1.0
_CACHE_GRACE_SECONDS = 600
_BLOCK_BYTES = 1 << 24
_CLIENT_SETTINGS = {"connect_timeout": 5, "read_timeout": 60, "retries": {"max_attempts": 2}}


class Bucket:
    """The twin of `Folder`. S3 shows an object only when it is whole, so nothing is renamed."""

    def __init__(self, location: str) -> None:
        self._location = location
        cache = os.environ.get("GRAPHSEAL_CACHE_DIR") or user_cache_dir("graphseal")
        name = sha256(location.encode()).hexdigest()[:16]
        self.local = Folder(os.path.abspath(os.path.join(cache, "stores", name)))
        # For each dataset that is locked here: its lease, and the tag that `current` must have.
        self._locked: dict[str, tuple[Lease, str | None]] = {}
        self._conditional = ConditionalWrites(location, self._put)

    @property
    def _s3(self) -> Any:
        """fsspec keeps one connection pool for each process."""
        try:
            import fsspec

            return fsspec.filesystem("s3", use_listings_cache=False, config_kwargs=_CLIENT_SETTINGS)
        except ImportError:
            raise InputError(
                "an s3:// store needs s3fs; in Graphseal's folder, pip install '.[s3]'"
            ) from None

    def _url(self, key: str) -> str:
        return f"{self._location}/{key}"

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn the errors of fsspec and the four libraries beneath it into ours."""
        try:
            yield
        except GraphsealError:
            raise
        except Exception as error:
            fixable = (
                isinstance(error, PermissionError | ValueError)
                or error_code(error) == "NoSuchBucket"
                or type(error).__name__ in ("NoCredentialsError", "ParamValidationError")
            )
            fault = InputError if fixable else UnavailableError
            cause = " ".join(str(error).split()) or type(error).__name__
            raise fault(f"cannot use the store {self._location}: {cause}") from None

    @contextmanager
    def _unless_absent(self) -> Iterator[None]:
        with self.explained():
            try:
                yield
            except FileNotFoundError as error:
                if error_code(error) == "NoSuchBucket":
                    raise

    def freshness(self, dataset: str) -> float:
        return 0.0 if dataset in self._locked else _FRESH_SECONDS

    def exists(self) -> bool:
        with self.explained(), suppress(FileNotFoundError):
            bucket, prefix, _ = self._s3.split_path(self._location)
            self._s3.call_s3("list_objects_v2", Bucket=bucket, Prefix=f"{prefix}/", MaxKeys=1)
            return True
        return False

    def _listing(self, folder: str, kind: str) -> dict[str, dict[str, Any]]:
        with self._unless_absent():
            entries = self._s3.ls(self._url(folder), detail=True)
            return {each["name"].split("/")[-1]: each for each in entries if each["type"] == kind}
        return {}

    def folders(self) -> list[str]:
        return list(self._listing("", "directory"))

    def files(self, folder: str) -> dict[str, Listed]:
        return {
            name: Listed(entry["size"], entry["LastModified"].timestamp())
            for name, entry in self._listing(folder, "file").items()
            if name
        }

    def _head(self, key: str) -> dict[str, Any]:
        with self._unless_absent():
            return dict(self._s3.info(self._url(key), refresh=True))
        return {}

    def size(self, key: str) -> int | None:
        return self._head(key).get("size")

    def tag(self, key: str) -> str | None:
        return self._head(key).get("ETag")

    def read(self, key: str) -> bytes | None:
        with self._unless_absent():
            # One request, since the object could be replaced between two.
            return bytes(self._s3.cat_file(self._url(key), max_concurrency=1))
        return None

    def write(self, key: str, data: bytes) -> None:
        self._still_locked(key)
        with self.explained():
            self._s3.pipe_file(self._url(key), data)

    def _put(self, key: str, data: bytes, condition: dict[str, str]) -> str:
        return str(self._s3.pipe_file(self._url(key), data, **condition)["ETag"])

    def swap(self, key: str, data: bytes, expected: str | None) -> str | None:
        with self.explained():
            if written := self._conditional.write(key, data, expected):
                return written
        # If the reply to a write is lost, the retry loses the race to the first attempt.
        tag = self.tag(key)
        return tag if self.read(key) == data else None

    def commit(self, key: str, data: bytes) -> None:
        """Replace `current`, unless another writer has done so since the lock was taken."""
        dataset = key.partition("/")[0]
        if dataset not in self._locked:
            self.write(key, data)
            return
        lease, expected = self._locked[dataset]
        try:
            tag = self.swap(key, data, expected)
        except BaseException:
            lease.forfeit()  # the write may yet arrive, so its segments must not be cleaned away
            raise
        if tag is None:
            raise UnavailableError(f"another command changed dataset {dataset!r}; run this again")
        self._locked[dataset] = (lease, tag)

    def move_in(self, key: str, source: Path) -> None:
        with self.explained():
            self._s3.put_file(str(source), self._url(key))
        self.local.move_in(key, source)

    def delete(self, key: str) -> None:
        self._still_locked(key)
        self.remove(key)

    def remove(self, key: str) -> None:
        with self._unless_absent():
            self._s3.rm_file(self._url(key))

    def holds(self, key: str, info: SegmentInfo) -> bool:
        """Whether the bucket's own copy is whole, whatever the cache has."""
        return self._download(key, info)

    def fetch(self, key: str, info: SegmentInfo) -> Path:
        path = self.local.path(key)
        with self.local.explained():
            cached = file_matches(path, info)
        if not cached and not self._download(key, info):
            raise UnavailableError(f"{self._url(key)} is missing or damaged")
        return path

    def _download(self, key: str, info: SegmentInfo) -> bool:
        if self.size(key) != info.file_bytes:
            return False
        with self.local.draft(key.partition("/")[0]) as (path, file):
            for start in range(0, info.file_bytes, _BLOCK_BYTES):
                end = min(start + _BLOCK_BYTES, info.file_bytes)
                with self.explained():
                    block = self._s3.cat_file(self._url(key), start=start, end=end)
                file.write(block)
            file.close()
            if whole := file_matches(path, info):
                self.local.move_in(key, path)
        return whole

    def trim_cache(self, dataset: str, keep: Collection[str]) -> None:
        """Delete other cached files, except recent ones: another process may be a version ahead."""
        for folder in (f"{dataset}/segments", f"{dataset}/tmp"):
            for name, listed in self.local.files(folder).items():
                if name not in keep and listed.modified < time.time() - _CACHE_GRACE_SECONDS:
                    self.local.delete(f"{folder}/{name}")

    @contextmanager
    def lock(self, dataset: str, timeout: float, waiting: Callable[[], None]) -> Iterator[None]:
        self._probe_once(dataset)
        lease = Lease(self, dataset)
        # The local lock guards the cache's half-written files, and queues this machine's writers.
        with self.local.lock(dataset, timeout, waiting), lease.held(timeout, waiting):
            self._locked[dataset] = (lease, self.tag(f"{dataset}/current"))
            try:
                yield
            finally:
                del self._locked[dataset]

    def _probe_once(self, dataset: str) -> None:
        if self._conditional.probed:
            return
        key = f"{dataset}/probe-{secrets.token_hex(8)}"
        try:
            with self.explained():
                self._conditional.probe(key)
        finally:
            with suppress(GraphsealError):  # it is 16 bytes, and the probe's own error says more
                self.remove(key)

    def _still_locked(self, key: str) -> None:
        """A writer that has lost its lock must not touch the next writer's files."""
        if locked := self._locked.get(key.partition("/")[0]):
            locked[0].renew()
