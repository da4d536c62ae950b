"""Where datasets are kept: a local folder, or `s3://bucket/prefix`.

DATASET/segments/SHA256   segment files
DATASET/versions/N        each signed manifest
DATASET/current           the one being served; replacing this file is what publishes a version
DATASET/history/SHA256    the hashes of the versions before that manifest
DATASET/heartbeats/SHA256 the latest heartbeat for that manifest
DATASET/displaced/N-HASH  the last manifest of a fork that `pull` replaced
DATASET/lock              held by whoever is changing the dataset
DATASET/tmp/, staging/    files being written, and uploads that may be resumed; always local
"""

import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from hashlib import sha256
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from graphseal_common.errors import GraphsealError, InputError, UnavailableError, VerificationError
from graphseal_common.store.folder import Folder, file_matches
from graphseal_common.store.history import find_history
from graphseal_common.store.mapped import Address, OpenSegments
from graphseal_common.store.segment import Segment, SegmentWriter
from graphseal_common.trust.history import history_size
from graphseal_common.trust.manifest import SegmentInfo, check_dataset_name
from graphseal_common.trust.seal import Sealed, unseal_stored

if TYPE_CHECKING:
    from graphseal_common.store.bucket import Bucket

__all__ = ["Cleaned", "Store"]

_open_segments = OpenSegments()


class Cleaned(NamedTuple):
    versions: int
    files: int
    freed_bytes: int


@dataclass
class _LastRead:
    sealed: Sealed | None = None
    when: float = -inf
    heartbeat: tuple[str, bytes, float] = ("", b"", -inf)  # its manifest's hash, itself, and when


@lru_cache(maxsize=1024)
def _last_read(location: str, dataset: str) -> _LastRead:
    return _LastRead()


@lru_cache(maxsize=64)
def _backend(location: str) -> "Folder | Bucket":
    if location.startswith("s3://"):
        from graphseal_common.store.bucket import Bucket

        return Bucket(location)
    return Folder(location)


def _files_of(*versions: Sealed | None) -> set[str]:
    return {info.file for sealed in versions if sealed for info in sealed.manifest.parts}


def _segment_key(dataset: str, info: SegmentInfo) -> str:
    return f"{check_dataset_name(dataset)}/segments/{info.file}"


