"""Builds and signs a dataset from files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from graphseal_common.errors import InputError
from graphseal_common.formats import DEFAULT_OPTIONS, ReadOptions, infer_kind
from graphseal_common.trust.manifest import Manifest, check_dataset_name
from graphseal_owner.families.flat.columns import empty_columns
from graphseal_owner.kinds import Collection, Whole
from graphseal_owner.kinds.table import load_kind
from graphseal_owner.pipeline.intake import Faults
from graphseal_owner.pipeline.job import Files, Indexing, Job, as_paths, write_tables
from graphseal_owner.pipeline.publishing import Change, KeyLike, StoreLike, changing
from graphseal_owner.pipeline.recipe import choose_recipe
from graphseal_owner.pipeline.report import LOG, Report
from graphseal_owner.pipeline.segments import SEGMENT_RECORDS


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
    """Sign the records of some files as a dataset's next version, in place of any it has.

    Args:
        dataset: The dataset's name.
        files: A file or a folder, or several.
        key: The owner's private key, or the path of one that has no passphrase.
        store: A folder, or `s3://BUCKET/PREFIX`.
        kind: `molecules`, `graphs`, `pathways`, `network` or `hierarchies`. By default it is found
            from the files.
        settings: Those of the kind and its indexes, named as the flags of `build` but with `_`.
        reading: How to read the files, where that cannot be detected.
        strict: Stop at an unreadable record, which is otherwise named and left out.
        expires_in: How long the version lasts: seconds, or text such as "12h". The default is 30
            days for a build, and as long as the last version for every other command.
        segment_records: The most records in one segment.
        jobs: How many cores to use. The default is all.
        scheduler: The address of a Dask cluster to build on.
        report: Takes notes, warnings and progress. The default writes to the log.

    Returns:
        The manifest that is now current.

    Raises:
        InputError: A file, option or key is wrong, or no record can be read. Nothing has changed.
        UnavailableError: The store or the cluster failed. The old version or the new one is whole.
    """
    check_dataset_name(dataset)
    paths = as_paths(files)
    recipe = choose_recipe(kind or _infer(paths, reading, settings or {}, report), settings or {})
    definition, faults = load_kind(recipe.kind), Faults(report, strict)
    job = Job(recipe, paths, reading, faults, Indexing(segment_records, jobs, scheduler))
    with changing(dataset, key, store, expires_in, report, create=True) as change:
        if change.last and (old := change.last.manifest.format) < recipe.format:
            report.note(f"Format {recipe.format} replaces format {old}; old clients must update.")
        if isinstance(definition, Whole):
            info = job.whole(change, definition)
            content = {"segments": [info], "numbered": info.records, "tables": None}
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


def _infer(
    paths: list[Path], reading: ReadOptions, settings: Mapping[str, Any], report: Report
) -> str:
    try:
        kind = infer_kind(paths, reading)
    except InputError:
        # Where the files leave a doubt, a setting that only a network has settles it.
        if not any(map(settings.get, ("nodes", "source_type", "target_type", "directed"))):
            raise
        kind = "network"
    report.note(f"The input is of kind {kind}.")
    return kind


def _build_collection(change: Change, job: Job, definition: Collection[Any]) -> dict[str, Any]:
    tables = definition.tables(job.source)
    with job.read(change, definition, tables) as intake:
        segments = job.segments(change, intake)
    for name in empty_columns(segments):
        job.faults.report.warn(f"--index-column: no record has a value in column {name!r}")
    return {"segments": segments, "numbered": intake.count, "tables": write_tables(change, tables)}
