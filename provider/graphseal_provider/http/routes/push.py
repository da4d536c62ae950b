"""The owner's routes: push, heartbeat and pull. Each request is signed, so none needs a token."""

import re
import time
from functools import partial
from hashlib import sha256
from typing import Annotated, Any

from fastapi import FastAPI, Path, Request, Response
from fastapi.concurrency import run_in_threadpool

from graphseal_common.remote.problems import Fault, Refusal
from graphseal_common.remote.push_protocol import (
    HISTORY,
    MAX_PUSH_BODY,
    Permit,
    Plan,
    Progress,
    Published,
    begin_route,
    commit_route,
    heartbeat_route,
    piece_route,
    stored_manifest_route,
    stored_piece_route,
)
from graphseal_common.trust.heartbeat import MAX_HEARTBEAT_BYTES
from graphseal_provider.http.schemas import BYTES, PERMIT, DatasetName, Schemas, request_body
from graphseal_provider.http.web import json_response, read_body
from graphseal_provider.push.admission import check_permit
from graphseal_provider.push.heartbeats import receive_heartbeat
from graphseal_provider.push.pulls import signed_by, stored_piece
from graphseal_provider.push.uploads import Uploads
from graphseal_provider.runtime.catalogue import checked_name
from graphseal_provider.runtime.service import Service

UploadName = Annotated[str, Path(description="SHA-256 of the signed manifest, in hex.")]
FileName = Annotated[str, Path(description="A `file` of the manifest.")]
Offset = Annotated[str, Path(description="Where in the file the piece starts, in decimal.")]

_FAULTS = set(Fault) - {Fault.WRONG_METHOD, Fault.OVER_LIMIT}
_OCTETS = "application/octet-stream"


def add_routes(app: FastAPI, service: Service, schemas: Schemas) -> None:
    _add_push(app, service, schemas)
    _add_heartbeat(app, service, schemas)
    _add_pull(app, service, schemas)


def _add_heartbeat(app: FastAPI, service: Service, schemas: Schemas) -> None:
    @app.put(
        heartbeat_route("{name}", "{manifest}"),
        summary="Send a heartbeat for the version being served.",
        tags=["push"],
        responses=schemas.responses(schemas.content(Published), _FAULTS),
        openapi_extra={"security": [], **request_body({_OCTETS: BYTES})},
    )
    async def heartbeat(name: DatasetName, manifest: UploadName, request: Request) -> Response:
        settings, place = service.settings, (checked_name(name), _digest(manifest))
        body = await read_body(request, MAX_HEARTBEAT_BYTES, settings.limits.body_timeout)
        taken = await run_in_threadpool(receive_heartbeat, settings.store, *place, body)
        return json_response(taken)


def _add_pull(app: FastAPI, service: Service, schemas: Schemas) -> None:
    store = service.settings.store
    about: dict[str, Any] = {
        "tags": ["pull"],
        "responses": schemas.responses({_OCTETS: BYTES}, _FAULTS),
        "openapi_extra": {"security": [{PERMIT: []}]},
    }
    # A cache must not give one pull what another got, least of all an older manifest.
    reply = partial(Response, media_type=_OCTETS, headers={"cache-control": "no-store"})

    @app.get(stored_manifest_route("{name}"), summary="Fetch the signed manifest.", **about)
    def pull_manifest(name: DatasetName, request: Request) -> Response:
        permit = _permit(request, stored_manifest_route(name))
        return reply(signed_by(store, checked_name(name), permit.key).data)

    @app.get(
        stored_piece_route("{name}", "{manifest}", "{file}", "{offset}"),
        summary=f"Fetch a piece of a file, or of `{HISTORY}`.",
        **about,
    )
    def pull_piece(
        name: DatasetName, manifest: UploadName, file: FileName, offset: Offset, request: Request
    ) -> Response:
        permit = _permit(request, stored_piece_route(name, manifest, file, offset))
        place = _digest(manifest), file, int(_matching(offset, "[0-9]{1,18}", "an offset"))
        return reply(stored_piece(store, checked_name(name), permit.key, *place))


def _add_push(app: FastAPI, service: Service, schemas: Schemas) -> None:
    def about(summary: str, reply: type, *, has_body: bool = True) -> dict[str, Any]:
        body = request_body({_OCTETS: BYTES}) if has_body else {}
        return {
            "summary": summary,
            "tags": ["push"],
            "responses": schemas.responses(schemas.content(reply), _FAULTS),
            "openapi_extra": {"security": [{PERMIT: []}], **body},
        }

    @app.post(begin_route("{name}"), **about("Send a signed manifest.", Plan))
    async def push_begin(name: DatasetName, request: Request) -> Response:
        uploads, permit = _authorise(service, request, name, begin_route(name))
        signed = await _signed_body(service, request, permit)
        return json_response(await run_in_threadpool(uploads.begin, signed))

    @app.put(
        piece_route("{name}", "{upload}", "{file}", "{offset}"),
        **about("Send a piece of a file.", Progress),
    )
    async def push_piece(
        name: DatasetName, upload: UploadName, file: FileName, offset: Offset, request: Request
    ) -> Response:
        route = piece_route(name, upload, file, offset)
        uploads, permit = _authorise(service, request, name, route)
        await run_in_threadpool(uploads.check_sender)
        place = _digest(upload), _digest(file), int(_matching(offset, "[0-9]{1,18}", "an offset"))
        piece = await _signed_body(service, request, permit)
        return json_response(await run_in_threadpool(uploads.receive, *place, piece))

    @app.post(
        commit_route("{name}", "{upload}"),
        **about("Start serving the version.", Published, has_body=False),
    )
    async def push_commit(name: DatasetName, upload: UploadName, request: Request) -> Response:
        uploads, permit = _authorise(service, request, name, commit_route(name, upload))
        await run_in_threadpool(uploads.check_sender)
        history = await _signed_body(service, request, permit)
        published = await run_in_threadpool(uploads.commit, _digest(upload), history)
        service.warm_up.wake()
        return json_response(published)


def _authorise(service: Service, request: Request, name: str, route: str) -> tuple[Uploads, Permit]:
    settings = service.settings
    if not settings.owners:
        raise Refusal(Fault.FORBIDDEN, "it accepts no pushes; its operator must set --allow-owner")
    permit = _permit(request, route)
    return Uploads(settings.store, settings.owners, checked_name(name), permit.key), permit


def _permit(request: Request, route: str) -> Permit:
    header = request.headers.get("authorization", "")
    return check_permit(header, request.method, route, time.time())


async def _signed_body(service: Service, request: Request, permit: Permit) -> bytes:
    body = await read_body(request, MAX_PUSH_BODY, service.settings.limits.body_timeout)
    if (await run_in_threadpool(sha256, body)).digest() != permit.body_hash:
        raise Refusal(Fault.UNAUTHORIZED, "the body is not the one that was signed")
    return body


def _digest(text: str) -> str:
    return _matching(text, "[0-9a-f]{64}", "a SHA-256 hash")


def _matching(text: str, pattern: str, what: str) -> str:
    if not re.fullmatch(pattern, text):
        raise Refusal(Fault.MALFORMED, f"{text[:80]!r} is not {what}")
    return text
