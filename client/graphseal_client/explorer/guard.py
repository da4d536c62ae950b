"""The one layer around every route: it keeps other sites out, and turns errors into problems.

Listening on loopback is not enough, since any site that the user visits can make their browser
call a loopback port, and can point a name of its own at one.
"""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from graphseal_client.explorer.problems import problem_response
from graphseal_common.remote.problems import Fault, Refusal

# Any port is allowed, so that a tunnel works. Checking the name is what stops DNS rebinding.
_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]{1,5})?")
_HEADERS = {
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'; trusted-types 'none'"
    ),
    "cache-control": "no-store",
    "cross-origin-opener-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
}


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        try:
            _admit(Headers(scope=scope), scope["path"])
            await self._app(scope, receive, send_guarded)
        except ClientDisconnect:
            pass
        except Exception as error:
            await problem_response(error)(scope, receive, send_guarded)


def _admit(headers: Headers, path: str) -> None:
    host = ",".join(headers.getlist("host")).lower()
    if not _LOOPBACK.fullmatch(host):
        raise Refusal(Fault.FORBIDDEN, "the Host header must name 127.0.0.1 or localhost")
    if any(origin.lower() != f"http://{host}" for origin in headers.getlist("origin")):
        raise Refusal(Fault.FORBIDDEN, "the Origin header names another site")
    # A plain GET carries no Origin. Another site may link to the page, and do nothing else.
    if headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and path != "/":
        raise Refusal(Fault.FORBIDDEN, "the request was made by another site")
