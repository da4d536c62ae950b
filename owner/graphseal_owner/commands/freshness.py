"""Names the key that may vouch for a dataset while the owner's own is offline: `delegate`."""

import os

from graphseal_common.errors import InputError
from graphseal_common.trust.keys import KEY_BYTES, load_public_key
from graphseal_common.trust.manifest import Freshness, Manifest, needs_upgrade
from graphseal_owner.pipeline.lifetimes import parse_lifetime
from graphseal_owner.pipeline.publishing import KeyLike, StoreLike, changing, existing
from graphseal_owner.pipeline.report import LOG, Report

DEFAULT_MAX_AGE = "5m"


def delegate(
    dataset: str,
    *,
    fresh_key: str | os.PathLike[str] | bytes | None,
    key: KeyLike,
    store: StoreLike,
    max_age: int | str = DEFAULT_MAX_AGE,
    expires_in: int | str | None = None,
    report: Report = LOG,
) -> Manifest:
    """Sign a version that names a freshness key. Later versions keep it.

    Clients then refuse an answer whose version was neither issued nor vouched for by `keep_fresh`
    within `max_age`.

    Args:
        dataset, key, store, expires_in, report: As for `build`.
        fresh_key: Its public key, as the path of a PEM file or as 32 raw bytes. It takes the place
            of any earlier one. None does without.
        max_age: How long one heartbeat counts: seconds, or text such as "5m".

    Returns:
        The manifest that is now current.

    Raises:
        InputError: A key or a time is wrong, or the dataset is absent or has format 1.
        UnavailableError: The store failed.
    """
    freshness = None
    if fresh_key is not None:
        public = fresh_key if isinstance(fresh_key, bytes) else load_public_key(fresh_key)
        if len(public) != KEY_BYTES:
            raise InputError(f"fresh_key must be a path, or a public key's {KEY_BYTES} raw bytes")
        freshness = Freshness(key=public.hex(), max_age=parse_lifetime(max_age, "a heartbeat"))
    with changing(dataset, key, store, expires_in, report) as change:
        last = existing(change.store, dataset)
        if last.manifest.format == 1:
            raise needs_upgrade(last.manifest, "a freshness key")
        if freshness is not None and bytes.fromhex(freshness.key) in last.keys:
            raise InputError(
                "a freshness key stays online, so it must not be one that can sign the dataset; "
                "make one with `graphseal-owner keygen --name fresh`"
            )
        manifest = change.publish(freshness=freshness)
    if freshness is not None:
        report.note("Push this version and keep `keep-fresh` running, or clients will refuse it.")
    return manifest
