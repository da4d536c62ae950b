"""The paper's summarised views, each given by the node pairs that it folds.

A node pair is the labels of an edge and of its two ends. A view of a record lacks every edge with
a folded pair, and so every vertex that has only such edges.

leaf   one for each view: uint count, then for each pair the texts lesser end, edge, greater end
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from graphseal_common.families.corgi.graphs import KIND, LABEL_BITS, LABEL_MASK, Alphabet, Graphs
from graphseal_common.kernels.arrays import Ints
from graphseal_common.trust.wire import Reader, Writer

VIEWS = "views"
Pair: TypeAlias = tuple[str, str, str]


def view_leaf(pairs: Sequence[Pair]) -> bytes:
    writer = Writer().uint(len(pairs))
    for pair in pairs:
        writer.text(pair[0]).text(pair[1]).text(pair[2])
    return bytes(writer)


def read_view(leaf: bytes) -> list[Pair]:
    reader = Reader(leaf)
    return [(reader.text(), reader.text(), reader.text()) for _ in range(reader.uint())]


def edge_pairs(graphs: Graphs, alphabet: Alphabet) -> tuple[list[Pair], Ints]:
    """The node pairs of graphs in their own alphabet, and the position of each edge's pair."""
    kinds, which = np.unique(graphs.arcs[::2, KIND], return_inverse=True)
    sources = graphs.arcs[1::2, KIND] & LABEL_MASK
    directed, which = np.unique(which << LABEL_BITS | sources, return_inverse=True)
    pairs: dict[Pair, int] = {}
    places = []
    for kind, source in zip(kinds[directed >> LABEL_BITS], directed & LABEL_MASK, strict=True):
        lesser, greater = sorted((alphabet[source], alphabet[kind & LABEL_MASK]))
        places.append(pairs.setdefault((lesser, alphabet[kind >> LABEL_BITS], greater), len(pairs)))
    return list(pairs), np.array(places, np.int64)[which]
