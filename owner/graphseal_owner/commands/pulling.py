"""Recovers a store from a provider, trusting only what the owner's key signed: `pull`."""

from collections.abc import Iterator
from pathlib import Path

from graphseal_common.errors import Check, InputError, UnavailableError, require
from graphseal_common.remote.push_protocol import (
    HISTORY,
    PULL_PIECE_BYTES,
    stored_manifest_route,
    stored_piece_route,
)
from graphseal_common.store import Store
from graphseal_common.store.folder import file_matches
from graphseal_common.trust.clock import moment
from graphseal_common.trust.history import (
    Descent,
    Seen,
    descent,
    history_size,
    is_history_of,
    leaf_of,
)
from graphseal_common.trust.keys import fingerprint
from graphseal_common.trust.manifest import Manifest, SegmentInfo, check_dataset_name
from graphseal_common.trust.merkle import HASH_BYTES
from graphseal_common.trust.seal import Sealed, named_keys, unseal
from graphseal_owner.commands.connection import Connection, connect
from graphseal_owner.commands.keys import public_bytes
from graphseal_owner.pipeline.publishing import KeyLike, StoreLike, as_key, as_store, locked
from graphseal_owner.pipeline.report import LOG, Report

_MAX_MANIFEST_BYTES = 128 << 20


def pull(
    dataset: str,
    *,
    key: KeyLike,
    store: StoreLike,
    url: str,
    ca_file: Path | None = None,
    timeout: float = 60.0,
    report: Report = LOG,
) -> Manifest:
    """Make the store hold the version that a provider serves, with its files and its history.

    A store that is further along the same line is left alone. One that has forked, as after a
    restore, is replaced, and its last manifest is set aside. A pull that was cut short goes on
    from where it stopped. Nothing proves that the provider's version is the newest ever signed.

    Args:
        dataset, key, store, report: As for `build`. The store need not exist.
        url, ca_file, timeout: As for `push`.

    Returns:
        The manifest that is now current.

    Raises:
        InputError: The provider has no such dataset of this key, or the store's is another owner's.
        VerificationError: The provider sent something that the key did not sign.
        UnavailableError: The provider or the store failed. The store's version is unchanged.
    """
    key, store, route = as_key(key), as_store(store), stored_manifest_route(dataset)
    check_dataset_name(dataset)
    with connect(url, key, ca_file, timeout, doing="pull") as provider:
        signed = provider.send("GET", route, max_bytes=_MAX_MANIFEST_BYTES)
        theirs = unseal(signed, dataset, public_bytes(key))
        mine = theirs.signer == public_bytes(key)
        require(mine, Check.SIGNATURE, "the manifest is signed by a key that replaced this one")
        with locked(store, dataset, report):
            store.sweep(dataset)
            return _Pull(provider, store, theirs, report).run()


class _Pull:
    def __init__(self, provider: Connection, store: Store, theirs: Sealed, report: Report) -> None:
        self._provider = provider
        self._store = store
        self._theirs = theirs
        self._dataset = theirs.manifest.dataset
        self._report = report

    def run(self) -> Manifest:
        store, theirs, ours = self._store, self._theirs, self._ours()
        manifest, url = theirs.manifest, self._provider.url
        if ours and ours != theirs and _follows(ours, self._stored_history(ours), theirs):
            self._report.note(
                f"The store is ahead: {url} serves version {manifest.version}. Nothing has changed."
            )
            return ours.manifest
        history = self._history()
        for info in manifest.parts:
            self._restore(info)
        forked = ours if ours and not _follows(theirs, history, ours) else None
        if forked:
            self._report.warn(
                f"the store's version {forked.manifest.version} is a fork of the line that {url} "
                "serves, so make its changes again; its manifest is kept as "
                f"{store.set_aside(forked)}"
            )
        elif ours and _descent(theirs, history, ours) is Descent.UNRECORDED:
            self._report.warn(
                f"format 1 signs no history, so nothing shows that version {manifest.version} "
                f"descends from the store's version {ours.manifest.version}; if that was never "
                "pushed, make its changes again"
            )
        store.publish(self._dataset, manifest.version, theirs.data, history)
        if forked:
            store.drop_versions(self._dataset, lambda kept: not _follows(theirs, history, kept))
        self._report.note(
            f"{url} served version {manifest.version}, issued {moment(manifest.issued)}. "
            "If you have published a later one, pull from a provider that has it."
        )
        return manifest

    def _ours(self) -> Sealed | None:
        try:
            ours = self._store.current(self._dataset)
        except InputError as error:
            self._report.warn(f"{error}; it will be replaced, and any version not pushed is lost")
            return None
        if ours and set(ours.keys).isdisjoint(named_keys(self._theirs.data)):
            raise InputError(
                f"the store's dataset {self._dataset!r} belongs to another key, "
                f"{fingerprint(ours.signer)}; pull into another store"
            )
        return ours

    def _stored_history(self, sealed: Sealed) -> bytes:
        try:
            return self._store.history(sealed)
        except InputError:
            return b""

    def _history(self) -> bytes:
        """Format 1 signs none, so there the provider's is not taken, and gaps stay unknown."""
        manifest = self._theirs.manifest
        if manifest.history is None:
            return self._store.history(self._theirs)
        history = b"".join(self._pieces(HISTORY, 0, history_size(manifest) * HASH_BYTES))
        signed = is_history_of(manifest, history)
        require(signed, Check.AUTHENTICITY, "the history does not hash to its signed root")
        return history

    def _restore(self, info: SegmentInfo) -> None:
        """Fetch a file unless the store holds it whole."""
        try:
            self._store.check_segment(self._dataset, info)
        except UnavailableError:
            path = self._store.staging_folder(self._dataset) / f"pull-{info.file}"
            resumed = path.exists()
            # The start that an earlier pull left may be another provider's fault, or a crash's.
            whole = self._download(info, path) or (resumed and self._download(info, path))
            require(whole, Check.AUTHENTICITY, f"file {info.file} does not have its signed hash")
            self._store.put_segment(self._dataset, info, path)

    def _download(self, info: SegmentInfo, path: Path) -> bool:
        """Append the rest of a file. One that then has the wrong hash is deleted."""
        try:
            with path.open("ab") as file:
                for piece in self._pieces(info.file, file.tell(), info.file_bytes):
                    file.write(piece)
                    self._report.progress(f"Fetching {info.file[:8]}", file.tell(), info.file_bytes)
        except OSError as error:
            raise UnavailableError(f"{path}: cannot be written: {error.strerror}") from None
        if not (whole := file_matches(path, info)):
            path.unlink()
        return whole

    def _pieces(self, file: str, offset: int, size: int) -> Iterator[bytes]:
        while offset < size:
            route = stored_piece_route(self._dataset, self._theirs.digest, file, offset)
            piece = self._provider.send("GET", route, max_bytes=PULL_PIECE_BYTES)
            expected = len(piece) == min(PULL_PIECE_BYTES, size - offset)
            require(expected, Check.AUTHENTICITY, f"file {file} does not have its signed size")
            yield piece
            offset += len(piece)


def _follows(later: Sealed, history: bytes, earlier: Sealed) -> bool:
    """Whether `later` is `earlier` or comes after it, for all that its history tells."""
    return _descent(later, history, earlier) not in (Descent.OLDER, Descent.FORKED)


def _descent(later: Sealed, history: bytes, earlier: Sealed) -> Descent:
    leaf = leaf_of(later.manifest, history, earlier.manifest.version)
    return descent(Seen.of(earlier), later, leaf)
