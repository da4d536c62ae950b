"""The paper's MvTk search: extract patterns from each view, unfold them, and validate."""

from fractions import Fraction

import numpy as np

from graphseal_common.families.corgi.codes import (
    FORWARD,
    LAST_RANK,
    Code,
    code_rows,
    least_codes,
    make_step,
    row_codes,
    split_step,
)
from graphseal_common.families.corgi.definition import ADVICE
from graphseal_common.families.corgi.graphs import FOREIGN, KIND, Graphs, translate
from graphseal_common.families.corgi.patterns import count_records, patterns_of
from graphseal_common.families.corgi.views import VIEWS, Pair, edge_pairs, read_view
from graphseal_common.kernels.arrays import Flags
from graphseal_provider.families.corgi.search import PatternSearch
from graphseal_provider.prover import SegmentProver

_CODE_STEPS = 1_000


def search_views(search: PatternSearch) -> None:
    """Patterns span segments, so the views of the largest segment serve for all."""
    graphs = search.holders.graphs
    pairs, pair_of_edge = edge_pairs(graphs, search.holders.alphabet)
    stored = search.prover.each_segment(_stored_views)
    views = {frozenset(view).intersection(pairs) for view in max(stored)[1]}
    for view in sorted(views, key=sorted):
        if not any(other < view for other in views):  # which has all of this view's patterns
            folded = np.array([pair in view for pair in pairs], np.bool_)
            search.explore(_fold(graphs, folded[pair_of_edge]))
    if all(views):
        _unfold(search, sorted(frozenset().union(*views)))


def _stored_views(segment: SegmentProver) -> tuple[int, list[list[Pair]]]:
    return segment.info.records, list(map(read_view, segment.stored.leaves(VIEWS).each()))


def _fold(graphs: Graphs, edges: Flags) -> Graphs:
    arcs = graphs.arcs.copy()
    arcs[np.repeat(edges, 2), KIND] = FOREIGN
    return graphs._replace(arcs=arcs)


def _unfold(search: PatternSearch, pairs: list[Pair]) -> None:
    """Hang a folded vertex on each of the best patterns, again and again while that helps."""
    holders, budget = search.holders, search.prover.budget
    numbered = [tuple(translate(pair, holders.alphabet).tolist()) for pair in pairs]
    hanging: dict[int, list[tuple[int, int]]] = {}
    for one, edge, other in sorted({*numbered, *(pair[::-1] for pair in numbered)}):
        hanging.setdefault(one, []).append((edge, other))
    done: set[Code] = set()
    fresh: list[Code] = [(label,) for label in hanging]
    while fresh := fresh + [scored.code for scored in search.best if scored.code not in done]:
        done.update(fresh)
        grown = []
        for code in (code for code in fresh if len(code) <= search.options.max_edges):
            grown += (longer := _hang(code, hanging))
            budget.spend(_CODE_STEPS * len(longer), ADVICE)
        patterns = patterns_of(row_codes(least_codes(code_rows(grown), budget)))[0]
        joint = count_records(patterns, patterns.edges >= 0, holders.graphs, budget)
        search.settle(patterns, joint, Fraction(0))
        fresh = []


def _hang(code: Code, hanging: dict[int, list[tuple[int, int]]]) -> list[Code]:
    labels = [code[0], *(label for rank, _, label in map(split_step, code) if rank >= FORWARD)]
    return [
        (*code, make_step(LAST_RANK - vertex, edge, other))
        for vertex, label in enumerate(labels)
        for edge, other in hanging.get(label, ())
    ]
