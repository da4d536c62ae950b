"""Builds the FragmentIndex, one first group at a time, so that few entries are held unpacked."""

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from math import factorial
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphseal_common.errors import InputError
from graphseal_common.families.saga.fragments import (
    entry_key,
    entry_width,
    fragments_at,
    group_code,
)
from graphseal_common.families.saga.pages import MapPage
from graphseal_common.kernels.arrays import Bytes, Ints, Leaves, offsets_of
from graphseal_common.kernels.jit import as_int, inner_kernel, lean_kernel, write_uint

Entries: TypeAlias = NDArray[np.uint32]

PAGE_BYTES = 512  # about as much as the sibling hashes of one page
MAX_GROUP_ENTRIES = 1 << 24
MAX_INDEX_BYTES = 1 << 31
MOST_EXPECTED_ENTRIES = 1 << 28  # about as many as fill MAX_INDEX_BYTES
_ADVICE = "lower --saga-dmax or --saga-k, or put fewer pathways in a segment"
_FIRST_ENTRY, _START = range(2)  # the columns of `cuts`, which has a row for each page


class IndexedPathway(NamedTuple):
    """What the index needs of one pathway."""

    id: str
    hops: Bytes
    reach: int
    codes: Ints  # of each node's groups, ascending within the node
    starts: Ints  # where each node's codes start


def indexed_pathway(
    record_id: str, hops: Bytes, groups: Sequence[list[str]], reach: int
) -> IndexedPathway:
    codes = [sorted(set(map(group_code, names))) for names in groups]
    lengths = np.fromiter(map(len, codes), np.int64, len(codes))
    return IndexedPathway(
        record_id, hops, reach, np.fromiter(chain(*codes), np.int64), offsets_of(lengths)
    )


def expected_entries(pathway: IndexedPathway, size: int) -> int:
    """A rough count, made without listing any: the entries whose nodes are all near one of them."""
    groups = np.diff(pathway.starts)
    nearby: Ints = (pathway.hops <= pathway.reach) @ groups - groups
    stars: int = sum(
        own * others ** (size - 1)
        for own, others in zip(groups.tolist(), nearby.tolist(), strict=True)
    )
    return stars // factorial(size - 1)


@inner_kernel
def _write_entry(hops: Bytes, members: Ints, record: int, entry: Entries) -> None:
    """`members` holds each node as `code << 16 | node`, in any order; it is sorted here."""
    size = len(members)
    for end in range(size - 1, 0, -1):
        for at in range(end):
            if members[at] > members[at + 1]:
                members[at], members[at + 1] = members[at + 1], members[at]
    column, total = 2 * size + 2, 0
    for one in range(size):
        entry[one], entry[size + 2 + one] = members[one] >> 16, members[one] & 0xFFFF
        for other in range(one + 1, size):
            entry[column] = hops[members[one] & 0xFFFF, members[other] & 0xFFFF]
            total += entry[column]
            column += 1
    entry[size], entry[size + 1] = total, record


@lean_kernel
def _expand(
    hops: Bytes,
    codes: Ints,
    starts: Ints,
    fragments: Ints,
    code: int,
    record: int,
    members: Ints,
    entries: Entries,
) -> int:
    """Write an entry for each choice of groups in which the root, with `code`, sorts first.

    Returns how many there are, or more than `MAX_GROUP_ENTRIES`; only those that fit are written.
    """
    count = 0
    for nodes in fragments:
        choices = 1
        for node in nodes[1:]:
            choices *= min(starts[node + 1] - starts[node], 1 << 20)
        if count + choices > MAX_GROUP_ENTRIES:
            return MAX_GROUP_ENTRIES + 1
        for choice in range(choices):
            members[0], rest, first = code << 16 | nodes[0], choice, True
            for at in range(1, len(nodes)):
                options = starts[nodes[at] + 1] - starts[nodes[at]]
                members[at] = codes[starts[nodes[at]] + rest % options] << 16 | nodes[at]
                rest //= options
                first &= members[at] > members[0]
            if first and count < len(entries):
                _write_entry(hops, members, record, entries[count])
            count += first
    return count


