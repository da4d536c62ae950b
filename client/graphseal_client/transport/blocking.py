"""Runs flows on the calling thread.

`http.client` connects and httptools parses. A request costs a fraction of what it does with httpx,
which matters when a whole query takes milliseconds, and every read is held to one deadline.
"""

import os
import ssl
import time
from collections import defaultdict
from contextlib import suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from io import BytesIO

from httptools import HttpParserError, HttpParserUpgrade, HttpResponseParser

from graphseal_client.transport import (
    CONNECT_SECONDS,
    Fetch,
    Flow,
    NoResponse,
    Outcome,
    Pause,
    Response,
    Value,
)
from graphseal_client.transport.address import Address

_PIECE_BYTES = 1 << 16
_MAX_FRAMING_BYTES = 1 << 17


class Connections:
    """Open connections, kept for the next request. Threads may share them."""

    def __init__(self) -> None:
        # By process too, since a forked child must not read its parent's answers.
        self._idle: defaultdict[tuple[int, Address], list[HTTPConnection]] = defaultdict(list)

    def run(self, flow: Flow[Value]) -> Value:
        outcome: Outcome | None = None
        while True:
            try:
                step = flow.send(outcome)
            except StopIteration as finished:
                value: Value = finished.value
                return value
            if isinstance(step, Pause):
                time.sleep(step.seconds)
            outcome = self._fetch(step) if isinstance(step, Fetch) else None

    def close(self) -> None:
        while self._idle:
            for connection in self._idle.popitem()[1]:
                connection.close()

    def _fetch(self, fetch: Fetch) -> Outcome:
        deadline = time.monotonic() + fetch.seconds
        idle = self._idle[os.getpid(), fetch.address]
        try:
            # There may be no idle connection, or the provider may have closed it meanwhile.
            with suppress(IndexError, ConnectionError, ssl.SSLEOFError):
                return _exchange(idle.pop(), fetch, deadline, idle)
            return _exchange(_connect(fetch.address, deadline), fetch, deadline, idle)
        except (OSError, HTTPException, ValueError) as error:
            return NoResponse.of(error, fetch)


def _connect(address: Address, deadline: float) -> HTTPConnection:
    first_hop = address.proxy or address
    seconds = min(CONNECT_SECONDS, _left(deadline))
    if address.tls is None:
        connection = HTTPConnection(first_hop.host, first_hop.port, seconds)
    else:
        connection = HTTPSConnection(
            first_hop.host, first_hop.port, timeout=seconds, context=address.tls
        )
        if address.proxy:
            connection.set_tunnel(address.host, address.port, address.proxy.headers)
    try:
        connection.connect()
    except TimeoutError:
        connection.close()
        raise ConnectionError(f"not accepted within {seconds:.0f} s") from None
    return connection


def _exchange(
    connection: HTTPConnection, fetch: Fetch, deadline: float, idle: list[HTTPConnection]
) -> Response:
    """Send one request. The connection joins `idle` if it can serve another, and else is closed."""
    reader, reusable = _Reader(fetch), False
    try:
        connection.sock.settimeout(_left(deadline))
        # A provider that refuses a large body may answer, and hang up, before it has all been sent.
        with suppress(BrokenPipeError, ConnectionResetError):
            connection.sock.sendall(_request_bytes(fetch))
        if fetch.meanwhile:
            fetch.meanwhile()
        while not reader.finished:
            connection.sock.settimeout(_left(deadline))
            reader.feed(connection.sock.recv(_PIECE_BYTES))
        reusable = reader.keep_alive
        return reader.response()
    finally:
        reader.close()
        if reusable:
            idle.append(connection)
        else:
            connection.close()


def _request_bytes(fetch: Fetch) -> bytes:
    """Addresses, names and tokens were checked to be printable ASCII, so none can end a line."""
    address, body = fetch.address, fetch.body or b""
    target, headers = address.prefix + fetch.path, {"Host": address.netloc, **fetch.headers}
    if address.proxy and address.tls is None:
        target, headers = address.url + fetch.path, headers | address.proxy.headers
    if body:
        headers["Content-Length"] = str(len(body))
    lines = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
    return f"{fetch.method} {target} HTTP/1.1\r\n{lines}\r\n".encode("ascii") + body


def _left(deadline: float) -> float:
    seconds = deadline - time.monotonic()
    if seconds <= 0:
        raise TimeoutError
    return seconds


class _Reader:
    """Gathers one response, within limits. The parser calls the `on_` methods."""

    def __init__(self, fetch: Fetch) -> None:
        self.finished = self.keep_alive = False
        self._fetch = fetch
        self._parser = HttpResponseParser(self)
        self._status = 0  # until the headers have ended
        self._headers: dict[str, str] = {}
        self._body = BytesIO()  # a list of tiny chunks would take many times their size
        self._wire_bytes = 0

    def feed(self, data: bytes) -> None:
        if not data:
            framed = self._headers.keys() & {"content-length", "transfer-encoding"}
            if framed or not self._status:
                raise ConnectionError("the provider hung up before the end of its answer")
            self.finished = True
            return
        try:
            self._parser.feed_data(data)
        except (HttpParserError, HttpParserUpgrade):
            raise HTTPException("the answer is not one HTTP response") from None
        self._wire_bytes += len(data)
        if self._wire_bytes > 2 * self._body.tell() + _MAX_FRAMING_BYTES:
            raise HTTPException("the answer's headers do not end")

    def response(self) -> Response:
        return Response.of(self._status, self._body.getvalue(), self._headers)

    def close(self) -> None:
        del self._parser  # it refers back to this, and the cycle would keep the body in memory

    def on_message_begin(self) -> None:
        if self._status:
            raise HTTPException  # a second answer to one request

    def on_header(self, name: bytes, value: bytes) -> None:
        self._headers[name.decode("latin-1").lower()] = value.decode("latin-1")

    def on_headers_complete(self) -> None:
        status = self._parser.get_status_code()
        self._status = status if status >= 200 else 0  # an interim response is passed over

    def on_body(self, piece: bytes) -> None:
        self._body.write(piece)
        self.finished = self._body.tell() > self._fetch.limit_for(self._status)

    def on_message_complete(self) -> None:
        if self._status:
            self.finished, self.keep_alive = True, self._parser.should_keep_alive()
