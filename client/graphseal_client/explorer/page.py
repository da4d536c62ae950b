"""The routes that only the page uses. They may change from one release to the next."""

from dataclasses import replace
from io import BytesIO
from typing import Annotated, Any
from zipfile import ZIP_DEFLATED, ZipFile

from fastapi import APIRouter, Query, Response

from graphseal_client.client import Client
from graphseal_client.explorer import content
from graphseal_client.explorer.bodies import Body, json_object
from graphseal_client.explorer.forms import Form, Json, form_fields
from graphseal_client.explorer.query_text import as_typed_entry, read_upload
from graphseal_client.explorer.rest import file_response, search
from graphseal_client.explorer.shelf import Listing, Shelf
from graphseal_client.explorer.starters import sampled
from graphseal_common.errors import InputError
from graphseal_common.families import parse_options
from graphseal_common.families.table import make_request
from graphseal_common.formats import ReadOptions
from graphseal_common.graphs.marks import Compared

MAX_PAGE_HITS = 100
_SHAPE_THE_QUERY = ("notation", "matches", *Compared._fields)


def form_routes(client: Client, key_fingerprint: str) -> APIRouter:
    router = APIRouter(prefix="/page")

    @router.get("/setup")
    def setup() -> Json:
        return {"key": key_fingerprint, "reading": form_fields(ReadOptions)}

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
        text, notation = as_typed_entry(read_upload(body, name, options))
        return {"query": text, "notation": notation}

    @router.post("/preview")
    def preview(body: Body) -> Json:
        form = parse_options(Form, json_object(body))
        options = {name: form.options[name] for name in _SHAPE_THE_QUERY if name in form.options}
        request = make_request(form.dataset, form.method, form.query(), options)
        return content.preview(request, form.kind)

    return router


def result_routes(client: Client) -> APIRouter:
    router, shelf = APIRouter(prefix="/page/results"), Shelf()

    @router.post("")
    def ask(body: Body) -> Json:
        form = parse_options(Form, json_object(body))
        query, options = form.question()
        result = search(client, form.dataset, form.method, query, options)
        listing = Listing(query, options, (result,))
        return content.outcome(listing, shelf.put(listing))

    @router.post("/{ticket}/more")
    def more(ticket: str) -> Json:
        listing = shelf.get(ticket)
        last = listing.pages[-1]
        if last.next is None:
            raise InputError("there are no more hits")
        options = {**listing.options, "after": last.next}
        page = search(client, last.dataset, last.method, listing.query, options)
        listing = replace(listing, pages=(*listing.pages, page))
        return content.outcome(listing, shelf.put(listing))

    @router.get("/{ticket}/hits")
    def hits(ticket: str, start: int, count: Annotated[int, Query(le=MAX_PAGE_HITS)]) -> Json:
        return {"hits": content.cards(shelf.get(ticket).parts(start, count))}

    @router.get("/{ticket}/files/{format}")
    def download(ticket: str, format: str, start: int = 0, count: int | None = None) -> Response:
        listing = shelf.get(ticket)
        if format == "zip":
            return Response(_saved_pages(listing), media_type="application/zip")
        return file_response(listing.parts(start, count), format)

    return router


def _saved_pages(listing: Listing) -> bytes:
    """The files that `--all-pages --save FOLDER` would write."""
    with ZipFile(data := BytesIO(), "w", ZIP_DEFLATED) as archive:
        for number, page in enumerate(listing.pages, 1):
            archive.writestr(f"{number}.json", page.as_saved())
    return data.getvalue()
