"""The segments that this process has open, kept few so that its memory stays level."""

import sys
import threading
import time
from collections.abc import Callable, Collection
from typing import NamedTuple

from graphseal_common.store.segment import Segment

MAX_OPEN = 1024
IDLE_SECONDS = 600


def file_limit() -> int:
    """How many files this process may have open."""
    if sys.platform == "win32":
        return sys.maxsize
    import resource

    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return sys.maxsize if limit == resource.RLIM_INFINITY else limit


def segment_limit() -> int:
    """Each open segment holds a file descriptor. Together they take a quarter at most."""
    return min(MAX_OPEN, file_limit() // 4)


class Address(NamedTuple):
    location: str
    dataset: str
    file: str


class OpenSegments:
    """Dropping a segment closes it only when the last search that uses it has ended."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._open: dict[Address, tuple[Segment, float]] = {}  # least recently used first

    def get(self, address: Address, load: Callable[[], Segment]) -> Segment:
        with self._guard:
            if held := self._open.pop(address, None):
                self._open[address] = (held[0], time.monotonic())
                return held[0]
        segment = load()  # this may be a download, for which other searches should not wait
        with self._guard:
            self._open[address] = (segment, now := time.monotonic())
            room = segment_limit()
            for oldest, (_, used) in list(self._open.items()):
                if len(self._open) <= room and now - used < IDLE_SECONDS:
                    break
                del self._open[oldest]
        return segment

    def keep_only(self, location: str, dataset: str, files: Collection[str]) -> None:
        with self._guard:
            for address in list(self._open):
                if address[:2] == (location, dataset) and address.file not in files:
                    del self._open[address]
