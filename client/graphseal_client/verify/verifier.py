"""Decides whether to trust an answer. It does no I/O and changes no state."""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from graphseal_client.families.table import verifier_of
from graphseal_client.verify.evidence import Evidence
from graphseal_common.errors import Check, InputError, require
from graphseal_common.families import Answer, Hit
from graphseal_common.trust.budget import CLIENT_STEPS, VerificationBudget
from graphseal_common.trust.proof import MAX_PROOF_BYTES, decode_proof
from graphseal_common.trust.request import Request
from graphseal_common.trust.seal import Sealed, unseal

_unseal = lru_cache(maxsize=4)(unseal)  # pure, and most answers repeat the last manifest


@dataclass(frozen=True)
class Limits:
    """The most that a client will spend on one proof."""

    max_proof_bytes: int = MAX_PROOF_BYTES
    max_steps: int = CLIENT_STEPS

    def __post_init__(self) -> None:
        for name, limit in vars(self).items():
            if not (isinstance(limit, int | float) and 0 <= limit <= 2**62):  # a meter is 64 bits
                raise InputError(f"{name} must be a number from 0 to 2**62, not {limit!r}")


@dataclass(frozen=True)
class Seen:
    """The newest manifest that a client has accepted for one pinned key and dataset."""

    version: int
    digest: str
    signer: bytes

    @staticmethod
    def of(sealed: Sealed) -> "Seen":
        return Seen(sealed.manifest.version, sealed.digest, sealed.signer)


@dataclass(frozen=True)
class Trust:
    """All that a verifier believes beforehand."""

    owner_key: bytes
    seen: Seen | None
    now: float | None  # None asks only what was true once, and so waives the expiry


@dataclass(frozen=True)
class Verified:
    answer: Answer[Hit]
    sealed: Sealed


def verify_proof(data: bytes, request: Request[Any], trust: Trust, limits: Limits) -> Verified:
    """Return the answer to `request` that `data` proves, or raise `VerificationError`.

    1. Bytes, depth and work are within limits.
    2. The owner signed the manifest, for the dataset that the caller named.
    3. The manifest is current.
    4. All data hashes to a signed root, and all of the proof is used.
    5. Each hit satisfies the caller's own query.
    6. Every other live record is ruled out.

    Check 7, remembering the version, is the caller's, and only after this returns.
    """
    proof = decode_proof(data, limits.max_proof_bytes)  # check 1
    sealed = verify_manifest(proof.manifest, request.dataset, trust)  # checks 2 and 3
    indexed = request.method in sealed.manifest.queries
    require(indexed, Check.SIGNATURE, f"the owner did not index the dataset for {request.method}")
    require(proof.request == request.digest(), Check.SOUNDNESS, "the proof is for another request")
    evidence = Evidence(sealed.manifest, proof, VerificationBudget(limits.max_steps))  # check 4
    answer = verifier_of(request.method)(evidence, request)  # checks 5 and 6
    evidence.budget.check("narrow the query")  # check 1, should a verifier have stopped early
    evidence.finish()  # check 4
    return Verified(answer, sealed)


def verify_manifest(data: bytes, dataset: str, trust: Trust) -> Sealed:
    """Checks 2 and 3."""
    sealed = _unseal(data, dataset, trust.owner_key)
    expires = sealed.manifest.expires
    if trust.now is not None:
        when = f"{datetime.fromtimestamp(expires, UTC):%Y-%m-%d %H:%M:%S} UTC"
        require(trust.now < expires, Check.FRESHNESS, f"the manifest expired at {when}")
    if trust.seen is not None:
        check_successor(trust.seen, sealed)
    return sealed


def check_successor(seen: Seen, sealed: Sealed) -> None:
    """Check 3: `sealed` is the manifest seen before, or a later one."""
    version = sealed.manifest.version
    require(
        seen.signer in sealed.keys,
        Check.FRESHNESS,
        "the manifest is signed by a key that the owner has replaced",
    )
    require(
        version >= seen.version,
        Check.FRESHNESS,
        f"version {version} is older than version {seen.version}, which was seen before",
    )
    require(
        version != seen.version or sealed.digest == seen.digest,
        Check.FRESHNESS,
        f"version {version} differs from the version {version} that was seen before",
    )
