"""Moves bytes, and decides nothing.

The SDK's logic is written once, as generators called flows. A flow yields a `Fetch` or a `Pause`
and is sent the outcome. `blocking` and `asynchronous` each run flows in their own way.
"""

import ssl
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from graphseal_client.transport.address import Address

CONNECT_SECONDS = 10.0
MAX_ERROR_BYTES = 16 << 10

Value = TypeVar("Value")


@dataclass(frozen=True)
class Fetch:
    """One HTTP request: a POST if it has a body. No redirect is followed, nothing is inflated."""

    address: Address
    path: str
    headers: dict[str, str]
    body: bytes | None
    max_bytes: int
    seconds: float  # for the whole exchange, however slowly the bytes come
    meanwhile: Callable[[], None] | None = None  # short work that may be done during the wait

    @property
    def method(self) -> str:
        return "GET" if self.body is None else "POST"

    def limit_for(self, status: int) -> int:
        return self.max_bytes if status == 200 else MAX_ERROR_BYTES


@dataclass(frozen=True)
class Pause:
    seconds: float


@dataclass(frozen=True)
class Response:
    status: int
    body: bytes  # reading stops soon after the limit, so a body over it is incomplete
    retry_after: str | None
    date: str | None = None
    media_type: str = ""

    @staticmethod
    def of(status: int, body: bytes, headers: Mapping[str, str]) -> "Response":
        """`headers` are by lower-case name."""
        media_type = headers.get("content-type", "").partition(";")[0].strip().lower()
        return Response(status, body, headers.get("retry-after"), headers.get("date"), media_type)


@dataclass(frozen=True)
class NoResponse:
    cause: str
    worth_retrying: bool

    @staticmethod
    def of(error: BaseException, fetch: Fetch) -> "NoResponse":
        """The one translation of the errors of sockets, TLS and the HTTP libraries."""
        if isinstance(error, TimeoutError):
            return NoResponse(f"no answer within {fetch.seconds:g} s (see --timeout)", False)
        cause: BaseException | None = error
        while cause is not None:
            if isinstance(cause, ssl.SSLCertVerificationError):
                fault = f"its certificate is not trusted: {cause.verify_message} (see --ca-file)"
                return NoResponse(fault, False)
            cause = cause.__cause__ or cause.__context__
        detail = getattr(error, "strerror", None) or str(error) or type(error).__name__
        return NoResponse(f"the connection failed: {detail[:200]}", True)


Outcome: TypeAlias = Response | NoResponse
Flow: TypeAlias = Generator[Fetch | Pause, Outcome | None, Value]
