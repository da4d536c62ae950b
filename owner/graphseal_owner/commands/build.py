"""Builds and signs a dataset from files."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from graphseal_common.errors import InputError
from graphseal_common.formats import DEFAULT_OPTIONS, ReadOptions, infer_kind
from graphseal_common.store.segment import SegmentWriter
from graphseal_common.trust.manifest import Manifest, SegmentInfo, check_dataset_name
from graphseal_owner.kinds import Collection, Encoded, Source, Tables, Whole
from graphseal_owner.kinds.table import load_kind
from graphseal_owner.pipeline.intake import Faults, Intake, Readable
from graphseal_owner.pipeline.publishing import Change, KeyLike, StoreLike, changing
from graphseal_owner.pipeline.recipe import Recipe, choose_recipe
from graphseal_owner.pipeline.report import LOG, Report
from graphseal_owner.pipeline.segments import SEGMENT_RECORDS, SegmentPlan
from graphseal_owner.pipeline.workers import count_cores, start_workers

Files: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def build(
    dataset: str,
    files: Files,
    *,
    key: KeyLike,
    store: StoreLike,
    kind: str | None = None,
    settings: Mapping[str, object] | None = None,
    reading: ReadOptions = DEFAULT_OPTIONS,
    strict: bool = False,
    expires_in: int | str | None = None,
    segment_records: int = SEGMENT_RECORDS,
    jobs: int | None = None,
    scheduler: str | None = None,
    report: Report = LOG,
) -> Manifest:
    """Sign the records of some files as a dataset's next version, in place of any it has."""
    check_dataset_name(dataset)
    paths = as_paths(files)
    recipe = choose_recipe(kind or _infer(paths, reading, report), settings or {})
    definition, faults = load_kind(recipe.kind), Faults(report, strict)
    job = Job(recipe, paths, reading, faults, count_cores(jobs), scheduler, segment_records)
    with changing(dataset, key, store, expires_in, report, create=True) as change:
        if isinstance(definition, Whole):
            content = _build_whole(change, job, definition)
        else:
            content = _build_collection(change, job, definition)
        return change.publish(
            format=recipe.format,
            kind=recipe.kind,
            queries=recipe.queries,
            parameters=recipe.parameters,
            left_out=faults.left_out,
            **content,
        )


def as_paths(files: Files) -> list[Path]:
    paths = [Path(files)] if isinstance(files, str | os.PathLike) else list(map(Path, files))
    if not paths:
        raise InputError("no input file was given")
    return paths


def _infer(paths: list[Path], reading: ReadOptions, report: Report) -> str:
    kind = infer_kind(paths, reading)
    report.note(f"The input is of kind {kind}.")
    return kind


@dataclass(frozen=True)
class Job:
    """The way from files to segments, which `build` and `add` share."""

    recipe: Recipe
    files: list[Path]
    reading: ReadOptions
    faults: Faults
    cores: int
    scheduler: str | None
    segment_records: int

    @property
    def source(self) -> Source[Any]:
        return Source(
            self.recipe.format,
            self.files,
            self.reading,
            self.recipe.settings,
            self.cores,
            self.faults.warn,
            self.faults.leave_out,
            self.faults.report.progress,
        )

    @contextmanager
    def read(self, change: Change, definition: Collection[Any], tables: Tables) -> Iterator[Intake]:
        entries = definition.entries(self.source)
        encode = partial(_encode, definition, self.recipe)
        with change.store.scratch_file(change.dataset) as scratch:
            intake = Intake(scratch, encode, self.faults)
            intake.read(definition.annotate(entries, tables) if definition.annotate else entries)
            yield intake

    def segments(
        self, change: Change, intake: Intake, numbered: int = 0, kept_segments: int = 0
    ) -> list[SegmentInfo]:
        plan = SegmentPlan(
            change.store,
            change.dataset,
            self.recipe,
            intake.count,
            self.segment_records,
            kept_segments,
        )
        with start_workers(intake.count, self.cores, self.scheduler) as workers:
            segments = plan.build(intake.leaves(workers, numbered), workers, self.faults.report)
        self.faults.finish(sum(info.records for info in segments))
        return segments


def _encode(definition: Collection[Any], recipe: Recipe, entry: Readable) -> Encoded:
    return definition.encode(entry, recipe.settings, recipe.format)


def _build_collection(change: Change, job: Job, definition: Collection[Any]) -> dict[str, Any]:
    tables = definition.tables(job.source)
    with job.read(change, definition, tables) as intake:
        segments = job.segments(change, intake)
    write = partial(change.store.write_segment, change.dataset, partial(_fill_tables, tables))
    return {"segments": segments, "numbered": intake.count, "tables": write() if tables else None}


def _fill_tables(tables: Tables, writer: SegmentWriter) -> int:
    for name, table in tables.items():
        writer.add_list(name, table)
    return 0


def _build_whole(change: Change, job: Job, definition: Whole[Any]) -> dict[str, Any]:
    if job.scheduler is not None:
        job.faults.report.note(f"A {job.recipe.kind} is one segment, so it is built here.")
    info = change.store.write_segment(change.dataset, partial(definition.build, job.source))
    job.faults.finish(info.records)
    return {"segments": [info], "numbered": info.records, "tables": None}
