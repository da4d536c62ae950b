"""Chooses a segment's summarised views, as in the paper's Algorithm 1."""

from bisect import bisect_left
from fractions import Fraction
from hashlib import sha256
from heapq import nsmallest

import numpy as np

from graphseal_common.families.corgi.graphs import load_graphs
from graphseal_common.families.corgi.views import VIEWS, Pair, edge_pairs, view_leaf
from graphseal_common.families.flat.matching import UNLIMITED
from graphseal_common.kernels.arrays import Ints, Leaves
from graphseal_common.trust.budget import Budget
from graphseal_owner.families import Draft

DEFAULT_VIEWS, MAX_VIEWS = 4, 64
_BATCH = 4096
_SURVEYED = 1 << 17  # records at most; a pair that is in none of them is never folded
_MAX_PATTERN_EDGES = 30


def add_views(draft: Draft, error: float, wanted_pairs: int | None) -> None:
    sample = np.arange(0, draft.records.size, -(-draft.records.size // _SURVEYED))
    pairs, vertices = _survey(draft.records, sample)
    edges = min(-(-vertices // (2 * len(sample))), _MAX_PATTERN_EDGES)
    folded, views = plan_views(len(pairs), edges, Fraction(str(error)), wanted_pairs)
    leaves = Leaves.pack(view_leaf(_draw(pairs, folded, view)) for view in range(views))
    draft.writer.add_list(VIEWS, leaves)


def plan_views(pairs: int, edges: int, error: Fraction, wanted: int | None) -> tuple[int, int]:
    """p and T. By Lemma 5, T views all miss a pattern of `edges` edges with chance `error`.

    p is lowered until few enough views will do. At 0, the one view is the records themselves.
    """

    def too_few(views: int, folded: int) -> bool:
        return folded > 0 and (1 - (1 - Fraction(folded, pairs)) ** edges) ** views > error

    most = DEFAULT_VIEWS if wanted is None else MAX_VIEWS
    choices = range(min(wanted or pairs, pairs) + 1)
    folded = bisect_left(choices, True, key=lambda folded: too_few(most, folded)) - 1
    return folded, next(views for views in range(1, most + 1) if not too_few(views, folded))


def _survey(records: Leaves, sample: Ints) -> tuple[set[Pair], int]:
    """The node pairs of these records, and their number of vertices."""
    pairs: set[Pair] = set()
    vertices = 0
    for batch in np.array_split(sample, -(-len(sample) // _BATCH)):
        graphs, alphabet = load_graphs(records, batch, Budget(UNLIMITED))
        pairs.update(edge_pairs(graphs, alphabet)[0])
        vertices += len(graphs.vertices)
    return pairs, vertices


def _draw(pairs: set[Pair], count: int, view: int) -> list[Pair]:
    """A hash stands in for chance, so that the same records give the same views."""
    return nsmallest(
        count, pairs, key=lambda pair: sha256(b"%d" % view + view_leaf([pair])).digest()
    )
