"""The `graphseal-owner` command."""

import atexit
import gc
import os
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from pydantic import ValidationError
from typer import Argument, Option

import graphseal_owner as owner
from graphseal_common.cli.commands import compile_notice, new_app, run, with_flags
from graphseal_common.cli.terminal import note, say, say_json
from graphseal_common.errors import GraphsealError, InputError
from graphseal_common.formats import ReadOptions
from graphseal_common.store import Store
from graphseal_common.trust.keys import fingerprint
from graphseal_common.trust.manifest import KINDS
from graphseal_owner import console
from graphseal_owner.commands.keys import PRIVATE_NAME, PUBLIC_NAME, public_bytes
from graphseal_owner.console import TerminalReport, counted, say_version, unlock
from graphseal_owner.pipeline.recipe import settings_models
from graphseal_owner.pipeline.segments import SEGMENT_RECORDS

app = new_app("Sign graph data and its indexes, keep them current, and send them to providers.")

Dataset = Annotated[str, Argument(metavar="DATASET", help="The dataset's name.")]
Files = Annotated[list[Path], Argument(metavar="FILE...", help="Files, or folders of them.")]
Key = Annotated[Path, Option(metavar="FILE", help="The private key, owner.key.")]
Location = Annotated[str, Option(metavar="DIR", help="A folder, or s3://BUCKET/PREFIX.")]
Strict = Annotated[bool, Option("--strict", help="Stop at an unreadable record.")]
ExpiresIn = Annotated[
    str | None,
    Option(metavar="TIME", help="How long the version lasts.  [default: as long as the last]"),
]
SegmentRecords = Annotated[int, Option(min=1, help="The most records in one segment.")]
Jobs = Annotated[int | None, Option(min=1, help="How many cores to use.  [default: all]")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Build on this Dask cluster: tcp://HOST:8786.")
]


@app.command()
def keygen(
    out: Annotated[Path, Option(metavar="DIR", help="The folder for owner.key and owner.pub.")],
    encrypt: Annotated[
        bool, Option("--encrypt", help=f"Ask for a passphrase, unless {console.PASSPHRASE} is set.")
    ] = False,
) -> None:
    """Make a key pair. Existing keys are never overwritten."""
    passphrase = os.environ.get(console.PASSPHRASE) or None
    if encrypt and passphrase is None:
        passphrase = console.new_passphrase()
    key = owner.keygen(out, passphrase=passphrase)
    say(f"Private key: {out / PRIVATE_NAME} ({'encrypted; ' if passphrase else ''}keep it secret)")
    say(f"Public key:  {out / PUBLIC_NAME} (give it to clients and providers)")
    say(f"Fingerprint: {fingerprint(public_bytes(key))}")


@app.command()
@with_flags(reading=[ReadOptions], settings=settings_models())
def build(
    dataset: Dataset,
    files: Files,
    key: Key,
    store: Location,
    kind: Annotated[
        str | None, Option(help=f"{', '.join(KINDS)}.  [default: found from the files]")
    ] = None,
    expires_in: Annotated[str, Option(metavar="TIME", help="How long the version lasts.")] = "30d",
    strict: Strict = False,
    segment_records: SegmentRecords = SEGMENT_RECORDS,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    *,
    reading: dict[str, Any],
    settings: dict[str, Any],
) -> None:
    """Index and sign files as a dataset, or as the next version of one."""
    with TerminalReport() as report, compile_notice():
        manifest = owner.build(
            dataset,
            files,
            key=unlock(key),
            store=store,
            kind=kind,
            settings=settings,
            reading=_read_options(reading),
            strict=strict,
            expires_in=expires_in,
            segment_records=segment_records,
            jobs=jobs,
            scheduler=scheduler,
            report=report,
        )
    say_version(manifest)


