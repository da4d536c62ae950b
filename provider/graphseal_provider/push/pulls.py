"""The provider's end of a pull: it gives the served version back to the key that signed it."""

from graphseal_common.remote.problems import Fault, Refusal
from graphseal_common.remote.push_protocol import HISTORY, PULL_PIECE_BYTES
from graphseal_common.store import Store
from graphseal_common.trust.keys import fingerprint
from graphseal_common.trust.seal import Sealed
from graphseal_provider.runtime.catalogue import using_store


def signed_by(store: Store, dataset: str, sender: bytes) -> Sealed:
    with using_store():
        sealed = store.current(dataset)
    if sealed is None or sender not in sealed.keys:  # one error for both hides which names exist
        detail = f"there is no dataset {dataset!r} of key {fingerprint(sender)}"
        raise Refusal(Fault.NOT_FOUND, detail)
    if sender != sealed.signer:
        detail = f"this key has been replaced by key {fingerprint(sealed.signer)}"
        raise Refusal(Fault.FORBIDDEN, detail)
    return sealed


def stored_piece(
    store: Store, dataset: str, sender: bytes, digest: str, file: str, offset: int
) -> bytes:
    sealed = signed_by(store, dataset, sender)
    if sealed.digest != digest:
        raise Refusal(Fault.OUT_OF_STEP, "another version is being served now")
    with using_store():
        if file == HISTORY:
            return store.history(sealed)[offset : offset + PULL_PIECE_BYTES]
        info = next((info for info in sealed.manifest.parts if info.file == file), None)
        if info is None:
            raise Refusal(Fault.NOT_FOUND, "the manifest names no such file")
        return store.read_segment(dataset, info, offset, PULL_PIECE_BYTES)
