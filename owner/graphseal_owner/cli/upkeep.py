"""The subcommands that look after a dataset without changing its records or indexes."""

from typing import Annotated

from typer import Option

import graphseal_owner as owner
from graphseal_common.cli.terminal import say, say_json
from graphseal_owner.cli.flags import Dataset, ExpiresIn, Key, Location, UnusedKey, sign
from graphseal_owner.console import TerminalReport, counted, say_inspection


def renew(dataset: Dataset, key: Key, store: Location, expires_in: ExpiresIn = None) -> None:
    """Sign the same records again, with a later expiry."""
    sign(owner.renew, dataset, key=key, store=store, expires_in=expires_in)


def restart(
    dataset: Dataset,
    key: Key,
    store: Location,
    reason: Annotated[str, Option(metavar="TEXT", help="Why. It is signed, and clients show it.")],
    after: Annotated[
        int, Option(metavar="VERSION", help="The highest version ever published, if it was lost.")
    ] = 0,
    expires_in: ExpiresIn = None,
) -> None:
    """Start a new history from the store's records, when the old one cannot be continued."""
    options = {"reason": reason, "after": after, "expires_in": expires_in}
    sign(owner.restart, dataset, key=key, store=store, **options)


def inspect(
    dataset: Dataset,
    store: Location,
    at: Annotated[int | None, Option(metavar="VERSION", help="Show an earlier version.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print the whole manifest as JSON.")] = False,
    key: UnusedKey = None,
) -> None:
    """Show what is signed in a dataset. No key is needed."""
    facts = owner.inspect(dataset, store=store, version=at)
    (say_json if as_json else say_inspection)(facts)


def clean(
    dataset: Dataset,
    store: Location,
    keep: Annotated[int, Option(min=1, help="How many of the newest versions to keep.")] = 2,
    key: UnusedKey = None,
) -> None:
    """Delete old versions, and the files that only they use. No key is needed."""
    cleaned = owner.clean(dataset, store=store, keep=keep, report=TerminalReport())
    say(
        f"Deleted {counted(cleaned.versions, 'version')} and {counted(cleaned.files, 'file')} "
        f"of {dataset}, freeing {counted(cleaned.freed_bytes, 'byte')}"
    )
