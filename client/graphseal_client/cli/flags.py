"""The flags that several subcommands share, and the client that they describe."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import Field

from graphseal_client.client import Client
from graphseal_client.present.export import format_of
from graphseal_client.transport.providers import RETRIES, TIMEOUT_SECONDS
from graphseal_client.verify.verifier import Limits
from graphseal_common.families import Options, parse_options

Dataset = Annotated[str, typer.Argument(metavar="DATASET", help="The dataset's name.")]
Urls = Annotated[
    list[str],
    typer.Option("--url", metavar="URL", help="A provider. Repeat it to fall back on others."),
]
OwnerKey = Annotated[
    Path, typer.Option("--owner-key", metavar="FILE", help="The owner's public key, owner.pub.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def _exportable(path: Path | None) -> Path | None:
    """Refuse a name of no known format before any query is sent."""
    if path is not None:
        format_of(path)
    return path


ExportPath = Annotated[
    Path | None,
    typer.Option(
        "--export",
        metavar="FILE",
        callback=_exportable,
        help="Also write the hits to a .csv, .sdf, .graphml or .svg file.",
    ),
]


class Network(Options):
    token: str | None = Field(None, description="A bearer token, for providers that ask for one.")
    ca_file: Path | None = Field(None, description="Certificates to trust for https, in PEM form.")
    timeout: float = Field(TIMEOUT_SECONDS, description="Seconds allowed for one request.")
    retries: int = Field(RETRIES, description="How often to ask a busy or absent provider again.")


class Checking(Options):
    state_dir: Path | None = Field(None, description="Where the newest versions seen are kept.")
    max_age: str | None = Field(
        None, description="Refuse a version not known to be the newest this recently, such as 5m."
    )
    max_proof_bytes: int = Field(
        Limits.max_proof_bytes, ge=1, le=1 << 40, description="Refuse a larger proof."
    )
    max_steps: int = Field(
        Limits.max_steps, ge=1, le=1 << 62, description="Refuse a proof that takes more work."
    )

    @property
    def limits(self) -> Limits:
        return Limits(self.max_proof_bytes, self.max_steps)


def open_client(
    urls: list[str], owner_key: Path, network: Mapping[str, Any], checking: Mapping[str, Any]
) -> Client:
    checks = parse_options(Checking, checking)
    return Client(
        urls, owner_key, checks.state_dir, limits=checks.limits, max_age=checks.max_age, **network
    )
