"""A flat query, with all that the prover and the verifier work out from it once."""

from functools import cached_property
from typing import Any, NamedTuple, Self

from graphseal_common.errors import InputError
from graphseal_common.families.flat.definition import flat_query
from graphseal_common.families.flat.demands import Demands, query_demands, ways_to_drop
from graphseal_common.families.flat.mappings import mappings_hold
from graphseal_common.families.flat.matching import UNLIMITED, Matches, match_records
from graphseal_common.families.flat.pattern import Pattern, compile_pattern
from graphseal_common.graphs.flat import FlatGraph
from graphseal_common.kernels.arrays import Flags, Ints, Leaves, Words
from graphseal_common.trust.manifest import Manifest
from graphseal_common.trust.request import Request

ADVICE = "lower max_missing, set top, or use a smaller or more connected query"


class Part(NamedTuple):
    """Something that a record may hold: a plain subgraph, and atoms listed under some keys."""

    graph: FlatGraph
    atom_keys: tuple[int, ...] = ()


class FlatQuery:
    def __init__(self, graph: FlatGraph, *, induced: bool, use_fragments: bool = True) -> None:
        self.graph = graph
        self.size = len(graph.labels)
        self.induced = induced
        self.use_fragments = use_fragments
        self.connected = False
        self.plain = True
        self._demands: dict[int, Demands] = {}
        self._ways: dict[int, Words] = {}

    @classmethod
    def of(cls, request: Request[Any]) -> Self:
        """The query of a request for `similar`, `substructure` or `corgi`."""
        return cls(
            flat_query(request.query, request.options),
            induced=request.method == "similar",
            use_fragments=getattr(request.options, "plan", "auto") == "auto",
        )

    def refusal(self, manifest: Manifest) -> InputError | None:
        """Why this dataset cannot answer the query, if it cannot."""
        return None

    @cached_property
    def needs(self) -> list[list[Part]]:
        """A record that contains the whole query holds at least one part of each of these lists."""
        return [[Part(self.graph)]]

    def match(
        self,
        leaves: Leaves,
        positions: Ints,
        allowed: Ints | int,
        meter: Ints,
        *,
        enough: int = UNLIMITED,
    ) -> Matches:
        """Match the records at `positions` in turn, and stop once `enough` are found."""
        return match_records(self.pattern, leaves, positions, allowed, meter, enough=enough)

    def holds(self, leaves: Leaves, images: Ints, meter: Ints) -> Flags:
        """For each leaf, whether its row of `images` is a match of the vertices that it maps."""
        return mappings_hold(self.pattern, leaves, images, meter)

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
