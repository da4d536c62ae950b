"""A few changes to how uvicorn speaks HTTP."""

import asyncio
import re
from typing import Any, cast

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from graphseal_common.remote.problems import Fault, Refusal
from graphseal_provider.http.web import problem_response

MAX_HEAD_BYTES = 64 << 10
_HTTP2_OFFER = re.compile(rb"\r\nupgrade: *h2c(?=\r\n|\Z)", re.IGNORECASE)


class Connection(HttpToolsProtocol):
    _head_bytes = 0  # received since the parser last gave anything to the application
    _in_body = False

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(cast(asyncio.Transport, _Gathering(transport)))

    def data_received(self, data: bytes) -> None:
        """The parser would otherwise gather a URL, headers or trailers without end."""
        self._head_bytes += len(data)
        super().data_received(data if self._in_body else _without_http2_offer(data))
        if self._head_bytes > MAX_HEAD_BYTES:
            self._refuse(f"the request's headers are over {MAX_HEAD_BYTES:,} bytes")

    def on_headers_complete(self) -> None:
        self._head_bytes, self._in_body = 0, True
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._head_bytes = 0
        super().on_body(body)

    def on_message_complete(self) -> None:
        self._in_body = False
        super().on_message_complete()

    def send_400_response(self, msg: str) -> None:
        self._refuse("the request is not valid HTTP")

    def _refuse(self, detail: str) -> None:
        """Such a request never reaches the application, but gets a problem document too."""
        response = problem_response(Refusal(Fault.MALFORMED, detail))
        headers = b"".join(b"%b: %b\r\n" % header for header in response.raw_headers)
        start = b"HTTP/1.1 400 Bad Request\r\nconnection: close\r\n"
        self.transport.write(start + headers + b"\r\n" + response.body)
        self.transport.close()


def _without_http2_offer(data: bytes) -> bytes:
    """Java's client makes this offer by default, and the parser would then drop the body."""
    head, gap, rest = data.partition(b"\r\n\r\n")
    return _HTTP2_OFFER.sub(b"", head) + gap + rest


class _Gathering:
    """A transport that sends a response's head and body together, so the client wakes once."""

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport = transport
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
        self._transport.close()

    def _flush(self) -> None:
        pending, self._pending = self._pending, []
        if pending and not self._transport.is_closing():
            self._transport.writelines(pending)
