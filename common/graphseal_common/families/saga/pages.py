"""Sorted maps whose entries are too small to deserve a Merkle leaf each.

page   blob low, blob high, body

A page holds every entry with `low <= key < high`. The first `low` is empty, an empty `high` means
no end, and each `high` is the next page's `low`. So one leaf proves a key's value or its absence.
"""

import json
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, NamedTuple

from graphseal_common.kernels.arrays import Leaves
from graphseal_common.trust.sorted_map import ListView
from graphseal_common.trust.wire import Reader, Writer


class Page(NamedTuple):
    low: bytes
    high: bytes
    body: bytes

    def leaf(self) -> bytes:
        return bytes(Writer().blob(self.low).blob(self.high).raw(self.body))

    @staticmethod
    def read(leaf: bytes) -> "Page":
        reader = Reader(leaf)
        return Page(reader.blob(), reader.blob(), reader.rest())


class PagedMap:
    """Reads pages through the prover's view or the verifier's."""

    def __init__(self, view: ListView) -> None:
        self._view = view
        self._low = cache(lambda index: Reader(view.peek(index)).blob())
        self.page = cache(lambda index: Page.read(view.leaf(index)))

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


def json_pages(entries: Mapping[str, Any], page_bytes: int) -> Leaves:
    """Lay out a map from names to JSON values. Each body is a JSON object."""
    lows, bodies, filled = [b""], [list[str]()], 0
    for name in sorted(entries):  # code points sort as their UTF-8 does
        if filled >= page_bytes:
            lows.append(name.encode())
            bodies.append([])
            filled = 0
        item = json.dumps({name: entries[name]}, separators=(",", ":"), ensure_ascii=False)
        bodies[-1].append(item[1:-1])
        filled += len(item)
    return Leaves.pack(
        Page(low, high, f"{{{','.join(items)}}}".encode()).leaf()
        for low, high, items in zip(lows, [*lows[1:], b""], bodies, strict=True)
    )


def look_up(view: ListView, names: Iterable[str]) -> dict[str, Any]:
    """The values of those names that a list of `json_pages` has. The rest are proved absent."""
    pages, found = PagedMap(view), {}
    end: bytes | None = None
    entries: dict[str, Any] = {}
    for name in sorted(names):
        key = name.encode()
        if end is None or b"" < end <= key:
            page = pages.page(pages.covering(key, key).start)
            end, entries = page.high, json.loads(page.body.decode())
        if name in entries:
            found[name] = entries[name]
    return found


def all_entries(pages: Leaves) -> dict[str, Any]:
    bodies = (json.loads(Page.read(leaf).body) for leaf in pages.each())
    return {name: value for body in bodies for name, value in body.items()}
