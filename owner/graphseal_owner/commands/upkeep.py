"""Looks after a dataset without changing its records or indexes."""

import time
from typing import Any

from graphseal_common.errors import InputError
from graphseal_common.families.flat.columns import indexed_columns
from graphseal_common.store import Cleaned
from graphseal_common.trust.keys import fingerprint
from graphseal_common.trust.manifest import MAX_REASON_LETTERS, Manifest, Restart, needs_upgrade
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

_MAX_AFTER = 10**15  # later versions stay numbers that every JSON reader keeps exactly


def renew(
    dataset: str,
    *,
    key: KeyLike,
    store: StoreLike,
    expires_in: int | str | None = None,
    report: Report = LOG,
) -> Manifest:
    """Sign the same records again, with a later expiry.

    Args:
        dataset, key, store, expires_in, report: As for `build`.

    Returns:
        The manifest that is now current.

    Raises:
        InputError: The dataset is absent, or the key is not its owner's.
        UnavailableError: The store failed.
    """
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
    """Hand a dataset on to a new key. Clients that see the new version refuse the old key.

    Args:
        dataset, key, store, expires_in, report: As for `build`.
        new_key: The private key that takes over, or its path.

    Returns:
        The manifest that is now current.

    Raises:
        InputError: As for `renew`; or the new key has been used for this dataset before, or its
            key has been replaced 64 times.
        UnavailableError: The store failed.
    """
    successor = as_key(new_key)
    with changing(dataset, key, store, expires_in, report) as change:
        last = existing(change.store, dataset)
        if public_bytes(successor) in last.keys:
            raise InputError(f"the new key has signed {dataset!r} before; make a fresh one")
        freshness = last.manifest.freshness
        if freshness is not None and freshness.key == public_bytes(successor).hex():
            raise InputError("the new key is the freshness key, which is online; make another")
        if len(last.rotations) >= MAX_ROTATIONS:
            raise InputError(f"a dataset's key can be replaced only {MAX_ROTATIONS} times")
        rotation = endorse(dataset, change.key, public_bytes(successor))
        return change.publish_as(successor, (*last.rotations, rotation))


def restart(
    dataset: str,
    *,
    reason: str,
    key: KeyLike,
    store: StoreLike,
    after: int = 0,
    expires_in: int | str | None = None,
    report: Report = LOG,
) -> Manifest:
    """Sign the same records as the start of a new history, which need not follow the old one.

    Providers and clients accept it in place of any lower version, and clients show the reason.

    Args:
        dataset, key, store, expires_in, report: As for `build`.
        reason: Why the line is broken, in one line of at most 500 letters.
        after: The highest version ever published, if the store has lost it.

    Returns:
        The manifest that is now current.

    Raises:
        InputError: As for `renew`; or the reason is not valid, or the dataset has format 1.
        UnavailableError: The store failed.
    """
    reason = reason.strip()
    if not (0 < len(reason) <= MAX_REASON_LETTERS and reason.isprintable()):
        raise InputError(f"--reason must be one line of 1 to {MAX_REASON_LETTERS} letters")
    if not (isinstance(after, int) and 0 <= after <= _MAX_AFTER):
        raise InputError(f"--after must be a version's number, at most {_MAX_AFTER:,}")
    with changing(dataset, key, store, expires_in, report, restarting=True) as change:
        if change.manifest.format == 1:
            raise needs_upgrade(change.manifest, "a restart")
        version = max(change.manifest.version, after) + 1
        return change.publish(restart=Restart(version=version, reason=reason))


def clean(dataset: str, *, store: StoreLike, keep: int = 2, report: Report = LOG) -> Cleaned:
    """Delete old versions, and the files that only they use. Their hashes stay in the history.

    Args:
        dataset, store, report: As for `build`.
        keep: How many of the newest versions to keep.

    Returns:
        The counts `versions`, `files` and `freed_bytes`.

    Raises:
        InputError: The dataset is absent, or `keep` is under 1.
        UnavailableError: The store failed.
    """
    store = as_store(store)
    existing(store, dataset)
    with locked(store, dataset, report):
        return store.clean(dataset, keep)


def inspect(dataset: str, *, store: StoreLike, version: int | None = None) -> dict[str, Any]:
    """A version's manifest as JSON, with its hash, its keys and what the store holds of it.

    Args:
        dataset, store: As for `build`.
        version: One that is still kept. The default is the current one.

    Raises:
        InputError: The dataset or the version is absent, or its manifest is damaged.
        UnavailableError: The store failed.
    """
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
        "indexed_columns": list(indexed_columns(manifest.segments)),
        "bytes": sum(info.file_bytes for info in manifest.parts),
        "missing_files": [
            info.file for info in manifest.parts if not store.has_segment(dataset, info)
        ],
    }
