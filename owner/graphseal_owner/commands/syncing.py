"""Makes one version of the differences between files and a dataset: `sync` and `add --replace`."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from graphseal_common.errors import InputError
from graphseal_common.formats import DEFAULT_OPTIONS, ReadOptions
from graphseal_common.trust.manifest import Manifest, SegmentInfo
from graphseal_common.trust.records import id_of
from graphseal_owner.kinds import Whole
from graphseal_owner.kinds.table import load_kind
from graphseal_owner.pipeline.differences import Differences
from graphseal_owner.pipeline.intake import Faults, Intake
from graphseal_owner.pipeline.job import Files, Indexing, Job, as_paths
from graphseal_owner.pipeline.lookup import find_live
from graphseal_owner.pipeline.publishing import Change, KeyLike, StoreLike, changing
from graphseal_owner.pipeline.recipe import signed_recipe
from graphseal_owner.pipeline.report import LOG, Report
from graphseal_owner.pipeline.segments import SEGMENT_RECORDS
from graphseal_owner.pipeline.stored import (
    Place,
    live_records,
    records_at,
    stored_tables,
    without,
)
from graphseal_owner.pipeline.workers import Workers


def sync(
    dataset: str,
    files: Files,
    *,
    key: KeyLike,
    store: StoreLike,
    settings: Mapping[str, object] | None = None,
    reading: ReadOptions = DEFAULT_OPTIONS,
    strict: bool = False,
    expires_in: int | str | None = None,
    segment_records: int = SEGMENT_RECORDS,
    jobs: int | None = None,
    scheduler: str | None = None,
    report: Report = LOG,
) -> Manifest:
    """Make one version that holds just the records of some files, indexing only those that differ.

    An unchanged record keeps its id, even if that is a number and its row has moved. A network is
    built again whole. If nothing differs and `expires_in` is not given, no version is made.

    Args:
        dataset, files, key, store, reading, strict, expires_in, segment_records, jobs, scheduler,
            report: As for `build`.
        settings: For a network only, those to lay over the signed ones. `nodes` is not signed, so
            it must be given each time.

    Returns:
        The manifest that is now current.

    Raises:
        InputError: As for `build`; or the dataset is absent, or its ids are names and the files'
            names cannot be ids.
        UnavailableError: As for `build`.
    """
    paths, faults = as_paths(files), Faults(report, strict)
    indexing = Indexing(segment_records, jobs, scheduler)
    with changing(dataset, key, store, expires_in, report) as change:
        last, definition = change.manifest, load_kind(change.manifest.kind)
        own = definition.settings.model_fields if isinstance(definition, Whole) else {}
        if others := [name for name in settings or {} if name not in own]:
            flag = "--" + others[0].replace("_", "-")
            raise InputError(f"{flag} does not apply to a sync of kind {last.kind}")
        parameters = last.parameters | dict(settings or {})
        recipe = signed_recipe(last.model_copy(update={"parameters": parameters}))
        job = Job(recipe, paths, reading, faults, indexing)
        if isinstance(definition, Whole):
            return _sync_whole(change, job, definition)
        with job.read(change, definition, stored_tables(change)) as intake:
            return _sync_collection(change, job, intake)


def _sync_whole(change: Change, job: Job, definition: Whole[Any]) -> Manifest:
    report, info = job.faults.report, job.whole(change, definition)
    if (info,) != change.manifest.segments:
        report.note(f"A {job.recipe.kind} is indexed as a whole, from the files given this time.")
    fields = {"parameters": job.recipe.parameters, "left_out": job.faults.left_out}
    return _publish(change, report, [info], info.records, **fields)


def _sync_collection(change: Change, job: Job, intake: Intake) -> Manifest:
    last, by_row = change.manifest, intake.names is None
    stored = live_records(change, last.segments)
    if by_row:
        stored = _only_numbered(stored, last)
    with (
        change.store.scratch_file(change.dataset) as scratch,
        job.indexing.workers(intake.count) as workers,
    ):
        found = Differences(stored, intake.leaves(workers, 0), scratch)
        moved = by_row and found.keep_moved(records_at(change, sorted(found.gone)), last.numbered)
        segments = _apply(change, job, found, workers)
    numbered = last.numbered + found.new_count
    if moved:
        job.faults.report.note(
            "Rows have moved. Unchanged records keep their ids, which are no longer row numbers; "
            f"new ones are numbered from {last.numbered + 1}."
        )
    elif by_row:
        numbered = max(last.numbered, intake.count)
    return _publish(change, job.faults.report, segments, numbered, left_out=job.faults.left_out)


def _only_numbered(
    stored: Iterable[tuple[Place, bytes]], last: Manifest
) -> Iterator[tuple[Place, bytes]]:
    """One repeated name in a new release must not turn every id into a row number."""
    for place, leaf in stored:
        name = id_of(leaf)
        digits = name.isdecimal() and len(name) <= len(str(last.numbered))
        if not (digits and int(name) <= last.numbered):
            raise InputError(
                f"dataset {last.dataset!r} has names for ids, such as {name!r}, but the input "
                "does not give each record a name of its own; mend that, or use `build`"
            )
        yield place, leaf


def replace_records(change: Change, job: Job, intake: Intake) -> Manifest:
    """Add records, removing in the same version the live ones that have their ids."""
    if intake.names is None:
        raise InputError("--replace goes by id, so each record needs a name of its own")
    last, report = change.manifest, job.faults.report
    live = find_live(change.store, last, intake.names)
    places = {record_id: Place(number, position) for record_id, number, position in live}
    with (
        change.store.scratch_file(change.dataset) as scratch,
        job.indexing.workers(intake.count) as workers,
    ):
        stored = records_at(change, places.values())
        found = Differences(stored, intake.leaves(workers, 0), scratch)
        # A record whose replacement cannot be read stays.
        found.gone = {places[name] for name in map(id_of, found.new_leaves()) if name in places}
        segments = _apply(change, job, found, workers)
    left_out = last.left_out + (job.faults.left_out if found.new_count else 0)  # once, if rerun
    return _publish(change, report, segments, last.numbered + found.new_count, left_out=left_out)


def _apply(change: Change, job: Job, found: Differences, workers: Workers) -> list[SegmentInfo]:
    """The next version's segments."""
    report, segments = job.faults.report, list(change.manifest.segments)
    job.faults.finish(found.unchanged + found.new_count)
    if found.gone:
        segments = [
            info for info in without(segments, found.gone) if len(info.removed) < info.records
        ]
    if found.new_count:
        plan = job.indexing.plan(change, job.recipe, found.new_count, len(segments))
        segments += plan.build(found.new_leaves(), workers, report)
    report.note(
        f"Records: {found.unchanged:,} unchanged, {found.new_count:,} new or changed, "
        f"{len(found.gone):,} removed or replaced."
    )
    return segments


def _publish(
    change: Change, report: Report, segments: list[SegmentInfo], numbered: int, **fields: Any
) -> Manifest:
    fields["segments"] = tuple(segments)
    same = all(getattr(change.manifest, name) == value for name, value in fields.items())
    if same and change.lifetime is None:
        report.note("Nothing differs, so there is no new version. `renew` puts off the expiry.")
        return change.manifest
    return change.publish(numbered=numbered, **fields)
