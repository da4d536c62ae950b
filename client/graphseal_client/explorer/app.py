"""The FastAPI application, and the loopback server that runs it."""

import socket
from collections.abc import Callable
from importlib.resources import files
from typing import Any

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError

from graphseal_client.client import Client
from graphseal_client.explorer.guard import Guard
from graphseal_client.explorer.page import form_routes, result_routes
from graphseal_client.explorer.problems import problem_response
from graphseal_client.explorer.rest import rest_routes
from graphseal_common.errors import InputError
from graphseal_common.remote.problems import Fault, Refusal

HOST = "127.0.0.1"
_MEDIA_TYPES = {
    "css": "text/css",
    "html": "text/html",
    "js": "text/javascript",
    "svg": "image/svg+xml",
}


def create_app(client: Client, key_fingerprint: str) -> FastAPI:
    app = FastAPI(
        openapi_url=None,
        redirect_slashes=False,
        telemetry={"tracing": False, "metrics": False, "logs": False},
        exception_handlers={404: _no_route, 405: _wrong_method, RequestValidationError: _invalid},
    )
    for router in rest_routes(client), form_routes(client, key_fingerprint), result_routes(client):
        app.include_router(router)
    # A route for each file, so that no request ever names a path.
    for file in (files(__package__) / "static").iterdir():
        if media_type := _MEDIA_TYPES.get(file.name.rpartition(".")[2]):
            path = "/" if file.name == "index.html" else f"/static/{file.name}"
            app.add_api_route(path, _serving(file.read_bytes(), media_type))
    app.add_middleware(Guard)
    return app


def _serving(data: bytes, media_type: str) -> Callable[[], Response]:
    return lambda: Response(data, media_type=media_type)


async def _no_route(request: Request, error: Exception) -> Response:
    detail = "there is no such route; a query is POST /v1/datasets/NAME/METHOD"
    return problem_response(Refusal(Fault.NOT_FOUND, detail))


async def _wrong_method(request: Request, error: Any) -> Response:
    allowed = error.headers["Allow"]
    response = problem_response(Refusal(Fault.WRONG_METHOD, f"this route takes {allowed}"))
    response.headers.update(error.headers)
    return response


async def _invalid(request: Request, error: Any) -> Response:
    faults = (f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors())
    return problem_response(InputError("; ".join(faults)))


def listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        cause = str(error.strerror).partition(" (while")[0]
        raise InputError(f"cannot listen on port {port}: {cause}; choose another --port") from None


def server_for(app: FastAPI) -> uvicorn.Server:
    config = uvicorn.Config(
        app,
        log_level="warning",
        lifespan="off",
        ws="none",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=2,
    )
    return uvicorn.Server(config)
