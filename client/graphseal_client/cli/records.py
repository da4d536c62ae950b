"""`graphseal get` and `graphseal download`."""

from pathlib import Path
from typing import Annotated, Any

import typer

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
from graphseal_client.cli.show import deliver
from graphseal_client.present.verdicts import about_data, provenance
from graphseal_common.cli.commands import with_flags
from graphseal_common.cli.terminal import console, note


@with_flags(network=[Network], checking=[Checking])
def get(
    dataset: Dataset,
    ids: Annotated[list[str], typer.Argument(metavar="ID...", help="Of records, or of nodes.")],
    *,
    urls: Urls,
    owner_key: OwnerKey,
    as_json: AsJson = False,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep the answer and its proof.")
    ] = None,
    export: ExportPath = None,
    network: dict[str, Any],
    checking: dict[str, Any],
) -> None:
    """Fetch records by id, with proof that the others do not exist."""
    with open_client(urls, owner_key, network, checking) as client:
        deliver(client.get(dataset, ids), as_json=as_json, save=save, export=export)


@with_flags(network=[Network], checking=[Checking])
def download(
    dataset: Dataset,
    *,
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="Molecules go to .smi, .csv, .sdf or .jsonl, a network to .json, and other kinds "
            "to .jsonl. Add .gz to compress.",
        ),
    ],
    urls: Urls,
    owner_key: OwnerKey,
    network: dict[str, Any],
    checking: dict[str, Any],
) -> None:
    """Write every record of a dataset to a file, verified to be all of them."""
    from rich.progress import Progress

    screen = console()
    with (
        open_client(urls, owner_key, network, checking) as client,
        Progress(console=screen, transient=True, disable=not screen.is_terminal) as bar,
    ):
        task = bar.add_task("Downloading", total=None)
        signed = client.download(
            dataset, out, progress=lambda done, total: bar.update(task, completed=done, total=total)
        )
    note(f"Verified (exact): {out} has every record, {signed.manifest.record_count:,} in all.")
    for line in (*about_data(signed), provenance(signed)):
        note(line)
