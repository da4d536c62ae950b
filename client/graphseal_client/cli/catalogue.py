"""`graphseal datasets` and `graphseal describe`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

import typer

from graphseal_client import flows
from graphseal_client.cli.flags import (
    AsJson,
    Checking,
    Dataset,
    Network,
    OwnerKey,
    Urls,
    open_client,
)
from graphseal_client.client import Client
from graphseal_client.present.verdicts import provenance, size_text
from graphseal_client.transport.blocking import Connections
from graphseal_client.transport.providers import Providers
from graphseal_client.verify.outcome import Description
from graphseal_common.cli.commands import with_flags
from graphseal_common.cli.terminal import note, say_fields, say_json, say_table
from graphseal_common.errors import VerificationError
from graphseal_common.trust.keys import fingerprint

OptionalKey = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also check each dataset against this key.")
]


@with_flags(network=[Network], checking=[Checking])
def datasets(
    urls: Urls,
    owner_key: OptionalKey = None,
    as_json: AsJson = False,
    *,
    network: dict[str, Any],
    checking: dict[str, Any],
) -> None:
    """List the datasets that a provider says it serves."""
    with closing(Connections()) as connections:
        names = connections.run(flows.datasets(Providers(urls, **network)))
    rows: list[dict[str, object]] = [{"dataset": name} for name in names]
    if owner_key is not None:
        with open_client(urls, owner_key, network, checking) as client:
            rows = [_checked_row(client, name) for name in names]
    if as_json:
        say_json({"datasets": rows})
    else:
        say_table(rows)
    note(f"The provider lists {len(names):,}. Nothing proves that this list is whole.")
    if owner_key is None:
        note("The names are not proved either; give --owner-key to check each dataset.")
    if any("error" in row for row in rows):
        raise typer.Exit(VerificationError.exit_status)


def _checked_row(client: Client, name: str) -> dict[str, object]:
    try:
        manifest = (signed := client.describe(name)).manifest
    except VerificationError as error:
        return {"dataset": name, "verified": False, "error": str(error)}
    for notice in signed.notices:  # the version is now remembered, so no later answer has them
        note(f"{name}: {notice}")
    return {
        "dataset": name,
        "verified": True,
        "kind": manifest.kind,
        "version": manifest.version,
        "records": manifest.record_count,
        "expires": signed.as_json()["expires"],
        "queries": list(manifest.queries),
    }


@with_flags(network=[Network], checking=[Checking])
def describe(
    dataset: Dataset,
    urls: Urls,
    owner_key: OwnerKey,
    as_json: AsJson = False,
    *,
    network: dict[str, Any],
    checking: dict[str, Any],
) -> None:
    """Verify a dataset's manifest, and show what its owner promises."""
    with open_client(urls, owner_key, network, checking) as client:
        description = client.describe(dataset)
    if as_json:
        say_json(description.as_json())
    else:
        say_fields(_promises(description))
    note(f"Verified. {provenance(description)}")
    for notice in description.notices:
        note(notice)


def _promises(description: Description) -> dict[str, object]:
    manifest = description.manifest
    return {
        "dataset": manifest.dataset,
        "kind": manifest.kind,
        "format": manifest.format,
        "version": manifest.version,
        "issued": f"{description.issued:%Y-%m-%d %H:%M:%S} UTC",
        "expires": f"{description.expires:%Y-%m-%d %H:%M:%S} UTC",
        "newest as of": f"{description.newest_at:%Y-%m-%d %H:%M:%S} UTC",
        "freshness key": manifest.freshness or "none",
        "history restarted": manifest.restart or "never",
        "key": ", replaced by ".join(map(fingerprint, description.sealed.keys)),
        "records": f"{manifest.record_count:,}",
        "removed": f"{sum(len(segment.removed) for segment in manifest.segments):,}",
        "left out as unreadable": f"{manifest.left_out:,}",
        "queries": manifest.queries,
        "segments": len(manifest.segments),
        "size": size_text(sum(part.file_bytes for part in manifest.parts)),
        "settings": [f"{name}={value}" for name, value in manifest.parameters.items()],
        "manifest": description.sealed.digest,
        "previous manifest": manifest.previous or "none",
    }
