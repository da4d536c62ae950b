"""The flags that several subcommands share, and the steps that all signing ones take."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, ValidationError
from typer import Argument, Option

from graphseal_common.errors import InputError
from graphseal_common.families import Options
from graphseal_common.formats import ReadOptions
from graphseal_common.trust.manifest import Manifest
from graphseal_owner.console import TerminalReport, say_version, unlock

Dataset = Annotated[str, Argument(metavar="DATASET", help="The dataset's name.")]
Files = Annotated[list[Path], Argument(metavar="FILE...", help="Files, or folders of them.")]
Key = Annotated[Path, Option(metavar="FILE", help="The private key, owner.key.")]
UnusedKey = Annotated[Path | None, Option(hidden=True)]  # so that one set of flags fits them all
Location = Annotated[str, Option(metavar="DIR", help="A folder, or s3://BUCKET/PREFIX.")]
Strict = Annotated[bool, Option("--strict", help="Stop at an unreadable record.")]
ExpiresIn = Annotated[
    str | None,
    Option(metavar="TIME", help="How long the version lasts.  [default: as long as the last]"),
]


class IndexingFlags(Options):
    """This only makes the flags. The functions check the values, and hold the defaults."""

    segment_records: int | None = Field(None, description="The most records in one segment.")
    jobs: int | None = Field(None, description="How many cores to use.  [default: all]")
    scheduler: str | None = Field(None, description="Build on this Dask cluster: tcp://HOST:8786.")


class ConnectionFlags(Options):
    ca_file: Path | None = Field(None, description="A private CA's certificate, for https.")
    timeout: float = Field(60, gt=0, le=86400, description="Seconds to wait for each reply.")


def sign(command: Callable[..., Manifest], *arguments: Any, key: Path, **options: Any) -> None:
    """Run a function that makes the next version, with progress, and show that version."""
    with TerminalReport() as report:
        manifest = command(*arguments, key=unlock(key), report=report, **options)
    say_version(manifest)


def read_options(values: dict[str, Any]) -> ReadOptions:
    try:
        return ReadOptions(**values)
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"--{str(fault['loc'][0]).replace('_', '-')}: {fault['msg']}") from None
