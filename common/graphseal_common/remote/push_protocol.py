"""What the owner and the provider agree on in a push or a pull. docs/rest.md gives the steps.

Manifests are public, so holding one proves nothing. Each request carries a `Permit`: the
manifest's signer signs that request's method, route and body.
"""

import re
from dataclasses import dataclass
from hashlib import sha256
from typing import Self

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from pydantic import BaseModel, Field

from graphseal_common.trust.keys import signature_holds
from graphseal_common.trust.manifest import Count, Digest
from graphseal_common.trust.wire import Writer

SCHEME = "Graphseal-Push"
MAX_PUSH_BODY = 8 << 20  # a manifest, or one piece of a file
MAX_CLOCK_SKEW = 15 * 60
PULL_PIECE_BYTES = 4 << 20
HISTORY = "history"

_MAGIC = b"GSPU\x01"  # no manifest or endorsement starts so, and so neither can pass for a permit
_HEADER = re.compile(
    rf"{SCHEME} key=([0-9a-f]{{64}}), time=([0-9]{{1,12}}), "
    r"sha256=([0-9a-f]{64}), signature=([0-9a-f]{128})"
)


class Progress(BaseModel):
    """How much of one file the provider holds."""

    file: Digest
    received: Count = Field(description="Bytes held, and so the offset of the next piece.")


class Served(BaseModel):
    """The version that a push would replace."""

    version: int
    manifest: Digest = Field(description="SHA-256 of its signed manifest.")
    history: Digest = Field(description="SHA-256 of its history, as the provider holds it.")


class Plan(BaseModel):
    """What the provider needs before it can serve a manifest."""

    missing: list[Progress]
    served: Served | None = None


class Published(BaseModel):
    """The version that the provider now serves."""

    version: int
    changed: bool = Field(description="False if it was serving this version already.")


def begin_route(dataset: str) -> str:
    return f"/v1/datasets/{dataset}/uploads"


def piece_route(dataset: str, upload: str, file: str, offset: int | str) -> str:
    return f"{begin_route(dataset)}/{upload}/files/{file}/{offset}"


def commit_route(dataset: str, upload: str) -> str:
    return f"{begin_route(dataset)}/{upload}/commit"


def heartbeat_route(dataset: str, manifest: str) -> str:
    return f"/v1/datasets/{dataset}/heartbeats/{manifest}"


def stored_manifest_route(dataset: str) -> str:
    return f"/v1/datasets/{dataset}/stored"


def stored_piece_route(dataset: str, manifest: str, file: str, offset: int | str) -> str:
    """`file` is one of the manifest's, or `HISTORY`."""
    return f"{stored_manifest_route(dataset)}/{manifest}/{file}/{offset}"


def fork_advice(served_version: int) -> str:
    return (
        "if the store was restored from a backup, run `graphseal-owner pull` and make the changes "
        "again; to break the line on purpose, run "
        f"`graphseal-owner restart --after {served_version}`"
    )


@dataclass(frozen=True)
class Permit:
    """An `Authorization` header. It names the body's hash, to be checked before any is read."""

    key: bytes
    time: int
    body_hash: bytes
    signature: bytes

    @classmethod
    def sign(cls, key: Ed25519PrivateKey, method: str, route: str, body: bytes, now: int) -> Self:
        body_hash = sha256(body).digest()
        signature = key.sign(_message(method, route, now, body_hash))
        return cls(key.public_key().public_bytes_raw(), now, body_hash, signature)

    @classmethod
    def parse(cls, header: str) -> Self | None:
        if (match := _HEADER.fullmatch(header)) is None:
            return None
        key, time, body_hash, signature = match.groups()
        return cls(
            bytes.fromhex(key), int(time), bytes.fromhex(body_hash), bytes.fromhex(signature)
        )

    def header(self) -> str:
        return (
            f"{SCHEME} key={self.key.hex()}, time={self.time}, "
            f"sha256={self.body_hash.hex()}, signature={self.signature.hex()}"
        )

    def holds(self, method: str, route: str) -> bool:
        message = _message(method, route, self.time, self.body_hash)
        return signature_holds(self.key, self.signature, message)


def _message(method: str, route: str, time: int, body_hash: bytes) -> bytes:
    return bytes(Writer().raw(_MAGIC).text(method).text(route).uint(time).raw(body_hash))
