"""Asks providers in turn until one gives an answer that is accepted."""

import json
import logging
import os
import random
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic

from graphseal_client.transport import Fetch, Flow, NoResponse, Pause, Response, Value
from graphseal_client.transport.address import Address, parse_address
from graphseal_client.verify.outcome import Failure
from graphseal_common.cli.terminal import plain
from graphseal_common.errors import (
    Check,
    GraphsealError,
    InputError,
    LimitError,
    UnavailableError,
    VerificationError,
    require,
)
from graphseal_common.remote.retry_after import seconds_to_wait

TIMEOUT_SECONDS = 120.0
RETRIES = 2
FIRST_PAUSE_SECONDS = 0.25
MAX_PAUSE_SECONDS = 10.0  # of the client's own choosing; a provider may ask for up to `timeout`
_MAX_CLAIM_LETTERS = 1000
_ANSWERS_START = b"GS"  # as every binary form of the protocol does
_HTML = re.compile(rb"<(!doctype html|html|head|body|meta|script)\b", re.IGNORECASE)
_SIGN_IN = "it sent a page in place of an answer; a proxy or network may want you to sign in"
_GRAVEST_FIRST = (VerificationError, InputError, LimitError, UnavailableError)

_log = logging.getLogger("graphseal")


@dataclass(frozen=True)
class Call:
    """What to ask of whichever provider answers."""

    path: str
    accept: str
    max_bytes: int
    body: bytes | None = None
    headers: Mapping[str, str] = field(default_factory=dict)  # printable ASCII
    meanwhile: Callable[[], None] | None = None  # as in `Fetch`


@dataclass(frozen=True)
class Accepted(Generic[Value]):
    value: Value
    provider: str
    passed_over: tuple[Failure, ...]


class Providers:
    def __init__(
        self,
        url: str | Sequence[str],
        *,
        token: str | None = None,
        ca_file: str | os.PathLike[str] | None = None,
        timeout: float = TIMEOUT_SECONDS,
        retries: int = RETRIES,
    ) -> None:
        urls = list(url) if isinstance(url, Sequence) and not isinstance(url, str) else [url]
        if not urls:
            raise InputError("give the address of at least one provider")
        if not (isinstance(timeout, int | float) and 0 < timeout <= 86400):
            raise InputError("timeout must be a number of seconds, above 0 and at most 86400")
        if not (isinstance(retries, int) and 0 <= retries <= 100):
            raise InputError("retries must be a whole number from 0 to 100")
        self._addresses = [parse_address(each, ca_file) for each in urls]
        self._headers = {"User-Agent": "graphseal", "Accept-Encoding": "identity"} | _bearer(token)
        self._timeout = timeout
        self._retries = retries

    def ask(self, call: Call, accept: Callable[[bytes], Value]) -> Flow[Accepted[Value]]:
        """Return what `accept` makes of the first answer that it does not refuse.

        Each provider is asked once before any is asked again, and one that failed verification
        is not asked again.
        """
        failures: dict[Address, Failure] = {}
        waiting = self._addresses
        for attempt in range(self._retries + 1):
            if attempt:
                yield Pause(_pause(attempt, [failures[address] for address in waiting]))
            for address in waiting:
                outcome = yield from self._ask_one(address, call, accept)
                if not isinstance(outcome, Failure):
                    failures.pop(address, None)
                    return self._settle(address, outcome, tuple(failures.values()))
                failures[address] = outcome
            waiting = [address for address in waiting if failures[address].retry_in is not None]
            if not waiting:
                break
        raise _gravest(list(failures.values()))

    def _ask_one(
        self, address: Address, call: Call, accept: Callable[[bytes], Value]
    ) -> Flow[Value | Failure]:
        headers = self._headers | {"Accept": call.accept, **call.headers}
        if call.body is not None:
            headers["Content-Type"] = "application/json"
        outcome = yield Fetch(
            address, call.path, headers, call.body, call.max_bytes, self._timeout, call.meanwhile
        )
        if isinstance(outcome, NoResponse):
            retry_in = 0 if outcome.worth_retrying else None
            return Failure(address.url, UnavailableError(plain(outcome.cause)), retry_in)
        assert outcome is not None
        if outcome.status != 200:
            return _refusal(address.url, outcome, self._timeout)
        if _is_from_a_proxy(outcome, call.accept):
            return Failure(address.url, UnavailableError(_SIGN_IN))
        try:
            fits = len(outcome.body) <= call.max_bytes
            require(fits, Check.LIMITS, f"the answer is over {call.max_bytes:,} bytes")
            return accept(outcome.body)
        except VerificationError as error:
            return Failure(address.url, error)

    def _settle(
        self, address: Address, value: Value, passed_over: tuple[Failure, ...]
    ) -> Accepted[Value]:
        if passed_over:  # start next time with the provider that worked
            self._addresses = sorted(self._addresses, key=lambda each: each is not address)
        for failure in passed_over:
            _log.warning("Passed over %s", plain(failure))
        return Accepted(value, address.url, passed_over)