@dataclass(frozen=True, init=False)
class Store:
    """A store's address. It holds nothing open, so it can be sent to another process."""

    location: str

    def __init__(self, location: str | os.PathLike[str]) -> None:
        text = os.fspath(location)
        if text.startswith("s3://") and text.removeprefix("s3://").partition("/")[0]:
            text = text.rstrip("/")
        elif "://" in text or not text:
            raise InputError(f"{text!r} is not a store: give a folder or s3://BUCKET/PREFIX")
        else:
            text = os.path.abspath(text)  # another process may have another working folder
        object.__setattr__(self, "location", text)

    @property
    def _files(self) -> "Folder | Bucket":
        return _backend(self.location)

    def exists(self) -> bool:
        """Whether the folder or the bucket is there. A store out of reach raises."""
        return self._files.exists()

    def datasets(self) -> list[str]:
        files = self._files
        return sorted(name for name in files.folders() if files.size(f"{name}/current") is not None)

    def current(self, dataset: str) -> Sealed | None:
        """The version being served. This is cheap; on S3 it may be up to a second out of date."""
        last, now = _last_read(self.location, check_dataset_name(dataset)), time.monotonic()
        sealed = last.sealed
        if now < last.when + self._files.freshness(dataset):
            return sealed
        data = self._files.read(f"{dataset}/current")
        if data != (sealed.data if sealed else None):
            before, sealed = sealed, self._unseal(dataset, "current", data)
            # Searches of the version before may still be running.
            wanted = _files_of(before, sealed)
            _open_segments.keep_only(self.location, dataset, wanted)
            self._files.trim_cache(dataset, wanted)
        last.sealed, last.when = sealed, now
        return sealed

    def versions(self, dataset: str) -> list[int]:
        """The published versions that are still kept, oldest first."""
        current = self.current(dataset)
        if current is None:
            return []
        # A higher number is left by a command that died before it published.
        latest = current.manifest.version
        return [*sorted(number for number in self._numbers(dataset) if number < latest), latest]

    def version(self, dataset: str, number: int) -> Sealed | None:
        """A published version, if it is still kept."""
        current = self.current(dataset)
        if current is None or number > current.manifest.version:
            return None
        if number == current.manifest.version:
            return current
        name = f"versions/{number}"
        return self._unseal(dataset, name, self._files.read(f"{dataset}/{name}"))

    def _numbers(self, dataset: str) -> list[int]:
        return [int(name) for name in self._files.files(f"{dataset}/versions") if name.isdecimal()]

    def _unseal(self, dataset: str, name: str, data: bytes | None) -> Sealed | None:
        try:
            return None if data is None else unseal_stored(data, dataset)
        except VerificationError as error:
            place = f"{self.location}/{dataset}/{name}"
            raise InputError(f"{place}: the manifest is damaged: {error.reason}") from None

    def history(self, sealed: Sealed) -> bytes:
        """The hashes of the versions before `sealed`, or `InputError` if they are lost."""
        dataset = sealed.manifest.dataset
        history = find_history(self._files, sealed, partial(self._kept, dataset))
        if history is None:
            raise InputError(
                f"{self.location}/{dataset}/history: the history is missing or damaged; recover it "
                "with `graphseal-owner pull`, or give it up with `graphseal-owner restart`"
            )
        return history

    def _kept(self, dataset: str, number: int) -> Sealed | None:
        with suppress(InputError):  # a damaged manifest tells no more than a deleted one
            return self._unseal(dataset, "", self._files.read(f"{dataset}/versions/{number}"))
        return None

    def put_history(self, sealed: Sealed, history: bytes) -> None:
        """Keep a version's history. The caller holds the lock."""
        self._put_history(sealed.manifest.dataset, sealed.digest, history)

    def _put_history(self, dataset: str, digest: str, history: bytes) -> None:
        if history and self._files.read(key := f"{dataset}/history/{digest}") != history:
            self._files.write(key, history)

    def heartbeat(self, sealed: Sealed) -> bytes:
        """The latest heartbeat for a version, unchecked; or nothing. As fresh as `current`."""
        if sealed.manifest.freshness is None:
            return b""
        dataset, now = sealed.manifest.dataset, time.monotonic()
        last = _last_read(self.location, dataset)
        digest, heartbeat, when = last.heartbeat
        if digest != sealed.digest or now >= when + self._files.freshness(dataset):
            heartbeat = self._files.read(f"{dataset}/heartbeats/{sealed.digest}") or b""
            last.heartbeat = (sealed.digest, heartbeat, now)
        return heartbeat

    def put_heartbeat(self, sealed: Sealed, heartbeat: bytes) -> None:
        """Store a heartbeat. It takes no lock, since heartbeats go on during a long build."""
        dataset = sealed.manifest.dataset
        key = f"{dataset}/heartbeats/{sealed.digest}"
        try:
            self._files.write(key, heartbeat)
        except UnavailableError:  # the lock's holder may have swept the half-written file away
            self._files.write(key, heartbeat)
        _last_read(self.location, dataset).heartbeat = ("", b"", -inf)

    def set_aside(self, sealed: Sealed) -> str:
        """Copy a manifest to where no command deletes it, and say where that is."""
        key = f"{sealed.manifest.dataset}/displaced/{sealed.manifest.version}-{sealed.digest[:16]}"
        self._files.write(key, sealed.data)
        return f"{self.location}/{key}"

    def drop_versions(self, dataset: str, unwanted: Callable[[Sealed], bool]) -> None:
        """Delete some of the kept manifests, but no segment. The caller holds the lock."""
        for number in self._numbers(dataset):
            if (sealed := self._kept(dataset, number)) is None or unwanted(sealed):
                self._files.delete(f"{dataset}/versions/{number}")

    def has_segment(self, dataset: str, info: SegmentInfo) -> bool:
        """Whether the file is there, with the right size. `check_segment` reads it too."""
        return self._files.size(_segment_key(dataset, info)) == info.file_bytes

    def check_segment(self, dataset: str, info: SegmentInfo) -> None:
        """Raise `UnavailableError` unless the stored file has its signed hash."""
        key = _segment_key(dataset, info)
        with self._files.explained():
            whole = self._files.holds(key, info)
        if not whole:
            raise UnavailableError(f"{self.location}/{key} is missing or damaged")

    def segment_path(self, dataset: str, info: SegmentInfo) -> Path:
        """The segment as a local file, downloaded and checked first if the store is remote."""
        return self._files.fetch(_segment_key(dataset, info), info)

    def read_segment(self, dataset: str, info: SegmentInfo, offset: int, count: int) -> bytes:
        """Some bytes of a segment's file, for a reader who will check the hash of the whole."""
        local = self._files.local
        with local.explained():
            path = local.path(_segment_key(dataset, info))
            with (path if path.exists() else self.segment_path(dataset, info)).open("rb") as file:
                file.seek(min(offset, info.file_bytes))
                return file.read(count)

    def open_segment(self, dataset: str, info: SegmentInfo) -> Segment:
        address = Address(self.location, dataset, info.file)
        return _open_segments.get(address, lambda: Segment(self.segment_path(dataset, info), info))

    def write_segment(self, dataset: str, fill: Callable[[SegmentWriter], int]) -> SegmentInfo:
        """Store the segment that `fill` writes; `fill` returns its number of records."""
        with self._files.local.draft(check_dataset_name(dataset)) as (path, file):
            writer = SegmentWriter(file)
            info = writer.finish(fill(writer))
            file.close()
            self._files.move_in(_segment_key(dataset, info), path)
        return info

    def put_segment(self, dataset: str, info: SegmentInfo, local_path: Path) -> None:
        """Store a local file, or raise `InputError` if it does not have the segment's hash.

        A file in `staging_folder` is moved, and any other is copied.
        """
        key, local = _segment_key(dataset, info), self._files.local
        with local.explained():
            if not file_matches(local_path, info):
                raise InputError(f"the file given as segment {info.file} has another hash")
            if local_path.is_relative_to(self.staging_folder(dataset, create=False)):
                self._files.move_in(key, local_path)
                return
        with local.draft(dataset) as (path, file), local_path.open("rb") as source:
            shutil.copyfileobj(source, file)
            file.close()
            self._files.move_in(key, path)

    def staging_folder(self, dataset: str, *, create: bool = True) -> Path:
        """A local folder for partial uploads. `clean` takes its files but not its subfolders."""
        local, folder = self._files.local, f"{check_dataset_name(dataset)}/staging"
        return local.made(folder) if create else local.path(folder)

    @contextmanager
    def scratch_file(self, dataset: str) -> Iterator[BinaryIO]:
        """A private, nameless file on the store's disk, which vanishes however the process ends."""
        folder = self._files.local.made(f"{check_dataset_name(dataset)}/tmp")
        with self._files.local.explained(), tempfile.TemporaryFile(dir=folder) as file:
            yield file

    def lock(
        self, dataset: str, timeout: float = -1, waiting: Callable[[], None] = lambda: None
    ) -> AbstractContextManager[None]:
        """Keep every other writer of a dataset out. Readers need no lock. It is not re-entrant.

        If another holds it, this calls `waiting`, then waits for `timeout` seconds (for ever if
        that is negative) before it raises `UnavailableError`.
        """
        return self._files.lock(check_dataset_name(dataset), timeout, waiting)

    def publish(self, dataset: str, version: int, signed: bytes, history: bytes = b"") -> None:
        """Make a version current. The caller holds the lock and has stored the segments."""
        digest = sha256(signed).hexdigest()
        self._put_history(check_dataset_name(dataset), digest, history)
        self._files.write(f"{dataset}/versions/{version}", signed)
        try:
            self._files.commit(f"{dataset}/current", signed)
        finally:
            _last_read(self.location, dataset).when = -inf
        if history:
            with suppress(GraphsealError):  # the version is published, and `clean` tries again
                _prune(self._files, f"{dataset}/history", {digest}, 0)

    def sweep(self, dataset: str) -> None:
        """Delete the half-written files of writers that died. The caller holds the lock."""
        _prune(self._files.local, f"{check_dataset_name(dataset)}/tmp", set(), 0)

    def clean(self, dataset: str, keep: int | None = 1, grace: float = 0) -> Cleaned:
        """Keep the newest `keep` versions (None: all) and delete every file that they do not use.

        Files written in the last `grace` seconds are spared, for an upload that is under way.
        The caller holds the lock.
        """
        if keep is not None and keep < 1:
            raise InputError("keep: at least the current version must be kept")
        kept = self.versions(dataset)[-keep if keep else 0 :]
        manifests = [sealed for number in kept if (sealed := self.version(dataset, number))]
        wanted = _files_of(*manifests)
        if keep and manifests:
            # In a store of the first release, the manifests about to go are the only record of it.
            with suppress(InputError):
                self.put_history(manifests[-1], self.history(manifests[-1]))
        # Manifests go first, so that a crash never leaves one without its segments.
        versions = _prune(self._files, f"{dataset}/versions", set(map(str, kept)), 0)
        sizes = _prune(self._files, f"{dataset}/segments", wanted, grace)
        for folder in ("tmp", "staging"):
            sizes += _prune(self._files.local, f"{dataset}/{folder}", set(), grace)
        small = _prune(self._files, f"{dataset}/heartbeats", {each.digest for each in manifests}, 0)
        if manifests and self._has_history(manifests[-1]):
            small += _prune(self._files, f"{dataset}/history", {manifests[-1].digest}, 0)
        return Cleaned(len(versions), len(sizes), sum(versions + sizes + small))

    def _has_history(self, sealed: Sealed) -> bool:
        key = f"{sealed.manifest.dataset}/history/{sealed.digest}"
        return history_size(sealed.manifest) == 0 or self._files.size(key) is not None


def _prune(files: "Folder | Bucket", folder: str, keep: set[str], grace: float) -> list[int]:
    """Delete a folder's other files, and return their sizes."""
    sizes = []
    for name, listed in files.files(folder).items():
        if name not in keep and (not grace or listed.modified < time.time() - grace):
            files.delete(f"{folder}/{name}")
            sizes.append(listed.size)
    return sizes
