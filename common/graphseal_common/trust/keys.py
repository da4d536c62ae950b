"""Public keys. A key is its 32 raw Ed25519 bytes."""

import os
from hashlib import sha256
from pathlib import Path

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from cryptography.hazmat.primitives.serialization import load_pem_public_key

from graphseal_common.errors import InputError

KEY_BYTES = 32
SIGNATURE_BYTES = 64


def load_public_key(path: str | os.PathLike[str]) -> bytes:
    try:
        pem = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read the owner's key: {error.strerror}") from None
    if b"PRIVATE KEY" in pem:
        raise InputError(f"{path}: this is a private key; give the public one, owner.pub")
    try:
        key = load_pem_public_key(pem)
    except (ValueError, UnsupportedAlgorithm):
        raise InputError(f"{path}: not a public key in PEM form") from None
    if not isinstance(key, Ed25519PublicKey):
        raise InputError(f"{path}: not an Ed25519 key")
    return key.public_bytes_raw()


def fingerprint(key: bytes) -> str:
    """A short name for a key, for people to compare."""
    return sha256(key).hexdigest()[:32]


def signature_holds(key: bytes, signature: bytes, message: bytes) -> bool:
    try:
        Ed25519PublicKey.from_public_bytes(key).verify(signature, message)
    except InvalidSignature:
        return False
    return True
