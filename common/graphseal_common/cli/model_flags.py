"""Command-line flags made from the fields of pydantic models."""

import inspect
import json
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import wraps
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from graphseal_common.errors import InputError

Command = Callable[..., None]


def with_flags(
    *, without: Collection[str] = (), **groups: Iterable[type[BaseModel]]
) -> Callable[[Command], Command]:
    """Give a command one flag for each field of some models, except those named in `without`.

    Each other keyword names a parameter of the command, which receives a dict of only those
    values that the user set. The command validates them, with `parse_options`.

        @app.command()
        @with_flags(reading=[ReadOptions])
        def count(file: Path, *, reading: dict[str, Any]) -> None: ...

    The flag of a field that may hold a list can be repeated. That of a mapping takes JSON.
    """
    fields = {
        group: {
            name: field
            for model in models
            for name, field in model.model_fields.items()
            if name not in without
        }
        for group, models in groups.items()
    }

    def decorate(command: Command) -> Command:
        @wraps(command)
        def gather(**values: Any) -> None:
            for group, members in fields.items():
                given = {name: values.pop(name) for name in members}
                values[group] = {
                    name: _from_json(name, value) if _is_mapping(members[name]) else value
                    for name, value in given.items()
                    if value is not None and value != []
                }
            command(**values)

        signature = inspect.signature(command, eval_str=True)
        parameters = [each for each in signature.parameters.values() if each.name not in fields]
        parameters += [_flag(*item) for group in fields.values() for item in group.items()]
        gather.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        gather.__annotations__ = {each.name: each.annotation for each in parameters}
        return gather

    return decorate


def _flag(name: str, field: FieldInfo) -> inspect.Parameter:
    text = field.description or ""
    has_default = not field.is_required() and field.default_factory is None
    if has_default and field.default not in (None, (), [], {}):
        text += f"  [default: {field.default}]"
    option = typer.Option(
        help=text, show_default=False, metavar="JSON" if _is_mapping(field) else None
    )
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[_flag_type(field) | None, option],
    )


def _flag_type(field: FieldInfo) -> Any:
    """Typer takes no unions, so `Path | list[Path]` becomes the list, which covers both."""
    if _is_mapping(field):
        return str
    choices = _alternatives(field.annotation)
    for choice in choices:
        if get_origin(choice) in (list, tuple, Sequence):
            return list[_alternatives(get_args(choice)[0])[0]]  # type: ignore[misc]
    return choices[0]


def _is_mapping(field: FieldInfo) -> bool:
    choices = _alternatives(field.annotation)
    return any((get_origin(choice) or choice) in (dict, Mapping) for choice in choices)


def _alternatives(kind: Any) -> list[Any]:
    """The types that `kind` allows besides None, without their validators."""
    if get_origin(kind) is Annotated:
        return _alternatives(get_args(kind)[0])
    if get_origin(kind) in (Union, UnionType):
        return [choice for member in get_args(kind) for choice in _alternatives(member)]
    return [] if kind is NoneType else [kind]


def _from_json(name: str, text: str) -> object:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"--{name.replace('_', '-')} takes JSON: {error}") from None
