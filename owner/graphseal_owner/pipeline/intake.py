"""Turns input files into records, with bounded memory.

The first pass reads every entry into a scratch file. It is quick, it finds a broken file before
any costly work, and it settles whether names can be ids. The second encodes chunks in parallel.
"""

import pickle
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from hashlib import sha256
from itertools import islice
from typing import Any, BinaryIO, NamedTuple

import zstandard

from graphseal_common.errors import InputError
from graphseal_common.formats.entries import Entry, GraphEntry, MoleculeEntry, Unreadable
from graphseal_common.trust.records import record_leaf
from graphseal_owner.kinds import Encoded
from graphseal_owner.pipeline.report import Report
from graphseal_owner.pipeline.workers import Workers

CHUNK_ENTRIES = 500
_BATCH_ENTRIES = 25  # few enough for their parsed forms to stay in the processor's cache
MAX_WARNINGS = 20

Readable = GraphEntry | MoleculeEntry
Encode = Callable[[Readable], Encoded]
EncodeBatch = Callable[[Sequence[Entry]], list[Encoded | None]]


@dataclass
class Faults:
    """Tells the owner about each record that is left out, and about the first doubtful ones."""

    report: Report
    strict: bool
    left_out: int = 0
    warnings: int = 0

    def leave_out(self, message: str) -> None:
        if self.strict:
            raise InputError(message)
        self.left_out += 1
        self.report.warn(f"left out {message}")

    def warn(self, message: str) -> None:
        self.warnings += 1
        if self.warnings <= MAX_WARNINGS:
            self.report.warn(message)

    def count_the_rest(self) -> None:
        if self.warnings > MAX_WARNINGS:
            self.report.warn(f"and {self.warnings - MAX_WARNINGS:,} more warnings about kept data")

    def finish(self, records: int) -> None:
        self.count_the_rest()
        if not records:
            raise InputError("no record could be read, so there is nothing to sign")


class _Chunk(NamedTuple):
    leaves: list[bytes]
    left_out: list[str]
    warnings: list[str]


@dataclass
class Intake:
    """One command's input. Only this process can reach `scratch`, so its pickles are trusted."""

    scratch: BinaryIO
    encode: Encode
    encode_batch: EncodeBatch
    faults: Faults
    count: int = 0  # of entries, readable or not
    names: set[str] | None = field(default_factory=set)  # None once they cannot be the ids
    _sizes: list[int] = field(default_factory=list)

    def read(self, entries: Iterator[Entry]) -> None:
        while chunk := list(islice(entries, CHUNK_ENTRIES)):
            for entry in chunk:
                if isinstance(entry, Unreadable):
                    self.faults.leave_out(f"{entry.place}: {entry.cause}")
                elif self.names is not None:
                    self._note_name(entry, self.names)
            self._sizes.append(self.scratch.write(zstandard.compress(pickle.dumps(chunk), 1)))
            self.count += len(chunk)
            self.faults.report.progress("Reading", self.count)
        self.faults.report.progress("Reading", self.count, self.count)

    def _note_name(self, entry: Readable, names: set[str]) -> None:
        name = _name_of(entry)
        if name and name not in names:
            names.add(name)
            return
        try:
            self.encode(entry)
        except InputError:
            return  # a record that will be left out does not cost the others their names
        cause = f"repeats the name {name!r}" if name else "has no name"
        self.faults.report.note(f"Ids are record numbers, since {entry.place} {cause}.")
        self.names = None

    def _chunks(self) -> Iterator[bytes]:
        self.scratch.seek(0)
        return map(self.scratch.read, self._sizes)

    def digest(self) -> str:
        """Identifies the entries, wherever their files are and whatever they are called."""
        digest = sha256()
        for chunk in self._chunks():
            digest.update(ascii([entry[1:] for entry in _unpack(chunk)]).encode())
        return digest.hexdigest()[:24]

    def leaves(self, workers: Workers, numbered: int) -> Iterator[bytes]:
        """The records, in input order. If ids are numbers, they follow `numbered`."""
        first = None if self.names is not None else numbered + 1
        encode = partial(_encode_chunk, self.encode, self.encode_batch)
        tasks = (
            partial(encode, chunk, first and first + index * CHUNK_ENTRIES)
            for index, chunk in enumerate(self._chunks())
        )
        self.faults.report.progress("Encoding", 0, self.count)
        for done, chunk in enumerate(workers.run(tasks, 4 * workers.cores), 1):
            for message in chunk.left_out:
                self.faults.leave_out(message)
            for message in chunk.warnings:
                self.faults.warn(message)
            encoded = min(done * CHUNK_ENTRIES, self.count)
            self.faults.report.progress("Encoding", encoded, self.count)
            yield from chunk.leaves


def _unpack(chunk: bytes) -> list[Entry]:
    entries: list[Entry] = pickle.loads(zstandard.decompress(chunk))
    return entries


def _encode_chunk(
    encode: Encode, encode_batch: EncodeBatch, packed: bytes, first_number: int | None
) -> _Chunk:
    chunk, entries = _Chunk([], [], []), _unpack(packed)
    if first_number is not None:
        entries = [e if isinstance(e, Unreadable) else _keeping_name(e) for e in entries]
    ready = [
        record
        for start in range(0, len(entries), _BATCH_ENTRIES)
        for record in encode_batch(entries[start : start + _BATCH_ENTRIES])
    ]
    for offset, entry in enumerate(entries):
        if isinstance(entry, Unreadable):
            continue
        try:
            record = ready[offset] or encode(entry)
        except InputError as error:
            chunk.left_out.append(f"{entry.place}: {str(error).removeprefix(f'{entry.place}: ')}")
            continue
        record_id = _name_of(entry) if first_number is None else str(first_number + offset)
        chunk.leaves.append(record_leaf(record_id, record.body))
        if record.warning:
            chunk.warnings.append(f"kept {entry.place}: {record.warning}")
    return chunk


def _name_of(entry: Readable) -> str:
    return (entry.graph.get("id") if isinstance(entry, GraphEntry) else entry.name) or ""


def _keeping_name(entry: Readable) -> Readable:
    """Put a name that will not be the id among the attributes, unless it is there already."""
    name = _name_of(entry)
    attributes: dict[str, Any] = (
        entry.graph.get("attributes", {}) if isinstance(entry, GraphEntry) else entry.attributes
    )
    if not name or name in attributes.values():
        return entry
    key = "name"
    while key in attributes:
        key = f"record {key}"
    attributes = attributes | {key: name}
    if isinstance(entry, GraphEntry):
        return entry._replace(graph=entry.graph | {"attributes": attributes})
    return entry._replace(attributes=attributes)