def _entries_at(
    pathway: IndexedPathway, record: int, node: int, code: int, size: int, room: int
) -> Entries:
    """The entries that start with this node and code, of which there must be at most `room`."""
    near = (pathway.hops <= pathway.reach).view(np.uint8)
    fragments = fragments_at(near, node, size, MAX_GROUP_ENTRIES)
    members, count = np.zeros(size, np.int64), len(fragments)
    while len(fragments) <= MAX_GROUP_ENTRIES:
        entries = np.empty((count, entry_width(size)), np.uint32)
        arrays = pathway.hops, pathway.codes, pathway.starts, fragments
        count = _expand(*arrays, code, record, members, entries)
        if count > room:
            break
        if count <= len(entries):
            return entries[:count].copy()
    raise InputError(
        f"pathway {pathway.id!r}: one of its groups is in over {MAX_GROUP_ENTRIES:,} fragments of "
        f"this segment; {_ADVICE}"
    )


def _batches(pathways: Sequence[IndexedPathway], size: int) -> Iterator[Entries]:
    """The entries of each first group in turn, unsorted."""
    places: dict[int, list[tuple[int, int]]] = {}
    for record, pathway in enumerate(pathways):
        nodes = np.repeat(np.arange(len(pathway.hops)), np.diff(pathway.starts))
        for code, node in zip(pathway.codes.tolist(), nodes.tolist(), strict=True):
            places.setdefault(code, []).append((record, node))
    for code in sorted(places):
        found, room = [], MAX_GROUP_ENTRIES
        for record, node in places[code]:
            found.append(_entries_at(pathways[record], record, node, code, size, room))
            room -= len(found[-1])
        yield np.concatenate(found)


@lean_kernel
def _pack(entries: Entries, order: Ints, size: int, data: Bytes, cuts: Ints) -> int:
    """Write page bodies, never parting equal keys. Each row of `cuts` gets a page's first entry
    and its start; the row after the last gets the end. Returns the number of pages."""
    pages = position = as_int(0)
    for rank in range(len(order)):
        entry, repeated = entries[order[rank]], 0
        while rank and entry[repeated] == entries[order[rank - 1], repeated]:
            repeated += 1  # no two entries are equal, so this stops
        if rank == 0 or (repeated <= size and position - cuts[pages - 1, _START] >= PAGE_BYTES):
            cuts[pages, _FIRST_ENTRY], cuts[pages, _START] = order[rank], position
            pages, repeated = pages + 1, 0
        position = write_uint(data, position, repeated)
        for column in range(repeated, len(entry)):
            position = write_uint(data, position, as_int(entry[column]))
    cuts[pages, _START] = position
    return pages


def _bodies(pathways: Sequence[IndexedPathway], size: int) -> Iterator[tuple[bytes, bytes]]:
    """Each page's first key and its body."""
    for entries in _batches(pathways, size):
        order = np.lexsort(entries[:, size:0:-1].T)  # stable, so records stay in order
        data = np.empty(len(entries) * (1 + 5 * entry_width(size)), np.uint8)
        cuts = np.empty((len(data) // PAGE_BYTES + 2, 2), np.int64)
        pages = _pack(entries, order, size, data, cuts)
        for (first, start), (_, end) in pairwise(cuts[: pages + 1].tolist()):
            *codes, sum_dist = entries[first, : size + 1].tolist()
            yield entry_key(codes, sum_dist), data[start:end].tobytes()


def fragment_pages(pathways: Sequence[IndexedPathway], size: int) -> Leaves:
    data, offsets, low = bytearray(), [0], b""
    bodies = _bodies(pathways, size)
    _, body = next(bodies, (b"", b""))
    for high, following in chain(bodies, [(b"", b"")]):
        data += MapPage(low, high, body).leaf()
        offsets.append(len(data))
        low, body = high, following
        if len(data) > MAX_INDEX_BYTES:
            raise InputError(f"the fragment index is over {MAX_INDEX_BYTES:,} bytes; {_ADVICE}")
    return Leaves(np.frombuffer(data, np.uint8), np.array(offsets, np.int64))
