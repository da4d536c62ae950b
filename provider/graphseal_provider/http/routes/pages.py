"""What a person sees who opens the provider's address. It names no dataset, and needs no token."""

from functools import cache
from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse

from graphseal_common.families.table import family_names
from graphseal_provider.http.reference import front_page, reference_page
from graphseal_provider.http.schemas import Schemas
from graphseal_provider.http.web import prefers
from graphseal_provider.runtime.service import Service

ABOUT = (
    "Graph search with proofs. Trust no answer until it has been verified with the owner's "
    "public key, by the SDK or by `graphseal verify`."
)
_NOTHING_FROM_OUTSIDE = {"content-security-policy": "default-src 'none'; style-src 'unsafe-inline'"}


def add_routes(app: FastAPI, service: Service, schemas: Schemas) -> None:
    # With no prefix given, links are relative, so that they hold behind a proxy that removes one.
    base = f"{service.settings.prefix}/" if service.settings.prefix else ""
    links = {"docs": "docs", "openapi": "openapi.json", "datasets": "v1/datasets"}
    links = {name: base + path for name, path in links.items()}

    @app.get("/", include_in_schema=False)
    def front(request: Request) -> Response:
        if prefers(request.headers.get("accept", ""), "text/html"):
            page = front_page(app.openapi(), links)
            return HTMLResponse(page, headers=_NOTHING_FROM_OUTSIDE | {"vary": "accept"})
        facts = {"service": "Graphseal provider", "version": version("graphseal"), "about": ABOUT}
        content = {**facts, "queries": family_names(), "links": links}
        return JSONResponse(content, headers={"vary": "accept"})

    reference = cache(lambda: reference_page(app.openapi(), links))

    @app.get("/docs", include_in_schema=False)
    def docs() -> Response:
        return HTMLResponse(reference(), headers=_NOTHING_FROM_OUTSIDE)
