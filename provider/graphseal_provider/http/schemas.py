"""The OpenAPI document. Routes read and write their own bytes, so their types are stated here."""

from collections.abc import Iterable
from typing import Annotated, Any, NotRequired

from fastapi import Path
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, create_model, with_config
from typing_extensions import TypedDict

from graphseal_common.families import Family
from graphseal_common.families.table import LOOKUPS
from graphseal_common.remote.problems import PROBLEM_MEDIA_TYPE, Fault, Problem
from graphseal_common.remote.push_protocol import SCHEME
from graphseal_common.trust.manifest import Manifest
from graphseal_provider.http.web import JSON

BEARER = "bearer"
PERMIT = "permit"
SECURITY_SCHEMES = {
    BEARER: {"type": "http", "scheme": "bearer"},
    PERMIT: {"type": "http", "scheme": SCHEME, "description": "The owner's signature."},
}
BYTES = {"schema": {"type": "string", "format": "binary"}}
_REFERENCE = "#/components/schemas/{model}"
_OPEN = ConfigDict(extra="allow")

DatasetName = Annotated[str, Path(description="The dataset's name.")]
Base64 = Annotated[str, Field(json_schema_extra={"contentEncoding": "base64"})]


@with_config(_OPEN)
class QueryNode(TypedDict):
    id: str | int
    label: NotRequired[Any]


@with_config(_OPEN)
class QueryEdge(TypedDict):
    source: str | int
    target: str | int
    label: NotRequired[Any]


@with_config(_OPEN)
class QueryGraph(TypedDict):
    """A graph in NetworkX's node-link form. `links` is accepted for `edges`."""

    nodes: list[QueryNode]
    edges: NotRequired[list[QueryEdge]]


class Datasets(BaseModel):
    datasets: list[str]


class SignedManifest(BaseModel):
    manifest: Manifest = Field(description="For reading. Only `signed` can be verified.")
    signed: Base64


class Status(BaseModel):
    status: str


def query_models(family: Family[Any]) -> tuple[type[BaseModel], type[BaseModel]]:
    """The types of a family's body and of its JSON answer."""
    title = family.name.title()
    about = Field(description="A SMILES string or a graph.", examples=["c1ccccc1O"])
    query: Any = (None, None) if family.name in LOOKUPS else (str | QueryGraph, about)
    body = create_model(f"{title}Query", __base__=family.options, query=query)
    request = create_model(f"{title}Request", __base__=body, dataset=(str, ...), method=(str, ...))
    answer = create_model(
        f"{title}Answer",
        request=(request, ...),
        hits=(list[family.hit_schema], Field(description="Unverified, best first.")),  # type: ignore[name-defined]
        proof=(Base64, ...),
        next=(str | None, Field(None, description="Pass this as `after` for the next page.")),
    )
    return body, answer


class Schemas:
    """Gathers the types that routes refer to."""

    def __init__(self) -> None:
        self._types: dict[type, None] = {}

    def content(self, model: type, media_type: str = JSON) -> dict[str, Any]:
        self._types[model] = None
        return {media_type: {"schema": {"$ref": _REFERENCE.format(model=model.__name__)}}}

    def responses(self, content: dict[str, Any], faults: Iterable[Fault]) -> dict[int | str, Any]:
        titles: dict[int, list[str]] = {}
        for fault in sorted({*faults, Fault.INTERNAL}, key=lambda each: each.value):
            titles.setdefault(fault.status, []).append(f"{fault.title} (`{fault.type}`).")
        problem = self.content(Problem, PROBLEM_MEDIA_TYPE)
        errors: dict[int | str, Any] = {
            status: {"description": " ".join(lines), "content": problem}
            for status, lines in titles.items()
        }
        return {200: {"description": "Done.", "content": content}, **errors}

    def components(self) -> dict[str, Any]:
        _, document = TypeAdapter.json_schemas(
            [(model, "validation", TypeAdapter(model)) for model in self._types],
            ref_template=_REFERENCE,
        )
        return {"schemas": document["$defs"], "securitySchemes": SECURITY_SCHEMES}


def request_body(content: dict[str, Any]) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": content}}
