"""Decides whether one version of a dataset descends from another.

A higher number does not show it: an owner who restores a backup and signs again makes a fork, in
which removed records are back. So a manifest of format 2 signs the Merkle root of its *history*:
the hashes of all earlier manifests since the last restart, oldest first. Leaf i is that of version
`first_version + i`. Whoever remembers a version asks for its leaf, and compares.
"""

from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache

from graphseal_common.trust.manifest import Manifest
from graphseal_common.trust.merkle import HASH_BYTES, build_tree
from graphseal_common.trust.seal import Sealed

# Stands for a version of format 1 whose manifest was deleted before a history was kept.
UNKNOWN = bytes(HASH_BYTES)


@dataclass(frozen=True)
class Seen:
    """What is remembered of a manifest that was accepted."""

    version: int
    digest: str
    signer: bytes
    format: int = 1

    @staticmethod
    def of(sealed: Sealed) -> "Seen":
        return Seen(sealed.manifest.version, sealed.digest, sealed.signer, sealed.manifest.format)


class Descent(Enum):
    """How a manifest relates to one that was seen before."""

    PROVED = auto()  # it is the same one, or descends from it
    RESTARTED = auto()  # the owner has since signed a break in the line
    UNRECORDED = auto()  # later, and format 1 signed no history that could tell more
    UNSHOWN = auto()  # later, and the leaf that would tell was not given
    FORKED = auto()
    OLDER = auto()


def descent(seen: Seen, sealed: Sealed, leaf: bytes | None) -> Descent:
    """Compare a manifest with `seen`. `leaf` is its history's hash for that version, if known."""
    manifest = sealed.manifest
    if manifest.version < seen.version:
        return Descent.OLDER
    if manifest.version == seen.version:
        return Descent.PROVED if sealed.digest == seen.digest else Descent.FORKED
    if manifest.format < seen.format:  # no command lowers a format, so a backup was restored
        return Descent.FORKED
    if seen.version < manifest.first_version:
        return Descent.RESTARTED
    if manifest.version == seen.version + 1 and manifest.previous is not None:
        return Descent.PROVED if manifest.previous == seen.digest else Descent.FORKED
    if leaf is None:
        return Descent.UNRECORDED if manifest.format == 1 else Descent.UNSHOWN
    if leaf == UNKNOWN and seen.format == 1:
        return Descent.UNRECORDED
    if leaf.hex() != seen.digest:
        return Descent.FORKED
    # Nothing signs a leaf of format 1, and anyone can repeat the hash that a client remembers.
    return Descent.UNRECORDED if manifest.format == 1 else Descent.PROVED


def history_size(manifest: Manifest) -> int:
    """How many versions come before this one, since the last restart."""
    return manifest.version - manifest.first_version


def history_leaves(history: bytes) -> list[bytes]:
    """A history is stored and sent as its hashes, end to end."""
    return [history[at : at + HASH_BYTES] for at in range(0, len(history), HASH_BYTES)]


@lru_cache(maxsize=2)  # one command checks a history more than once
def history_root(history: bytes) -> str | None:
    """What a manifest signs of its history. An empty one needs no root."""
    return build_tree(history_leaves(history))[-1].tobytes().hex() if history else None


def leaf_of(manifest: Manifest, history: bytes, version: int) -> bytes | None:
    """The hash that a manifest's history holds for an earlier version, if it holds one."""
    at = (version - manifest.first_version) * HASH_BYTES
    return history[at : at + HASH_BYTES] if 0 <= at < len(history) else None


def is_history_of(manifest: Manifest, history: bytes) -> bool:
    """Whether `history` has the signed size and root. Format 1 signs no root."""
    if len(history) != history_size(manifest) * HASH_BYTES:
        return False
    return manifest.history is None or manifest.history == history_root(history)
