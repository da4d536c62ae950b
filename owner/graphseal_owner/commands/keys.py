"""Makes and loads an owner's private key."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from graphseal_common.errors import InputError

_MAX_PEM_BYTES = 1 << 16
_MAX_PASSPHRASE_BYTES = 1023  # OpenSSL's limit


def public_bytes(key: Ed25519PrivateKey) -> bytes:
    return key.public_key().public_bytes_raw()


def key_paths(out: str | os.PathLike[str], name: str) -> tuple[Path, Path]:
    """The paths of the private key and of the public one."""
    if not re.fullmatch(r"\w[\w.-]{0,63}", name):
        raise InputError(f"{name!r} is not a key's name: use letters, digits, '.', '_' or '-'")
    return Path(out, f"{name}.key"), Path(out, f"{name}.pub")


def keygen(
    out: str | os.PathLike[str], *, passphrase: str | None = None, name: str = "owner"
) -> Ed25519PrivateKey:
    """Write a new key pair, as NAME.key and NAME.pub.

    Args:
        out: The folder, which is made if need be.
        passphrase: Encrypts the private key.
        name: The files' name, such as "fresh" for a freshness key.

    Returns:
        The private key.

    Raises:
        InputError: Either file exists or cannot be written, or the passphrase is empty.
    """
    key, folder = Ed25519PrivateKey.generate(), Path(out)
    private_path, public_path = key_paths(out, name)
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, _encryption(passphrase))
    public = key.public_key().public_bytes(pem, serialization.PublicFormat.SubjectPublicKeyInfo)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make the folder: {error.strerror}") from None
    _create(private_path, private, 0o600)
    try:
        _create(public_path, public, 0o644)
    except InputError:
        private_path.unlink()
        raise
    return key


def _encryption(passphrase: str | None) -> serialization.KeySerializationEncryption:
    if passphrase is None:
        return serialization.NoEncryption()
    if not 0 < len(secret := _secret(passphrase)) <= _MAX_PASSPHRASE_BYTES:
        raise InputError(f"a passphrase has 1 to {_MAX_PASSPHRASE_BYTES:,} bytes")
    return serialization.BestAvailableEncryption(secret)


def _secret(passphrase: str) -> bytes:
    return passphrase.encode(errors="surrogateescape")


def _create(path: Path, content: bytes, mode: int) -> None:
    try:
        # The mode is set as the file is made, so there is no moment when others could open it.
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
    except FileExistsError:
        raise InputError(f"{path} exists, and keys are never overwritten") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    try:
        with open(descriptor, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(descriptor)
    except OSError as error:
        path.unlink()
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def load_key(
    path: str | os.PathLike[str], passphrase: str | Callable[[], str] | None = None
) -> Ed25519PrivateKey:
    """Read a private key.

    Args:
        path: Its PEM file.
        passphrase: The passphrase, or a function that is called only if one is needed.

    Raises:
        InputError: The file is not an Ed25519 private key, or the passphrase is absent or wrong.
    """
    try:
        with open(path, "rb") as file:
            pem = file.read(_MAX_PEM_BYTES)
    except OSError as error:
        raise InputError(f"{path}: cannot read the private key: {error.strerror}") from None
    if b"PUBLIC KEY" in pem and b"PRIVATE KEY" not in pem:
        raise InputError(
            f"{path}: this is a public key; give the private one, {Path(path).stem}.key"
        )
    secret = None
    if b"BEGIN ENCRYPTED" in pem:
        secret = _secret((passphrase() if callable(passphrase) else passphrase) or "")
        if not secret:
            raise InputError(f"{path}: the key needs its passphrase")
    try:
        key = serialization.load_pem_private_key(pem, secret)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        cause = "the passphrase is wrong" if secret else "not a private key in PEM form"
        raise InputError(f"{path}: {cause}") from None
    if not isinstance(key, Ed25519PrivateKey):
        raise InputError(f"{path}: not an Ed25519 key")
    return key
