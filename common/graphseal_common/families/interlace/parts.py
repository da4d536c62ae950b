"""Decomposes hierarchies by their labels.

A hierarchy's incidence matrix has a row for each node and each edge. A *part* is the rows that
take part in some occurrence of one small pattern of labels, and its *key* is a hash of that
pattern. An embedding carries each occurrence to an occurrence of the same pattern. So a part of
the smaller hierarchy is a principal submatrix of the part of the larger that has the same key,
and that stays true if two patterns happen to share a key.
"""

from collections.abc import Iterator
from hashlib import sha256
from typing import NamedTuple, TypeAlias

import numpy as np

from graphseal_common.families.interlace.forest import Forest
from graphseal_common.families.interlace.records import OUTERMOST
from graphseal_common.kernels.arrays import Flags, Ints, Words, offsets_of

KEY_BITS = 40
MAX_WEIGHT = 4
NO_ROW = OUTERMOST
_VERTEX, _EDGE, _NESTED, _WEDGE, _ARM = range(1, 6)
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)

# The hash of each occurrence of a shape of pattern, and its rows. The first row is a node's.
Occurrences: TypeAlias = tuple[Words, tuple[Ints, ...]]


class Rows(NamedTuple):
    """The incidence matrices of a forest, sparsely. The nodes' rows come first, then the edges'."""

    number: Words  # of its label
    ends: Ints  # (rows, 2) an edge's nodes; NO_ROW for a node
    parent: Ints  # the node that holds it, or NO_ROW

    @property
    def weight(self) -> Ints:
        return 1 + (self.number % np.uint64(MAX_WEIGHT)).astype(np.int64)


class Parts(NamedTuple):
    """In order of hierarchy, then key. Part i has the rows `members[first[i]:first[i + 1]]`."""

    hierarchy: Ints
    key: Ints
    first: Ints
    members: Ints  # ascending within each part
    rows: Rows


def is_wedge(keys: Ints) -> Flags:
    """A wedge is two edges that share a node. Only its keys have the top bit set.

    So a dense record can be filed without its wedges, and a verifier knows which keys those are.
    """
    return keys >= 1 << KEY_BITS - 1


def decompose(forest: Forest, texts: list[bytes], with_wedges: Flags) -> Parts:
    """The parts of every hierarchy. Wedges take time that grows with the squares of the degrees."""
    rows = _rows(forest, texts)
    row_count, hierarchy = len(rows.number), np.repeat(np.arange(len(with_wedges)), forest.sizes)
    found = [*_simple_patterns(rows, len(hierarchy)), _wedges(rows, with_wedges[hierarchy])]
    tags = [
        hierarchy[members[0]] << KEY_BITS | (code >> np.uint64(65 - KEY_BITS)).astype(np.int64)
        for code, members in found
    ]
    tags[-1] |= 1 << KEY_BITS - 1
    distinct, part = np.unique(np.concatenate(tags), return_inverse=True)
    pieces = np.split(part * row_count, np.cumsum([len(tag) for tag in tags[:-1]]))
    cells = [at + row for at, (_, members) in zip(pieces, found, strict=True) for row in members]
    ordered = np.sort(np.concatenate(cells))
    owner, members = np.divmod(ordered[np.diff(ordered, prepend=-1) != 0], row_count)
    first = offsets_of(np.bincount(owner))
    return Parts(distinct >> KEY_BITS, distinct & (1 << KEY_BITS) - 1, first, members, rows)


def _rows(forest: Forest, texts: list[bytes]) -> Rows:
    numbers = np.frombuffer(b"".join(sha256(text).digest()[:8] for text in texts), "<u8")
    nodes = len(forest.label)
    start = np.repeat(np.arange(nodes), np.diff(forest.first_arc))
    edges = start < forest.arc_end
    ends = np.column_stack([start[edges], forest.arc_end[edges]])
    return Rows(
        numbers[np.concatenate([forest.label, forest.arc_label[edges]])],
        np.concatenate([np.full((nodes, 2), NO_ROW), ends]),
        np.concatenate([forest.parent, forest.parent[ends[:, 0]]]),
    )


def _simple_patterns(rows: Rows, node_count: int) -> Iterator[Occurrences]:
    number = rows.number
    nodes, edges = np.arange(node_count), np.arange(node_count, len(number))
    low, high = rows.ends[edges].T
    alike = number[low] == number[high]
    held = nodes[rows.parent[nodes] != NO_ROW]
    yield _hash(_VERTEX, number[nodes]), (nodes,)
    yield _hash(_VERTEX, number[low[alike]]), (low[alike], edges[alike])
    yield _hash(_EDGE, number[edges], *_unordered(number[low], number[high])), (low, high, edges)
    yield _hash(_NESTED, number[rows.parent[held]], number[held]), (held, rows.parent[held])


def _wedges(rows: Rows, centres: Flags) -> Occurrences:
    """Every two edges that meet at one of some nodes."""
    number, starts = rows.number, rows.ends.ravel()
    arcs = np.flatnonzero((starts != NO_ROW) & centres[starts])
    start, edge, end = starts[arcs], arcs // 2, starts[arcs ^ 1]
    order = np.argsort(start)
    later = np.searchsorted(start[order], start[order], "right") - np.arange(len(order)) - 1
    first = np.repeat(np.arange(len(order)), later)
    second = first + 1 + np.arange(len(first)) - offsets_of(later)[first]
    one, other, arm = order[first], order[second], _hash(_ARM, number[edge], number[end])
    key = _hash(_WEDGE, number[start[one]], *_unordered(arm[one], arm[other]))
    return key, (start[one], edge[one], end[one], edge[other], end[other])


def _unordered(one: Words, other: Words) -> tuple[Words, Words]:
    return np.minimum(one, other), np.maximum(one, other)


def _hash(shape: int, *fields: Words) -> Words:
    """Not cryptographic, and it need not be: a collision only lets more candidates through."""
    state = np.full(len(fields[0]), shape, np.uint64)
    for field in fields:
        state = (state ^ field) * _MULTIPLIER
        state ^= state >> np.uint64(32)
    return state
