"""The provider's end of sending a history: it need not be sent what it already has."""

from hashlib import sha256

from graphseal_common.errors import InputError
from graphseal_common.remote.problems import Fault, Refusal
from graphseal_common.remote.push_protocol import Served
from graphseal_common.store import Store
from graphseal_common.trust.history import history_size, is_history_of, leaf_of
from graphseal_common.trust.merkle import HASH_BYTES
from graphseal_common.trust.seal import Sealed
from graphseal_provider.push.admission import check_successor


def served_now(store: Store, dataset: str) -> Served | None:
    """For the plan of a push."""
    current = store.current(dataset)
    if current is None:
        return None
    held = sha256(_held_history(store, current)).hexdigest()
    return Served(version=current.manifest.version, manifest=current.digest, history=held)


def admit_history(store: Store, sealed: Sealed, sent: bytes) -> bytes:
    """The whole history of a pushed version, which must descend from the one being served.

    `sent` is its end, and the provider's own is its start. The caller holds the store's lock.
    """
    manifest, current = sealed.manifest, store.current(sealed.manifest.dataset)
    if manifest.format == 1 and not sent:  # from an owner of the first release
        return store.history(sealed)
    unsent = history_size(manifest) * HASH_BYTES - len(sent)
    history = _held_history(store, current)[:unsent] + sent if current and unsent > 0 else sent
    if not is_history_of(manifest, history):
        raise Refusal(Fault.OUT_OF_STEP, "the history sent is not that of the manifest")
    if current is not None:
        check_successor(sealed, current, leaf_of(manifest, history, current.manifest.version))
    return history


def _held_history(store: Store, current: Sealed) -> bytes:
    try:
        return store.history(current)
    except InputError:  # it is lost, and the owner will send all of it
        return b""
