"""The owner's requests to a provider, which it does not trust: signed, bounded and retried."""

import re
import ssl
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import httpx
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from pydantic import BaseModel, TypeAdapter, ValidationError

from graphseal_common.cli.terminal import plain
from graphseal_common.errors import GraphsealError, InputError, LimitError, UnavailableError
from graphseal_common.remote.problems import Fault, Problem
from graphseal_common.remote.push_protocol import Permit
from graphseal_common.remote.retry_after import seconds_to_wait

ATTEMPTS = 4  # at one request, when the provider is out of reach or in trouble
THROTTLED_ATTEMPTS = 9  # their pauses add up to a minute, which outlasts a usual rate limit
FIRST_PAUSE = 0.25  # seconds; each later one is twice as long
MAX_RETRY_AFTER = 600  # rather than wait longer than this, give up and say why
MAX_REPLY_BYTES = 1 << 20
_LOOPBACK = re.compile(r"localhost|::1|127(\.\d+){3}")

Reply = TypeVar("Reply", bound=BaseModel)


class OutOfStepError(UnavailableError):
    """The provider's state has changed. The request would fail again, but a new push may not."""


class _TemporaryError(UnavailableError):
    """The same request may succeed later."""

    def __init__(self, message: str, attempts: int = ATTEMPTS, wait: float = 0) -> None:
        super().__init__(message)
        self.attempts = attempts
        self.wait = wait


class Connection:
    """Every request of the owner's is safe to repeat, so each is retried on its own.

    A long transfer therefore goes on for as long as its requests get through, however many of
    them were turned away first.
    """

    def __init__(
        self, http: httpx.Client, key: Ed25519PrivateKey | None, timeout: float, doing: str
    ) -> None:
        self.url = str(http.base_url).rstrip("/")
        self._http = http
        self._key = key
        self._timeout = timeout
        self._doing = doing

    def call(
        self, method: str, route: str, body: bytes, reply: type[Reply], patience: int = 1
    ) -> Reply:
        """`send`, for a reply that is JSON."""
        try:
            return reply.model_validate_json(self.send(method, route, body, patience=patience))
        except ValidationError:
            raise self.not_understood() from None

    def send(
        self,
        method: str,
        route: str,
        body: bytes = b"",
        *,
        max_bytes: int = MAX_REPLY_BYTES,
        patience: int = 1,
    ) -> bytes:
        """The body of a successful reply, which may take `patience` times the usual timeout."""
        failures = 0
        while True:
            try:
                return self._send_once(method, route, body, max_bytes, self._timeout * patience)
            except _TemporaryError as error:
                if error.wait > MAX_RETRY_AFTER:
                    raise UnavailableError(
                        f"{error}; it asks to wait {error.wait:,.0f} s"
                    ) from None
                if failures + 1 >= error.attempts:
                    raise UnavailableError(str(error)) from None
                time.sleep(max(error.wait, FIRST_PAUSE * 2**failures))
                failures += 1

    def not_understood(self) -> UnavailableError:
        return UnavailableError(f"{self.url} does not answer as a Graphseal provider should")

    def _send_once(
        self, method: str, route: str, body: bytes, max_bytes: int, timeout: float
    ) -> bytes:
        headers = {"content-type": "application/octet-stream", "accept-encoding": "identity"}
        if self._key is not None:  # signed anew each time, since a permit runs out
            permit = Permit.sign(self._key, method, route, body, int(time.time()))
            headers["authorization"] = permit.header()
        try:
            with self._http.stream(
                method, route, content=body, headers=headers, timeout=timeout
            ) as response:
                limit = max_bytes if response.status_code == httpx.codes.OK else MAX_REPLY_BYTES
                data = self._read(response, limit, time.monotonic() + timeout)
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            cause = str(error) or type(error).__name__
            raise _TemporaryError(f"{self.url} did not answer: {cause}") from None
        if response.status_code != httpx.codes.OK:
            raise self._refusal(response, data)
        if response.headers.get("content-type", "").lower().startswith("text/html"):
            raise UnavailableError(f"{self.url} sent a web page, perhaps a proxy's sign-in page")
        return data

    def _read(self, response: httpx.Response, max_bytes: int, deadline: float) -> bytes:
        data = bytearray()
        for chunk in response.iter_raw():
            data += chunk
            if len(data) > max_bytes or time.monotonic() > deadline:
                raise self.not_understood()
        return bytes(data)

    def _refusal(self, response: httpx.Response, data: bytes) -> GraphsealError:
        status, headers = response.status_code, response.headers
        try:
            problem = TypeAdapter(Problem).validate_json(data)
            kind, detail = problem["type"], plain(problem["detail"][:500])
        except ValidationError:
            kind, detail = "", f"HTTP status {status}, perhaps from a proxy"
        message = f"{self.url} refused the {self._doing}: {detail}"
        if kind == Fault.OUT_OF_STEP.type:
            return OutOfStepError(message)
        if status in (408, 429, 502, 503, 504):
            throttled = status == 429 or (status == 503 and not kind)  # 503 is nginx's default
            wait = seconds_to_wait(headers.get("retry-after"), headers.get("date"))
            return _TemporaryError(message, THROTTLED_ATTEMPTS if throttled else ATTEMPTS, wait)
        if status in (Fault.TOO_LARGE.status, Fault.DISK_FULL.status):
            return LimitError(message)
        return InputError(message) if kind and status < 500 else UnavailableError(message)


@contextmanager
def connect(
    url: str,
    key: Ed25519PrivateKey | None,
    ca_file: Path | None = None,
    timeout: float = 60.0,
    doing: str = "request",
) -> Iterator[Connection]:
    """Requests carry a permit by `key`, if there is one. Errors say "refused the `doing`"."""
    address = _address(url)
    verify = _tls_context(address, ca_file)
    proxied = not _LOOPBACK.fullmatch(address.host)  # a proxy would reach its own loopback
    try:
        http = httpx.Client(base_url=address, verify=verify, timeout=timeout, trust_env=proxied)
    except (ImportError, ValueError, httpx.InvalidURL):  # the cause may quote a password
        raise InputError(
            "cannot use the proxy settings: HTTP_PROXY, HTTPS_PROXY and ALL_PROXY must be "
            "http:// addresses, and NO_PROXY a list of hosts"
        ) from None
    with http:
        yield Connection(http, key, timeout, doing)


def _address(url: str) -> httpx.URL:
    try:
        address = httpx.URL(url)
        usable = address.scheme in ("http", "https") and address.host and not address.query
        usable = usable and not address.userinfo and 0 < (address.port or 80) < 1 << 16
    except (httpx.InvalidURL, UnicodeError):
        usable = False
    if not usable:
        raise InputError("--url must be a provider's address, such as http://localhost:8000")
    return address


def _tls_context(address: httpx.URL, ca_file: Path | None) -> ssl.SSLContext:
    """The system's authorities, as for a query. httpx's own list would lack a company's."""
    if address.scheme == "http" and not ca_file:  # trusts nobody, and so loads nothing
        return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise InputError(f"{ca_file}: cannot read certificates: {error.strerror}") from None
