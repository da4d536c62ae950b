"""Runs flows under asyncio. Only the waiting is done on the event loop."""

import asyncio
from dataclasses import dataclass
from io import BytesIO
from typing import Generic

import httpx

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

_TIMEOUTS = {"timeout": httpx.Timeout(None, connect=CONNECT_SECONDS).as_dict()}


@dataclass(frozen=True)
class _Finished(Generic[Value]):
    value: Value


class AsyncConnections:
    """Open connections, kept for the next request."""

    def __init__(self) -> None:
        self._pools: dict[Address, httpx.AsyncHTTPTransport] = {}

    async def run(self, flow: Flow[Value]) -> Value:
        outcome: Outcome | None = None
        while True:
            # Between its steps a flow parses, verifies and locks files, so it runs on a thread.
            step = await asyncio.to_thread(_advance, flow, outcome)
            if isinstance(step, _Finished):
                return step.value
            if isinstance(step, Pause):
                await asyncio.sleep(step.seconds)
            outcome = await self._fetch(step) if isinstance(step, Fetch) else None

    async def close(self) -> None:
        while self._pools:
            await self._pools.popitem()[1].aclose()

    async def _fetch(self, fetch: Fetch) -> Outcome:
        try:
            async with asyncio.timeout(fetch.seconds):
                return await self._exchange(fetch)
        except (OSError, httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            return NoResponse.of(error, fetch)

    async def _exchange(self, fetch: Fetch) -> Response:
        url = fetch.address.url + fetch.path
        request = httpx.Request(
            fetch.method, url, headers=fetch.headers, content=fetch.body, extensions=_TIMEOUTS
        )
        response = await self._pool(fetch.address).handle_async_request(request)
        try:
            body = await _read_body(response, fetch.limit_for(response.status_code))
        finally:
            await response.aclose()
        return Response.of(response.status_code, body, response.headers)

    def _pool(self, address: Address) -> httpx.AsyncHTTPTransport:
        if address not in self._pools:
            proxy = None
            if via := address.proxy:
                url = httpx.URL(scheme="http", host=via.host, port=via.port)
                proxy = httpx.Proxy(url, headers=via.headers)
            # An http:// address never uses TLS, so it need not load certificates.
            verify = address.tls or False
            self._pools[address] = httpx.AsyncHTTPTransport(verify=verify, proxy=proxy)
        return self._pools[address]


def _advance(flow: Flow[Value], outcome: Outcome | None) -> Fetch | Pause | _Finished[Value]:
    try:
        return flow.send(outcome)
    except StopIteration as finished:  # which a future cannot carry
        return _Finished(finished.value)


async def _read_body(response: httpx.Response, limit: int) -> bytes:
    body = BytesIO()  # a list of tiny chunks would take many times their size
    async for piece in response.aiter_raw():
        body.write(piece)
        if body.tell() > limit:
            break
    return body.getvalue()
