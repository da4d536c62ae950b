"""The subcommands that talk to providers."""

import signal
import sys
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import graphseal_owner as owner
from graphseal_common.cli.commands import with_flags
from graphseal_common.cli.terminal import note, say
from graphseal_common.errors import GraphsealError
from graphseal_common.families import parse_options
from graphseal_common.store import Store
from graphseal_owner.cli.flags import ConnectionFlags, Dataset, Key, Location
from graphseal_owner.console import TerminalReport, counted, say_version, unlock

_URLS = Option("--url", help="A provider's address. Repeat it for several.")


def _checked(connection: dict[str, Any]) -> dict[str, Any]:
    return dict(parse_options(ConnectionFlags, connection))


@with_flags(connection=[ConnectionFlags])
def push(
    dataset: Dataset,
    key: Key,
    store: Location,
    urls: Annotated[list[str], _URLS],
    *,
    connection: dict[str, Any],
) -> None:
    """Send the current version to providers: only the files that each one lacks."""
    send = partial(owner.push, dataset, key=unlock(key), store=Store(store), **_checked(connection))
    failures: list[GraphsealError] = []
    for url in urls:
        try:
            with TerminalReport() as report:
                pushed = send(url=url, progress=partial(report.progress, "Sending bytes"))
        except GraphsealError as error:  # one provider's trouble must not leave the rest stale
            note(f"error: {error}")
            failures.append(error)
            continue
        sent = f"sent {counted(pushed.files, 'file')}, {counted(pushed.bytes, 'byte')}"
        outcome = sent if pushed.changed else "it had that already"
        say(f"{url} serves {dataset} version {pushed.version}; {outcome}")
    if failures:
        raise SystemExit(failures[0].exit_status)


@with_flags(connection=[ConnectionFlags])
def pull(
    dataset: Dataset,
    key: Key,
    store: Location,
    urls: Annotated[list[str], _URLS],
    *,
    connection: dict[str, Any],
) -> None:
    """Recover a lost, damaged or outdated store from providers, trusting only the key."""
    fetch = partial(owner.pull, dataset, key=unlock(key), store=store, **_checked(connection))
    for url in urls:  # none can take the store back along its line, so the newest wins
        with TerminalReport() as report:
            manifest = fetch(url=url, report=report)
    say_version(manifest)


@with_flags(connection=[ConnectionFlags])
def keep_fresh(
    dataset: Dataset,
    key: Annotated[Path, Option(metavar="FILE", help="The private freshness key, fresh.key.")],
    store: Location,
    urls: Annotated[list[str] | None, _URLS] = None,
    once: Annotated[bool, Option("--once", help="Sign one heartbeat, and stop.")] = False,
    every: Annotated[
        str | None,
        Option(metavar="TIME", help="How often.  [default: a third of the max age, at most 1m]"),
    ] = None,
    *,
    connection: dict[str, Any],
) -> None:
    """Keep signing that the store's version is the newest. With no --url, into the store."""
    if not once:  # a container's first process ignores any signal that it has no handler for
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    options = {"url": urls or (), "once": once, "every": every, **_checked(connection)}
    owner.keep_fresh(dataset, key=unlock(key), store=store, report=TerminalReport(), **options)
