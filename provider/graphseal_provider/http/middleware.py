"""The one layer around every route: errors become problem documents, and requests are recorded."""

import asyncio
import logging
from dataclasses import dataclass
from time import perf_counter

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from graphseal_common.remote.problems import Fault, Refusal
from graphseal_provider.http.web import problem_response
from graphseal_provider.runtime.logs import log
from graphseal_provider.runtime.metrics import Metrics

CLIENT_LEFT = 499  # never sent; nginx's name for this outcome
_POLLED = ("health", "readiness", "metrics")


@dataclass(slots=True)
class _Outcome:
    status: int = CLIENT_LEFT
    sent: int = 0


class Recorded:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, outcome = perf_counter(), _Outcome()

        async def send_and_note(message: Message) -> None:
            outcome.status = message.get("status", outcome.status)
            outcome.sent += len(message.get("body", b""))
            await send(message)

        await self._answer(scope, receive, send_and_note)
        # On the loop's next turn, when the answer has left, so that no client waits for this.
        asyncio.get_running_loop().call_soon(self._record, scope, outcome, perf_counter() - started)
        return None

    async def _answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await self._app(scope, receive, send)
        except ClientDisconnect:
            pass
        except asyncio.CancelledError:  # the time allowed for shutting down has run out
            refusal = Refusal(Fault.UNAVAILABLE, "the provider is shutting down")
            await problem_response(refusal)(scope, receive, send)
        except Exception as error:
            refusal = Refusal.of(error)
            if refusal.fault is Fault.INTERNAL:
                log("request_failed", logging.ERROR, error, path=scope["path"][:200])
            await problem_response(refusal)(scope, receive, send)

    def _record(self, scope: Scope, outcome: _Outcome, seconds: float) -> None:
        route = getattr(scope.get("route"), "name", "other")
        self._metrics.count(route, outcome.status, seconds, outcome.sent)
        log(
            "request",
            logging.DEBUG if route in _POLLED else logging.INFO,
            method=scope["method"],
            path=scope["path"][:200],
            status=outcome.status,
            ms=round(seconds * 1000, 2),
            bytes=outcome.sent,
            client=(scope.get("client") or [None])[0],
        )
