"""The provider's routes, with each answer verified before any of it is sent."""

import json
from base64 import b64encode
from collections.abc import Mapping, Sequence
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse

from graphseal_client.client import Client
from graphseal_client.explorer.bodies import Body, json_object
from graphseal_client.present.export import FORMATS, checked_format, render
from graphseal_client.present.export.rows import Part
from graphseal_client.result import Result
from graphseal_common.errors import InputError
from graphseal_common.families import parse_options
from graphseal_common.families.table import load_family, method_names
from graphseal_common.remote.problems import Fault, Refusal
from graphseal_common.trust.proof import MANIFEST_MEDIA_TYPE, MEDIA_TYPE

SAVED = "json"


def rest_routes(client: Client) -> APIRouter:
    router = APIRouter()

    @router.get("/healthz")
    def health() -> Response:
        return JSONResponse({"status": "ok"})

    @router.get("/v1/datasets")
    def datasets() -> Response:
        return JSONResponse({"datasets": client.datasets()})

    @router.get("/v1/datasets/{name}")
    def manifest(name: str, request: Request) -> Response:
        description = client.describe(name)
        if _accepts(request, MANIFEST_MEDIA_TYPE):
            return Response(description.sealed.data, media_type=MANIFEST_MEDIA_TYPE)
        signed = b64encode(description.sealed.data).decode()
        return JSONResponse(description.as_json() | {"signed": signed})

    @router.post("/v1/datasets/{name}/{method}")
    def query(name: str, method: str, body: Body, request: Request) -> Response:
        if method not in method_names():
            raise Refusal(Fault.NOT_FOUND, f"the method must be one of {', '.join(method_names())}")
        format = request.query_params.get("format", SAVED)
        if format != SAVED:
            checked_format(format)
        options = json_object(body)
        graph = options.pop("query", None)
        if not isinstance(graph, str | dict | None):
            raise InputError(
                'the body needs a "query": text, such as a SMILES, or a node-link graph'
            )
        result = search(client, name, method, graph, options)
        if _accepts(request, MEDIA_TYPE):
            response = Response(result.proof, media_type=MEDIA_TYPE)
        else:
            response = file_response([Part(result)], format)
        # A file has no place for a cursor, nor a saved result for what depends on local state.
        if result.next is not None:
            response.headers["Graphseal-Next"] = result.next
        if result.notices:
            response.headers["Graphseal-Notices"] = json.dumps(result.notices)
        return response

    return router


def _accepts(request: Request, media_type: str) -> bool:
    """Whether the binary form alone is wanted, as it is by the SDK."""
    return request.headers.get("accept") == media_type


def search(
    client: Client, dataset: str, method: str, query: object, options: Mapping[str, Any]
) -> Result[Any]:
    parse_options(load_family(method).options, options)  # so that none is named like a parameter
    return client.search(dataset, method, query, **options)


def file_response(parts: Sequence[Part], format: str) -> Response:
    if format == SAVED:
        return Response(parts[0].result.as_saved(), media_type="application/json")
    return Response(render(parts, format), media_type=FORMATS[format].media_type)
