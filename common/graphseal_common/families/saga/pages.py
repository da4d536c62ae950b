"""Sorted maps whose entries are too small to deserve a Merkle leaf each.

page   blob low, blob high, body

A page holds every entry with `low <= key < high`. The first `low` is empty, an empty `high` means
no end, and each `high` is the next page's `low`. So one leaf proves a key's value or its absence.
"""

import json
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from graphseal_common.kernels.arrays import Leaves
from graphseal_common.trust.sorted_map import ListView
from graphseal_common.trust.wire import Reader, Writer


class MapPage(NamedTuple):
    low: bytes
    high: bytes
    body: bytes

    def leaf(self) -> bytes:
        return bytes(Writer().blob(self.low).blob(self.high).raw(self.body))

    @staticmethod
    def read(leaf: bytes) -> "MapPage":
        reader = Reader(leaf)
        return MapPage(reader.blob(), reader.blob(), reader.rest())


class PagedMap:
    """Reads pages through the prover's view or the verifier's."""

    def __init__(self, view: ListView) -> None:
        self._view = view
        self._low = cache(lambda index: Reader(view.peek(index)).blob())
        self.page = cache(lambda index: MapPage.read(view.leaf(index)))

    def covering(self, low: bytes, high: bytes) -> range:
        """The pages that hold every entry with `low <= key <= high`.

        The first starts at or before `low` and the last ends after `high`. If the view lacks one
        of them, the walk runs into a leaf that was not sent, and the verifier's view refuses.
        """
        available = self._view.available
        rank = bisect_right(available, low, key=self._low)
        first = last = available[rank - 1] if rank else 0
        while b"" < self.page(last).high <= low:
            first = last = last + 1
        while b"" < self.page(last).high <= high:
            last += 1
        return range(first, last + 1)


def _pages(items: Mapping[str, str], page_bytes: int, body: Callable[[list[str]], str]) -> Leaves:
    """`items` has the text of each name's entry, and `body` joins those of a page."""
    lows, contents, filled = [b""], [list[str]()], 0
    for name in sorted(items):  # code points sort as their UTF-8 does
        if filled >= page_bytes:
            lows.append(name.encode())
            contents.append([])
            filled = 0
        contents[-1].append(items[name])
        filled += len(items[name]) + 2  # and a little for what separates entries
    return Leaves.pack(
        MapPage(low, high, body(content).encode()).leaf()
        for low, high, content in zip(lows, [*lows[1:], b""], contents, strict=True)
    )


def _bodies(view: ListView, names: Iterable[str]) -> Iterator[bytes]:
    """The body of each page that would hold one of the names, once."""
    pages = PagedMap(view)
    end: bytes | None = None
    for key in sorted(map(str.encode, names)):
        if end is None or b"" < end <= key:
            _, end, body = pages.page(pages.covering(key, key).start)
            yield body


def json_pages(entries: Mapping[str, Any], page_bytes: int) -> Leaves:
    """Lay out a map from names to JSON values. Each body is a JSON object."""
    encode = json.JSONEncoder(separators=(",", ":"), ensure_ascii=False).encode
    items = {name: encode({name: value})[1:-1] for name, value in entries.items()}
    return _pages(items, page_bytes, lambda content: "{" + ",".join(content) + "}")


def look_up(view: ListView, names: Iterable[str]) -> dict[str, Any]:
    """The values of those names that a list of `json_pages` has. The rest are proved absent."""
    names = sorted(names)
    entries = _merged(_bodies(view, names))
    return {name: entries[name] for name in names if name in entries}


def all_entries(pages: Leaves) -> dict[str, Any]:
    return _merged(MapPage.read(leaf).body for leaf in pages.each())


def _merged(bodies: Iterable[bytes]) -> dict[str, Any]:
    return {name: value for body in bodies for name, value in json.loads(body).items()}


def line_pages(entries: Mapping[str, Iterable[str]], page_bytes: int) -> Leaves:
    """Lay out a map from names to lines of text. A body has `name TAB line LF` for each line.

    Unlike JSON, a reader need not parse the entries that merely share a page with its own.
    """
    items = {name: "".join(f"{name}\t{line}\n" for line in own) for name, own in entries.items()}
    return _pages(items, page_bytes, "".join)


def look_up_lines(view: ListView, names: Set[str]) -> list[list[str]]:
    """The fields of these names' lines in a list of `line_pages`. Any other is proved absent."""
    # Only a look-up loads Numba; every command of the owner imports this module.
    from graphseal_common.families.saga.lines import BEYOND, END, PAGE, START, find_lines

    pages, found = view.at_hand, np.zeros((len(names), 4), np.int64)
    find_lines(pages, Leaves.pack(sorted(map(str.encode, names))), found)
    # A name beyond its page needs at least the next one. That is not at hand, or it would have
    # been found instead, so the verifier's view refuses the proof here.
    available, ends = view.available, found[:, [PAGE, BEYOND]].tolist()
    needed = {available[page] + beyond if page >= 0 else 0 for page, beyond in ends}
    view.leaves(np.array(sorted(needed), np.int64))
    data = pages.data.data
    return _fields(data[start:end] for start, end in found[:, [START, END]].tolist())


def all_lines(pages: Leaves) -> list[list[str]]:
    return _fields(MapPage.read(leaf).body for leaf in pages.each())


def _fields(runs: Iterable[bytes | memoryview]) -> list[list[str]]:
    return [line.split("\t") for line in b"".join(runs).decode().split("\n")[:-1]]
