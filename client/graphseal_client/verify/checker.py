"""Joins the pure verifier to the pinned key, the clock and the remembered versions."""

import os
import time
from typing import Any, TypeAlias

from graphseal_client.verify.outcome import Description, ProvedResult
from graphseal_client.verify.state import State
from graphseal_client.verify.verifier import Limits, Seen, Trust, verify_manifest, verify_proof
from graphseal_common.errors import InputError
from graphseal_common.trust.keys import KEY_BYTES, load_public_key
from graphseal_common.trust.request import Request

Location: TypeAlias = str | os.PathLike[str]


class Checker:
    def __init__(
        self, owner_key: Location | bytes, state_dir: Location | None, limits: Limits | None
    ) -> None:
        self._key = _pinned_key(owner_key)
        self.state = State(state_dir, self._key)
        self.limits = limits or Limits()

    def result(
        self, proof: bytes, request: Request[Any], seen: Seen | None, *, historical: bool = False
    ) -> ProvedResult[Any]:
        """Checks 1 to 6. The caller makes check 7, once it has no more reason to refuse."""
        started = time.perf_counter()
        trust = Trust(self._key, seen, None if historical else time.time())
        verified = verify_proof(proof, request, trust, self.limits)
        answer = verified.answer
        return ProvedResult(
            sealed=verified.sealed,
            request=request,
            hits=list(answer.hits),
            guarantee=answer.guarantee,
            reason=answer.reason,
            extras=answer.extras,
            ignored=list(answer.ignored),
            complete=answer.complete,
            next=answer.next,
            caveats=list(answer.caveats),
            proof=proof,
            verify_seconds=time.perf_counter() - started,
            historical=historical,
        )

    def description(self, signed: bytes, dataset: str, seen: Seen | None) -> Description:
        """Checks 2 and 3."""
        trust = Trust(self._key, seen, time.time())
        return Description(sealed=verify_manifest(signed, dataset, trust))


def _pinned_key(owner_key: Location | bytes) -> bytes:
    if isinstance(owner_key, str | os.PathLike):
        return load_public_key(owner_key)
    if isinstance(owner_key, bytes) and len(owner_key) == KEY_BYTES:
        return owner_key
    raise InputError(f"owner_key must be the path of owner.pub, or a key's {KEY_BYTES} raw bytes")
