"""The owner's end of sending a history: the provider is not sent what it already has."""

from hashlib import sha256

from graphseal_common.errors import InputError
from graphseal_common.remote.push_protocol import Served, fork_advice
from graphseal_common.store import Store
from graphseal_common.trust.history import Descent, Seen, descent, leaf_of
from graphseal_common.trust.merkle import HASH_BYTES
from graphseal_common.trust.seal import Sealed


def history_to_send(store: Store, sealed: Sealed, served: Served | None, url: str) -> bytes:
    """The body of a push's commit.

    Raises:
        InputError: The provider will refuse this version as a fork, so no file should be sent.
    """
    manifest, history = sealed.manifest, store.history(sealed)
    if served is None:
        return history
    leaf = leaf_of(manifest, history, served.version)
    if descent(Seen(served.version, served.manifest, b""), sealed, leaf) is Descent.FORKED:
        raise InputError(
            f"version {manifest.version} of {manifest.dataset!r} does not descend from the version "
            f"{served.version} that {url} serves; {fork_advice(served.version)}"
        )
    held = max(served.version - manifest.first_version, 0) * HASH_BYTES
    return history[held:] if sha256(history[:held]).hexdigest() == served.history else history
