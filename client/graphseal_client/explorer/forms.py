"""The fields of the page's form, made from the models of options and fitted to a dataset."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from graphseal_client.explorer.query_text import read_text
from graphseal_client.present.conditions import where_flags
from graphseal_common.errors import InputError
from graphseal_common.families import Options
from graphseal_common.families.flat.columns import indexed_columns
from graphseal_common.families.flat.columns_where import where_from_flags
from graphseal_common.families.table import family_names, load_family
from graphseal_common.graphs.marks import Compared
from graphseal_common.trust.manifest import Manifest

Json = dict[str, Any]

PAGE_HITS = 100  # in one proof, so that a common query is answered as soon as a rare one
_PLAINEST = ("similar", "substructure")  # listed first
_CHEMICAL = ("notation", *Compared._fields)
_PART_OF_QUERY = ("notation", "where")  # and so shown next to it
_SUPPLIED = ("after", "ids")  # by the button for more hits, and by the query box
_RARE = (
    *("threshold", "plan", "max_extra", "per_graph", "max_pair_dist", "max_gap_share"),
    *("structure_weight", "mismatch_cost", "gap_cost"),
)
_MOST_COLUMNS = 12
_PROMPTS = {
    "molecules": "SMILES, SMARTS or a MOL block",
    "pathways": "A list of genes, or a pathway as JSON",
}


class Form(Options):
    """What the page sends."""

    dataset: str
    kind: str
    method: str
    text: str
    options: dict[str, Any]

    def question(self) -> tuple[object, Json]:
        """The query and the options, as the SDK takes them."""
        options = dict(self.options)
        if isinstance(where := options.get("where"), str):
            options["where"] = _read_where(where)
        if self.method == "get":
            return None, options | {"ids": _read_ids(self.text)}
        if self.method == "corgi" and not self.text.strip():
            if not options.get("where"):
                raise InputError("type a query, or a condition under Where, or both")
            return None, options
        return self.query(), options

    def query(self) -> object:
        """A family that reads text in its own way, as saga does genes, gets all of the lines."""
        line = self.text.strip()
        if load_family(self.method).read_text and line and line[0] not in "{<":
            return line
        return read_text(self.text)


def _read_where(text: str) -> Json | None:
    try:
        return where_from_flags(filter(str.strip, text.splitlines()))
    except InputError as error:
        raise InputError(str(error).removeprefix("--")) from None


def _read_ids(text: str) -> list[str]:
    """Commas separate ids only in a single line, so that an id may have one."""
    parts = text.split("\n" if "\n" in text else ",")
    if not (ids := [part.strip() for part in parts if part.strip()]):
        raise InputError("type the ids of some records")
    return ids


def as_typed_options(options: Mapping[str, Any]) -> Json:
    where = options.get("where")
    return dict(options) | ({"where": "\n".join(where_flags(where))} if where else {})


def form_fields(model: type[BaseModel]) -> list[Json]:
    """The JSON Schema of each field, in which an optional one has the type that it wraps."""
    properties = model.model_json_schema()["properties"]
    return [
        {"name": name, **field, **field.get("anyOf", [{}])[0]} for name, field in properties.items()
    ]


def methods_of(manifest: Manifest) -> list[str]:
    searches = [name for name in family_names() if name in manifest.queries]
    lookups = ["get"] if manifest.format > 1 else []
    return sorted(searches, key=lambda name: name not in _PLAINEST) + lookups


def method_form(method: str, manifest: Manifest) -> Json:
    prompt = _PROMPTS.get(manifest.kind, "A node-link graph, as JSON")
    if method == "get":
        prompt = "Ids, separated by commas or one on each line"
    elif method == "corgi":
        prompt += "; or nothing, with a condition under Where"
    elif method != "substructure":
        prompt = prompt.replace(", SMARTS", "")
    return {
        "name": method,
        "summary": _in_terms_of(manifest.kind, load_family(method).summary),
        "prompt": prompt,
        "fields": list(_fields(method, manifest)),
    }


def _fields(method: str, manifest: Manifest) -> Iterator[Json]:
    """`initial` is what a field holds at first, where that differs from the SDK's default."""
    model, columns = load_family(method).options, indexed_columns(manifest.segments)
    for field in sorted(form_fields(model), key=lambda field: field["name"] not in _PART_OF_QUERY):
        name = field["name"]
        if name in _SUPPLIED or (name in _CHEMICAL and manifest.kind != "molecules"):
            continue
        about = _in_terms_of(manifest.kind, field.get("description", ""))
        field |= {
            "description": about,
            "rare": name in _RARE or (method, name) == ("corgi", "mode"),
        }
        if name == "where":
            if not columns:
                continue
            field["description"] = _where_hint(columns)
        elif name == "notation":
            field["description"] = "How to read one line of text."
        elif name == "distinct":
            field["initial"] = True
        elif name == "top" and "after" in model.model_fields:
            about = "How many hits to fetch at a time. Empty means all at once."
            field |= {"initial": PAGE_HITS, "description": about}
        yield field


def _where_hint(columns: list[str]) -> str:
    more = len(columns) - _MOST_COLUMNS
    named = ", ".join(columns[:_MOST_COLUMNS]) + (f" and {more:,} more" if more > 0 else "")
    return f"One condition a line, like a=x,y or a!=x or a<=500 or a=1..5. Columns: {named}."


def _in_terms_of(kind: str, text: str) -> str:
    if kind != "molecules":
        return text.replace("molecules or graphs", "graphs").replace("vertices", "nodes")
    for general, chemical in (
        ("molecules or graphs", "molecules"),
        ("hierarchical graphs", "molecules"),
        ("vertices", "atoms"),
        ("edges", "bonds"),
    ):
        text = text.replace(general, chemical)
    return text
