"""Routes for the operator's tools. Probes need no token, and wait for no thread."""

from typing import Any

from fastapi import FastAPI, Request, Response

from graphseal_common.remote.problems import Fault, Refusal
from graphseal_provider.http.schemas import Schemas, Status
from graphseal_provider.http.web import json_response
from graphseal_provider.runtime.service import Service

_PROMETHEUS = "text/plain; version=0.0.4"


def add_routes(app: FastAPI, service: Service, schemas: Schemas) -> None:
    def probe(*faults: Fault) -> dict[str, Any]:
        responses = schemas.responses(schemas.content(Status), faults)
        return {"tags": ["operations"], "responses": responses, "openapi_extra": {"security": []}}

    @app.get("/healthz", summary="Is the process serving?", **probe())
    async def health() -> Response:
        return json_response(Status(status="ok"))

    @app.get("/readyz", summary="Is every dataset open and warm?", **probe(Fault.UNAVAILABLE))
    async def readiness(request: Request) -> Response:
        if failed := service.warm_up.failed:
            # A probe needs no token, but the names of datasets do.
            names = f" ({', '.join(failed)})" if service.readers.knows(request) else ""
            count = "1 dataset" if len(failed) == 1 else f"{len(failed)} datasets"
            detail = f"{count} cannot be opened{names}; the cause is in the provider's log"
            raise Refusal(Fault.UNAVAILABLE, detail)
        if not service.readiness.everyone:
            raise Refusal(Fault.UNAVAILABLE, "the search kernels are still warming up")
        return json_response(Status(status="ready"))

    text = schemas.responses({"text/plain": {"schema": {"type": "string"}}}, [Fault.UNAUTHORIZED])

    @app.get("/metrics", summary="Get Prometheus metrics.", tags=["operations"], responses=text)
    def metrics(request: Request) -> Response:
        service.readers.admit(request)
        return Response(service.metrics.exposition(), media_type=_PROMETHEUS)
