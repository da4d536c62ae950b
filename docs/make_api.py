"""Writes docs/api.md from the docstrings: `python -m docs.make_api`."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from types import ModuleType
from typing import Any

from pydantic import BaseModel

import graphseal_client
import graphseal_owner
from graphseal_common import formats

PAGE = Path(__file__).with_name("api.md")
PACKAGES = (graphseal_client, graphseal_owner, formats)
PREFACE = """\
# API reference

`python -m docs.make_api` writes this page from the docstrings. [The client](client.md) and
[the owner](owner.md) show how the parts fit together. The packages are fully typed.
"""
_SECTION = re.compile(r"^(Args|Returns|Raises):\n((?:    .*\n?)+)", re.M)
_INDENTED_CODE = re.compile(r"(?<=\n\n)((?:    .*\n?)+)")
_DOCTEST = re.compile(r"^(>>> (?:.+\n?)+)", re.M)


def public_objects(package: ModuleType) -> Iterator[tuple[str, Any]]:
    """Its classes and functions, each class followed by its methods and properties."""
    for name in package.__all__:
        thing = getattr(package, name)
        if inspect.isfunction(thing) or inspect.isclass(thing):
            yield name, thing
        if inspect.isclass(thing):
            yield from ((f"{name}.{key}", member) for key, member in _members(thing).items())


def _members(cls: type) -> dict[str, Any]:
    """Less those that it inherits from a class with an entry of its own, or shares with one."""
    if cls is graphseal_client.AsyncClient:
        return {"aclose": cls.aclose}
    listed = graphseal_client.Description
    bases = [base for base in cls.__mro__ if base.__module__.startswith("graphseal")]
    return {
        key: member
        for base in bases
        if base is cls or base is not listed
        for key, member in vars(base).items()
        if key[0] != "_" and (inspect.isfunction(member) or isinstance(member, property))
    }


def entry(name: str, thing: Any) -> str:
    if isinstance(thing, property):
        return f"### `{name}`\n\n{_markdown(thing.__doc__)}"
    parts = [f"### `{name}`"]
    if inspect.isfunction(thing) or name in ("Client", "Limits"):
        parts.append(f"```text\n{_signature(name, thing)}\n```")
    parts.append(_markdown(thing.__doc__))
    if name == "Client":
        parts.append(_markdown(thing.__init__.__doc__))
    if inspect.isclass(thing) and issubclass(thing, BaseModel):
        fields = thing.model_fields.items()
        parts.append("\n".join(f"- `{key}`: {field.description}" for key, field in fields))
    if inspect.isclass(thing) and issubclass(thing, Enum):
        parts.append(", ".join(f"`{each.name}` = {each.value}" for each in thing))
    return "\n\n".join(parts)


def _signature(name: str, function: Any) -> str:
    """Without types, which an editor shows better."""
    shown = []
    for parameter in inspect.signature(function).parameters.values():
        default = parameter.default
        plain = default is parameter.empty or isinstance(default, int | float | str | None)
        default = default if plain else ...
        shown.append(parameter.replace(annotation=parameter.empty, default=default))
    text = str(inspect.Signature([each for each in shown if each.name != "self"]))
    return textwrap.fill(name + text.replace("Ellipsis", "..."), 96, subsequent_indent="    ")


def _markdown(docstring: str | None) -> str:
    text = _SECTION.sub(_section, inspect.cleandoc(docstring or ""))
    text = _INDENTED_CODE.sub(lambda code: _fenced(textwrap.dedent(code[1])), text)
    return _DOCTEST.sub(lambda code: _fenced(code[1]), text).strip()


def _fenced(code: str) -> str:
    return f"```text\n{code.rstrip()}\n```\n"


def _section(found: re.Match[str]) -> str:
    items = re.sub(r"\n +", " ", textwrap.dedent(found[2])).splitlines()
    if found[1] == "Returns":
        return f"**Returns:** {' '.join(items)}\n"
    pairs = (item.split(": ", 1) for item in items)
    lines = (f"- `{names.replace(', ', '`, `')}`: {meaning}\n" for names, meaning in pairs)
    return f"**{found[1].replace('Args', 'Arguments')}**\n\n{''.join(lines)}"


def page() -> str:
    parts = [PREFACE.rstrip()]
    for package in PACKAGES:
        parts.append(f"## `{package.__name__}`")
        parts += (entry(name, thing) for name, thing in public_objects(package))
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
