"""The subcommands that change a dataset's records or indexes."""

from collections.abc import Callable
from typing import Annotated, Any

from typer import Argument, Option

import graphseal_owner as owner
from graphseal_common.cli.commands import compile_notice, with_flags
from graphseal_common.formats import ReadOptions
from graphseal_common.trust.manifest import KINDS, Manifest
from graphseal_owner.cli.flags import (
    Dataset,
    ExpiresIn,
    Files,
    IndexingFlags,
    Key,
    Location,
    Strict,
    read_options,
    sign,
)
from graphseal_owner.kinds.network import NETWORK
from graphseal_owner.pipeline.recipe import settings_models

Kind = Annotated[str | None, Option(help=f"{', '.join(KINDS)}.  [default: found from the files]")]
Lifetime = Annotated[str, Option(metavar="TIME", help="How long the version lasts.")]
Again = Annotated[bool, Option("--again", help="Add input that was added before.")]
Replace = Annotated[bool, Option("--replace", help="Replace the records that have the same ids.")]
Ids = Annotated[list[str], Argument(metavar="ID...", help="The ids of live records.")]


def _index(command: Callable[..., Manifest], indexing: dict[str, Any], **options: Any) -> None:
    if "reading" in options:
        options["reading"] = read_options(options["reading"])
    with compile_notice():
        sign(command, **indexing, **options)


# In each of these, `locals()` is the flags, which have the names of the function's arguments.


@with_flags(indexing=[IndexingFlags], reading=[ReadOptions], settings=settings_models())
def build(
    dataset: Dataset,
    files: Files,
    key: Key,
    store: Location,
    kind: Kind = None,
    expires_in: Lifetime = "30d",
    strict: Strict = False,
    *,
    indexing: dict[str, Any],
    reading: dict[str, Any],
    settings: dict[str, Any],
) -> None:
    """Index and sign files as a dataset, or as the next version of one."""
    _index(owner.build, **locals())


@with_flags(indexing=[IndexingFlags], reading=[ReadOptions])
def add(
    dataset: Dataset,
    files: Files,
    key: Key,
    store: Location,
    again: Again = False,
    replace: Replace = False,
    expires_in: ExpiresIn = None,
    strict: Strict = False,
    *,
    indexing: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Add records to a dataset, with the settings that it was built with."""
    _index(owner.add, **locals())


@with_flags(indexing=[IndexingFlags], reading=[ReadOptions], settings=[NETWORK.settings])
def sync(
    dataset: Dataset,
    files: Files,
    key: Key,
    store: Location,
    expires_in: ExpiresIn = None,
    strict: Strict = False,
    *,
    indexing: dict[str, Any],
    reading: dict[str, Any],
    settings: dict[str, Any],
) -> None:
    """Make one version that holds just these files' records, indexing only those that differ."""
    _index(owner.sync, **locals())


def remove(
    dataset: Dataset, ids: Ids, key: Key, store: Location, expires_in: ExpiresIn = None
) -> None:
    """Remove records from every later answer."""
    sign(owner.remove, **locals())


@with_flags(indexing=[IndexingFlags])
def compact(
    dataset: Dataset,
    key: Key,
    store: Location,
    expires_in: ExpiresIn = None,
    *,
    indexing: dict[str, Any],
) -> None:
    """Merge small segments and drop removed records, which makes proofs smaller."""
    _index(owner.compact, **locals())


@with_flags(indexing=[IndexingFlags])
def upgrade(
    dataset: Dataset,
    key: Key,
    store: Location,
    expires_in: ExpiresIn = None,
    *,
    indexing: dict[str, Any],
) -> None:
    """Index the stored records in the newest format. Update providers and clients first."""
    _index(owner.upgrade, **locals())
