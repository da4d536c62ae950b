"""A flat query: which records match it, and what a record must hold to have a chance."""

from functools import cached_property
from typing import Any, Self

from graphseal_common.errors import InputError
from graphseal_common.families.flat.mappings import mappings_hold
from graphseal_common.families.flat.matching import UNLIMITED, Matches, match_records, no_matches
from graphseal_common.families.flat.needs import Need, Part, needs_of
from graphseal_common.families.flat.pattern import Pattern, compile_pattern
from graphseal_common.families.flat.program import Program, compile_program
from graphseal_common.families.flat.running import find_matches, matches_hold
from graphseal_common.graphs.flat import FlatGraph, flatten
from graphseal_common.graphs.predicates import Motif, is_plain, properties_asked, read_motifs
from graphseal_common.kernels.arrays import Flags, Ints, Leaves
from graphseal_common.trust.manifest import Manifest, needs_upgrade
from graphseal_common.trust.request import Request

__all__ = ["ADVICE", "FlatQuery", "Part"]

ADVICE = "lower max_missing (of similar), set top, or use a more specific or more connected query"


class FlatQuery:
    """The query of `similar`, `substructure` or `corgi`, as provers and verifiers both use it.

    A plain query compares labels alone, and `graph` is all of it. Any other has `motifs`, and
    `graph` is only the plain subgraph that every match holds, which may be empty.
    """

    def __init__(
        self,
        graph: FlatGraph,
        *,
        induced: bool,
        use_fragments: bool = True,
        connected: bool = False,
        motifs: list[Motif] | None = None,
    ) -> None:
        self.size = len(graph.labels)
        self.induced = induced
        self.use_fragments = use_fragments
        self.connected = connected
        self.plain = not motifs
        self._motifs = motifs or []
        # A record that contains the whole query holds at least one part of each need.
        self.needs: list[Need] = needs_of(motifs) if motifs else [[Part(graph)]]
        self.graph = self.needs[0][0].graph if self.needs[0] else FlatGraph([], [])

    @classmethod
    def of(cls, request: Request[Any]) -> Self:
        """The query of a request that `make_request` has checked."""
        return cls(
            flatten(request.query, "the query"),
            induced=request.method == "similar",
            use_fragments=getattr(request.options, "plan", "auto") == "auto",
            connected=getattr(request.options, "connected", False),
            motifs=None if is_plain(request.query) else read_motifs(request.query),
        )

    def refusal(self, manifest: Manifest) -> InputError | None:
        """Why this dataset cannot answer the query, if it cannot."""
        asked = properties_asked(self._motifs)
        if asked and manifest.kind != "molecules":
            return InputError(
                f"the query tests {asked[0]!r}, which only molecules have, and dataset "
                f"{manifest.dataset!r} holds {manifest.kind}"
            )
        if asked and manifest.format == 1:
            return needs_upgrade(manifest, f"a query that tests {asked[0]!r}")
        return None

    def match(
        self,
        leaves: Leaves,
        positions: Ints,
        allowed: Ints | int,
        meter: Ints,
        *,
        enough: int = UNLIMITED,
        surcharge: int = 1,
    ) -> Matches:
        """Match the records at `positions` in turn, and stop once `enough` are found.

        Only a plain query may lack vertices, so for any other `allowed` must be 0.
        A provider passes `matching.SURCHARGE`.
        """
        if len(positions) == 0:  # as is usual for a query with no hit, which need not be compiled
            return no_matches(0, self.size)
        if self.plain:
            return match_records(
                self._asked, leaves, positions, allowed, meter, enough=enough, surcharge=surcharge
            )
        return find_matches(self._program, leaves, positions, self.size, meter, enough, surcharge)

    def holds(self, leaves: Leaves, images: Ints, meter: Ints) -> Flags:
        """For each leaf, whether its row of `images` is a match of the vertices that it maps."""
        if self.plain:
            return mappings_hold(self._asked, leaves, images, meter)
        return matches_hold(self._program, leaves, images, meter)

    def prepare(self) -> object:
        """Compile now what `match` and `holds` would compile on first use."""
        return self._asked if self.plain else self._program

    @cached_property
    def pattern(self) -> Pattern:
        """`graph` for the kernels, in pieces or not: what bounds a common subgraph with a pivot."""
        return compile_pattern(self.graph, self.induced)

    @property
    def _asked(self) -> Pattern:
        return self.pattern._replace(connected=True) if self.connected else self.pattern

    @cached_property
    def _program(self) -> Program:
        return compile_program(self._motifs)
