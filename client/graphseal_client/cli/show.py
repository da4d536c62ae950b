"""Prints a result: hits on standard output, the verdict on standard error."""

from typing import Any

from graphseal_client.present.verdicts import verdict
from graphseal_client.result import Result
from graphseal_common.cli.terminal import note, say_json, say_table


def show_result(result: Result[Any], *, as_json: bool, name: str | None = None) -> None:
    """`name` tells one query of a batch from the others."""
    if as_json:
        say_json(({} if name is None else {"query_name": name}) | result.as_json())
    else:
        label = {} if name is None else {"query_name": name}
        say_table([label | hit.summary() for hit in result.hits])
    first, *rest = verdict(result)
    note(first if name is None else f"{name}: {first}")
    for field, value in result.extras.items():
        note(f"{field.replace('_', ' ').capitalize()}: {value}")
    for line in rest:
        note(line)
