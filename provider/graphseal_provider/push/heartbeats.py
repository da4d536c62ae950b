"""Takes heartbeats. Each is signed for one manifest, so its sender needs no other credentials."""

import time

from graphseal_common.errors import VerificationError
from graphseal_common.remote.problems import Fault, Refusal
from graphseal_common.remote.push_protocol import Published
from graphseal_common.store import Store
from graphseal_common.trust.heartbeat import check_heartbeat
from graphseal_common.trust.seal import Sealed
from graphseal_provider.push.admission import check_new_heartbeat
from graphseal_provider.runtime.catalogue import using_store


def receive_heartbeat(store: Store, dataset: str, digest: str, heartbeat: bytes) -> Published:
    with using_store():
        served = store.current(dataset)
        if served is None:
            raise Refusal(Fault.NOT_FOUND, f"there is no dataset {dataset!r}; push it first")
        signed_at = check_new_heartbeat(served, digest, heartbeat, time.time())
        # Heartbeats are public, and an old one sent again must not make the dataset look stale.
        if later := signed_at > _held_time(store, served):
            store.put_heartbeat(served, heartbeat)
    return Published(version=served.manifest.version, changed=later)


def _held_time(store: Store, served: Sealed) -> float:
    try:
        return check_heartbeat(served, store.heartbeat(served))
    except VerificationError:  # there is none, or it is damaged
        return 0
