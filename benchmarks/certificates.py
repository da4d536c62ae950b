"""The paper's vertex-cover certificates against plain refutation, as the client's time."""

from functools import partial
from statistics import median

import numpy as np

from benchmarks.harness import Report, median_seconds
from graphseal_common.families.flat import covers
from graphseal_common.families.flat.matching import UNLIMITED, match_records
from graphseal_common.families.flat.pattern import compile_pattern
from graphseal_common.graphs.flat import FlatGraph, flatten, graph_leaf, leaf_graph, vertex_count
from graphseal_common.kernels.arrays import Leaves
from graphseal_common.store import Store
from graphseal_common.trust.budget import Budget
from graphseal_owner.families.flat.independent_sets import maximal_independent_sets
from graphseal_provider.families.flat.covers import konig_witness


def time_ratio(query: FlatGraph, record: FlatGraph) -> float:
    """Checking a certificate of the exact |mcs|, over refuting one more."""
    copies = 20  # so that a refutation is timed as it runs, in a batch
    leaves, first = Leaves.pack([graph_leaf(record)]), np.zeros(copies, np.int64)
    match = partial(
        match_records, compile_pattern(query, True), leaves, meter=Budget(UNLIMITED).meter
    )
    missing = int(match(first[:1], len(query.labels)).missing[0])
    sets, common = maximal_independent_sets(record), len(query.labels) - missing
    cases = partial(covers.cases, query, record, sets, common, lambda steps: None)
    witnesses = [konig_witness(case) for case in cases()]
    checking = median_seconds(lambda: list(map(covers.cover_size, cases(), witnesses)), 1, 0)
    return checking / (median_seconds(lambda: match(first, missing - 1), 1, 0) / copies)


def compare_certificates(report: Report, store: Store, dataset: str, queries: dict) -> None:
    (info,) = store.current(dataset).manifest.segments
    leaves = store.open_segment(dataset, info).leaves("records").each()
    small = [leaf for leaf in leaves if vertex_count(leaf) <= covers.MAX_CERTIFIED_VERTICES]
    ratios = [
        time_ratio(flatten(query, "query"), leaf_graph(leaf))
        for query in queries.values()
        for leaf in small[:: len(small) // 16]
    ]
    report.add("certificate's time over refutation's: Q8, small molecules", median(ratios), "×")
    star = FlatGraph(list("h" + "ab" * 6), [(0, leaf, "") for leaf in range(1, 13)])
    pairs = FlatGraph(list("ab" * 6), [(at, at + 1, "") for at in range(0, 12, 2)])
    report.add("  a 12-leaf star, in six separate edges", time_ratio(star, pairs), "×")