def _bearer(token: str | None) -> dict[str, str]:
    if token is None:
        return {}
    if not re.fullmatch(r"[!-~]+", token.strip()):
        raise InputError("a token is printable ASCII, with no spaces")
    return {"Authorization": f"Bearer {token.strip()}"}


def _pause(attempt: int, failures: Sequence[Failure]) -> float:
    # The jitter keeps clients that were turned away together from coming back together.
    back_off: float = FIRST_PAUSE_SECONDS * 2 ** (attempt - 1) * random.uniform(1, 1.5)
    return max(min(MAX_PAUSE_SECONDS, back_off), *(failure.retry_in or 0 for failure in failures))


def _is_from_a_proxy(response: Response, accept: str) -> bool:
    """Whether this does not even pretend to be an answer, and so is no forgery.

    A dishonest provider gains nothing by imitating a proxy, since it can always refuse to answer.
    """
    if response.body.startswith(_ANSWERS_START):
        return False
    expected = ("", accept, "application/octet-stream")
    return response.media_type not in expected or _is_web_page(response)


def _is_web_page(response: Response) -> bool:
    return response.media_type == "text/html" or bool(_HTML.search(response.body, endpos=1024))


def _refusal(url: str, response: Response, longest_wait: float) -> Failure:
    """Sort an HTTP error by what the caller should do. Nothing in it is proved."""
    status = response.status
    kind, claim = _read_problem(response.body)
    said = f"HTTP {status}" + (f"; the provider claims, without proof: {claim}" if claim else "")
    if status in (407, 511) or (status in (401, 403) and _is_web_page(response)):
        return Failure(url, UnavailableError(f"{_SIGN_IN}, or to give a --token ({said})"))
    if status in (401, 403):
        return Failure(url, InputError(f"access needs a valid --token ({said})"))
    if status in (408, 429) or status >= 500:
        wait = seconds_to_wait(response.retry_after, response.date)
        if wait > longest_wait:  # to come back sooner than asked would only add to its trouble
            return Failure(url, UnavailableError(f"{said}; it asks to wait {wait:,.0f} s"))
        return Failure(url, UnavailableError(said), wait)
    if status == 413 or (status >= 400 and kind.endswith("over-limit")):
        return Failure(url, LimitError(said))
    if status >= 400:
        return Failure(url, InputError(said))
    return Failure(url, UnavailableError(f"HTTP {status} is no answer; redirects are not followed"))


def _read_problem(body: bytes) -> tuple[str, str]:
    """The type and the text of an RFC 9457 problem document, if it is one."""
    try:
        problem = json.loads(body)
    except (ValueError, RecursionError):
        problem = None
    if not isinstance(problem, dict):
        return "", ""
    texts = {name: value for name, value in problem.items() if isinstance(value, str)}
    claim = texts.get("detail") or texts.get("title", "")
    if len(claim) > _MAX_CLAIM_LETTERS:
        claim = claim[:_MAX_CLAIM_LETTERS] + " [cut]"
    return texts.get("type", ""), plain(claim)


def _gravest(failures: Sequence[Failure]) -> GraphsealError:
    """One error that lists every failure, with the type of the gravest: a lie before an outage."""
    first, *others = sorted(failures, key=lambda each: _GRAVEST_FIRST.index(type(each.error)))
    rest = "".join(f"; {failure}" for failure in others)
    if not isinstance(first.error, VerificationError):
        return type(first.error)(f"{first}{rest}")
    if not others:
        return first.error
    return VerificationError(first.error.check, f"{first.error.reason} ({first.provider}){rest}")
