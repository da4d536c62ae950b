"""The way from input files to segments, which `build`, `add` and `sync` share."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from graphseal_common.errors import InputError
from graphseal_common.formats import ReadOptions
from graphseal_common.formats.entries import Entry
from graphseal_common.store.segment import SegmentWriter
from graphseal_common.trust.manifest import SegmentInfo
from graphseal_owner.kinds import Collection, Encoded, Source, Tables, Whole
from graphseal_owner.pipeline.intake import Faults, Intake, Readable
from graphseal_owner.pipeline.publishing import Change
from graphseal_owner.pipeline.recipe import Recipe
from graphseal_owner.pipeline.segments import SegmentPlan
from graphseal_owner.pipeline.workers import Workers, count_cores, start_workers

Files: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def as_paths(files: Files) -> list[Path]:
    paths = [Path(files)] if isinstance(files, str | os.PathLike) else list(map(Path, files))
    if not paths:
        raise InputError("no input file was given")
    return paths


class Indexing:
    """The options of every command that makes segments: how large they are, and where made."""

    def __init__(self, segment_records: int, jobs: int | None, scheduler: str | None) -> None:
        self.segment_records = segment_records
        self.cores = count_cores(jobs)
        self.scheduler = scheduler

    def plan(self, change: Change, recipe: Recipe, records: int, kept: int = 0) -> SegmentPlan:
        """For at most `records` records, beside `kept` segments that stay as they are."""
        store, dataset = change.store, change.dataset
        return SegmentPlan(store, dataset, recipe, records, self.segment_records, kept)

    def workers(self, records: int) -> AbstractContextManager[Workers]:
        return start_workers(records, self.cores, self.scheduler)


@dataclass(frozen=True)
class Job:
    """Some files, and how to read and index them."""

    recipe: Recipe
    files: list[Path]
    reading: ReadOptions
    faults: Faults
    indexing: Indexing

    @property
    def source(self) -> Source[Any]:
        return Source(
            self.recipe.format,
            self.files,
            self.reading,
            self.recipe.settings,
            self.indexing.cores,
            self.faults.warn,
            self.faults.leave_out,
            self.faults.report.progress,
        )

    @contextmanager
    def read(self, change: Change, definition: Collection[Any], tables: Tables) -> Iterator[Intake]:
        entries = definition.entries(self.source)
        encode = partial(_encode, definition, self.recipe)
        encode_batch = partial(_encode_batch, definition, self.recipe)
        with change.store.scratch_file(change.dataset) as scratch:
            intake = Intake(scratch, encode, encode_batch, self.faults)
            intake.read(definition.annotate(entries, tables) if definition.annotate else entries)
            yield intake

    def segments(
        self, change: Change, intake: Intake, numbered: int = 0, kept_segments: int = 0
    ) -> list[SegmentInfo]:
        """Index all the records that were read."""
        plan = self.indexing.plan(change, self.recipe, intake.count, kept_segments)
        with self.indexing.workers(intake.count) as workers:
            segments = plan.build(intake.leaves(workers, numbered), workers, self.faults.report)
        self.faults.finish(sum(info.records for info in segments))
        return segments

    def whole(self, change: Change, definition: Whole[Any]) -> SegmentInfo:
        """Read and index a kind that is one segment."""
        if self.indexing.scheduler is not None:
            self.faults.report.note(f"A {self.recipe.kind} is one segment, so it is built here.")
        info = change.store.write_segment(change.dataset, partial(definition.build, self.source))
        self.faults.finish(info.records)
        return info


def write_tables(change: Change, tables: Tables) -> SegmentInfo | None:
    def fill(writer: SegmentWriter) -> int:
        for name, table in tables.items():
            writer.add_list(name, table)
        return 0  # records

    return change.store.write_segment(change.dataset, fill) if tables else None


def _encode(definition: Collection[Any], recipe: Recipe, entry: Readable) -> Encoded:
    return definition.encode(entry, recipe.settings, recipe.format)


def _encode_batch(
    definition: Collection[Any], recipe: Recipe, entries: Sequence[Entry]
) -> list[Encoded | None]:
    return definition.encode_batch(entries, recipe.format)
