"""The query subcommands, each made from its family's options."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer
from pydantic import Field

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
from graphseal_client.cli.pages import show_pages
from graphseal_client.cli.show import deliver
from graphseal_client.queries import PAGE_HITS
from graphseal_common.cli.commands import Command, compile_notice, with_flags
from graphseal_common.errors import InputError
from graphseal_common.families import Family, Options, parse_options
from graphseal_common.families.flat.columns_where import where_from_flags
from graphseal_common.families.table import make_request
from graphseal_common.formats import GraphEntry, MoleculeEntry, ReadOptions
from graphseal_common.formats.queries import query_entry

Values: TypeAlias = Mapping[str, Any]
QueryText = Annotated[
    str | None,
    typer.Argument(
        metavar="QUERY",
        help="A file, or else text: a SMILES, a SMARTS, or for saga a list of genes.",
    ),
]
BatchFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="In place of QUERY: ask each record of this file in turn."),
]
SavePath = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="Keep the answer and its proof; a folder with --batch or --all-pages."
    ),
]

_PATH_LIKE = re.compile(r"\.[A-Za-z]{2,}\w*$|^[.~]|^/|^[A-Za-z]:\\|[a-z]{3}[/\\]")


class WhereFlag(Options):
    where: list[str] | None = Field(
        None,
        description="A condition on a column, such as activity=CA, activity=CA,CM, activity!=CI "
        "or 'mass<=500'. Repeat it for more.",
    )


class PagingFlag(Options):
    all_pages: bool = Field(
        False,
        description=f"Ask for one page after another to the end, with --top hits in each "
        f"({PAGE_HITS:,} if not given).",
    )


def command_for(family: Family[Any]) -> Command:
    fields = family.options.model_fields
    # `where` is JSON in the SDK, and has a shorter form here.
    own_flags = [
        flag for name, flag in (("where", WhereFlag), ("after", PagingFlag)) if name in fields
    ]

    @with_flags(own=own_flags)
    @with_flags(
        options=[family.options],
        network=[Network],
        checking=[Checking],
        reading=[ReadOptions],
        without={"where"},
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
        own: dict[str, Any],
        options: dict[str, Any],
        network: dict[str, Any],
        checking: dict[str, Any],
        reading: dict[str, Any],
    ) -> None:
        if where := where_from_flags(own.get("where", [])):
            options["where"] = where
        _check_sources(family, query, batch, options, own.get("all_pages", False))
        parse_options(family.options, options)
        read_options = _read_options(reading)
        with open_client(urls, owner_key, network, checking) as client, compile_notice():
            if batch is not None:
                queries = Batch(client, dataset, family.name, options, as_json, save, export)
                raise typer.Exit(queries.run(batch, read_options))
            graph = None if query is None else read_argument(query, family, options, read_options)
            if own.get("all_pages"):
                pages = client.pages(dataset, family.name, graph, **options)
                show_pages(pages, as_json=as_json, folder=save, export_path=export)
                return
            result = client.search(dataset, family.name, graph, **options)
        deliver(result, as_json=as_json, save=save, export=export)

    return command


def _check_sources(
    family: Family[Any], query: str | None, batch: Path | None, options: Values, all_pages: bool
) -> None:
    by_columns = family.name == "corgi" and "where" in options  # which needs no query
    given = (query is not None) + (batch is not None)
    if family.name == "corgi" and not (given or by_columns):
        raise InputError(
            "give either a QUERY or --batch FILE, or select records by a column, "
            "as in --where activity=CA"
        )
    if given > 1 or not (given or by_columns):
        raise InputError("give either a QUERY or --batch FILE")
    if batch is not None and (all_pages or "after" in options):
        raise InputError("--after and --all-pages page through one query, and not a --batch")


def read_argument(
    text: str, family: Family[Any], options: Values, reading: ReadOptions
) -> str | GraphEntry | MoleculeEntry:
    """The record in the file `text` if there is one, and else `text` itself.

    A molecule is not made a graph here, which would lose marks such as its charges.
    """
    if os.path.exists(text) and not os.path.isdir(text):
        return query_entry(Path(text), reading)
    # Any word may be a gene's name, so a mistyped path can be told only by its look.
    if family.read_text and os.path.isdir(text):
        return query_entry(Path(text), reading)
    if family.read_text and _PATH_LIKE.search(text) and not re.search(r"[,\s]", text):
        raise InputError(f"{text}: there is no such file")
    try:
        make_request("any", family.name, text, options)
    except InputError as error:
        if os.path.isdir(text):
            return query_entry(Path(text), reading)
        if _PATH_LIKE.search(text) and "SMILES" in str(error):
            raise InputError(f"{text}: there is no such file, and it is not a SMILES") from None
        raise
    return text


def _read_options(values: dict[str, Any]) -> ReadOptions:
    model: Any = ReadOptions
    options: ReadOptions = parse_options(model, values)
    return options
