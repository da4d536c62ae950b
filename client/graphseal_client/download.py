"""Downloads a whole dataset, in runs of signed leaves, each verified before it is written."""

import os
import tempfile
from array import array
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import compress
from typing import BinaryIO, TextIO, TypeAlias

from graphseal_client import flows
from graphseal_client.present import dataset_files
from graphseal_client.queries import search
from graphseal_client.transport import Flow
from graphseal_client.transport.providers import Providers
from graphseal_client.verify.checker import Checker
from graphseal_client.verify.outcome import Description
from graphseal_common.errors import InputError, UnavailableError
from graphseal_common.families.mage import records as network
from graphseal_common.families.records.reading import record_reader
from graphseal_common.kernels.arrays import Flags, Ints, Leaves
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import RECORDS, Manifest
from graphseal_common.trust.records import live_flags
from graphseal_common.trust.sorted_map import ListView

Progress: TypeAlias = Callable[[int, int], object]  # given the leaves so far, and in all


def download(
    providers: Providers,
    checker: Checker,
    dataset: str,
    path: str | os.PathLike[str],
    progress: Progress | None,
) -> Flow[Description]:
    signed = yield from flows.describe(providers, checker, dataset)
    ending = dataset_files.ending_of(path, signed.kind)
    reader = _ListReader(providers, checker, signed.manifest, progress)
    with dataset_files.text_file(path) as file:
        if signed.kind == "network":
            yield from _write_network(reader, file)
        else:
            with dataset_files.record_writer(file, ending) as write:
                yield from _write_records(reader, write)
    return signed


class _ListReader:
    """Fetches whole lists of one version, or of a later one that has the same segments."""

    def __init__(
        self, providers: Providers, checker: Checker, manifest: Manifest, progress: Progress | None
    ) -> None:
        self.manifest = manifest
        self.names = network.NETWORK_LISTS if manifest.kind == "network" else (RECORDS,)
        self._providers, self._checker, self._progress = providers, checker, progress
        lists = (item for info in manifest.segments for item in info.lists.items())
        self._done, self._total = 0, sum(info.size for name, info in lists if name in self.names)

    def read(self, segment: int, name: str, take: Callable[[int, Leaves], None]) -> Flow[None]:
        """Give `take` each run of the list in turn, with its first position."""
        start = 0
        while start < self.manifest.segments[segment].lists[name].size:
            leaves = yield from self._run(segment, name, start)
            take(start, leaves)
            start, self._done = start + leaves.size, self._done + leaves.size
            if self._progress:
                self._progress(self._done, self._total)

    def _run(self, segment: int, name: str, start: int) -> Flow[Leaves]:
        dataset = self.manifest.dataset
        call = search(dataset, "leaves", None, segment=segment, name=name, start=start)
        try:
            result = yield from flows.search(self._providers, self._checker, call)
        except InputError:  # as it would be if a new version lacked this leaf
            self._check_same((yield from flows.describe(self._providers, self._checker, dataset)))
            raise
        self._check_same(result)
        leaves: Leaves = result.hits[0].leaves
        return leaves

    def _check_same(self, now: Description) -> None:
        if now.manifest.segments != self.manifest.segments:
            raise UnavailableError(
                f"dataset {now.dataset!r} went from version {self.manifest.version} to "
                f"{now.version} during the download; nothing was written, so run it again"
            )


def _write_records(reader: _ListReader, write: dataset_files.WriteRecord) -> Flow[None]:
    decode = record_reader(reader.manifest.kind)

    def take(live: Flags, start: int, leaves: Leaves) -> None:
        for leaf in compress(leaves.each(), live[start:]):
            write(decode(leaf))

    for number, info in enumerate(reader.manifest.segments):
        yield from reader.read(number, RECORDS, partial(take, live_flags(info)))


def _write_network(reader: _ListReader, file: TextIO) -> Flow[None]:
    """An edge names its ends by position, so all lists wait on disk until the last has come."""
    (info,) = reader.manifest.segments
    lists: dict[str, ListView] = {}
    with ExitStack() as stack:
        for name in (name for name in reader.names if name in info.lists):
            lists[name] = spooled = _SpooledList(stack.enter_context(tempfile.TemporaryFile()))
            yield from reader.read(0, name, spooled.append)
        views = info, lists.__getitem__, Budget(1 << 62)
        nodes, edges = network.each_node(*views), network.each_edge(*views)
        dataset_files.write_network(file, network.is_directed(info), nodes, edges)


class _SpooledList:
    """A `ListView` of verified leaves that are kept in a temporary file."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._offsets = array("q", [0])

    def append(self, start: int, leaves: Leaves) -> None:
        self._file.write(leaves.data.data)
        self._offsets.extend((self._offsets[-1] + leaves.offsets[1:]).tolist())

    @property
    def size(self) -> int:
        return len(self._offsets) - 1

    @property
    def available(self) -> Sequence[int]:
        return range(self.size)

    @property
    def at_hand(self) -> Leaves:
        return Leaves.pack(map(self.leaf, self.available))

    def leaf(self, index: int) -> bytes:
        self._file.seek(self._offsets[index])
        return self._file.read(self._offsets[index + 1] - self._offsets[index])

    def peek(self, index: int) -> bytes:
        return self.leaf(index)

    def leaves(self, indices: Ints) -> Leaves:
        return Leaves.pack(map(self.leaf, indices.tolist()))
