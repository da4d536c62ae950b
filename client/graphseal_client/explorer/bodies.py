"""Reads the bodies of requests, within a limit."""

import codecs
from typing import Annotated, Any

from fastapi import Depends, Request
from pydantic_core import from_json

from graphseal_common.errors import InputError
from graphseal_common.remote.problems import Fault, Refusal

MAX_BODY_BYTES = 8 << 20


async def _bytes(request: Request) -> bytes:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_BODY_BYTES:
            raise Refusal(Fault.TOO_LARGE, f"the body is over {MAX_BODY_BYTES:,} bytes")
    return bytes(body)


Body = Annotated[bytes, Depends(_bytes)]


def json_object(text: bytes | str, what: str = "the body") -> dict[str, Any]:
    data = text.removeprefix(codecs.BOM_UTF8) if isinstance(text, bytes) else text
    try:
        value = from_json(data, allow_inf_nan=False)
    except ValueError as error:
        raise Refusal(Fault.MALFORMED, f"{what} is not JSON: {error}") from None
    if not isinstance(value, dict):
        raise InputError(f"{what} must be a JSON object")
    return value
