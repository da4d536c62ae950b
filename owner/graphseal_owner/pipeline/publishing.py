"""Takes a dataset from one version to the next, or leaves it as it was."""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeAlias

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from graphseal_common.errors import GraphsealError, InputError
from graphseal_common.store import Store
from graphseal_common.trust.history import history_root
from graphseal_common.trust.keys import fingerprint
from graphseal_common.trust.manifest import Manifest
from graphseal_common.trust.seal import Rotation, Sealed, seal
from graphseal_owner.commands.keys import load_key, public_bytes
from graphseal_owner.pipeline.lifetimes import DEFAULT_LIFETIME, inherited_lifetime, parse_lifetime
from graphseal_owner.pipeline.report import Report

KeyLike: TypeAlias = Ed25519PrivateKey | str | os.PathLike[str]
StoreLike: TypeAlias = Store | str | os.PathLike[str]


def as_key(key: KeyLike) -> Ed25519PrivateKey:
    return key if isinstance(key, Ed25519PrivateKey) else load_key(key)


def as_store(store: StoreLike) -> Store:
    return store if isinstance(store, Store) else Store(store)


def existing(store: Store, dataset: str) -> Sealed:
    sealed = store.current(dataset)
    if sealed is None:
        others = ", ".join(store.datasets())
        hint = f"it has {others}" if others else "build one first"
        raise InputError(f"the store {store.location} has no dataset {dataset!r}; {hint}")
    return sealed


@dataclass(frozen=True)
class Change:
    """The right to publish a dataset's next version: the lock is held, with the owner's key."""

    store: Store
    dataset: str
    key: Ed25519PrivateKey
    last: Sealed | None
    lifetime: int | None

    @property
    def manifest(self) -> Manifest:
        """The version being replaced."""
        return (self.last or existing(self.store, self.dataset)).manifest

    def publish(self, **fields: Any) -> Manifest:
        """Sign and publish a version. The fields not given are those of the last one."""
        return self.publish_as(self.key, self.last.rotations if self.last else (), **fields)

    def publish_as(
        self, key: Ed25519PrivateKey, rotations: Sequence[Rotation], **fields: Any
    ) -> Manifest:
        """Like `publish`, by another key. A `restart` among the fields sets the version."""
        last, now = self.last, int(time.time())
        if restart := fields.get("restart"):
            version, history = restart.version, b""
        elif last:
            version = last.manifest.version + 1
            history = self.store.history(last) + bytes.fromhex(last.digest)
        else:
            version, history = 1, b""
        fields = (dict(last.manifest) if last else {}) | fields
        fields |= {
            "dataset": self.dataset,
            "version": version,
            "issued": now,
            "expires": now + (self.lifetime or inherited_lifetime(self.manifest)),
            "previous": last.digest if last else None,
            # Format 1 cannot sign its history. The store keeps it all the same, for `upgrade`.
            "history": history_root(history) if fields["format"] > 1 else None,
            "record_count": sum(info.records - len(info.removed) for info in fields["segments"]),
        }
        manifest = Manifest(**fields)
        self.store.publish(self.dataset, version, seal(manifest, key, rotations), history)
        return manifest


@contextmanager
def changing(
    dataset: str,
    key: KeyLike,
    store: StoreLike,
    expires_in: int | str | None,
    report: Report,
    *,
    create: bool = False,
    restarting: bool = False,
) -> Iterator[Change]:
    """Hold a dataset's lock, and leave no stray file behind, whatever happens."""
    key, store = as_key(key), as_store(store)
    default = DEFAULT_LIFETIME if create else None
    lifetime = default if expires_in is None else parse_lifetime(expires_in)
    if not create:
        existing(store, dataset)  # before the lock, which would make a folder for a mistyped name
    with locked(store, dataset, report):
        last = store.current(dataset)
        if last:
            _check_owner(last, key)
        if last and not restarting:
            store.history(last)  # if it is lost, say so before the work and not after
        store.sweep(dataset)
        try:
            yield Change(store, dataset, key, last, lifetime)
        except BaseException:
            with suppress(GraphsealError):  # the first error is the one to tell
                store.clean(dataset, keep=None)
            raise
        store.sweep(dataset)  # a Dask worker may have died in the middle of a file


@contextmanager
def locked(store: Store, dataset: str, report: Report) -> Iterator[None]:
    message = f"Waiting for another command to finish with {dataset}."
    with store.lock(dataset, waiting=lambda: report.note(message)):
        yield


def _check_owner(last: Sealed, key: Ed25519PrivateKey) -> None:
    mine, dataset = public_bytes(key), last.manifest.dataset
    if mine != last.signer:
        verdict = "has been replaced" if mine in last.keys else "is not its owner's"
        raise InputError(
            f"dataset {dataset!r} is signed by key {fingerprint(last.signer)}; "
            f"the key given, {fingerprint(mine)}, {verdict}"
        )
