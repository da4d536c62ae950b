"""The layers around the routes: paths, errors, logs and metrics, and a shortcut for queries."""

import asyncio
import logging
import re
from collections.abc import Iterable
from dataclasses import dataclass
from time import perf_counter

from fastapi.routing import APIRoute
from starlette.requests import ClientDisconnect, Request
from starlette.routing import BaseRoute
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from graphseal_common.remote.problems import Fault, Refusal
from graphseal_provider.http.web import problem_response
from graphseal_provider.runtime.logs import log
from graphseal_provider.runtime.metrics import Metrics

CLIENT_LEFT = 499  # never sent; nginx's name for this outcome
_POLLED = ("health", "readiness", "metrics")
_QUERY_PATH = re.compile(r"/v1/datasets/([^/]+)/([^/]+)")


@dataclass(slots=True)
class _Outcome:
    status: int = CLIENT_LEFT
    sent: int = 0


class Recorded:
    """Turns errors into problem documents, and logs and counts every request."""

    def __init__(self, app: ASGIApp, metrics: Metrics, prefix: str) -> None:
        self._app = app
        self._prefix = prefix
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, outcome = perf_counter(), _Outcome()

        async def send_and_note(message: Message) -> None:
            outcome.status = message.get("status", outcome.status)
            outcome.sent += len(message.get("body", b""))
            await send(message)

        routed = self._as_routed(scope)
        await self._answer(routed, receive, send_and_note)
        scope["route"] = routed.get("route")
        # On the loop's next turn, when the answer has left, so that no client waits for this.
        asyncio.get_running_loop().call_soon(self._record, scope, outcome, perf_counter() - started)
        return None

    def _as_routed(self, scope: Scope) -> Scope:
        """The request as the routes see it. The prefix is optional, as some proxies remove it."""
        if scope["method"] == "HEAD":  # uvicorn, which has the original, leaves out the body
            scope = {**scope, "method": "GET"}
        if self._prefix and f"{scope['path']}/".startswith(f"{self._prefix}/"):
            scope = {**scope, "path": scope["path"].removeprefix(self._prefix) or "/"}
        return scope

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


class QueryShortcut:
    """Hands a query straight to its route, past FastAPI's router and the layers around that."""

    def __init__(self, app: ASGIApp, routes: Iterable[BaseRoute]) -> None:
        self._app = app
        self._routes = {
            route.name: route
            for route in routes
            if isinstance(route, APIRoute) and "queries" in route.tags
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope.get("method") == "POST" and _QUERY_PATH.fullmatch(scope["path"])
        if not path or path[2] not in self._routes:
            return await self._app(scope, receive, send)
        scope["route"] = route = self._routes[path[2]]
        response = await route.endpoint(path[1], Request(scope, receive))
        await response(scope, receive, send)
        return None
