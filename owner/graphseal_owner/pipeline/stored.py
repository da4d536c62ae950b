"""Reads back what a dataset holds, in order to change it or to sign it again."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from typing import Any, NamedTuple

from graphseal_common.errors import InputError
from graphseal_common.store.segment import Segment
from graphseal_common.trust.manifest import RECORDS, Manifest, SegmentInfo
from graphseal_common.trust.records import live_flags
from graphseal_owner.kinds import Collection, Tables, Whole
from graphseal_owner.kinds.table import load_kind
from graphseal_owner.pipeline.publishing import Change


class Place(NamedTuple):
    """Where a record is in the current version."""

    segment: int
    position: int


def collection_of(manifest: Manifest) -> Collection[Any]:
    definition = load_kind(manifest.kind)
    if isinstance(definition, Whole):
        raise InputError(
            f"dataset {manifest.dataset!r} is a {manifest.kind}, which is indexed as a whole; "
            "to change it, rebuild it with `graphseal-owner build` or `sync`"
        )
    return definition


def checked_segment(change: Change, info: SegmentInfo) -> Segment:
    """Open a file after checking its hash, since signing damage again would make it authentic."""
    change.store.check_segment(change.dataset, info)
    return Segment(change.store.segment_path(change.dataset, info), info)


def live_records(change: Change, segments: Sequence[SegmentInfo]) -> Iterator[tuple[Place, bytes]]:
    for number, info in enumerate(segments):
        leaves = enumerate(checked_segment(change, info).leaves(RECORDS).each())
        for position, leaf in compress(leaves, live_flags(info)):
            yield Place(number, position), leaf


def records_at(change: Change, places: Iterable[Place]) -> Iterator[tuple[Place, bytes]]:
    opened = {}
    for place in places:
        if place.segment not in opened:
            info = change.manifest.segments[place.segment]
            opened[place.segment] = checked_segment(change, info).leaves(RECORDS)
        yield place, opened[place.segment].leaf(place.position)


def stored_tables(change: Change) -> Tables:
    info = change.manifest.tables
    if info is None:
        return {}
    segment = checked_segment(change, info)
    return {name: segment.leaves(name) for name in info.lists}


def without(segments: Sequence[SegmentInfo], places: Iterable[Place]) -> list[SegmentInfo]:
    """The segments, with the records at `places` marked as removed."""
    removed = [list(info.removed) for info in segments]
    for place in places:
        removed[place.segment].append(place.position)
    return [
        info.model_copy(update={"removed": tuple(sorted(positions))})
        for info, positions in zip(segments, removed, strict=True)
    ]
