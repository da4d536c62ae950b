"""Joins the pure verifier to the pinned key, the clock and the remembered versions."""

import logging
import math
import os
import time
from datetime import UTC, datetime, timedelta
from typing import Any, TypeAlias

from graphseal_client.families.table import prepare
from graphseal_client.verify.outcome import Description, ProvedResult
from graphseal_client.verify.state import State
from graphseal_client.verify.verifier import Limits, verify_proof
from graphseal_client.verify.versions import CheckedVersion, Trust, verify_version
from graphseal_common.errors import InputError
from graphseal_common.trust.clock import parse_duration
from graphseal_common.trust.history import Descent, Seen
from graphseal_common.trust.keys import KEY_BYTES, load_public_key
from graphseal_common.trust.request import Request
from graphseal_common.trust.seal import Sealed

Location: TypeAlias = str | os.PathLike[str]
Duration: TypeAlias = float | str | timedelta  # seconds, or text such as "5m"

_log = logging.getLogger("graphseal")


class Checker:
    def __init__(
        self,
        owner_key: Location | bytes,
        state_dir: Location | None,
        limits: Limits | None,
        max_age: Duration | None = None,
    ) -> None:
        self._key = _pinned_key(owner_key)
        self._max_age = None if max_age is None else _seconds(max_age)
        self.state = State(state_dir, self._key)
        self.limits = limits or Limits()
        self.held: dict[str, Sealed] = {}  # the last manifest accepted, by dataset
        self._loaded: set[str] = set()  # the methods whose verifiers have run

    def prepare(self, request: Request[Any]) -> None:
        """Do the query's own share of verifying while the provider works. It changes no verdict.

        A method's first query is skipped, as loading its kernels would use up the time limit.
        """
        held = self.held.get(request.dataset)
        if held and request.method in self._loaded and request.method in held.manifest.queries:
            prepare(request, held.manifest)

    def result(
        self,
        proof: bytes,
        request: Request[Any],
        seen: Seen | None,
        held: bytes = b"",
        *,
        offline: bool = False,
        historical: bool = False,
    ) -> ProvedResult[Any]:
        """Checks 1 to 6. The caller makes check 7, once it has no more reason to refuse."""
        started = time.perf_counter()
        now = None if historical else time.time()
        trust = Trust(self._key, seen, now, self._max_age, held, offline)
        verified = verify_proof(proof, request, trust, self.limits)
        self._loaded.add(request.method)
        answer = verified.answer
        return ProvedResult(
            **_described(verified.version, seen),
            request=request,
            hits=list(answer.hits),
            guarantee=answer.guarantee,
            reason=answer.reason,
            extras=answer.extras,
            ignored=list(dict.fromkeys([*request.ignored, *answer.ignored])),
            complete=answer.complete,
            next=answer.next,
            caveats=list(answer.caveats),
            _received=proof,
            verify_seconds=time.perf_counter() - started,
            historical=historical,
        )

    def description(
        self, preamble: bytes, dataset: str, seen: Seen | None, held: bytes = b""
    ) -> Description:
        """Checks 2 and 3: the owner signed this version, and it is current."""
        trust = Trust(self._key, seen, time.time(), self._max_age, held)
        return Description(**_described(verify_version(preamble, dataset, trust), seen))

    def remember(self, checked: Description, seen: Seen | None) -> None:
        """Check 7, for an answer that passed the others against `seen`."""
        if checked._descent is not Descent.UNSHOWN:  # it might be a fork
            self.state.remember(checked.dataset, seen, checked.sealed)
            self.held[checked.dataset] = checked.sealed
        if checked._descent is Descent.RESTARTED:  # said once, so a program should not miss it
            _log.warning("Dataset %s: %s", checked.dataset, checked.notices[0])


def _described(version: CheckedVersion, seen: Seen | None) -> dict[str, Any]:
    return {
        "sealed": version.sealed,
        "newest_at": datetime.fromtimestamp(version.newest_at, UTC),
        "seen_before": None if seen is None else seen.version,
        "_descent": version.descent,
    }


def _pinned_key(owner_key: Location | bytes) -> bytes:
    if isinstance(owner_key, str | os.PathLike):
        return load_public_key(owner_key)
    if isinstance(owner_key, bytes) and len(owner_key) == KEY_BYTES:
        return owner_key
    raise InputError(f"owner_key must be the path of owner.pub, or a key's {KEY_BYTES} raw bytes")


def _seconds(max_age: Duration) -> float:
    if isinstance(max_age, timedelta):
        max_age = max_age.total_seconds()
    elif isinstance(max_age, str):
        max_age = parse_duration(max_age)
    if isinstance(max_age, bool) or not (
        isinstance(max_age, int | float) and 0 < max_age < math.inf
    ):
        raise InputError("max_age must be a length of time above 0, such as 30 (seconds) or '5m'")
    return max_age
