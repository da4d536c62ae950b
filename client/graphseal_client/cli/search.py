"""The query subcommands, each made from its family's options."""

import os
import re
from pathlib import Path
from typing import Annotated, Any

import typer

from graphseal_client.cli.batch import Batch
from graphseal_client.cli.flags import (
    AsJson,
    Checking,
    Dataset,
    ExportPath,
    Network,
    OwnerKey,
    Urls,
    open_client,
)
from graphseal_client.cli.show import show_result
from graphseal_common.cli.commands import Command, compile_notice, with_flags
from graphseal_common.errors import InputError
from graphseal_common.families import Family, parse_options
from graphseal_common.formats import ReadOptions, read_query
from graphseal_common.graphs.nodelink import NodeLink

QueryText = Annotated[
    str | None, typer.Argument(metavar="QUERY", help="A file, or else a SMILES string.")
]
BatchFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="In place of QUERY: ask each record of this file in turn."),
]
SavePath = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Keep the answer and its proof; with --batch, a folder."),
]

_PATH_LIKE = re.compile(r"\.[A-Za-z]{2,}\w*$|^[.~]|^/|^[A-Za-z]:\\|[a-z]{3}[/\\]")


def command_for(family: Family[Any]) -> Command:
    @with_flags(
        options=[family.options], network=[Network], checking=[Checking], reading=[ReadOptions]
    )
    def command(
        dataset: Dataset,
        query: QueryText = None,
        *,
        urls: Urls,
        owner_key: OwnerKey,
        as_json: AsJson = False,
        save: SavePath = None,
        export: ExportPath = None,
        batch: BatchFile = None,
        options: dict[str, Any],
        network: dict[str, Any],
        checking: dict[str, Any],
        reading: dict[str, Any],
    ) -> None:
        if (query is None) == (batch is None):
            raise InputError("give either a QUERY or --batch FILE")
        parse_options(family.options, options)
        read_options = _read_options(reading)
        with open_client(urls, owner_key, network, checking) as client, compile_notice():
            if batch is not None:
                queries = Batch(client, dataset, family.name, options, as_json, save, export)
                raise typer.Exit(queries.run(batch, read_options))
            graph = read_argument(query or "", read_options)
            result = client.search(dataset, family.name, graph, **options)
        if save is not None:
            result.save(save)
        if export is not None:
            result.export(export)
        show_result(result, as_json=as_json)

    return command


def read_argument(text: str, reading: ReadOptions) -> str | NodeLink:
    """The graph in the file `text` if there is one, and else `text` itself, as SMILES."""
    if os.path.exists(text) and not os.path.isdir(text):
        return read_query(Path(text), reading)
    try:
        read_query(text)
    except InputError:
        if os.path.isdir(text):
            return read_query(Path(text), reading)
        if _PATH_LIKE.search(text):
            raise InputError(f"{text}: there is no such file, and it is not a SMILES") from None
        raise
    return text


def _read_options(values: dict[str, Any]) -> ReadOptions:
    model: Any = ReadOptions
    options: ReadOptions = parse_options(model, values)
    return options