@app.command()
@with_flags(reading=[ReadOptions])
def add(
    dataset: Dataset,
    files: Files,
    key: Key,
    store: Location,
    again: Annotated[bool, Option("--again", help="Add input that was added before.")] = False,
    expires_in: ExpiresIn = None,
    strict: Strict = False,
    segment_records: SegmentRecords = SEGMENT_RECORDS,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Add records to a dataset, with the settings that it was built with."""
    with TerminalReport() as report, compile_notice():
        manifest = owner.add(
            dataset,
            files,
            key=unlock(key),
            store=store,
            reading=_read_options(reading),
            strict=strict,
            again=again,
            expires_in=expires_in,
            segment_records=segment_records,
            jobs=jobs,
            scheduler=scheduler,
            report=report,
        )
    say_version(manifest)


def _read_options(values: dict[str, Any]) -> ReadOptions:
    try:
        return ReadOptions(**values)
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"--{str(fault['loc'][0]).replace('_', '-')}: {fault['msg']}") from None


@app.command()
def remove(
    dataset: Dataset,
    ids: Annotated[list[str], Argument(metavar="ID...", help="The ids of live records.")],
    key: Key,
    store: Location,
    expires_in: ExpiresIn = None,
) -> None:
    """Remove records from every later answer."""
    report = TerminalReport()
    say_version(
        owner.remove(
            dataset, ids, key=unlock(key), store=store, expires_in=expires_in, report=report
        )
    )


@app.command()
def compact(
    dataset: Dataset,
    key: Key,
    store: Location,
    expires_in: ExpiresIn = None,
    segment_records: SegmentRecords = SEGMENT_RECORDS,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Merge small segments and drop removed records, which makes proofs smaller."""
    with TerminalReport() as report, compile_notice():
        manifest = owner.compact(
            dataset,
            key=unlock(key),
            store=store,
            expires_in=expires_in,
            segment_records=segment_records,
            jobs=jobs,
            scheduler=scheduler,
            report=report,
        )
    say_version(manifest)


@app.command()
def renew(dataset: Dataset, key: Key, store: Location, expires_in: ExpiresIn = None) -> None:
    """Sign the same records again, with a later expiry."""
    report = TerminalReport()
    say_version(
        owner.renew(dataset, key=unlock(key), store=store, expires_in=expires_in, report=report)
    )


@app.command()
def rotate(
    dataset: Dataset,
    key: Key,
    new_key: Annotated[Path, Option(metavar="FILE", help="The private key that takes over.")],
    store: Location,
    expires_in: ExpiresIn = None,
) -> None:
    """Hand a dataset on to a new key. Clients follow, and then refuse the old one."""
    manifest = owner.rotate(
        dataset,
        key=unlock(key),
        new_key=unlock(new_key, console.NEW_PASSPHRASE),
        store=store,
        expires_in=expires_in,
        report=TerminalReport(),
    )
    say_version(manifest)


@app.command()
def push(
    dataset: Dataset,
    key: Key,
    store: Location,
    url: Annotated[list[str], Option(help="A provider's address. Repeat it for several.")],
    ca_file: Annotated[
        Path | None, Option(metavar="FILE", help="A private CA's certificate, for https.")
    ] = None,
    timeout: Annotated[float, Option(min=0.001, help="Seconds to wait for each reply.")] = 60,
) -> None:
    """Send the current version to providers: only the files that each one lacks."""
    send = partial(
        owner.push, dataset, key=unlock(key), store=Store(store), ca_file=ca_file, timeout=timeout
    )
    failures: list[GraphsealError] = []
    for address in url:
        try:
            with TerminalReport() as report:
                pushed = send(url=address, progress=partial(report.progress, "Sending bytes"))
        except GraphsealError as error:  # one provider's trouble must not leave the rest stale
            note(f"error: {error}")
            failures.append(error)
            continue
        sent = f"sent {counted(pushed.files, 'file')}, {counted(pushed.bytes, 'byte')}"
        outcome = sent if pushed.changed else "it had that already"
        say(f"{address} serves {dataset} version {pushed.version}; {outcome}")
    if failures:
        raise SystemExit(failures[0].exit_status)


@app.command()
def inspect(
    dataset: Dataset,
    store: Location,
    at: Annotated[int | None, Option(metavar="VERSION", help="Show an earlier version.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print the whole manifest as JSON.")] = False,
    key: Annotated[Path | None, Option(hidden=True)] = None,  # so one set of flags fits them all
) -> None:
    """Show what is signed in a dataset. No key is needed."""
    facts = owner.inspect(dataset, store=store, version=at)
    (say_json if as_json else console.say_inspection)(facts)


@app.command()
def clean(
    dataset: Dataset,
    store: Location,
    keep: Annotated[int, Option(min=1, help="How many of the newest versions to keep.")] = 2,
    key: Annotated[Path | None, Option(hidden=True)] = None,
) -> None:
    """Delete old versions, and the files that only they use. No key is needed."""
    cleaned = owner.clean(dataset, store=store, keep=keep, report=TerminalReport())
    say(
        f"Deleted {counted(cleaned.versions, 'version')} and {counted(cleaned.files, 'file')} "
        f"of {dataset}, freeing {counted(cleaned.freed_bytes, 'byte')}"
    )


def main() -> None:
    # Searching Numba's objects for garbage, as they load and again at exit, would take a fifth of
    # the time of a small `add`.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    run(app)
