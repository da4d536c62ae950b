"""Bounds what one connection can hold on to, and mends a few things in how uvicorn speaks HTTP."""

import asyncio
import re
import time
from collections.abc import Callable
from http import HTTPStatus
from typing import Any, ClassVar, cast

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from graphseal_common.remote.problems import Fault, Refusal
from graphseal_provider.http.web import problem_response
from graphseal_provider.runtime.settings import Limits

MAX_HEAD_BYTES = 64 << 10
_HTTP2_OFFER = re.compile(rb"\r\nupgrade: *h2c(?=\r\n|\Z)", re.IGNORECASE)


def limited_connection(chosen: Limits) -> type["Connection"]:
    """uvicorn takes a class, and has no way to pass it settings."""

    class LimitedConnection(Connection):
        limits = chosen

    return LimitedConnection


class Connection(HttpToolsProtocol):
    """An HTTP connection on which every wait for the client has a timeout.

    A client has `header_timeout` to send headers, `body_timeout` to send a body or to take any of
    an answer, and uvicorn's keep-alive time between requests.
    """

    limits: ClassVar[Limits]
    _head_bytes = 0  # received since the parser last gave anything to the application
    _in_head = _in_body = False
    _idle_since = 0.0  # not by the loop's clock, which counts whole milliseconds
    _header_clock: asyncio.TimerHandle | None = None
    _reader_clock: asyncio.TimerHandle | None = None

    @property
    def _idle(self) -> bool:
        """Whether the application has no request from this connection."""
        return self.cycle is None or self.cycle.response_complete

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(cast(asyncio.Transport, _Gathering(transport, self._watch_reader)))
        self._idle_since = time.monotonic()
        self._await_headers()
        if len(self.connections) > self.limits.max_connections and not self._evict_idlest():
            detail = f"all {self.limits.max_connections:,} connections are busy; try again"
            self._refuse(Fault.UNAVAILABLE, detail)

    def connection_lost(self, exc: Exception | None) -> None:
        for clock in filter(None, (self._header_clock, self._reader_clock)):
            clock.cancel()
        super().connection_lost(exc)

    def _evict_idlest(self) -> bool:
        """Close the connection that has been idle longest, so idle ones cannot lock clients out."""
        others = cast(set[Connection], self.connections) - {self}
        idle = [each for each in others if each._idle and each.transport.is_drained()]  # type: ignore[attr-defined]
        if idle:
            min(idle, key=lambda each: each._idle_since).transport.close()
        return bool(idle)

    def data_received(self, data: bytes) -> None:
        self._head_bytes += len(data)
        super().data_received(data if self._in_body else _without_http2_offer(data))
        if self._head_bytes > MAX_HEAD_BYTES:  # the parser would gather headers without end
            self._refuse(
                Fault.MALFORMED, f"the request's headers are over {MAX_HEAD_BYTES:,} bytes"
            )
        elif self._idle:  # part of a head, or the rest of a body that has been refused
            self._await_headers()

    def _await_headers(self) -> None:
        if self._header_clock is None:
            self._header_clock = self.loop.call_later(self.limits.header_timeout, self._too_slow)

    def _too_slow(self) -> None:
        if self._in_head:
            seconds = self.limits.header_timeout
            self._refuse(Fault.TOO_SLOW, f"the headers took over {seconds:g} seconds to arrive")
        else:  # an answer to no request could be taken for that of the next one
            self.transport.close()

    def pause_writing(self) -> None:
        super().pause_writing()
        self._watch_reader()

    def resume_writing(self) -> None:
        super().resume_writing()
        if self._reader_clock is not None:  # the client has taken some, so its time starts anew
            self._reader_clock.cancel()
            self._reader_clock = None
            self._watch_reader()

    def _watch_reader(self) -> None:
        if self._reader_clock is None and (unsent := self.transport.get_write_buffer_size()):
            seconds = self.limits.body_timeout
            self._reader_clock = self.loop.call_later(seconds, self._check_reader, unsent)

    def _check_reader(self, unsent_before: int) -> None:
        self._reader_clock = None
        if self.transport.get_write_buffer_size() == unsent_before:
            self.transport.abort()  # `close` would wait for the client to read
        else:
            self._watch_reader()

    def on_message_begin(self) -> None:
        self._in_head = True
        super().on_message_begin()

    def on_headers_complete(self) -> None:
        self._head_bytes, self._in_head, self._in_body = 0, False, True
        if self._header_clock is not None:
            self._header_clock.cancel()
            self._header_clock = None
        super().on_headers_complete()

    def on_response_complete(self) -> None:
        self._idle_since = time.monotonic()
        super().on_response_complete()

    def on_body(self, body: bytes) -> None:
        self._head_bytes = 0
        super().on_body(body)

    def on_message_complete(self) -> None:
        self._in_body = False
        super().on_message_complete()

    def send_400_response(self, msg: str) -> None:
        self._refuse(Fault.MALFORMED, "the request is not valid HTTP")

    def _refuse(self, fault: Fault, detail: str) -> None:
        """Such a request never reaches the application, but gets a problem document too."""
        response = problem_response(Refusal(fault, detail))
        response.headers["connection"] = "close"
        start = f"HTTP/1.1 {fault.status} {HTTPStatus(fault.status).phrase}\r\n".encode()
        headers = b"".join(b"%b: %b\r\n" % header for header in response.raw_headers)
        self.transport.write(start + headers + b"\r\n" + response.body)
        self.transport.close()


def _without_http2_offer(data: bytes) -> bytes:
    """Java's client makes this offer by default, and the parser would then drop the body."""
    head, gap, rest = data.partition(b"\r\n\r\n")
    return _HTTP2_OFFER.sub(b"", head) + gap + rest


class _Gathering:
    """A transport that sends a response's head and body together, so the client wakes once."""

    def __init__(self, transport: asyncio.Transport, before_closing: Callable[[], None]) -> None:
        self._transport = transport
        self._before_closing = before_closing
        self.is_closing = transport.is_closing
        self._loop = asyncio.get_running_loop()
        self._pending: list[bytes] = []

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)

    def write(self, data: bytes) -> None:
        if not self._pending:
            self._loop.call_soon(self._flush)
        self._pending.append(data)

    def close(self) -> None:
        self._flush()
        self._before_closing()
        self._transport.close()

    def is_drained(self) -> bool:
        """Whether it is open, with nothing left to send."""
        return not (self._pending or self.is_closing() or self._transport.get_write_buffer_size())

    def _flush(self) -> None:
        pending, self._pending = self._pending, []
        if pending and not self._transport.is_closing():
            self._transport.writelines(pending)
