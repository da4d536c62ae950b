"""Sends a dataset's current version to a provider, which needs only the files that it lacks."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from graphseal_common.errors import InputError
from graphseal_common.remote.push_protocol import (
    Plan,
    Progress,
    Published,
    begin_route,
    commit_route,
    piece_route,
)
from graphseal_common.store import Store
from graphseal_common.store.folder import file_matches
from graphseal_common.trust.keys import fingerprint
from graphseal_common.trust.manifest import SegmentInfo
from graphseal_common.trust.seal import Sealed
from graphseal_owner.commands.connection import Connection, OutOfStepError, connect
from graphseal_owner.pipeline.lineage import history_to_send
from graphseal_owner.pipeline.publishing import KeyLike, StoreLike, as_key, as_store

PIECE_BYTES = 1 << 20  # the most that a broken connection can waste, and nginx's default limit
FUTILE_STARTS = 3  # how often a push may begin again without having made progress
FIRST_PAUSE = 0.25  # seconds before beginning again
_COMMIT_PATIENCE = 10  # a provider with a remote store copies every new file there at this step


@dataclass(frozen=True)
class Pushed:
    version: int
    files: int  # files of which anything was sent
    bytes: int  # bytes of those files that were sent; the manifest is not counted
    changed: bool  # False if the provider was serving this version already


def push(
    dataset: str,
    *,
    key: KeyLike,
    store: StoreLike,
    url: str,
    ca_file: Path | None = None,
    timeout: float = 60.0,
    progress: Callable[[int, int], None] | None = None,
) -> Pushed:
    """Make the provider at `url` serve the store's current version of `dataset`.

    A push that was cut short goes on from where it stopped. One that is throttled waits as it is
    told to, and keeps going for as long as its requests get through.

    Args:
        dataset: The dataset's name.
        key: The key that signed the current version, or the path of its file.
        store: The owner's store.
        url: The provider's address, with any prefix under which a proxy mounts it.
        ca_file: Certificates to trust for https, in place of the system's.
        timeout: Seconds to wait for one reply.
        progress: Is given the bytes sent and the bytes to send.

    Raises:
        InputError: The key, the store or the address is wrong, or the provider refuses the version.
        LimitError: The provider has no room, or a proxy takes no body of this size.
        UnavailableError: The provider cannot be reached, or stays busy.
    """
    key, store = as_key(key), as_store(store)
    sealed = _signed_by(key, store, dataset)
    with connect(url, key, ca_file, timeout, "push") as provider:
        return _Upload(provider, store, sealed, progress).run()


def _signed_by(key: Ed25519PrivateKey, store: Store, dataset: str) -> Sealed:
    sealed = store.current(dataset)
    if sealed is None:
        raise InputError(f"{store.location}: there is no dataset {dataset!r}; build it first")
    public_key = key.public_key().public_bytes_raw()
    if public_key != sealed.signer:
        raise InputError(
            f"dataset {dataset!r} is signed by key {fingerprint(sealed.signer)}, "
            f"but this is key {fingerprint(public_key)}"
        )
    return sealed


class _Upload:
    """One version on its way to one provider. The counts add up over attempts."""

    def __init__(
        self,
        provider: Connection,
        store: Store,
        sealed: Sealed,
        progress: Callable[[int, int], None] | None,
    ) -> None:
        self._provider = provider
        self._store = store
        self._sealed = sealed
        self._dataset = sealed.manifest.dataset
        self._progress = progress or (lambda done, total: None)
        self._files: set[str] = set()
        self._bytes = 0
        self._least_missing = inf
        self._futile_starts = 0

    def run(self) -> Pushed:
        while True:
            try:
                return self._attempt()
            except OutOfStepError:
                if self._futile_starts >= FUTILE_STARTS:
                    raise
                self._futile_starts += 1
                time.sleep(FIRST_PAUSE)

    def _attempt(self) -> Pushed:
        plan = self._provider.call("POST", begin_route(self._dataset), self._sealed.data, Plan)
        history = history_to_send(self._store, self._sealed, plan.served, self._provider.url)
        missing = self._missing(plan)
        missing_bytes = sum(info.file_bytes - offset for info, offset in missing)
        if missing_bytes < self._least_missing:
            self._least_missing, self._futile_starts = missing_bytes, 0
        total = self._bytes + missing_bytes
        self._progress(self._bytes, total)
        for info, offset in missing:
            self._send_file(info, offset, total)
        route = commit_route(self._dataset, self._sealed.digest)
        published = self._provider.call("POST", route, history, Published, _COMMIT_PATIENCE)
        version = self._sealed.manifest.version
        if published.version != version:
            raise self._provider.not_understood()
        return Pushed(version, len(self._files), self._bytes, published.changed)

    def _missing(self, plan: Plan) -> list[tuple[SegmentInfo, int]]:
        # The provider chooses among this version's files, and can ask for no other.
        parts = {info.file: info for info in self._sealed.manifest.parts}
        offsets = {each.file: each.received for each in plan.missing}
        if not all(file in parts and offsets[file] < parts[file].file_bytes for file in offsets):
            raise self._provider.not_understood()
        return [(parts[file], offset) for file, offset in offsets.items()]

    def _send_file(self, info: SegmentInfo, start: int, total: int) -> None:
        path = self._store.segment_path(self._dataset, info)
        if not file_matches(path, info):
            raise InputError(f"{path}: this file of {self._dataset!r} is missing or damaged")
        with path.open("rb") as file:
            file.seek(start)
            for offset in range(start, info.file_bytes, PIECE_BYTES):
                piece = file.read(PIECE_BYTES)
                route = piece_route(self._dataset, self._sealed.digest, info.file, offset)
                self._provider.call("PUT", route, piece, Progress)
                self._files.add(info.file)
                self._bytes += len(piece)
                self._progress(self._bytes, total)
