"""What a kind of dataset is. `table` names the five."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, NamedTuple

from graphseal_common.families import OptionsT
from graphseal_common.formats import read_entries
from graphseal_common.formats.entries import Entry, GraphEntry, MoleculeEntry
from graphseal_common.formats.options import ReadOptions
from graphseal_common.kernels.arrays import Leaves
from graphseal_common.store.segment import Segment, SegmentWriter
from graphseal_common.trust.manifest import SegmentInfo

Tables = Mapping[str, Leaves]


@dataclass(frozen=True)
class Source(Generic[OptionsT]):
    """What the owner asked to sign."""

    format: int
    files: Sequence[Path]
    reading: ReadOptions
    settings: OptionsT
    threads: int
    warn: Callable[[str], None]
    leave_out: Callable[[str], None]  # names an unreadable record; raises under --strict
    progress: Callable[[str], None]  # names the stage that is starting


class Encoded(NamedTuple):
    """A record that has no final id yet."""

    body: bytes
    warning: str | None = None


def file_entries(source: Source[Any]) -> Iterator[Entry]:
    for path in source.files:
        yield from read_entries(path, source.reading)


def no_tables(source: Source[Any]) -> Tables:
    return {}


def encode_none(entries: Sequence[Entry], format: int) -> list[Encoded | None]:
    return [None] * len(entries)


@dataclass(frozen=True)
class Collection(Generic[OptionsT]):
    """A kind made of many records, which can be added and removed.

    Each field of `settings` is a flag of `build`, and is signed unless it is a path.
    """

    settings: type[OptionsT]
    # Takes the format last, and runs in worker processes. An `InputError` leaves the record out.
    encode: Callable[[GraphEntry | MoleculeEntry, OptionsT, int], Encoded]
    entries: Callable[[Source[OptionsT]], Iterator[Entry]] = file_entries
    # Signed lists for the whole dataset. `add` and `compact` keep those of the build.
    tables: Callable[[Source[OptionsT]], Tables] = no_tables
    # Applies the tables to the entries, in the main process, for `build` and `add` alike.
    annotate: Callable[[Iterator[Entry], Tables], Iterator[Entry]] | None = None
    # Turns the body of a format 1 record into one of the newest format, in worker processes.
    upgrade: Callable[[bytes], Encoded] = Encoded
    upgrade_tables: Callable[[Tables], Tables] = dict  # likewise, for the tables
    needs_rebuild: str | None = None  # what `upgrade` cannot restore from the stored records
    # A faster way to what `encode` gives, for a few entries at a time. None leaves one to `encode`.
    encode_batch: Callable[[Sequence[Entry], int], list[Encoded | None]] = encode_none


@dataclass(frozen=True)
class Whole(Generic[OptionsT]):
    """A kind that is one segment, built and rebuilt as a whole, indexes included."""

    settings: type[OptionsT]
    build: Callable[[Source[OptionsT], SegmentWriter], int]  # returns the number of records
    family: str  # the query family that it answers
    # Like `build`, from a format 1 segment. The source has no files.
    upgrade: Callable[[Segment, SegmentInfo, Source[OptionsT], SegmentWriter], int] | None = None
    needs_rebuild: str | None = None  # what `upgrade` cannot restore from the stored segment
