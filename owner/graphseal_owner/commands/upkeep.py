"""Looks after a dataset without changing its records: `renew`, `rotate`, `inspect` and `clean`."""

import time
from typing import Any

from graphseal_common.errors import InputError
from graphseal_common.store import Cleaned
from graphseal_common.trust.keys import fingerprint
from graphseal_common.trust.manifest import Manifest
from graphseal_common.trust.seal import MAX_ROTATIONS, endorse
from graphseal_owner.commands.keys import public_bytes
from graphseal_owner.pipeline.publishing import (
    KeyLike,
    StoreLike,
    as_key,
    as_store,
    changing,
    existing,
    locked,
)
from graphseal_owner.pipeline.report import LOG, Report


def renew(
    dataset: str,
    *,
    key: KeyLike,
    store: StoreLike,
    expires_in: int | str | None = None,
    report: Report = LOG,
) -> Manifest:
    """Sign the same records again, with a later expiry."""
    with changing(dataset, key, store, expires_in, report) as change:
        return change.publish()


def rotate(
    dataset: str,
    *,
    key: KeyLike,
    new_key: KeyLike,
    store: StoreLike,
    expires_in: int | str | None = None,
    report: Report = LOG,
) -> Manifest:
    """Hand a dataset on to a new key. Clients that see the new version refuse the old key."""
    successor = as_key(new_key)
    with changing(dataset, key, store, expires_in, report) as change:
        last = existing(change.store, dataset)
        if public_bytes(successor) in last.keys:
            raise InputError(f"the new key has signed {dataset!r} before; make a fresh one")
        if len(last.rotations) >= MAX_ROTATIONS:
            raise InputError(f"a dataset's key can be replaced only {MAX_ROTATIONS} times")
        rotation = endorse(dataset, change.key, public_bytes(successor))
        return change.publish_as(successor, (*last.rotations, rotation))


def clean(dataset: str, *, store: StoreLike, keep: int = 2, report: Report = LOG) -> Cleaned:
    """Delete all but the newest `keep` versions, and the files that only older ones use."""
    store = as_store(store)
    existing(store, dataset)
    with locked(store, dataset, report):
        return store.clean(dataset, keep)


def inspect(dataset: str, *, store: StoreLike, version: int | None = None) -> dict[str, Any]:
    """A version's manifest as JSON, with its hash, its keys and what the store holds of it."""
    store = as_store(store)
    current, versions = existing(store, dataset), store.versions(dataset)
    sealed = current if version is None else store.version(dataset, version)
    if sealed is None:
        kept = ", ".join(map(str, versions))
        raise InputError(f"dataset {dataset!r} has no version {version}; it has {kept}")
    manifest = sealed.manifest
    return manifest.model_dump(mode="json") | {
        "digest": sealed.digest,
        "expired": time.time() >= manifest.expires,
        "key": fingerprint(sealed.signer),
        "replaced_keys": [fingerprint(key) for key in sealed.keys[:-1]],
        "versions": versions,
        "bytes": sum(info.file_bytes for info in manifest.parts),
        "missing_files": [
            info.file for info in manifest.parts if not store.has_segment(dataset, info)
        ],
    }
