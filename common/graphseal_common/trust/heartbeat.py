"""A freshness key's one statement: "this manifest is the newest at this time".

It names no record, so whoever steals the key can delay an update until the manifest expires, and
can forge nothing.

heartbeat  uint milliseconds since 1970, then 64 bytes: the key's signature of
           "GSHB" 0x01, the signed manifest's SHA-256, and that uint
"""

from functools import lru_cache

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from graphseal_common.errors import Check, require
from graphseal_common.trust.clock import LAST_SECOND
from graphseal_common.trust.keys import SIGNATURE_BYTES, signature_holds
from graphseal_common.trust.seal import Sealed
from graphseal_common.trust.wire import Reader, Writer

MAX_HEARTBEAT_BYTES = 9 + SIGNATURE_BYTES  # a uint has at most 9 bytes
_MAGIC = b"GSHB\x01"  # no manifest, endorsement or permit starts so


def sign_heartbeat(sealed: Sealed, key: Ed25519PrivateKey, now: float) -> bytes:
    milliseconds = int(now * 1000)
    return bytes(Writer().uint(milliseconds).raw(key.sign(_message(sealed.digest, milliseconds))))


def check_heartbeat(sealed: Sealed, heartbeat: bytes) -> float:
    """Check 2: the time, in seconds, at which the manifest's freshness key vouched for it."""
    freshness = sealed.manifest.freshness
    if freshness is None:
        require(False, Check.SIGNATURE, "there is a heartbeat, but the owner named no key for one")
    return _signed_time(freshness.key, sealed.digest, heartbeat)


@lru_cache(maxsize=64)  # many answers repeat one heartbeat
def _signed_time(key: str, digest: str, heartbeat: bytes) -> float:
    reader = Reader(heartbeat)
    milliseconds, signature = reader.uint(LAST_SECOND * 1000), reader.raw(SIGNATURE_BYTES)
    reader.finish()
    signed = signature_holds(bytes.fromhex(key), signature, _message(digest, milliseconds))
    require(signed, Check.SIGNATURE, "the freshness key did not sign this manifest's heartbeat")
    return milliseconds / 1000


def _message(digest: str, milliseconds: int) -> bytes:
    return bytes(Writer().raw(_MAGIC).raw(bytes.fromhex(digest)).uint(milliseconds))
