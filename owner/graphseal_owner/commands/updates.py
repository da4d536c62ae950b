"""Changes the records of a dataset: `add`, `remove` and `compact`."""

from collections.abc import Collection as Set
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from typing import Any

from graphseal_common.errors import InputError
from graphseal_common.formats import DEFAULT_OPTIONS, ReadOptions
from graphseal_common.store.segment import Segment
from graphseal_common.trust.manifest import RECORDS, Manifest, SegmentInfo
from graphseal_common.trust.records import id_order, live_flags
from graphseal_owner.commands.build import Files, Job, as_paths
from graphseal_owner.kinds import Collection, Tables, Whole
from graphseal_owner.kinds.table import load_kind
from graphseal_owner.pipeline.intake import Faults, Intake
from graphseal_owner.pipeline.lookup import find_live
from graphseal_owner.pipeline.publishing import Change, KeyLike, StoreLike, changing
from graphseal_owner.pipeline.recipe import signed_recipe
from graphseal_owner.pipeline.report import LOG, Report
from graphseal_owner.pipeline.segments import SEGMENT_RECORDS, SegmentPlan
from graphseal_owner.pipeline.workers import count_cores, start_workers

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
    expires_in: int | str | None = None,
    segment_records: int = SEGMENT_RECORDS,
    jobs: int | None = None,
    scheduler: str | None = None,
    report: Report = LOG,
) -> Manifest:
    """Add records, as new segments. Adding the same input twice does nothing, unless `again`."""
    paths, faults, cores = as_paths(files), Faults(report, strict), count_cores(jobs)
    with changing(dataset, key, store, expires_in, report) as change:
        last, definition = change.manifest, _collection(change.manifest)
        job = Job(signed_recipe(last), paths, reading, faults, cores, scheduler, segment_records)
        with job.read(change, definition, _tables(change)) as intake:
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
    ids, advice = intake.names, "remove those records first, or rename the new ones"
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
    """Mark records as removed. If any id is not a live record's, nothing changes."""
    wanted = {ids} if isinstance(ids, str) else set(map(str, ids))
    if not wanted:
        raise InputError("no id was given")
    with changing(dataset, key, store, expires_in, report) as change:
        _collection(change.manifest)
        segments = list(change.manifest.segments)
        for number, positions in _locate(change, wanted).items():
            change.store.check_segment(dataset, info := segments[number])
            removed = tuple(sorted([*info.removed, *positions]))
            segments[number] = info.model_copy(update={"removed": removed})
        return change.publish(segments=segments)


def _locate(change: Change, ids: set[str]) -> dict[int, list[int]]:
    """The positions of records, by the number of their segment."""
    positions: dict[int, list[int]] = {}
    unknown = set(ids)
    for record_id, number, position in find_live(change.store, change.manifest, ids):
        positions.setdefault(number, []).append(position)
        unknown.discard(record_id)
    if unknown:
        raise InputError(
            f"dataset {change.dataset!r} does not have {_name_ids(unknown)}; nothing was removed"
        )
    return positions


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
    """Merge segments and drop removed records. Full segments that have none stay as they are."""
    cores = count_cores(jobs)
    with changing(dataset, key, store, expires_in, report) as change:
        last = change.manifest
        _collection(last)
        kept = [info for info in last.segments if _is_full(info, segment_records)]
        rest = [info for info in last.segments if not _is_full(info, segment_records)]
        count = sum(info.records - len(info.removed) for info in rest)
        recipe = signed_recipe(last)
        plan = SegmentPlan(change.store, dataset, recipe, count, segment_records, len(kept))
        if len(rest) == plan.count <= 1 and not any(info.removed for info in rest):
            report.note("There is nothing to merge or drop.")
            return last
        with start_workers(count if plan.count > 1 else 0, cores, scheduler) as workers:
            merged = plan.build(_live_leaves(change, rest), workers, report)
        return change.publish(segments=(*kept, *merged))


def _is_full(info: SegmentInfo, segment_records: int) -> bool:
    return info.records == segment_records and not info.removed


def _live_leaves(change: Change, segments: Sequence[SegmentInfo]) -> Iterator[bytes]:
    for info in segments:
        yield from compress(_checked(change, info).leaves(RECORDS).each(), live_flags(info))


def _tables(change: Change) -> Tables:
    info = change.manifest.tables
    if info is None:
        return {}
    segment = _checked(change, info)
    return {name: segment.leaves(name) for name in info.lists}


def _checked(change: Change, info: SegmentInfo) -> Segment:
    """Open a file whose contents will be signed again, which would make any damage genuine."""
    change.store.check_segment(change.dataset, info)
    return Segment(change.store.segment_path(change.dataset, info), info)


def _collection(manifest: Manifest) -> Collection[Any]:
    definition = load_kind(manifest.kind)
    if isinstance(definition, Whole):
        raise InputError(
            f"dataset {manifest.dataset!r} is a {manifest.kind}, which is indexed as a whole; "
            "to change it, rebuild it with `graphseal-owner build`"
        )
    return definition


def _name_ids(ids: Set[str]) -> str:
    shown = ", ".join(map(repr, sorted(ids, key=id_order)[:_IDS_SHOWN]))
    more = f" and {len(ids) - _IDS_SHOWN:,} more" if len(ids) > _IDS_SHOWN else ""
    return f"the id{'s' if len(ids) > 1 else ''} {shown}{more}"
