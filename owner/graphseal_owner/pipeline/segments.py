"""Builds segments: their records and every index that applies to them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice, repeat, takewhile

from graphseal_common.errors import InputError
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
        if self.segment_records < 1:
            raise InputError("--segment-records must be at least 1")
        if (total := self.kept_segments + self.count) > MAX_SEGMENTS:
            advice = "compact it first" if self.kept_segments else "raise --segment-records"
            raise InputError(
                f"the dataset would have {total:,} segments, and {MAX_SEGMENTS:,} are allowed; "
                + advice
            )

    @property
    def count(self) -> int:
        return -(-self.records // self.segment_records)

    def build(self, leaves: Iterator[bytes], workers: Workers, report: Report) -> list[SegmentInfo]:
        """Build each segment as soon as its records have come, several at a time."""
        at_once, threads = workers.cores, 1
        if not workers.remote:
            workers = workers if self.count > 1 else Workers(workers.cores)
            at_once = min(workers.cores, self.count, SEGMENTS_AT_ONCE) if workers.submit else 1
            threads = -(-workers.cores // max(at_once, 1))
        segments = []
        for info in workers.run(self._tasks(leaves, threads, report), at_once):
            if workers.remote and not self.store.has_segment(self.dataset, info):
                raise InputError(
                    f"the Dask workers do not share the store {self.store.location}; "
                    "use s3://, or a folder that every machine has at that path"
                )
            segments.append(info)
            report.progress("Indexing", len(segments), self.count)
        return segments

    def _tasks(
        self, leaves: Iterator[bytes], threads: int, report: Report
    ) -> Iterator[Callable[[], SegmentInfo]]:
        batches = (Leaves.pack(islice(leaves, self.segment_records)) for _ in repeat(None))
        for number, records in enumerate(takewhile(lambda batch: batch.size, batches)):
            if number == 0:
                report.progress("Indexing", 0, self.count)
            yield partial(build_segment, self.store, self.dataset, self.recipe, records, threads)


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
    return records.size
