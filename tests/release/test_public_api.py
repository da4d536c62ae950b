"""Pins every name that outside programs may rely on.

A line may be added to public_api.txt, but none may change or go. To add the new ones, run
`python -m tests.release.test_public_api`.
"""

import dataclasses
import inspect
from pathlib import Path

import typer
from pydantic import BaseModel

import graphseal_client
import graphseal_owner
from graphseal_client.cli import make_app
from graphseal_common import formats
from graphseal_common.families.table import family_names, load_family
from graphseal_owner.cli import app as owner_app
from graphseal_provider.cli import app as provider_app
from graphseal_provider.http.app import create_app
from graphseal_provider.runtime.settings import Settings

PINNED = Path(__file__).with_name("public_api.txt")


def parameters(name, function):
    """Each parameter by itself, so that a new one changes no old line."""
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, parameter in enumerate(given):
        where = (
            ""
            if parameter.kind in (parameter.KEYWORD_ONLY, parameter.VAR_KEYWORD)
            else f"{place}: "
        )
        default = parameter.default
        shown = repr(default) if isinstance(default, int | float | str | None) else "..."
        yield f"{name}({where}{parameter.name}{'' if default is parameter.empty else f'={shown}'})"


def members(name, thing):
    yield name
    if not inspect.isclass(thing):
        if inspect.isfunction(thing):
            yield from parameters(name, thing)
    elif issubclass(thing, BaseModel):
        yield from (
            f"{name}.{field}={info.default!r}" for field, info in thing.model_fields.items()
        )
    else:
        if dataclasses.is_dataclass(thing):
            yield from (f"{name}.{f.name}" for f in dataclasses.fields(thing) if f.name[0] != "_")
        if name.endswith("Client"):
            yield from parameters(name, thing)
        ours = [base for base in thing.__mro__ if base.__module__.startswith("graphseal")]
        for member in {key for base in ours for key in vars(base) if key[0] != "_"}:
            yield from members(f"{name}.{member}", inspect.getattr_static(thing, member))


def commands():
    apps = {
        "graphseal": make_app(),
        "graphseal-owner": owner_app,
        "graphseal-provider": provider_app,
    }
    for program, app in apps.items():
        for name, command in typer.main.get_command(app).commands.items():
            flags = [flag for param in command.params for flag in param.opts + param.secondary_opts]
            yield from (f"{program} {name} {flag}" for flag in flags)


def routes():
    document = create_app(Settings(store=".")).openapi()
    return (f"{verb.upper()} {path}" for path, item in document["paths"].items() for verb in item)


def public_api():
    lines = {*commands(), *routes()}
    for package in (graphseal_client, graphseal_owner, formats):
        for name in package.__all__:
            lines.update(members(f"{package.__name__}.{name}", getattr(package, name)))
    for family in map(load_family, family_names()):
        lines.update(members(f"{family.name} options", family.options))
        lines.update(f"{family.name} hit.{field}" for field in family.hit_schema.__annotations__)
    return lines


def test_nothing_public_has_gone_or_changed():
    assert sorted(set(PINNED.read_text().splitlines()) - public_api()) == []


def test_everything_public_is_pinned():
    assert sorted(public_api() - set(PINNED.read_text().splitlines())) == []


if __name__ == "__main__":
    pinned = PINNED.read_text().splitlines() if PINNED.exists() else []
    PINNED.write_text("".join(f"{line}\n" for line in sorted({*pinned, *public_api()})))
