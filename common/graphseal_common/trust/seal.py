"""The signed form of a manifest, with the chain of keys that leads to its signer.

"GSMF" 0x01, uint rotations, (old key, its endorsement of the next key) for each, the signer's
key, blob manifest JSON, then the signer's signature of everything before it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from typing import NamedTuple

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from pydantic import ValidationError

from graphseal_common.errors import Check, require
from graphseal_common.trust.keys import KEY_BYTES, SIGNATURE_BYTES, signature_holds
from graphseal_common.trust.manifest import Manifest
from graphseal_common.trust.wire import Reader, Writer

MAX_ROTATIONS = 64
_MAGIC = b"GSMF\x01"
_ROTATION_MAGIC = b"GSKR\x01"


class Rotation(NamedTuple):
    old_key: bytes
    endorsement: bytes


@dataclass(frozen=True)
class Sealed:
    """A manifest whose signature holds."""

    data: bytes
    manifest: Manifest = field(compare=False)  # parsed from `data`, which alone is hashed
    rotations: tuple[Rotation, ...]
    keys: tuple[bytes, ...]  # the proved chain, from the trusted key to the signer

    @property
    def signer(self) -> bytes:
        return self.keys[-1]

    @cached_property
    def digest(self) -> str:
        return sha256(self.data).hexdigest()


def _endorsement_message(dataset: str, old_key: bytes, new_key: bytes) -> bytes:
    return bytes(Writer().raw(_ROTATION_MAGIC).text(dataset).raw(old_key).raw(new_key))


def endorse(dataset: str, old: Ed25519PrivateKey, new_key: bytes) -> Rotation:
    """Hand a dataset on from one key to the next."""
    old_key = old.public_key().public_bytes_raw()
    return Rotation(old_key, old.sign(_endorsement_message(dataset, old_key, new_key)))


def seal(manifest: Manifest, key: Ed25519PrivateKey, rotations: Sequence[Rotation] = ()) -> bytes:
    writer = Writer().raw(_MAGIC).uint(len(rotations))
    for rotation in rotations:
        writer.raw(rotation.old_key).raw(rotation.endorsement)
    writer.raw(key.public_key().public_bytes_raw()).blob(manifest.model_dump_json().encode())
    return bytes(writer) + key.sign(bytes(writer))


def unseal(data: bytes, dataset: str, trusted_key: bytes) -> Sealed:
    """Check 2: `trusted_key`, or a key that it handed `dataset` on to, signed this for it."""
    rotations, keys, body, signature = _split(data)
    require(trusted_key in keys, Check.SIGNATURE, "the manifest is signed by another key")
    first = keys.index(trusted_key)
    for (old_key, endorsement), new_key in zip(rotations[first:], keys[first + 1 :], strict=True):
        endorsed = signature_holds(
            old_key, endorsement, _endorsement_message(dataset, old_key, new_key)
        )
        require(endorsed, Check.SIGNATURE, "a change of key is not signed by the key before")
    signed = signature_holds(keys[-1], signature, data[:-SIGNATURE_BYTES])
    require(signed, Check.SIGNATURE, "the manifest's signature does not hold")
    manifest = _parse(body)
    require(manifest.dataset == dataset, Check.SIGNATURE, "the manifest is for another dataset")
    return Sealed(data, manifest, rotations, keys[first:])


def unseal_stored(data: bytes, dataset: str) -> Sealed:
    """Open a manifest under the first key that it names. This shows damage, not who owns it."""
    return unseal(data, dataset, named_keys(data)[0])


def named_keys(data: bytes) -> tuple[bytes, ...]:
    """The chain of keys that a manifest claims. Nothing is checked, and its JSON is not parsed."""
    return _split(data)[1]


def _split(data: bytes) -> tuple[tuple[Rotation, ...], tuple[bytes, ...], bytes, bytes]:
    reader = Reader(data)
    require(reader.raw(len(_MAGIC)) == _MAGIC, Check.SIGNATURE, "not a manifest of format 1")
    rotations = tuple(
        Rotation(reader.raw(KEY_BYTES), reader.raw(SIGNATURE_BYTES))
        for _ in range(reader.uint(MAX_ROTATIONS + 1))
    )
    keys = (*(rotation.old_key for rotation in rotations), reader.raw(KEY_BYTES))
    body, signature = reader.blob(), reader.raw(SIGNATURE_BYTES)
    reader.finish()
    return rotations, keys, body, signature


def _parse(body: bytes) -> Manifest:
    try:
        return Manifest.model_validate_json(body)
    except ValidationError:
        reason = "the manifest is signed but not understood; it may need a newer Graphseal"
        require(False, Check.SIGNATURE, reason)
