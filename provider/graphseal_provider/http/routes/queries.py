"""One route for each query family, and for each look-up."""

from functools import partial
from typing import Any

from fastapi import FastAPI, Request, Response

from graphseal_common.families import Family
from graphseal_common.families.table import load_family, method_names
from graphseal_common.remote.problems import Fault
from graphseal_common.trust.proof import MEDIA_TYPE
from graphseal_provider.http.schemas import BYTES, DatasetName, Schemas, query_models, request_body
from graphseal_provider.http.web import JSON, prefers, read_body
from graphseal_provider.runtime.answers import Question, respond
from graphseal_provider.runtime.preambles import Known
from graphseal_provider.runtime.service import Service

_FAULTS = (
    Fault.MALFORMED,
    Fault.UNAUTHORIZED,
    Fault.NOT_FOUND,
    Fault.TOO_SLOW,
    Fault.TOO_LARGE,
    Fault.BAD_INPUT,
    Fault.OVER_LIMIT,
    Fault.BUSY,
    Fault.UNAVAILABLE,
)


def add_routes(app: FastAPI, service: Service, schemas: Schemas) -> None:
    for name in method_names():
        _add_family(app, service, schemas, load_family(name))


def _add_family(app: FastAPI, service: Service, schemas: Schemas, family: Family[Any]) -> None:
    async def query(name: DatasetName, request: Request) -> Response:
        return await _answer(service, name, family.name, request)

    body, answer = query_models(family)
    app.router.add_api_route(
        f"/v1/datasets/{{name}}/{family.name}",
        query,
        methods=["POST"],
        name=family.name,
        summary=family.summary,
        description=f"With `Accept: {MEDIA_TYPE}`, the answer is the binary proof alone.",
        tags=["queries"],
        responses=schemas.responses(schemas.content(answer) | {MEDIA_TYPE: BYTES}, _FAULTS),
        openapi_extra=request_body(schemas.content(body)),
    )


async def _answer(service: Service, dataset: str, method: str, request: Request) -> Response:
    service.readers.admit(request)
    limits = service.settings.limits
    body = await read_body(request, limits.max_body_bytes, limits.body_timeout)
    wants_json = not prefers(request.headers.get("accept", ""), MEDIA_TYPE)
    question = Question(dataset, method, body, wants_json, Known.stated_in(request.headers))
    search = partial(respond, service.settings, service.mapper, question)
    content = await service.searches.run(search, request.receive)
    return Response(content, media_type=JSON if wants_json else MEDIA_TYPE)
