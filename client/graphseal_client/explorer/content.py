"""What the page shows, as JSON. The page itself knows nothing of any family."""

from typing import Any

from pydantic import BaseModel

from graphseal_client.explorer.query_text import as_typed
from graphseal_client.explorer.starters import Starter, starters
from graphseal_client.present.drawing.families import View
from graphseal_client.present.drawing.families.table import view_of
from graphseal_client.present.drawing.markup import legible
from graphseal_client.present.drawing.molecules import molecule_of
from graphseal_client.present.export import FORMATS, formats_for, svg
from graphseal_client.present.export.rows import Part, as_text
from graphseal_client.present.verdicts import meaning, size_text
from graphseal_client.result import Result
from graphseal_client.verify.outcome import Description
from graphseal_common.families.interlace.records import node_names
from graphseal_common.families.table import family_names, load_family

Json = dict[str, Any]

_PLAINEST = ("similar", "substructure")  # listed first


def families() -> Json:
    return {
        family.name: {"summary": family.summary, "fields": form_fields(family.options)}
        for family in map(load_family, family_names())
    }


def form_fields(model: type[BaseModel]) -> list[Json]:
    """The JSON Schema of each field, in which an optional one has the type that it wraps."""
    properties = model.model_json_schema()["properties"]
    return [
        {"name": name, **field, **field.get("anyOf", [{}])[0]} for name, field in properties.items()
    ]


def dataset(description: Description) -> Json:
    manifest = description.manifest
    methods = [name for name in family_names() if name in manifest.queries]
    return {
        "kind": manifest.kind,
        "records": manifest.record_count,
        "version": manifest.version,
        "methods": sorted(methods, key=lambda name: name not in _PLAINEST),
        "starters": [starter(each) for each in sorted(starters(description), key=_later)],
        "can_sample": "similar" in methods,
    }


def _later(start: Starter) -> bool:
    return start.method not in _PLAINEST


def starter(start: Starter) -> Json:
    return start._asdict() | {"query": as_typed(start.query), "options": dict(start.options)}


def outcome(result: Result[Any], ticket: str) -> Json:
    view = view_of(result.request, result.kind)
    return {
        "ticket": ticket,
        "count": len(result.hits),
        "guarantee": result.guarantee,
        "meaning": legible(meaning(result)),
        "facts": _facts(result),
        "limited": len(result.hits) == getattr(result.request.options, "top", None),
        "warnings": [legible(f"Passed over {failure}") for failure in result.passed_over],
        "wide": view.wide,
        "legend": [{"role": role.name.lower(), "text": text} for role, text in view.legend.items()],
        "downloads": [
            {"format": name, "title": FORMATS[name].title} for name in _formats(result, view)
        ],
        "sheet_limit": svg.MOST_HITS,
    }


def _facts(result: Result[Any]) -> list[tuple[str, str]]:
    request, size = result.request, len(node_names(result.request.query))
    query = request.smiles or f"a graph of {size:,} node{'' if size == 1 else 's'}"
    options = request.options.model_dump(mode="json", exclude_defaults=True)
    settings = "".join(f", {name} {as_text(value)}" for name, value in options.items())
    checked = f"checked here in {result.verify_seconds * 1000:,.1f} ms"
    return [
        ("Dataset", f"{result.dataset}, version {result.version}"),
        ("Signed by key", result.key_fingerprint),
        ("Valid until", f"{result.expires:%Y-%m-%d %H:%M} UTC"),
        ("Proof", f"{size_text(result.proof_bytes)}, {checked}"),
        *((_words(name), as_text(value)) for name, value in result.extras.items()),
        ("Asked", legible(f"{result.method} for {query}{settings}")),
    ]


def _words(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _formats(result: Result[Any], view: View) -> list[str]:
    if not result.hits:
        return []
    molecular = molecule_of(view.graph(result.hits[0]), result.kind) is not None
    return [name for name in formats_for(result.kind) if molecular or name != "sdf"]


def cards(part: Part) -> list[Json]:
    view = view_of(part.result.request, part.result.kind)
    return [_card(view, rank, hit) for rank, hit in part.ranked()]


def _card(view: View, rank: int, hit: Any) -> Json:
    fields, figure = view.details(hit), view.draw(hit)
    if matched := view.matched(hit):
        fields["query → hit"] = ", ".join(f"{name} → {image}" for image, name in matched.items())
    return {
        "rank": rank,
        "title": legible(view.title(hit)),
        "caption": legible(view.caption(hit)),
        "picture": figure.data_url(),
        "width": round(figure.width),
        "fields": [
            (legible(name), legible(value)) for name, value in fields.items() if value != ""
        ],
    }
