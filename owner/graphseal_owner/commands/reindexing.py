"""Indexes the stored records again: `compact` and `upgrade`."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from graphseal_common.errors import InputError
from graphseal_common.formats import DEFAULT_OPTIONS
from graphseal_common.trust.manifest import NEWEST_FORMAT, Manifest
from graphseal_common.trust.records import record_leaf
from graphseal_common.trust.wire import Reader
from graphseal_owner.kinds import Collection, Encoded, Whole
from graphseal_owner.kinds.table import load_kind
from graphseal_owner.pipeline.intake import CHUNK_ENTRIES, Faults
from graphseal_owner.pipeline.job import Indexing, Job, write_tables
from graphseal_owner.pipeline.publishing import Change, KeyLike, StoreLike, changing
from graphseal_owner.pipeline.recipe import signed_recipe
from graphseal_owner.pipeline.report import LOG, Report
from graphseal_owner.pipeline.segments import SEGMENT_RECORDS
from graphseal_owner.pipeline.stored import (
    checked_segment,
    collection_of,
    live_records,
    stored_tables,
)
from graphseal_owner.pipeline.workers import Workers


def compact(
    dataset: str,
    *,
    key: KeyLike,
    store: StoreLike,
    expires_in: int | str | None = None,
    segment_records: int = SEGMENT_RECORDS,
    jobs: int | None = None,
    scheduler: str | None = None,
    report: Report = LOG,
) -> Manifest:
    """Merge segments and drop removed records. Full segments that have none stay as they are.

    Args:
        dataset, key, store, expires_in, segment_records, jobs, scheduler, report: As for `build`.

    Returns:
        The manifest that is now current: the same one, if there was nothing to do.

    Raises:
        InputError: An option or the key is wrong, or the dataset is absent or a network.
        UnavailableError: A segment is damaged, or the store or the cluster failed.
    """
    indexing = Indexing(segment_records, jobs, scheduler)
    with changing(dataset, key, store, expires_in, report) as change:
        collection_of(last := change.manifest)
        recipe = signed_recipe(last)
        full = indexing.plan(change, recipe, 0).segment_records
        kept = [info for info in last.segments if info.records == full and not info.removed]
        rest = [info for info in last.segments if info.records != full or info.removed]
        count = sum(info.records - len(info.removed) for info in rest)
        plan = indexing.plan(change, recipe, count, len(kept))
        if len(rest) == plan.count <= 1 and not any(info.removed for info in rest):
            report.note("There is nothing to merge or drop.")
            return last
        with indexing.workers(count if plan.count > 1 else 0) as workers:
            merged = plan.build((leaf for _, leaf in live_records(change, rest)), workers, report)
        return change.publish(segments=(*kept, *merged))


def upgrade(
    dataset: str,
    *,
    key: KeyLike,
    store: StoreLike,
    expires_in: int | str | None = None,
    segment_records: int = SEGMENT_RECORDS,
    jobs: int | None = None,
    scheduler: str | None = None,
    report: Report = LOG,
) -> Manifest:
    """Index the stored records in the newest format, with their ids and settings as they are.

    A note says what the old format did not keep, and so what only a `build` can restore. Clients
    and providers of the first release cannot use the new version.

    Args:
        dataset, key, store, expires_in, segment_records, jobs, scheduler, report: As for `build`.

    Returns:
        The manifest that is now current: the same one, if it had the newest format.

    Raises:
        InputError: An option or the key is wrong, the dataset is absent, or a record cannot be
            upgraded. Nothing has changed.
        UnavailableError: A segment is damaged, or the store or the cluster failed.
    """
    indexing, faults = Indexing(segment_records, jobs, scheduler), Faults(report, strict=True)
    with changing(dataset, key, store, expires_in, report) as change:
        last, definition = change.manifest, load_kind(change.manifest.kind)
        if last.format == NEWEST_FORMAT:
            report.note(f"The dataset already has format {NEWEST_FORMAT}.")
            return last
        recipe = replace(signed_recipe(last), format=NEWEST_FORMAT)
        job = Job(recipe, [], DEFAULT_OPTIONS, faults, indexing)
        if isinstance(definition, Whole):
            content = _upgrade_whole(change, job, definition)
        else:
            content = _upgrade_collection(change, job, definition)
        faults.count_the_rest()
        manifest = change.publish(
            format=recipe.format, queries=recipe.queries, parameters=recipe.parameters, **content
        )
    if definition.needs_rebuild is not None:
        lost = definition.needs_rebuild.removesuffix(".")
        report.note(f"Only a `build` from the original files can restore: {lost}.")
    return manifest


def _upgrade_whole(change: Change, job: Job, definition: Whole[Any]) -> dict[str, Any]:
    if definition.upgrade is None:
        raise InputError(f"a {job.recipe.kind} cannot be upgraded; `build` it from its files")
    (info,) = change.manifest.segments
    fill = partial(definition.upgrade, checked_segment(change, info), info, job.source)
    return {"segments": [change.store.write_segment(change.dataset, fill)]}


def _upgrade_collection(change: Change, job: Job, definition: Collection[Any]) -> dict[str, Any]:
    last = change.manifest
    old = (leaf for _, leaf in live_records(change, last.segments))
    plan = job.indexing.plan(change, job.recipe, last.record_count)
    with job.indexing.workers(last.record_count) as workers:
        leaves = _upgraded(definition.upgrade, old, workers, job.faults)
        segments = plan.build(leaves, workers, job.faults.report)
    tables = write_tables(change, definition.upgrade_tables(stored_tables(change)))
    return {"segments": segments, "tables": tables}


def _upgraded(
    convert: Callable[[bytes], Encoded], old: Iterator[bytes], workers: Workers, faults: Faults
) -> Iterator[bytes]:
    chunks = iter(lambda: list(islice(old, CHUNK_ENTRIES)), [])
    tasks = (partial(_upgrade_chunk, convert, chunk) for chunk in chunks)
    done = 0
    for records in workers.run(tasks, 4 * workers.cores):
        faults.report.progress("Upgrading", done := done + len(records))
        for record_id, record in records:
            if record.warning:
                faults.warn(f"kept record {record_id!r}: {record.warning}")
            yield record_leaf(record_id, record.body)


def _upgrade_chunk(
    convert: Callable[[bytes], Encoded], leaves: list[bytes]
) -> list[tuple[str, Encoded]]:
    records = []
    for reader in map(Reader, leaves):
        record_id = reader.text()
        try:
            records.append((record_id, convert(reader.rest())))
        except InputError as error:  # leaving it out would lose a record that users can find now
            raise InputError(
                f"record {record_id!r} cannot be upgraded: {error}; remove it, or use `build`"
            ) from None
    return records
