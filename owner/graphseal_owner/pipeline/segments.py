"""Builds segments: their records and every index that applies to them."""

from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice, repeat, takewhile

import numpy as np

from graphseal_common.errors import InputError
from graphseal_common.families.flat.layout import POSITION_BITS
from graphseal_common.families.records.ids import IDS, id_buckets
from graphseal_common.kernels.arrays import Leaves
from graphseal_common.store import Store
from graphseal_common.store.segment import SegmentWriter
from graphseal_common.trust.manifest import MAX_SEGMENTS, RECORDS, SegmentInfo
from graphseal_owner.families import Draft
from graphseal_owner.families.table import INDEXES
from graphseal_owner.pipeline.recipe import Recipe
from graphseal_owner.pipeline.report import Report
from graphseal_owner.pipeline.workers import SEGMENTS_AT_ONCE, Workers

SEGMENT_RECORDS = 1 << 17
# The commands' default. A search of molecules or flat graphs in format 2 costs little more in a
# large segment than in a small one. Other indexes take too much memory to build at this size.
LARGE_SEGMENT_RECORDS = 1 << 21
SEGMENT_BYTES = 512 << 20  # of records; a segment's builder holds a few copies of them
_LARGE_SEGMENT_INDEXES = {"similar", "substructure", "corgi"}


def _segment_limit(recipe: Recipe, segment_records: int) -> int:
    """The most records in a segment. The commands' default stands for what suits the indexes."""
    if segment_records < 1:
        raise InputError("--segment-records must be at least 1")
    large = recipe.format > 1 and recipe.indexes.keys() <= _LARGE_SEGMENT_INDEXES
    if segment_records == LARGE_SEGMENT_RECORDS and not large:
        return SEGMENT_RECORDS
    return min(segment_records, 1 << POSITION_BITS) if recipe.format > 1 else segment_records


@dataclass(frozen=True)
class SegmentPlan:
    """How some records are to be cut into segments."""

    store: Store
    dataset: str
    recipe: Recipe
    records: int  # at most
    segment_records: int
    kept_segments: int = 0

    def __post_init__(self) -> None:
        limit = _segment_limit(self.recipe, self.segment_records)
        object.__setattr__(self, "segment_records", limit)
        self._check_count(self.count)

    def _check_count(self, count: int) -> None:
        if (total := self.kept_segments + count) > MAX_SEGMENTS:
            advice = "compact it first" if self.kept_segments else "raise --segment-records"
            raise InputError(
                f"the dataset would have {total:,} segments, and {MAX_SEGMENTS:,} are allowed; "
                + advice
            )

    @property
    def count(self) -> int:
        """How many segments there will be, unless bulky records make more."""
        return -(-self.records // self.segment_records)

    @property
    def _fitting(self) -> int:
        """How many segments one machine builds at a time. A large one uses threads instead."""
        return 1 if self.segment_records > 4 * SEGMENT_RECORDS else SEGMENTS_AT_ONCE

    def build(self, leaves: Iterator[bytes], workers: Workers, report: Report) -> list[SegmentInfo]:
        """Build each segment as soon as its records have come, several at a time."""
        at_once, threads = workers.cores, 1
        if not workers.remote:
            workers = workers if self.count > 1 else Workers(workers.cores)
            at_once = min(workers.cores, self.count, self._fitting) if workers.submit else 1
            threads = -(-workers.cores // max(at_once, 1))
        segments = []
        for info in workers.run(self._tasks(leaves, threads, report), at_once):
            if workers.remote and not self.store.has_segment(self.dataset, info):
                raise InputError(
                    f"the Dask workers do not share the store {self.store.location}; "
                    "use s3://, or a folder that every machine has at that path"
                )
            segments.append(info)
            self._check_count(len(segments))
            report.progress("Indexing", len(segments), max(len(segments), self.count))
        return segments

    def _tasks(
        self, leaves: Iterator[bytes], threads: int, report: Report
    ) -> Iterator[Callable[[], SegmentInfo]]:
        batches = (_batch(islice(leaves, self.segment_records)) for _ in repeat(None))
        for number, records in enumerate(takewhile(lambda batch: batch.size, batches)):
            if number == 0:
                report.progress("Indexing", 0, self.count)
            yield partial(build_segment, self.store, self.dataset, self.recipe, records, threads)


def _batch(leaves: Iterator[bytes]) -> Leaves:
    """As many of the records as one segment takes."""
    data, ends = bytearray(), array("q", [0])
    for leaf in leaves:
        data += leaf
        ends.append(len(data))
        if len(data) >= SEGMENT_BYTES:
            break
    return Leaves(np.frombuffer(data, np.uint8), np.array(ends, np.int64))


def build_segment(
    store: Store, dataset: str, recipe: Recipe, records: Leaves, threads: int = 1
) -> SegmentInfo:
    """Index at least one record."""
    return store.write_segment(dataset, partial(_fill, recipe, records, threads))


def _fill(recipe: Recipe, records: Leaves, threads: int, writer: SegmentWriter) -> int:
    draft = Draft(recipe.kind, records, writer, threads, recipe.format)
    for name, index in INDEXES.items():
        if name in recipe.indexes:
            index.build(draft, recipe.indexes[name])
    writer.add_list(RECORDS, draft.records)
    if recipe.format > 1:
        writer.add_list(IDS, id_buckets(draft.records))
    return records.size
