"""Renders the OpenAPI document as plain HTML: no script, and nothing from another host."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from html import escape
from typing import Any

Json = Mapping[str, Any]

_STYLE = """
:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #8886 }
h3 { margin: 2rem 0 0.5rem; overflow-wrap: anywhere }
pre { padding: 0.75rem; overflow-x: auto; background: #8882 }
table { width: 100%; margin: 0.75rem 0; border-collapse: collapse }
th, td { padding: 0.3rem 1rem 0.3rem 0; border-bottom: 1px solid #8884; text-align: left }
td { vertical-align: top }
"""
_HOW_TO_ASK = """graphseal datasets --url THIS_ADDRESS --owner-key owner.pub
graphseal substructure DATASET 'c1ccccc1O' --top 20 --url THIS_ADDRESS --owner-key owner.pub"""
_WITH_CURL = """curl -s THIS_ADDRESS/v1/datasets/DATASET/substructure \\
    -d '{"query": "c1ccccc1O", "top": 20}' > answer.json
graphseal verify answer.json --owner-key owner.pub"""
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def front_page(document: Json, links: Mapping[str, str]) -> str:
    return _page(
        document,
        "<p>Get that key from the owner, never from this host. Then:</p>",
        f"<pre>{escape(_HOW_TO_ASK)}</pre>",
        f"<ul><li>{_link(links['docs'], 'Routes and options')}</li>",
        f"<li>{_link(links['openapi'], 'The same, as OpenAPI')}</li>",
        f"<li>{_link(links['datasets'], 'The names of the datasets here')}</li></ul>",
    )


def reference_page(document: Json, links: Mapping[str, str]) -> str:
    types = document["components"]["schemas"]
    sections: dict[str, list[str]] = {}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            section = sections.setdefault(operation.get("tags", ["other"])[0], [])
            section.extend(_route(f"{method.upper()} {path}", operation, types))
    sections["types"] = [line for name in types for line in _named_type(name, types[name])]
    contents = [_link(f"#{name}", name.title()) for name in sections]
    return _page(
        document,
        f"<pre>{escape(_WITH_CURL)}</pre>",
        f"<p>{' · '.join([*contents, _link(links['openapi'], 'OpenAPI')])}</p>",
        *(f'<h2 id="{name}">{name.title()}</h2>{"".join(sections[name])}' for name in sections),
    )


def _page(document: Json, *body: str) -> str:
    info = document["info"]
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(info['title'])}</title><style>{_STYLE}</style>"
        f"<h1>{escape(info['title'])} <small>{escape(info['version'])}</small></h1>"
        f"<p>{_prose(info['description'])}</p>{''.join(body)}</html>"
    )


def _route(title: str, operation: Json, types: Json) -> Iterator[str]:
    yield f"<h3><code>{escape(title)}</code></h3>"
    about = " ".join(operation.get(part, "") for part in ("summary", "description"))
    yield f"<p>{_prose(about)}</p>"
    for media_type, content in operation.get("requestBody", {}).get("content", {}).items():
        yield f"<p>The body is <code>{escape(media_type)}</code>.</p>"
        if "$ref" in content["schema"]:
            yield _fields(types[_name_of(content["schema"])])
    errors = dict(operation["responses"])
    for media_type, content in errors.pop("200", {}).get("content", {}).items():
        yield f"<p>Returns {_type(content['schema'])} as <code>{escape(media_type)}</code>.</p>"
    rows = ((escape(status), _prose(error["description"])) for status, error in errors.items())
    yield f"<details><summary>Errors</summary>{_table(('Status', 'Meaning'), rows)}</details>"


def _named_type(name: str, schema: Json) -> Iterator[str]:
    yield f'<h3 id="{escape(name)}">{escape(name)}</h3>'
    yield f"<p>{_prose(schema.get('description', ''))}</p>"
    yield _fields(schema) if "properties" in schema else f"<p>{_type(schema)}</p>"


def _fields(schema: Json) -> str:
    def row(name: str, field: Json) -> tuple[str, ...]:
        default = "" if field.get("default") is None else _literal(field["default"])
        return (
            f"<code>{escape(name)}</code>",
            _type(field),
            "required" if name in schema.get("required", ()) else default,
            _prose(field.get("description", "")),
        )

    rows = (row(*each) for each in schema.get("properties", {}).items())
    return _table(("Field", "Type", "Default", "Meaning"), rows)


def _type(schema: Json) -> str:
    if "$ref" in schema:
        return _link(f"#{_name_of(schema)}", _name_of(schema))
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return " or ".join(map(_type, choices))
    if "enum" in schema or "const" in schema:
        return " or ".join(map(_literal, schema.get("enum") or [schema["const"]]))
    if isinstance(items := schema.get("items"), dict):
        return f"list of {_type(items)}"
    if schema.get("format") == "binary":
        return "bytes"
    bounds = [f"{sign} {schema[bound]:,}" for bound, sign in _BOUNDS.items() if bound in schema]
    return escape(f"{schema.get('type', 'anything')} {', '.join(bounds)}".strip())


def _name_of(reference: Json) -> str:
    return str(reference["$ref"]).rpartition("/")[2]


def _table(columns: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    head = "".join(f"<th>{column}</th>" for column in columns)
    body = "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in rows)
    return f"<table><tr>{head}</tr>{body}</table>"


def _link(target: str, text: str) -> str:
    return f'<a href="{escape(target)}">{escape(text)}</a>'


def _literal(value: object) -> str:
    return f"<code>{escape(json.dumps(value))}</code>"


def _prose(text: str) -> str:
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text))
