"""One query on one signed network: the steps that the prover and the verifier share."""

from collections.abc import Sequence
from functools import cached_property

from graphseal_common.families import Answer
from graphseal_common.families.mage import format1, notes
from graphseal_common.families.mage.complete import CompleteSearch
from graphseal_common.families.mage.definition import EdgeFit, MageHit, MageOptions, NodeFit
from graphseal_common.families.mage.linker import Linker
from graphseal_common.families.mage.matches import NetworkMatch, best_matches
from graphseal_common.families.mage.network import Edge, Lists, Network
from graphseal_common.families.mage.pattern import Pattern
from graphseal_common.families.mage.query import parse_query
from graphseal_common.families.mage.records import as_graph, open_network
from graphseal_common.families.mage.replay import ReplayedSearch
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import SegmentInfo
from graphseal_common.trust.request import Request


class NetworkQuery:
    """Both sides ask `takes_leads`, join the leads if so, and call `answer`, in that order.

    A *lead* is a mapping that the provider names. The client scores it from signed leaves.

    What a step reads depends on what was read before it, so the order is part of the proof.
    """

    def __init__(
        self, info: SegmentInfo, lists: Lists, budget: Budget, request: Request[MageOptions]
    ) -> None:
        self._options = request.options
        self._wants_all = request.options.mode == "all"
        self._network, self._dictionary = open_network(info, lists, budget)
        self.top = request.options.top
        self.layout = self._network.layout
        self.pattern = Pattern(parse_query(request.query), self.layout, self._dictionary, budget)
        self.linker = Linker(self._network, self.pattern)
        asked = self.pattern.query.nodes
        found = {pin: self._network.find(pin) for node in asked for pin in node.pins}
        present = {pin: node for pin, node in found.items() if node is not None}
        # For each query node, the nodes that it may be, ascending; none if it is not pinned.
        self.pins = [sorted(present[pin] for pin in node.pins if pin in present) for node in asked]
        self._absent_pins = [pin for pin in found if pin not in present]
        self._impossible = any(node.pins and present.keys().isdisjoint(node.pins) for node in asked)
        allowance = None if self._wants_all else self.layout.complete_work
        self.search = CompleteSearch(self.linker, self.pins, allowance)

    @cached_property
    def exact_images(self) -> list[tuple[int, ...]]:
        """What the complete search finds. Format 1 has not the lists that it needs."""
        return [] if self.layout.format == 1 or self._impossible else self.search.run()

    def takes_leads(self) -> bool:
        """Whether the client's own search leaves room for matches that the provider names."""
        return not (self._impossible or self._wants_all or len(self.exact_images) >= self.top)

    def answer(self, leads: Sequence[NetworkMatch]) -> Answer[MageHit]:
        images = self.exact_images if self._wants_all else self.exact_images[: self.top]
        best = [match for match in map(self.linker.join, images) if match is not None]
        if self.takes_leads():
            best = self._fill(best, leads)
        hits = [self._hit(match) for match in best if match.common]
        exact, ended = sum(match.exact for match in best), self._impossible or self.search.ended
        # Only exact matches are proved the best. No near one is, even if the exact ones are all.
        proved_best = not self.takes_leads() or exact == self.top
        missing = [notes.absent_pin(self._network, pin) for pin in self._absent_pins]
        missing += self.pattern.unknown_values
        empty = not hits and not self._impossible
        why_empty = [notes.why_no_hits(self._wants_all, any_match=bool(best))] if empty else []
        caveat = notes.caveat(self.layout, self.search, exact, self.top, self.takes_leads())
        answer = Answer(
            hits,
            "exact" if proved_best else "replayed",
            notes.join_reasons(missing + why_empty),
            ignored=notes.ignored(self.layout, self.pattern, self._options),
            complete=ended and len(images) == len(self.exact_images),
            caveats=[caveat] if caveat else [],
        )
        if self.layout.format > 1:
            return answer
        said = missing[:1] if self._impossible else why_empty
        unsaid = notes.join_reasons([each for each in missing if each not in said])
        return format1.as_released(answer, notes.join_reasons(said), unsaid, self._impossible)

    def _fill(self, exact: list[NetworkMatch], leads: Sequence[NetworkMatch]) -> list[NetworkMatch]:
        """The best of these matches, of the provider's leads, of their variations, and of the
        replayed search.
        """
        best = best_matches([*exact, *leads], self.top)
        if len(best) == self.top and best[-1].exact:
            return best
        # The replay starts afresh, so that no choice of leads changes its work or its result.
        afresh = Network(self.layout, self._network.lists, self._network.budget)
        replayed = ReplayedSearch(Linker(afresh, self.pattern), self.pins, self.top).from_seeds()
        varied = ReplayedSearch(self.linker, self.pins, self.top).from_matches([*exact, *leads])
        return best_matches(exact + replayed + varied, self.top)

    def _hit(self, match: NetworkMatch) -> MageHit:
        pattern, node = self.pattern, self._network.node
        linked, fits = [path for path in match.paths if path], self._link_fits(match)
        paths = []
        for edge, link in zip(pattern.query.edges, pattern.link_of_edge, strict=True):
            ids = [node(step).id for step in linked[link].nodes]
            paths.append(ids if edge.source == pattern.links[link].source else ids[::-1])
        mapping, node_fit = {}, dict[str, NodeFit]()
        for asked, test, image in zip(
            pattern.query.nodes, pattern.tests, match.images, strict=True
        ):
            mapping[asked.id] = node(image).id
            node_fit[asked.id] = "exact" if test.accepts(node(image).values) else "inexact"
        edges = {edge for path in linked for edge in path.edges}
        graph = as_graph(self._network, self._dictionary, match.nodes, edges)
        edge_fit = [fits[link] for link in pattern.link_of_edge]
        return MageHit(match.common / match.union, mapping, paths, node_fit, edge_fit, graph)

    def _link_fits(self, match: NetworkMatch) -> list[EdgeFit]:
        fits, taken = list[EdgeFit](), set[Edge]()
        for link, path in zip(self.pattern.links, filter(None, match.paths), strict=True):
            edge, *others = path.edges
            if others:
                fits.append("bridged")
            elif link.test.accepts(edge.values) and edge not in taken:
                fits.append("exact")
                taken.add(edge)  # one row cannot stand for two parallel query edges
            else:
                fits.append("inexact")
        return fits
