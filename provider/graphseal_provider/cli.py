"""The `graphseal-provider` command."""

import time
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from graphseal_common.cli.commands import new_app, run, with_flags
from graphseal_common.cli.terminal import say
from graphseal_common.errors import InputError
from graphseal_common.families import parse_options
from graphseal_common.store import Store
from graphseal_common.trust.keys import load_public_key
from graphseal_common.trust.manifest import check_dataset_name
from graphseal_provider.check import DamageError, Report, check_dataset
from graphseal_provider.runtime.settings import (
    Hosting,
    Limits,
    Settings,
    checked_network,
    checked_prefix,
    read_tokens,
)

app = new_app("Answer queries on signed datasets, each with a proof.")

StoreFlag = Annotated[str, Option(help="A folder, or a URL such as s3://bucket/prefix.")]


@app.command()
@with_flags(limits=[Limits])
def serve(
    store: StoreFlag,
    port: Annotated[int, Option(min=0, max=65535, help="0 takes any free port.")] = Hosting.port,
    host: Annotated[str, Option(help="0.0.0.0 listens to other machines.")] = Hosting.host,
    workers: Annotated[int, Option(min=1, max=256, help="Processes.")] = Hosting.workers,
    allow_owner: Annotated[
        list[Path] | None, Option(help="Accept pushes from this public key. May be repeated.")
    ] = None,
    token_file: Annotated[
        Path | None, Option(help="Readers need one of the bearer tokens here, one a line.")
    ] = None,
    tls_cert: Annotated[Path | None, Option(help="Serve HTTPS with this PEM certificate.")] = None,
    tls_key: Annotated[Path | None, Option(help="The certificate's private key.")] = None,
    scheduler: Annotated[
        str | None, Option(help="Search segments on the Dask cluster at this address.")
    ] = None,
    warm_up: Annotated[bool, Option(help="Compile the kernels before any query does.")] = True,
    shutdown_timeout: Annotated[
        int, Option(min=0, help="Seconds for running requests to finish, once told to stop.")
    ] = Hosting.shutdown_timeout,
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"], Option(help="info logs every request.")
    ] = "info",
    prefix: Annotated[
        str, Option(help="The path under which a proxy mounts this, such as /graphseal.")
    ] = "",
    trusted_proxy: Annotated[
        list[str] | None,
        Option(help="Believe X-Forwarded-For from this address or network. May be repeated."),
    ] = None,
    *,
    limits: dict[str, Any],
) -> None:
    """Serve every dataset of a store over HTTP."""
    from graphseal_provider.runtime import server

    owners = frozenset(map(load_public_key, allow_owner or ()))
    tokens = read_tokens(token_file) if token_file else ()
    chosen = parse_options(Limits, limits)
    prefix, proxies = checked_prefix(prefix), tuple(map(checked_network, trusted_proxy or ()))
    opened = _open_store(store, create=bool(owners))
    server.serve(
        Settings(opened, chosen, owners, tokens, scheduler, warm_up, prefix),
        Hosting(host, port, workers, tls_cert, tls_key, shutdown_timeout, log_level, proxies),
    )


@app.command()
def check(
    store: StoreFlag,
    datasets: Annotated[list[str] | None, Argument(help="Only these datasets.")] = None,
    allow_owner: Annotated[
        list[Path] | None, Option(help="Each dataset must come from one of these public keys.")
    ] = None,
) -> None:
    """Look for damage: bad signatures, and files that are missing or changed."""
    opened = _open_store(store, create=False)
    owners = frozenset(map(load_public_key, allow_owner or ()))
    names = list(map(check_dataset_name, datasets or opened.datasets()))
    if not names:
        raise InputError(f"{store}: there is no dataset in this store")
    reports = [_shown(check_dataset(opened, name, owners)) for name in names]
    if damaged := [report.dataset for report in reports if report.damage]:
        raise DamageError(
            f"damage in {', '.join(damaged)}; delete the files named, and have the owner push again"
        )


def _shown(report: Report) -> Report:
    for damage in report.damage:
        say(f"{report.dataset}: DAMAGED: {damage}")
    if report.sealed and not report.damage:
        manifest = report.sealed.manifest
        size = sum(info.file_bytes for info in manifest.parts)
        expired = "; but it has expired" if manifest.expires <= time.time() else ""
        say(f"{report.dataset}: ok, version {manifest.version}, {size:,} bytes{expired}")
    return report


def _open_store(location: str, *, create: bool) -> Store:
    store = Store(location)
    if create and "://" not in location and not Path(location).exists():
        Path(location).mkdir(parents=True)
    if not store.exists():
        raise InputError(
            f"{location}: there is no store here; build a dataset into it, "
            "or serve it with --allow-owner and push one"
        )
    return store


def main() -> None:
    run(app)
