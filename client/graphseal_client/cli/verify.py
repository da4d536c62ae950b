"""`graphseal verify`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from graphseal_client.cli.flags import AsJson, Checking, ExportPath, OwnerKey
from graphseal_client.cli.show import show_result
from graphseal_client.result import verify_file
from graphseal_common.cli.commands import compile_notice, with_flags
from graphseal_common.cli.terminal import say, say_fields
from graphseal_common.families import parse_options
from graphseal_common.trust.request import Request

SavedFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="A saved result, or a provider's JSON answer.")
]
Historical = Annotated[
    bool,
    typer.Option(
        "--historical",
        help="Ask only whether the answer was true of its version, which may now be out of date.",
    ),
]


@with_flags(checking=[Checking])
def verify(
    file: SavedFile,
    owner_key: OwnerKey,
    as_json: AsJson = False,
    historical: Historical = False,
    export: ExportPath = None,
    *,
    checking: dict[str, Any],
) -> None:
    """Check a saved answer, with no network, and show what it proves."""
    checks = parse_options(Checking, checking)
    with compile_notice():
        result = verify_file(
            file,
            owner_key,
            checks.state_dir,
            historical=historical,
            limits=checks.limits,
            max_age=checks.max_age,
        )
    if export is not None:
        result.export(export)
    if not as_json:
        say_fields(_proved_query(result.request))
        say()
    show_result(result, as_json=as_json)


def _proved_query(request: Request[Any]) -> dict[str, object]:
    query = request.smiles or json.dumps(request.query, ensure_ascii=False)
    return {
        "dataset": request.dataset,
        "method": request.method,
        **({"query": query} if request.query else {}),
        **request.options.model_dump(mode="json", exclude_none=True),
    }
