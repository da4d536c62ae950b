"""What the provider holds. These are plain functions, which FastAPI runs off the event loop."""

from base64 import b64encode

from fastapi import FastAPI, Request, Response

from graphseal_common.remote.problems import Fault
from graphseal_common.trust.preamble import HELD_HEADER, SEEN_HEADER
from graphseal_common.trust.proof import MANIFEST_MEDIA_TYPE
from graphseal_provider.http.schemas import BYTES, DatasetName, Datasets, Schemas, SignedManifest
from graphseal_provider.http.web import json_response, prefers
from graphseal_provider.runtime.catalogue import dataset_names, served_version, using_store
from graphseal_provider.runtime.preambles import Known, preamble_for
from graphseal_provider.runtime.service import Service

_FAULTS = (Fault.UNAUTHORIZED, Fault.UNAVAILABLE)
_VARY = {"vary": f"accept, {SEEN_HEADER}, {HELD_HEADER}".lower()}


def add_routes(app: FastAPI, service: Service, schemas: Schemas) -> None:
    store = service.settings.store
    names = schemas.responses(schemas.content(Datasets), _FAULTS)
    signed = schemas.responses(
        schemas.content(SignedManifest) | {MANIFEST_MEDIA_TYPE: BYTES}, (*_FAULTS, Fault.NOT_FOUND)
    )

    @app.get("/v1/datasets", summary="List the datasets.", tags=["datasets"], responses=names)
    def datasets(request: Request) -> Response:
        service.readers.admit(request)
        return json_response(Datasets(datasets=dataset_names(store)))

    @app.get(
        "/v1/datasets/{name}",
        summary="Get the signed manifest.",
        tags=["datasets"],
        responses=signed,
    )
    def manifest(name: DatasetName, request: Request) -> Response:
        service.readers.admit(request)
        sealed = served_version(store, name)
        if prefers(request.headers.get("accept", ""), MANIFEST_MEDIA_TYPE):
            with using_store():
                preamble = preamble_for(store, sealed, Known.stated_in(request.headers))
            return Response(preamble, media_type=MANIFEST_MEDIA_TYPE, headers=_VARY)
        shown = SignedManifest(manifest=sealed.manifest, signed=b64encode(sealed.data).decode())
        return json_response(shown, _VARY)
