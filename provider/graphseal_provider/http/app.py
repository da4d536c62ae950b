"""The FastAPI application of one worker process."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache, partial
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.openapi.utils import get_openapi

from graphseal_common.families.table import family_names
from graphseal_common.remote.problems import Fault, Refusal
from graphseal_provider.http.middleware import QueryShortcut, Recorded
from graphseal_provider.http.routes import datasets, operations, pages, push, queries
from graphseal_provider.http.schemas import BEARER, Schemas
from graphseal_provider.http.web import problem_response
from graphseal_provider.runtime.service import Readiness, Service
from graphseal_provider.runtime.settings import Settings


def create_app(settings: Settings, readiness: Readiness | None = None) -> FastAPI:
    service, schemas = Service(settings, readiness or Readiness()), Schemas()

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with service.running():
            yield

    app = FastAPI(
        docs_url=None,  # both of FastAPI's pages load scripts from other hosts; see `pages`
        redoc_url=None,
        redirect_slashes=False,
        telemetry={"tracing": False, "metrics": False, "logs": False},
        lifespan=lifespan,
        default_response_class=Response,
        generate_unique_id_function=lambda route: route.name,
        exception_handlers={404: _no_route, 405: _wrong_method},
    )
    for module in (queries, datasets, push, operations, pages):
        module.add_routes(app, service, schemas)
    app.add_middleware(QueryShortcut, routes=app.routes)
    app.add_middleware(Recorded, metrics=service.metrics, prefix=settings.prefix)  # the outer one
    app.openapi = cache(partial(_document, app, schemas, settings))  # type: ignore[method-assign]
    return app


def _document(app: FastAPI, schemas: Schemas, settings: Settings) -> dict[str, Any]:
    document = get_openapi(
        title="Graphseal provider",
        version=version("graphseal"),
        description=pages.ABOUT,
        servers=[{"url": settings.prefix}] if settings.prefix else None,
        routes=app.routes,
    )
    for path in document["paths"].values():
        for operation in path.values():
            # FastAPI adds a 422 of its own, which no route here can give.
            if "application/json" in operation["responses"].get("422", {}).get("content", {}):
                del operation["responses"]["422"]
    security: list[dict[str, list[str]]] = [{BEARER: []}] if settings.tokens else []
    return document | {"components": schemas.components(), "security": security}


async def _no_route(request: Request, error: Exception) -> Response:
    detail = (
        "there is no such route; a query is POST /v1/datasets/NAME/METHOD, "
        f"with METHOD one of {', '.join(family_names())}"
    )
    return problem_response(Refusal(Fault.NOT_FOUND, detail))


async def _wrong_method(request: Request, error: Any) -> Response:
    allowed = error.headers["Allow"].replace("GET", "GET, HEAD")
    response = problem_response(Refusal(Fault.WRONG_METHOD, f"this route takes {allowed}"))
    response.headers["allow"] = allowed
    return response
