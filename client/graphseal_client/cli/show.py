"""Prints a result: hits on standard output, the verdict on standard error."""

from pathlib import Path
from typing import Any

from graphseal_client.present.verdicts import verdict
from graphseal_client.result import Result
from graphseal_common.cli.terminal import note, say_json, say_table


def deliver(result: Result[Any], *, as_json: bool, save: Path | None, export: Path | None) -> None:
    """Write the files that were asked for, then print the result."""
    if save is not None:
        result.save(save)
    if export is not None:
        result.export(export)
    show_result(result, as_json=as_json)
    if result.next is not None:
        note(f"There may be more. Add --after {result.next} for the next page, or --all-pages.")


def show_hits(result: Result[Any], *, as_json: bool, name: str | None = None) -> None:
    """`name` tells one query of a batch from the others."""
    label = {} if name is None else {"query_name": name}
    if as_json:
        say_json(label | result.as_json())
    else:
        say_table([label | hit.summary() for hit in result.hits])


def show_result(result: Result[Any], *, as_json: bool, name: str | None = None) -> None:
    show_hits(result, as_json=as_json, name=name)
    first, *rest = verdict(result)
    note(first if name is None else f"{name}: {first}")
    for field, value in result.extras.items():
        if value != []:
            shown = ", ".join(value) if isinstance(value, list) else value
            note(f"{field.replace('_', ' ').capitalize()}: {shown}")
    for line in rest:
        note(line)
