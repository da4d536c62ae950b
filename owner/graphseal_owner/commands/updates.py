"""Changes some of the records of a dataset: `add` and `remove`."""

from collections.abc import Collection as Set
from collections.abc import Iterable, Sequence

from graphseal_common.errors import InputError
from graphseal_common.formats import DEFAULT_OPTIONS, ReadOptions
from graphseal_common.trust.manifest import Manifest, SegmentInfo
from graphseal_common.trust.records import id_order
from graphseal_owner.commands.syncing import replace_records
from graphseal_owner.pipeline.intake import Faults, Intake
from graphseal_owner.pipeline.job import Files, Indexing, Job, as_paths
from graphseal_owner.pipeline.lookup import find_live
from graphseal_owner.pipeline.publishing import Change, KeyLike, StoreLike, changing
from graphseal_owner.pipeline.recipe import signed_recipe
from graphseal_owner.pipeline.report import LOG, Report
from graphseal_owner.pipeline.segments import SEGMENT_RECORDS
from graphseal_owner.pipeline.stored import Place, collection_of, stored_tables, without

# The fact that says which input an added segment came from. It is published with the segment, in
# one step, so a rerun can always tell whether the first run got that far.
BATCH = "batch"
_IDS_SHOWN = 10


def add(
    dataset: str,
    files: Files,
    *,
    key: KeyLike,
    store: StoreLike,
    reading: ReadOptions = DEFAULT_OPTIONS,
    strict: bool = False,
    again: bool = False,
    replace: bool = False,
    expires_in: int | str | None = None,
    segment_records: int = SEGMENT_RECORDS,
    jobs: int | None = None,
    scheduler: str | None = None,
    report: Report = LOG,
) -> Manifest:
    """Add records, as new segments. Adding the same input twice does nothing.

    Args:
        dataset, files, key, store, reading, strict, expires_in, segment_records, jobs, scheduler,
            report: As for `build`.
        again: Add input that was added before.
        replace: Let a record take the place of the live one that has its id, in one version.

    Returns:
        The manifest that is now current.

    Raises:
        InputError: As for `build`; or an id is taken, `replace` is given records with no names,
            or the dataset is absent or a network.
        UnavailableError: As for `build`.
    """
    paths, faults = as_paths(files), Faults(report, strict)
    indexing = Indexing(segment_records, jobs, scheduler)
    with changing(dataset, key, store, expires_in, report) as change:
        last, definition = change.manifest, collection_of(change.manifest)
        job = Job(signed_recipe(last), paths, reading, faults, indexing)
        with job.read(change, definition, stored_tables(change)) as intake:
            if replace:
                return replace_records(change, job, intake)
            batch = intake.digest()
            if not again and _has_batch(last, batch):
                report.note("These records were added before. To add them twice, use --again.")
                return last
            _check_new_ids(change, intake)
            added = job.segments(change, intake, last.numbered, len(last.segments))
        return change.publish(
            segments=_marked(last.segments, added, batch),
            left_out=last.left_out + faults.left_out,
            numbered=last.numbered + intake.count,
        )


def _marked(
    old: Sequence[SegmentInfo], added: Sequence[SegmentInfo], batch: str
) -> list[SegmentInfo]:
    """All the segments, with the mark of this input on the added ones alone."""
    facts = [
        {name: value for name, value in info.facts.items() if (name, value) != (BATCH, batch)}
        for info in old
    ]
    facts += [info.facts | {BATCH: batch} for info in added]
    pairs = zip((*old, *added), facts, strict=True)
    return [info.model_copy(update={"facts": each}) for info, each in pairs]


def _has_batch(manifest: Manifest, batch: str) -> bool:
    """Whether the last time that this input was added still stands, with nothing removed."""
    same = [info for info in manifest.segments if info.facts.get(BATCH) == batch]
    return bool(same) and not any(info.removed for info in same)


def _check_new_ids(change: Change, intake: Intake) -> None:
    ids, advice = intake.names, "remove those records first, rename the new ones, or use --replace"
    if ids is None:
        first = change.manifest.numbered + 1
        ids = set(map(str, range(first, first + intake.count)))
        advice = "the new records would get those numbers, so give each a name of its own"
    taken = [record_id for record_id, _, _ in find_live(change.store, change.manifest, ids)]
    if taken:
        raise InputError(f"dataset {change.dataset!r} already has {_name_ids(taken)}; {advice}")


def remove(
    dataset: str,
    ids: str | Iterable[str],
    *,
    key: KeyLike,
    store: StoreLike,
    expires_in: int | str | None = None,
    report: Report = LOG,
) -> Manifest:
    """Mark records as removed.

    Args:
        dataset, key, store, expires_in, report: As for `build`.
        ids: The id of a live record, or several.

    Returns:
        The manifest that is now current.

    Raises:
        InputError: An id is not a live record's, the key is not the owner's, or the dataset is
            absent or a network. Nothing has changed.
        UnavailableError: The store failed.
    """
    wanted = {ids} if isinstance(ids, str) else set(map(str, ids))
    if not wanted:
        raise InputError("no id was given")
    with changing(dataset, key, store, expires_in, report) as change:
        collection_of(last := change.manifest)
        found = find_live(change.store, last, wanted)
        places = {record_id: Place(number, position) for record_id, number, position in found}
        if unknown := wanted - places.keys():
            raise InputError(
                f"dataset {dataset!r} does not have {_name_ids(unknown)}; nothing was removed"
            )
        for number in {place.segment for place in places.values()}:
            change.store.check_segment(dataset, last.segments[number])  # or a position may be wrong
        return change.publish(segments=without(last.segments, places.values()))


def _name_ids(ids: Set[str]) -> str:
    shown = ", ".join(map(repr, sorted(ids, key=id_order)[:_IDS_SHOWN]))
    more = f" and {len(ids) - _IDS_SHOWN:,} more" if len(ids) > _IDS_SHOWN else ""
    return f"the id{'s' if len(ids) > 1 else ''} {shown}{more}"
