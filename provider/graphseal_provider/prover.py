"""What a family's prover works on: segments that note each leaf it opens, for the proof."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, Concatenate, ParamSpec, TypeAlias, TypeVar

import numpy as np

from graphseal_common.errors import LimitError
from graphseal_common.families import Hit
from graphseal_common.kernels.arrays import Ints, Leaves
from graphseal_common.store import Store
from graphseal_common.store.segment import Segment
from graphseal_common.trust import wire
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import SegmentInfo
from graphseal_common.trust.merkle import prove_leaves
from graphseal_common.trust.proof import MAX_ALL_OPENINGS, Opening, Part, Proof
from graphseal_common.trust.request import Request
from graphseal_common.trust.seal import Sealed
from graphseal_common.trust.wire import Writer

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")
# What a prover returns. It is called only for a caller that wants the hits as JSON too.
Hits: TypeAlias = Callable[[], Sequence[Hit]]
# Like the built-in `map`, which is the default. Another may run its calls in other processes.
Mapper: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]


class RecordingList:
    """A `ListView` that notes each leaf that is relied on, for the proof."""

    def __init__(self, stored: Leaves, opened: set[int]) -> None:
        self._stored = stored
        self._opened = opened
        self.size = stored.size
        self.available = range(stored.size)

    @property
    def at_hand(self) -> Leaves:
        return self._stored

    def peek(self, index: int) -> bytes:
        return self._stored.leaf(index)

    def leaf(self, index: int) -> bytes:
        self._opened.add(int(index))
        return self._stored.leaf(index)

    def leaves(self, indices: Ints) -> Leaves:
        self.open(indices)
        return self._stored.take(indices)

    def open(self, indices: Ints | Iterable[int]) -> None:
        """Put leaves in the proof without reading them here."""
        self._opened.update(indices.tolist() if isinstance(indices, np.ndarray) else indices)

    @property
    def opened(self) -> Ints:
        """The positions that are in the proof, ascending."""
        return np.sort(np.fromiter(self._opened, np.int64, len(self._opened)))

    def close(self) -> None:
        """Take this list's leaves out of the proof again."""
        self._opened.clear()


class SegmentProver:
    """One segment, and what the proof will show of it."""

    def __init__(
        self, store: Store, dataset: str, info: SegmentInfo, budget: Budget, number: int = 0
    ) -> None:
        self.info = info
        self.number = number  # its place among the manifest's segments
        self.budget = budget
        self.hints = Writer()
        self.notes: dict[str, Any] = {}  # what a search keeps from one call on it to the next
        self._opened: dict[str, set[int]] = {}
        self._store = store
        self._dataset = dataset

    @property
    def stored(self) -> Segment:
        """The whole segment, to search. Nothing read this way enters the proof."""
        return self._store.open_segment(self._dataset, self.info)

    def release_old_versions(self) -> None:
        """For a process that does not itself read manifests: doing so trims the store's caches."""
        self._store.current(self._dataset)

    def list(self, name: str) -> RecordingList:
        return RecordingList(self.stored.leaves(name), self._opened.setdefault(name, set()))

    def trial(self, budget: Budget) -> "SegmentProver":
        """The same segment with nothing shown yet, for trying another proof of it."""
        return SegmentProver(self._store, self._dataset, self.info, budget, self.number)

    def adopt(self, other: "SegmentProver") -> None:
        """Show what a trial, or a copy on another machine, has shown, and nothing else."""
        self.hints, self.notes, self._opened = other.hints, other.notes, other._opened

    def part(self) -> Part:
        openings = {name: self._opening(name) for name, opened in self._opened.items() if opened}
        return Part(bytes(self.hints), openings)

    def _opening(self, name: str) -> Opening:
        stored, leaves = self.stored, self.stored.leaves(name)
        indices = self.list(name).opened
        siblings = prove_leaves(stored.tree(name), leaves.size, indices, leaves)
        return Opening(indices, leaves.take(indices), siblings)


class Prover:
    """One version of a dataset, and what the proof will show of it."""

    def __init__(self, store: Store, sealed: Sealed, budget: Budget, mapper: Mapper = map) -> None:
        self.manifest = manifest = sealed.manifest
        self.budget = budget
        self.hints = Writer()
        new = partial(SegmentProver, store, manifest.dataset, budget=budget)
        self.segments = [new(info, number=at) for at, info in enumerate(manifest.segments)]
        self.tables = None if manifest.tables is None else new(manifest.tables)
        self.next: str | None = None  # the cursor of the next page, for callers that do not verify
        self._sealed = sealed
        self._mapper = mapper

    def each_segment(
        self,
        function: Callable[Concatenate[SegmentProver, Arguments], Value],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> list[Value]:
        """Call `function` on every segment, perhaps on other machines.

        So it is a module-level function, works on its segment's `budget`, and neither takes nor
        returns anything that cannot be copied to another process.
        """
        values = []
        calls = self._mapper(partial(_call, function, args, kwargs), self.segments)
        for mine, (value, theirs, spent) in zip(self.segments, calls, strict=True):
            if theirs is not mine:
                mine.adopt(theirs)
                self.budget.spend(spent, "narrow the query")
            values.append(value)
        return values

    def proof(self, request: Request[Any]) -> Proof:
        """All that has been shown. Raises `LimitError` if a client could not read that much."""
        parts = self.each_segment(SegmentProver.part)
        if self.tables is not None:
            parts.append(self.tables.part())
        hints = [self.hints, *(each.hints for each in (*self.segments, self.tables) if each)]
        _check_readable(max(each.numbers for each in hints), parts)
        return Proof(self._sealed.data, request.digest(), bytes(self.hints), parts)


def _check_readable(hint_numbers: int, parts: list[Part]) -> None:
    """The limits of the proof's decoder, other than that on bytes."""
    openings = [opening for part in parts for opening in part.openings.values()]
    leaf_numbers = 2 * sum(len(opening.indices) for opening in openings)  # positions and lengths
    for count, limit, what in (
        (max(hint_numbers, leaf_numbers), wire.MAX_NUMBERS, "numbers in one place"),
        (len(openings), MAX_ALL_OPENINGS, "lists"),
    ):
        if count > limit:
            raise LimitError(
                f"the proof would hold {count:,} {what} and the limit is {limit:,}; "
                "set or lower top, or narrow the query"
            )


def _call(
    function: Callable[..., Value], args: Any, kwargs: Any, segment: SegmentProver
) -> tuple[Value, SegmentProver, int]:
    before = segment.budget.spent
    return function(segment, *args, **kwargs), segment, segment.budget.spent - before
