"""A segment's signed counts: how many of its records, removed ones included, hold some patterns.

leaf 0   uint count, then that many texts: the labels
page     each other leaf, as rows of 10 bytes: u8 edges, u8 rank, u16 edge label, u16 vertex label,
         u32 count; little-endian

A row is the last step of a code, whose other steps are the latest rows with fewer edges. Each
page starts from a single vertex, so it can be read alone. A pattern's absence means nothing.
"""

import numpy as np

from graphseal_common.families.corgi.codes import FORWARD, RANK_SHIFT
from graphseal_common.families.corgi.definition import ADVICE
from graphseal_common.families.corgi.graphs import FOREIGN, LABEL_BITS, Alphabet, translate
from graphseal_common.families.corgi.patterns import Patterns, indexed_tree
from graphseal_common.families.corgi.walk import ROOT, CodeTree, slot_of
from graphseal_common.kernels.arrays import Bytes, Ints, Leaves
from graphseal_common.kernels.jit import as_int, inner_kernel, lean_kernel
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.wire import Reader

PATTERN_COUNTS = "pattern-counts"
ROW = np.dtype(
    [("edges", "u1"), ("rank", "u1"), ("edge", "<u2"), ("vertex", "<u2"), ("count", "<u4")]
)
UNCOUNTED = -1
_ROW_BYTES = ROW.itemsize
_COUNT, _PAGE = range(2)  # the rows of `found`


def read_counts(
    patterns: Patterns, alphabet: Alphabet, labels: bytes, pages: Leaves, budget: Budget
) -> tuple[Ints, Ints]:
    """Each pattern's count and the last of `pages` that states it, or UNCOUNTED for both."""
    reader = Reader(labels)
    numbers = translate([reader.text() for _ in range(reader.uint())], alphabet)
    budget.spend(100 * len(numbers) + int(pages.offsets[-1]) // (2 * _ROW_BYTES), ADVICE)
    tree = indexed_tree(patterns, patterns.edges >= 0, budget)
    found = np.full((2, patterns.size), UNCOUNTED, np.int64)
    _match_rows(pages, numbers, tree, np.zeros(FORWARD + 1, np.int64), found)
    return found[_COUNT], found[_PAGE]


@lean_kernel
def _match_rows(pages: Leaves, numbers: Ints, tree: CodeTree, path: Ints, found: Ints) -> None:
    """`path` holds the nodes of the `matched` steps with which the latest row's code begins."""
    data, matched = pages.data, 0
    for page in range(len(pages.offsets) - 1):
        for at in range(pages.offsets[page], pages.offsets[page + 1], _ROW_BYTES):
            edges = as_int(data[at])
            if edges > matched:
                continue
            matched = edges
            edge = numbers[_two_bytes(data, at + 2)] if edges else 0
            vertex = numbers[_two_bytes(data, at + 4)]
            if edge == FOREIGN or vertex == FOREIGN:
                continue
            step = np.int64(data[at + 1]) << RANK_SHIFT | edge << LABEL_BITS | vertex
            node = tree.slots[slot_of(tree, path[edges], step)]
            if node != ROOT:
                matched += 1
                path[matched] = node
                found[_COUNT, node] = _two_bytes(data, at + 6) | _two_bytes(data, at + 8) << 16
                found[_PAGE, node] = page


@inner_kernel
def _two_bytes(data: Bytes, at: int) -> int:
    return as_int(data[at]) | as_int(data[at + 1]) << 8
