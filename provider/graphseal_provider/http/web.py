"""Small pieces of HTTP that the routes share."""

import asyncio
import hmac
from collections.abc import Iterable
from functools import lru_cache
from hashlib import sha256

from fastapi import Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from graphseal_common.remote.problems import PROBLEM_MEDIA_TYPE, Fault, Refusal
from graphseal_common.remote.push_protocol import SCHEME

JSON = "application/json"
_HEADERS = {
    Fault.UNAUTHORIZED: {"www-authenticate": f"Bearer, {SCHEME}"},
    Fault.TOO_SLOW: {"connection": "close"},
    Fault.BUSY: {"retry-after": "1"},
    Fault.UNAVAILABLE: {"retry-after": "1"},
}


def json_response(model: BaseModel, headers: dict[str, str] | None = None) -> Response:
    return Response(model.model_dump_json(), headers=headers, media_type=JSON)


def problem_response(refusal: Refusal) -> JSONResponse:
    fault = refusal.fault
    return JSONResponse(refusal.as_json(), fault.status, _HEADERS.get(fault), PROBLEM_MEDIA_TYPE)


async def read_body(request: Request, max_bytes: int, timeout: float) -> bytes:
    """Bytes are counted as they come, since a chunked body states no length."""
    stated = request.headers.get("content-length", "0").strip().lstrip("0") or "0"
    _check_size(int(stated), max_bytes)
    chunks, size = [], 0
    try:
        async with asyncio.timeout(timeout):
            async for chunk in request.stream():
                _check_size(size := size + len(chunk), max_bytes)
                chunks.append(chunk)
    except TimeoutError:
        raise Refusal(Fault.TOO_SLOW, f"the body took over {timeout:g} seconds to arrive") from None
    return b"".join(chunks)


def _check_size(size: int, max_bytes: int) -> None:
    if size > max_bytes:
        raise Refusal(Fault.TOO_LARGE, f"the body is over the limit of {max_bytes:,} bytes")


@lru_cache(maxsize=32)
def prefers(accept: str, media_type: str) -> bool:
    """Whether an Accept header names `media_type`, and likes JSON no better."""
    weights = dict(map(_weighed, accept.lower().split(",")))
    return weights.get(media_type, 0) > 0 and weights[media_type] >= weights.get(JSON, 0)


def _weighed(choice: str) -> tuple[str, float]:
    name, *parameters = (part.strip() for part in choice.split(";"))
    try:
        return name, next((float(each[2:]) for each in parameters if each.startswith("q=")), 1)
    except ValueError:
        return name, 0


class Readers:
    """Who may read: anyone, or only the bearers of some tokens."""

    def __init__(self, tokens: Iterable[str]) -> None:
        # Comparing hashes hides a token's length as well as its letters.
        self._hashes = [sha256(token.encode()).digest() for token in tokens]

    def admit(self, request: Request) -> None:
        if not self.knows(request):
            raise Refusal(Fault.UNAUTHORIZED, "this provider needs a valid bearer token")

    def knows(self, request: Request) -> bool:
        if not self._hashes:
            return True
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        offered = sha256(token.strip().encode()).digest()
        matches = sum(hmac.compare_digest(offered, known) for known in self._hashes)
        return scheme.lower() == "bearer" and matches > 0
