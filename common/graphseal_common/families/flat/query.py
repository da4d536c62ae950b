"""A flat query, with all that the prover and the verifier work out from it once."""

from functools import cached_property

from graphseal_common.families.flat.demands import Demands, query_demands, ways_to_drop
from graphseal_common.families.flat.pattern import Pattern, compile_pattern
from graphseal_common.graphs.flat import FlatGraph
from graphseal_common.kernels.arrays import Words

ADVICE = "lower max_missing, set top, or use a smaller or more connected query"


class FlatQuery:
    def __init__(self, graph: FlatGraph, *, induced: bool, use_fragments: bool = True) -> None:
        self.graph = graph
        self.size = len(graph.labels)
        self.induced = induced
        self.use_fragments = use_fragments
        self._demands: dict[int, Demands] = {}
        self._ways: dict[int, Words] = {}

    @cached_property
    def pattern(self) -> Pattern:
        return compile_pattern(self.graph, self.induced)

    def demands(self, fragment_size: int) -> Demands:
        if fragment_size not in self._demands:
            self._demands[fragment_size] = query_demands(self.graph, fragment_size)
        return self._demands[fragment_size]

    def ways(self, drops: int) -> Words:
        if drops not in self._ways:
            self._ways[drops] = ways_to_drop(self.graph, drops)
        return self._ways[drops]
