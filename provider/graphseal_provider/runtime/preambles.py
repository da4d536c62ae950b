"""Shows a client that the version served is current, and descends from the one that it knows."""

import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from graphseal_common.errors import InputError, UnavailableError
from graphseal_common.kernels.arrays import Bytes
from graphseal_common.store import Store
from graphseal_common.trust.history import history_leaves
from graphseal_common.trust.merkle import build_tree, prove_leaves
from graphseal_common.trust.preamble import (
    HELD_HEADER,
    MAX_ANCESTORS,
    SEEN_HEADER,
    Preamble,
    encode_preamble,
)
from graphseal_common.trust.seal import Sealed
from graphseal_provider.runtime.logs import log


@dataclass(frozen=True)
class Known:
    """What a client says that it has."""

    version: int = 0  # none
    manifest: str = ""  # the hash of one that it holds

    @staticmethod
    def stated_in(headers: Mapping[str, str]) -> "Known | None":
        """None for a client of the first release, which can read only a bare manifest."""
        version = headers.get(SEEN_HEADER.lower(), "")
        if not re.fullmatch("[0-9]{1,18}", version):
            return None
        return Known(int(version), headers.get(HELD_HEADER.lower(), ""))


def preamble_for(store: Store, sealed: Sealed, known: Known | None) -> bytes:
    if known is None:
        return sealed.data
    signed = b"" if known.manifest == sealed.digest else sealed.data
    ancestors, siblings = _ancestors(store, sealed, known.version)
    return encode_preamble(Preamble(signed, store.heartbeat(sealed), ancestors, siblings))


def _ancestors(store: Store, sealed: Sealed, seen: int) -> tuple[dict[int, bytes], bytes]:
    manifest = sealed.manifest
    first, parent = manifest.first_version, manifest.version - 1  # `previous` names the parent
    if seen:
        versions = range(seen, seen + 1) if first <= seen < parent else range(0)
    elif manifest.history is not None:
        # The answer may be saved, and checked later by someone who remembers a recent version.
        versions = range(max(first, parent - MAX_ANCESTORS), parent)
    else:
        versions = range(0)
    if not versions:
        return {}, b""
    try:
        leaves, tree = _history(store, sealed)
    except InputError as error:
        if seen:  # without its leaf, the client would take this provider for a liar
            raise UnavailableError(str(error)) from None
        log("history_lost", logging.ERROR, cause=str(error))
        return {}, b""
    ancestors = {version: leaves[version - first] for version in versions}
    if manifest.history is None:
        return ancestors, b""
    return ancestors, prove_leaves(tree, len(leaves), np.array(versions, np.int64) - first)


@lru_cache(maxsize=64)
def _history(store: Store, sealed: Sealed) -> tuple[list[bytes], Bytes]:
    leaves = history_leaves(store.history(sealed))
    return leaves, build_tree(leaves)
