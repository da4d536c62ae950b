"""Decides whether to trust an answer. It does no I/O and changes no state."""

from dataclasses import dataclass
from typing import Any

from graphseal_client.families.table import verifier_of
from graphseal_client.verify.evidence import Evidence
from graphseal_client.verify.versions import CheckedVersion, Trust, verify_version
from graphseal_common.errors import Check, InputError, require
from graphseal_common.families import Answer, Hit
from graphseal_common.families.table import is_indexed_for
from graphseal_common.trust.budget import CLIENT_STEPS, VerificationBudget
from graphseal_common.trust.history import Seen
from graphseal_common.trust.proof import MAX_PROOF_BYTES, decode_proof
from graphseal_common.trust.request import Request

__all__ = ["Limits", "Seen", "Trust", "Verified", "verify_proof"]


@dataclass(frozen=True)
class Limits:
    """The most that a client will spend on one proof.

    Args:
        max_proof_bytes: The largest proof, on the wire and decompressed.
        max_steps: The most work, in steps of roughly 10 ns.

    Raises:
        InputError: A limit is not a number from 0 to 2**62.
    """

    max_proof_bytes: int = MAX_PROOF_BYTES
    max_steps: int = CLIENT_STEPS

    def __post_init__(self) -> None:
        for name, limit in vars(self).items():
            if not (isinstance(limit, int | float) and 0 <= limit <= 2**62):  # a meter is 64 bits
                raise InputError(f"{name} must be a number from 0 to 2**62, not {limit!r}")


@dataclass(frozen=True)
class Verified:
    answer: Answer[Hit]
    version: CheckedVersion


def verify_proof(data: bytes, request: Request[Any], trust: Trust, limits: Limits) -> Verified:
    """Return the answer to `request` that `data` proves, or raise `VerificationError`.

    1. Bytes, depth and work are within limits.
    2. The owner signed the manifest, for the dataset that the caller named.
    3. The manifest is current, and descends from the one seen before.
    4. All data hashes to a signed root, and all of the proof is used.
    5. Each hit satisfies the caller's own query.
    6. Every other live record is ruled out.

    Check 7, remembering the version, is the caller's, and only after this returns.
    """
    proof = decode_proof(data, limits.max_proof_bytes)  # check 1
    version = verify_version(proof.manifest, request.dataset, trust)  # checks 2 and 3
    manifest = version.sealed.manifest
    indexed = is_indexed_for(manifest, request.method)
    require(indexed, Check.SIGNATURE, f"the owner did not index the dataset for {request.method}")
    require(proof.request == request.digest(), Check.SOUNDNESS, "the proof is for another request")
    evidence = Evidence(manifest, proof, VerificationBudget(limits.max_steps))  # check 4
    answer = verifier_of(request.method)(evidence, request)  # checks 5 and 6
    evidence.budget.check("narrow the query")  # check 1, should a verifier have stopped early
    evidence.finish()  # check 4
    return Verified(answer, version)
