"""Many queries from one file."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from graphseal_client.cli.show import show_result
from graphseal_client.client import Client
from graphseal_client.present.export import check_kind, export, format_of
from graphseal_client.present.export.rows import Part
from graphseal_common.cli.terminal import note, say_json
from graphseal_common.errors import InputError, LimitError
from graphseal_common.formats import (
    Entry,
    GraphEntry,
    MoleculeEntry,
    ReadOptions,
    Unreadable,
    read_entries,
)


@dataclass(frozen=True)
class Batch:
    client: Client
    dataset: str
    method: str
    options: dict[str, Any]
    as_json: bool
    folder: Path | None  # for saved results, each named by its record's number from 1
    export_path: Path | None  # one file for the hits of all the queries
    _answered: list[Part] = field(default_factory=list)

    def run(self, file: Path, reading: ReadOptions) -> int:
        """Ask every query, and return the exit status.

        A query that is unreadable or too costly is reported, and the rest go on. A provider that
        is down or fails verification ends the batch.
        """
        entries = list(read_entries(file, reading))
        self._check_dataset()
        if self.folder is not None:
            self.folder.mkdir(parents=True, exist_ok=True)
        statuses = [self._ask(number, entry) for number, entry in enumerate(entries, 1)]
        if self.export_path is not None and self._answered:
            export(self._answered, self.export_path)
        note(f"{statuses.count(0):,} of {len(statuses):,} queries were answered and verified.")
        return max(statuses)

    def _check_dataset(self) -> None:
        """Report once what would fail every query."""
        manifest = (signed := self.client.describe(self.dataset)).manifest
        for notice in signed.notices:  # the version is now remembered, so no answer repeats them
            note(notice)
        queries = manifest.queries
        if self.method not in queries:
            raise InputError(f"{self.dataset} answers {', '.join(queries)}, not {self.method}")
        if self.export_path is not None:
            check_kind(format_of(self.export_path), manifest.kind)

    def _ask(self, number: int, entry: Entry) -> int:
        name = _name(entry) or str(number)
        try:
            result = self.client.search(self.dataset, self.method, _query(entry), **self.options)
        except (InputError, LimitError) as error:
            cause = f"{entry.place}: {str(error).removeprefix(f'{entry.place}: ')}"
            if self.as_json:
                say_json({"query_name": name, "error": cause})
            note(f"error: {cause}")
            return error.exit_status
        if self.folder is not None:
            result.save(self.folder / f"{number}.json")
        if self.export_path is not None:
            self._answered.append(Part(result, name))
        show_result(result, as_json=self.as_json, name=name)
        return 0


def _name(entry: Entry) -> str | None:
    if isinstance(entry, GraphEntry):
        return entry.graph.get("id")
    return entry.name if isinstance(entry, MoleculeEntry) else None


def _query(entry: Entry) -> GraphEntry | MoleculeEntry:
    if isinstance(entry, Unreadable):
        raise InputError(entry.cause)
    return entry
