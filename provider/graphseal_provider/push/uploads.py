"""The provider's end of a push: begin, pieces, commit. Only the commit changes what is served."""

import errno
import logging
import shutil
import time
from collections.abc import Iterator, Set
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from graphseal_common.errors import GraphsealError, InputError
from graphseal_common.remote.problems import Fault, Refusal
from graphseal_common.remote.push_protocol import Plan, Progress, Published
from graphseal_common.store import Store
from graphseal_common.store.folder import file_matches
from graphseal_common.trust.keys import fingerprint
from graphseal_common.trust.manifest import SegmentInfo
from graphseal_common.trust.seal import Sealed
from graphseal_provider.push.admission import (
    check_dates,
    check_owner,
    check_successor,
    not_allowed,
    open_manifest,
)
from graphseal_provider.push.lineage import admit_history, served_now
from graphseal_provider.push.staging import Staging
from graphseal_provider.runtime.catalogue import using_store
from graphseal_provider.runtime.logs import log

KEPT_VERSIONS = 2  # queries and replicas may still be reading the one before
LOCK_SECONDS = 30
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Uploads:
    """What one key, whose permit has been checked, asks for one dataset."""

    def __init__(self, store: Store, owners: Set[bytes], dataset: str, sender: bytes) -> None:
        self._store = store
        self._owners = owners
        self._dataset = dataset
        self._sender = sender

    @property
    def _folder(self) -> Path:
        return self._store.staging_folder(self._dataset, create=False) / "push"

    @property
    def _staging(self) -> Staging:
        return Staging(self._folder / self._sender.hex(), self._dataset)

    def check_sender(self) -> None:
        """Refuse an unknown key before a piece is read, or anything is written."""
        with using_store():
            if self._sender in self._owners or self._staging.folder.is_dir():
                return
            current = self._store.current(self._dataset)
        if current is None or current.signer != self._sender:
            raise not_allowed(self._sender)

    def begin(self, signed: bytes) -> Plan:
        sealed = open_manifest(signed, self._dataset, self._sender, self._owners)
        with using_store():
            self._admit(sealed)
        with self._locked() as staging:
            staging.begin(sealed)
            # Delete this key's older uploads, except the files that they share with this one.
            staging.drop(lambda other: _recency(other) < _recency(sealed))
            received = {info.file: staging.received(info) for info in self._lacking(sealed)}
            sizes = {info.file: info.file_bytes for info in sealed.manifest.parts}
            missing = {file: count for file, count in received.items() if count < sizes[file]}
            _check_room(staging.folder, sum(sizes[file] - missing[file] for file in missing))
            served = served_now(self._store, self._dataset)
        return Plan(
            missing=[Progress(file=file, received=missing[file]) for file in missing], served=served
        )

    def receive(self, upload: str, file: str, offset: int, piece: bytes) -> Progress:
        with self._locked() as staging:
            parts = self._begun(staging, upload).manifest.parts
            info = next((info for info in parts if info.file == file), None)
            if info is None:
                raise Refusal(Fault.NOT_FOUND, "the manifest names no such file")
            if offset + len(piece) > info.file_bytes:
                raise Refusal(Fault.TOO_LARGE, f"file {file} has only {info.file_bytes:,} bytes")
            if offset > (received := staging.received(info)):
                raise Refusal(Fault.OUT_OF_STEP, f"file {file} goes on from byte {received:,}")
            # What has come is never rewritten, so a repeated or replayed piece changes nothing.
            staging.append(info, piece[received - offset :])
            return Progress(file=file, received=staging.received(info))

    def commit(self, upload: str, sent_history: bytes) -> Published:
        store, dataset = self._store, self._dataset
        with self._locked() as staging, store.lock(dataset, LOCK_SECONDS):
            current = store.current(dataset)
            changed = current is None or current.digest != upload
            sealed = self._begun(staging, upload) if changed or current is None else current
            self._admit(sealed)
            history = admit_history(store, sealed, sent_history)
            for info in self._lacking(sealed):
                self._move_in(staging, info)
            version = sealed.manifest.version
            if changed:
                store.publish(dataset, version, sealed.data, history)
                log("published", dataset=dataset, version=version, key=fingerprint(self._sender))
            else:
                store.put_history(sealed, history)  # in case it was lost
            self._tidy(sealed)
        return Published(version=version, changed=changed)

    def _admit(self, sealed: Sealed) -> None:
        check_owner(sealed, self._sender, self._owners)
        check_successor(sealed, self._store.current(self._dataset))
        check_dates(sealed.manifest, time.time())

    def _begun(self, staging: Staging, upload: str) -> Sealed:
        sealed = staging.upload(upload)
        if sealed is None:
            raise Refusal(
                Fault.OUT_OF_STEP, "this upload was not begun, or a later one replaced it"
            )
        self._admit(sealed)  # again, since another version or key may have come meanwhile
        return sealed

    def _lacking(self, sealed: Sealed) -> list[SegmentInfo]:
        parts = {info.file: info for info in sealed.manifest.parts}.values()
        return [info for info in parts if not self._store.has_segment(self._dataset, info)]

    def _move_in(self, staging: Staging, info: SegmentInfo) -> None:
        if staging.received(info) < info.file_bytes:
            raise Refusal(Fault.OUT_OF_STEP, f"file {info.file} has not all come")
        try:
            self._store.put_segment(self._dataset, info, staging.path(info))
        except InputError:
            if file_matches(staging.path(info), info):
                raise
            staging.path(info).unlink()
            detail = f"file {info.file} did not have its signed hash, and was discarded"
            raise Refusal(Fault.OUT_OF_STEP, detail) from None

    def _tidy(self, served: Sealed) -> None:
        """The push has succeeded whatever happens here, and the next one will tidy again."""

        def superseded(other: Sealed) -> bool:
            newer = other.manifest.version > served.manifest.version
            return not newer or served.signer not in other.keys

        try:
            for folder in filter(Path.is_dir, list(self._folder.iterdir())):
                Staging(folder, self._dataset).drop(superseded)
            self._store.clean(self._dataset, KEPT_VERSIONS)
        except (GraphsealError, OSError) as error:
            log("clean_failed", logging.WARNING, dataset=self._dataset, cause=str(error))

    @contextmanager
    def _locked(self) -> Iterator[Staging]:
        """Keep out other threads and workers. The store's own lock may be a round trip away."""
        with using_store(), _reporting_full_disk():
            self._folder.mkdir(parents=True, exist_ok=True)
            try:
                with FileLock(self._folder / "lock", timeout=LOCK_SECONDS):
                    yield self._staging
            except Timeout:
                raise Refusal(Fault.BUSY, "another push of this dataset is finishing") from None


def _recency(sealed: Sealed) -> tuple[int, int]:
    return sealed.manifest.version, sealed.manifest.issued


def _check_room(folder: Path, needed: int) -> None:
    if needed > shutil.disk_usage(folder).free:
        raise Refusal(Fault.DISK_FULL, f"its disk has no room for {needed:,} more bytes")


@contextmanager
def _reporting_full_disk() -> Iterator[None]:
    try:
        yield
    except (GraphsealError, OSError) as error:
        cause = error if isinstance(error, OSError) else error.__context__
        if not (isinstance(cause, OSError) and cause.errno in _NO_ROOM):
            raise
        log("disk_full", logging.ERROR, cause=str(error))
        detail = "its disk is full; what has come is kept, so push again when there is room"
        raise Refusal(Fault.DISK_FULL, detail) from None
