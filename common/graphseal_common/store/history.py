"""Finds a version's history among a store's files.

DATASET/history/SHA256 holds the history of the manifest with that hash. Only the newest is kept,
since each earlier version's history is the start of it. A store that the first release wrote has
no such file, and there the manifests that are kept tell what can still be known.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Protocol, TypeAlias

from graphseal_common.store.folder import Listed
from graphseal_common.trust.history import UNKNOWN, history_size, is_history_of
from graphseal_common.trust.merkle import HASH_BYTES
from graphseal_common.trust.seal import Sealed

Kept: TypeAlias = Callable[[int], Sealed | None]  # gives the stored manifest with a number


class _Files(Protocol):
    def read(self, key: str) -> bytes | None: ...
    def files(self, folder: str) -> dict[str, Listed]: ...


def find_history(files: _Files, sealed: Sealed, kept: Kept) -> bytes | None:
    """The history of `sealed`, or None if what the store holds does not give its signed root."""
    manifest, folder = sealed.manifest, f"{sealed.manifest.dataset}/history"
    if history_size(manifest) == 0:
        return b""
    stored = files.read(f"{folder}/{sealed.digest}")
    if stored is not None and is_history_of(manifest, stored):
        return stored
    names = [name for name in files.files(folder) if re.fullmatch("[0-9a-f]{64}", name)]
    lines = [
        history + bytes.fromhex(name)
        for name in names
        if name != sealed.digest and (history := files.read(f"{folder}/{name}"))
    ]
    history = _rebuilt(sealed, lines, kept)
    return history if is_history_of(manifest, history) else None


def _rebuilt(sealed: Sealed, lines: Sequence[bytes], kept: Kept) -> bytes:
    """Walk back from `sealed` until one of `lines` takes over.

    A line is some version's history followed by that version's own hash. Versions that neither a
    line nor a kept manifest tells of are `UNKNOWN`.
    """
    walked: list[bytes] = []
    unknown = history_size(sealed.manifest) + 1  # hashes still to find, counting that of `sealed`
    start = b""
    for digest in _hashes_backwards(sealed, kept):
        end = unknown * HASH_BYTES
        start = next((line[:end] for line in lines if line[end - HASH_BYTES : end] == digest), b"")
        if start:
            break
        walked.append(digest)
        unknown -= 1
    line = (start or UNKNOWN * unknown) + b"".join(reversed(walked))
    return line[:-HASH_BYTES]


def _hashes_backwards(sealed: Sealed, kept: Kept) -> Iterator[bytes]:
    """The hash of `sealed`, then of its ancestors for as long as their manifests are kept."""
    yield bytes.fromhex(sealed.digest)
    manifest = sealed.manifest
    while history_size(manifest) > 0 and manifest.previous is not None:
        yield bytes.fromhex(manifest.previous)
        parent = kept(manifest.version - 1)
        if parent is None or parent.digest != manifest.previous:
            return
        manifest = parent.manifest
