"""Finds names in SIGNED `line_pages`. A query looks up hundreds, which is slow in Python."""

from graphseal_common.kernels.arrays import Bytes, Ints, Leaves
from graphseal_common.kernels.jit import as_int, inner_kernel, lean_kernel, read_uint

_TAB, _LINE_FEED = 9, 10
PAGE, BEYOND, START, END = range(4)  # the columns of `found`


@inner_kernel
def _compare(data: Bytes, start: int, end: int, names: Leaves, name: int) -> int:
    """Negative, 0 or positive as `data[start:end]` is before, equal to or after a name."""
    first, length = names.offsets[name], names.offsets[name + 1] - names.offsets[name]
    for at in range(min(end - start, length)):
        if data[start + at] != names.data[first + at]:
            return as_int(data[start + at]) - as_int(names.data[first + at])
    return as_int(end - start - length)


@inner_kernel
def _last_page_from(pages: Leaves, names: Leaves, name: int) -> int:
    """The last of the pages whose `low` is at or before a name, or -1."""
    below, above = as_int(-1), len(pages.offsets) - 1
    while above - below > 1:
        middle = (below + above) // 2
        length, start = read_uint(pages.data, pages.offsets[middle])
        if _compare(pages.data, start, start + length, names, name) <= 0:
            below = middle
        else:
            above = middle
    return below


@inner_kernel
def _skip_lines(pages: Leaves, page: int, at: int, names: Leaves, name: int, least: int) -> int:
    """From a line's start, go on to the first line for which `_compare` gives `least` or more."""
    while at < pages.offsets[page + 1]:
        end = at
        while pages.data[end] != _TAB:
            end += 1
        if _compare(pages.data, at, end, names, name) >= least:
            break
        while pages.data[end] != _LINE_FEED:
            end += 1
        at = end + 1
    return at


@lean_kernel
def find_lines(pages: Leaves, names: Leaves, found: Ints) -> None:
    """Fill a row of `found`, which starts as zeros, for each name. The names must ascend.

    PAGE is the last of `pages` that starts at or before the name, or -1. BEYOND is 1 if the name
    is not within that page's bounds. Otherwise its lines are `pages.data[START:END]`.
    """
    at = as_int(0)  # it only moves on, so that no line is scanned again for each name
    for name in range(len(found)):
        found[name, PAGE] = page = _last_page_from(pages, names, name)
        found[name, BEYOND] = 1
        if page < 0:
            continue
        length, low = read_uint(pages.data, pages.offsets[page])
        length, high = read_uint(pages.data, low + length)
        if length == 0 or _compare(pages.data, high, high + length, names, name) > 0:
            start = _skip_lines(pages, page, max(at, high + length), names, name, as_int(0))
            at = _skip_lines(pages, page, start, names, name, as_int(1))
            found[name, BEYOND], found[name, START], found[name, END] = 0, start, at
