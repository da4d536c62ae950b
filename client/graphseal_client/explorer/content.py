"""What the page shows, as JSON. The page itself knows nothing of any family."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from graphseal_client.explorer.forms import Json, as_typed_options, method_form, methods_of
from graphseal_client.explorer.query_text import as_typed
from graphseal_client.explorer.shelf import Listing
from graphseal_client.explorer.starters import Starter, starters
from graphseal_client.present.conditions import in_words
from graphseal_client.present.drawing.families import View
from graphseal_client.present.drawing.families.table import view_of
from graphseal_client.present.drawing.markup import legible
from graphseal_client.present.drawing.molecules import molecule_of
from graphseal_client.present.export import FORMATS, formats_for, svg
from graphseal_client.present.export.rows import Part, as_text
from graphseal_client.present.verdicts import (
    BADGES,
    about_data,
    counted,
    findings,
    meaning,
    moment,
    reservations,
    size_text,
)
from graphseal_client.result import Result
from graphseal_client.verify.outcome import Description
from graphseal_common.families.interlace.records import node_names
from graphseal_common.trust.request import Request

_MOST_LETTERS = 300  # of a query or an option, where the verdict repeats it


def dataset(description: Description) -> Json:
    manifest = description.manifest
    methods = methods_of(manifest)
    offered = sorted(starters(description), key=lambda start: methods.index(start.method))
    return {
        "kind": manifest.kind,
        "records": manifest.record_count,
        "version": manifest.version,
        # Describing a version makes it the one seen, so no later answer would repeat its notices.
        "warnings": list(map(legible, about_data(description))),
        "methods": [method_form(method, manifest) for method in methods],
        "starters": list(map(starter, offered)),
        "can_sample": "similar" in methods,
    }


def starter(start: Starter) -> Json:
    typed = {"query": as_typed(start.query or ""), "options": as_typed_options(start.options)}
    return start._asdict() | typed


def preview(request: Request[Any], kind: str) -> Json:
    picture = view_of(request, kind).draw_query().data_url()
    return {"picture": picture, "ignored": list(map(legible, request.ignored))}


def outcome(listing: Listing, ticket: str) -> Json:
    first, last = listing.pages[0], listing.pages[-1]
    view, options = view_of(first.request, first.kind), dict(first.request.options)
    # Pages that run from the start to the end prove together what one page with every hit would.
    joined = len(listing.pages) > 1 and last.next is None and not options.get("after")
    complete = first.complete or joined
    whole = "complete" if first.guarantee == "exact" else "all exact matches"
    warnings = [line for page in listing.pages for line in _warnings(page)]
    return {
        "ticket": ticket,
        "count": listing.count,
        "guarantee": first.guarantee,
        "badges": [BADGES[first.guarantee], *([whole] if complete else [])],
        "meaning": legible(meaning(replace(first, complete=complete))),
        "findings": list(map(legible, findings(first))),
        "warnings": list(map(legible, dict.fromkeys(warnings))),
        "facts": _facts(listing),
        "more": options["top"] if last.next else 0,
        "limited": not complete and len(last.hits) == options.get("top"),
        "wide": view.wide,
        "explanation": view.explanation,
        "legend": [{"role": role.name.lower(), "text": text} for role, text in view.legend.items()],
        "downloads": _downloads(listing, view),
        "sheet_limit": svg.MOST_HITS,
    }


def _warnings(result: Result[Any]) -> list[str]:
    return [*reservations(result), *(f"Passed over {failure}" for failure in result.passed_over)]


def _facts(listing: Listing) -> list[tuple[str, str]]:
    pages, last = listing.pages, listing.pages[-1]
    size = size_text(sum(page.proof_bytes for page in pages))
    seconds = sum(page.verify_seconds for page in pages)
    return [
        ("Dataset", f"{last.dataset}, version {last.version}"),
        ("Newest as of", moment(last.newest_at)),
        ("Valid until", moment(last.expires)),
        ("Signed by key", last.key_fingerprint),
        (
            "Proof" if len(pages) == 1 else f"{len(pages):,} proofs",
            f"{size}, checked here in {seconds * 1000:,.1f} ms",
        ),
        ("Asked", legible(_asked(pages[0]))),
    ]


def _asked(result: Result[Any]) -> str:
    request = result.request
    options = request.options.model_dump(mode="json", exclude_defaults=True)
    where = options.pop("where", {})
    words = [f"{name} {as_text(value)}" for name, value in options.items()]
    words += [f"where {column} is {in_words(wish)}" for column, wish in where.items()]
    if request.query:
        size = counted(len(node_names(request.query)), view_of(request, result.kind).unit)
        words.insert(0, " ".join((request.smiles or "").split()) or f"a query of {size}")
    brief = (each[:_MOST_LETTERS] + "…" * (len(each) > _MOST_LETTERS) for each in words)
    return f"{request.method}: {'; '.join(brief)}"


def _downloads(listing: Listing, view: View) -> list[Json]:
    first = listing.pages[0]
    names = formats_for(first.kind) if first.hits else []
    if first.hits and molecule_of(view.graph(first.hits[0]), first.kind) is None:
        names = [name for name in names if name != "sdf"]
    proofs = ("json", "JSON with proof") if len(listing.pages) == 1 else ("zip", "ZIP of proofs")
    files = [*((name, FORMATS[name].title) for name in names), proofs]
    return [{"format": name, "title": title} for name, title in files]


def cards(parts: Sequence[Part]) -> list[Json]:
    view = view_of(parts[0].result.request, parts[0].result.kind)
    return [_card(view, rank, hit) for part in parts for rank, hit in part.ranked()]


def _card(view: View, rank: int, hit: Any) -> Json:
    fields, figure = view.details(hit), view.draw(hit)
    return {
        "rank": rank,
        "title": legible(view.title(hit)),
        "caption": legible(view.caption(hit)),
        "notes": list(map(legible, view.notes(hit))),
        "picture": figure.data_url(),
        "width": round(figure.width),
        "fields": [
            (legible(name), legible(value)) for name, value in fields.items() if value != ""
        ],
    }
