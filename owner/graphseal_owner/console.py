"""What the commands show and ask on the terminal."""

import getpass
import os
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from graphseal_common.cli.terminal import console, note, say, say_fields, say_table
from graphseal_common.errors import InputError
from graphseal_common.trust.clock import moment
from graphseal_common.trust.manifest import Freshness, Manifest, Restart
from graphseal_owner.commands.keys import load_key
from graphseal_owner.pipeline.report import Report

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

PASSPHRASE = "GRAPHSEAL_PASSPHRASE"
NEW_PASSPHRASE = "GRAPHSEAL_NEW_PASSPHRASE"
_LOG_SECONDS = 5


class TerminalReport(Report):
    """Progress bars on a terminal; in a log, a line every few seconds."""

    def __init__(self) -> None:
        self._bars: Progress | None = None
        self._tasks: dict[str, TaskID] = {}
        self._open_ended: TaskID | None = None
        self._logged = time.monotonic()
        self._interactive = sys.stderr.isatty()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bars is not None:
            self._bars.stop()

    def note(self, message: str) -> None:
        note(message)

    def warn(self, message: str) -> None:
        note(f"warning: {message}")

    def progress(self, stage: str, done: int = 0, total: int | None = None) -> None:
        count = f"{done:,} of {total:,}" if total else f"{done:,}" if done else ""
        if self._interactive:
            self._draw(stage, done, total, count)
        elif time.monotonic() - self._logged >= _LOG_SECONDS:
            self._logged = time.monotonic()
            note(f"{stage}: {count}" if count else stage)

    def _draw(self, stage: str, done: int, total: int | None, count: str) -> None:
        if self._bars is None:
            self._bars = _start_bars()
        if stage not in self._tasks:
            if self._open_ended is not None:  # a stage with no total ends as the next one starts
                self._bars.update(self._open_ended, total=1, completed=1)
            self._tasks[stage] = self._bars.add_task(stage, total=total, count=count)
        self._bars.update(self._tasks[stage], completed=done, total=total, count=count)
        self._open_ended = self._tasks[stage] if total is None else None


def _start_bars() -> "Progress":
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    bars = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.fields[count]}"),
        TimeElapsedColumn(),
        console=console(),
        transient=True,
    )
    bars.start()
    return bars


def unlock(path: Path, variable: str = PASSPHRASE) -> Ed25519PrivateKey:
    """Load a key, taking its passphrase, if it has one, from the environment or the keyboard."""
    key = load_key(
        path, lambda: os.environ.get(variable) or _ask(f"Passphrase of {path}", variable)
    )
    if os.name == "posix" and path.stat().st_mode & 0o044:
        note(f"warning: other users can read {path}; run chmod 600 on it")
    return key


def new_passphrase() -> str:
    first = _ask("New passphrase", PASSPHRASE)
    if first != _ask("The same again", PASSPHRASE):
        raise InputError("the two passphrases differ")
    return first


def _ask(prompt: str, variable: str) -> str:
    if not sys.stdin.isatty():
        raise InputError(f"a passphrase is needed, and there is no terminal to ask; set {variable}")
    return getpass.getpass(f"{prompt}: ")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def say_version(manifest: Manifest) -> None:
    left_out = f", {manifest.left_out:,} left out" if manifest.left_out else ""
    say(
        f"{manifest.dataset} version {manifest.version}: "
        f"{counted(manifest.record_count, 'record')} in "
        f"{counted(len(manifest.segments), 'segment')}{left_out}; "
        f"expires {moment(manifest.expires)}"
    )


def say_inspection(facts: dict[str, Any]) -> None:
    fields = {
        "dataset": facts["dataset"],
        "kind": facts["kind"],
        "format": facts["format"],
        "version": facts["version"],
        "versions kept": ", ".join(map(str, facts["versions"])),
        "issued": moment(facts["issued"]),
        "expires": moment(facts["expires"]) + (" (expired)" if facts["expired"] else ""),
        "records": f"{facts['record_count']:,}",
        "left out": f"{facts['left_out']:,}",
        "bytes": f"{facts['bytes']:,}",
        "queries": ", ".join(facts["queries"]),
        "indexed columns": ", ".join(facts["indexed_columns"]),
        "settings": ", ".join(f"{name}={value}" for name, value in facts["parameters"].items()),
        "key": facts["key"],
        "replaced keys": ", ".join(facts["replaced_keys"]),
        "freshness key": "freshness" in facts and Freshness(**facts["freshness"]),
        "history restarted": "restart" in facts and Restart(**facts["restart"]),
        "manifest": facts["digest"],
        "missing files": ", ".join(facts["missing_files"]),
    }
    say_fields({name: value for name, value in fields.items() if value})
    say()
    say_table(
        [
            {
                "segment": segment["file"][:16],
                "records": segment["records"],
                "removed": len(segment["removed"]),
                "bytes": segment["file_bytes"],
            }
            for segment in facts["segments"]
        ]
    )
