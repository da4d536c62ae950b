"""Finds a version's history among a store's files.

DATASET/history/SHA256 holds the history of the manifest with that hash. Only the newest is kept,
since each earlier version's history is the start of it. A store that the first release wrote has
no such file, and there the manifests that are kept tell what can still be known.
"""

from collections.abc import Callable, Iterator, Sequence

from graphseal_common.trust.history import UNKNOWN, history_size
from graphseal_common.trust.merkle import HASH_BYTES
from graphseal_common.trust.seal import Sealed


def rebuilt_history(
    sealed: Sealed, lines: Sequence[bytes], kept: Callable[[int], Sealed | None]
) -> bytes:
    """Walk back from `sealed` until one of `lines` takes over.

    A line is some version's history followed by that version's own hash. `kept` gives the stored
    manifest with a number. Versions that neither tells of are `UNKNOWN`.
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


def _hashes_backwards(sealed: Sealed, kept: Callable[[int], Sealed | None]) -> Iterator[bytes]:
    """The hash of `sealed`, then of its ancestors for as long as their manifests are kept."""
    yield bytes.fromhex(sealed.digest)
    manifest = sealed.manifest
    while history_size(manifest) > 0 and manifest.previous is not None:
        yield bytes.fromhex(manifest.previous)
        parent = kept(manifest.version - 1)
        if parent is None or parent.digest != manifest.previous:
            return
        manifest = parent.manifest
