"""The routes that only the page uses. They may change from one release to the next."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from graphseal_client.client import Client
from graphseal_client.explorer import content
from graphseal_client.explorer.bodies import Body, json_object
from graphseal_client.explorer.content import Json
from graphseal_client.explorer.query_text import as_typed, read_text, read_upload
from graphseal_client.explorer.rest import file_response, search
from graphseal_client.explorer.shelf import Shelf
from graphseal_client.explorer.starters import sampled
from graphseal_client.present.drawing.families.table import view_of
from graphseal_client.present.export.rows import Part
from graphseal_common.families import Options, parse_options
from graphseal_common.families.table import make_request
from graphseal_common.formats import ReadOptions

MAX_PAGE_HITS = 100


class Form(Options):
    dataset: str
    kind: str
    method: str
    text: str
    options: dict[str, Any]


def form_routes(client: Client, key_fingerprint: str) -> APIRouter:
    router = APIRouter(prefix="/page")

    @router.get("/setup")
    def setup() -> Json:
        reading = content.form_fields(ReadOptions)
        return {"key": key_fingerprint, "families": content.families(), "reading": reading}

    @router.get("/datasets/{name}")
    def dataset(name: str) -> Json:
        return content.dataset(client.describe(name))

    @router.post("/datasets/{name}/sample")
    def sample(name: str) -> Json:
        return content.starter(sampled(client, name))

    @router.post("/upload")
    def upload(body: Body, name: str, reading: str = "{}") -> Json:
        model: Any = ReadOptions
        options = parse_options(model, json_object(reading, "reading"))
        return {"query": as_typed(read_upload(body, name, options))}

    @router.post("/preview")
    def preview(body: Body) -> Json:
        form = parse_options(Form, json_object(body))
        request = make_request(form.dataset, form.method, read_text(form.text), {})
        return {"picture": view_of(request, form.kind).draw_query().data_url()}

    return router


def result_routes(client: Client) -> APIRouter:
    router, shelf = APIRouter(prefix="/page/results"), Shelf()

    @router.post("")
    def ask(body: Body) -> Json:
        form = parse_options(Form, json_object(body))
        result = search(client, form.dataset, form.method, read_text(form.text), form.options)
        return content.outcome(result, shelf.put(result))

    @router.get("/{ticket}/hits")
    def hits(ticket: str, start: int, count: Annotated[int, Query(le=MAX_PAGE_HITS)]) -> Json:
        return {"hits": content.cards(Part(shelf.get(ticket), start=start, count=count))}

    @router.get("/{ticket}/files/{format}")
    def download(ticket: str, format: str, start: int = 0, count: int | None = None) -> Response:
        return file_response(Part(shelf.get(ticket), start=start, count=count), format)

    return router
