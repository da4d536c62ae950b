"""One query on one signed network: the steps that the prover and the verifier share."""

from collections.abc import Sequence
from typing import Any

from graphseal_common.families import Answer
from graphseal_common.families.mage.definition import EdgeFit, MageHit, MageOptions, NodeFit
from graphseal_common.families.mage.layout import VALUES, Layout
from graphseal_common.families.mage.linker import Linker
from graphseal_common.families.mage.matches import UNPLACED, NetworkMatch, Path, best_matches
from graphseal_common.families.mage.network import Lists, Network
from graphseal_common.families.mage.pattern import Pattern, Test
from graphseal_common.families.mage.query import parse_query
from graphseal_common.families.mage.replay import ReplayedSearch
from graphseal_common.families.mage.values import Dictionary
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import SegmentInfo
from graphseal_common.trust.request import Request

_NOTHING_IN_COMMON = "the search found no node or edge with the values asked for"
_NOTHING_FOUND = (
    "the search found no place where all the query's nodes can be joined, even by bridges; "
    "try a smaller pattern, or fewer pins"
)


class NetworkQuery:
    def __init__(
        self, info: SegmentInfo, lists: Lists, budget: Budget, request: Request[MageOptions]
    ) -> None:
        self.top = request.options.top
        self.layout = Layout(info.facts["mage"], info.records)
        self._budget = budget
        self._dictionary = Dictionary(self.layout, lists(VALUES), budget)
        self.pattern = Pattern(parse_query(request.query), self.layout, self._dictionary, budget)
        self._network = Network(self.layout, lists, budget)
        self.linker = Linker(self._network, self.pattern)
        named = [node.pin for node in self.pattern.query.nodes]
        found = [UNPLACED if pin is None else self._network.find(pin) for pin in named]
        self.absent_pins = [pin for pin, node in zip(named, found, strict=True) if node is None]
        self.pins = [UNPLACED if node is None else node for node in found]

    def answer(self, leads: Sequence[NetworkMatch]) -> Answer[MageHit]:
        """The best of the provider's leads, of their variations, and of the replayed search."""
        if self.absent_pins:
            return Answer([], "replayed", f"the network has no node {self.absent_pins[0]!r}")
        best = best_matches(leads, self.top)
        if not self._unbeatable(best):
            # The replay starts afresh, so that no choice of leads changes its work or its result.
            afresh = Linker(Network(self.layout, self._network.lists, self._budget), self.pattern)
            replayed = ReplayedSearch(afresh, self.pins, self.top).from_seeds()
            varied = ReplayedSearch(self.linker, self.pins, self.top).from_matches(leads)
            best = best_matches(replayed + varied, self.top)
        hits = [self._hit(match) for match in best if match.common]
        if not hits:
            return Answer([], "replayed", _NOTHING_IN_COMMON if best else _NOTHING_FOUND)
        return Answer(hits, "exact" if self._unbeatable(best) else "replayed")

    def _unbeatable(self, best: Sequence[NetworkMatch]) -> bool:
        return len(best) == self.top and best[-1].exact

    def _hit(self, match: NetworkMatch) -> MageHit:
        pattern, node = self.pattern, self._network.node
        linked = [path for path in match.paths if path]
        paths, edge_fit = [], []
        for edge, link in zip(pattern.query.edges, pattern.link_of_edge, strict=True):
            ids = [node(step).id for step in linked[link].nodes]
            paths.append(ids if edge.source == pattern.links[link].source else ids[::-1])
            edge_fit.append(_edge_fit(linked[link], pattern.links[link].test))
        mapping, node_fit = {}, dict[str, NodeFit]()
        for asked, test, image in zip(
            pattern.query.nodes, pattern.tests, match.images, strict=True
        ):
            mapping[asked.id] = node(image).id
            node_fit[asked.id] = "exact" if test.accepts(node(image).values) else "inexact"
        graph = self._graph(match)
        return MageHit(match.common / match.union, mapping, paths, node_fit, edge_fit, graph)

    def _graph(self, match: NetworkMatch) -> NodeLink:
        node, describe = self._network.node, self._dictionary.describe
        edges = sorted({edge for path in match.paths if path for edge in path.edges})
        graph: dict[str, Any] = {"directed": True} if self.layout.directed else {}
        graph["nodes"] = [
            {"id": node(each).id, **describe(node(each).values)} for each in sorted(match.nodes)
        ]
        graph["edges"] = [
            {"source": node(source).id, "target": node(target).id, **describe(values)}
            for source, target, values in edges
        ]
        return graph


def _edge_fit(path: Path, test: Test) -> EdgeFit:
    if len(path.edges) > 1:
        return "bridged"
    return "exact" if test.accepts(path.edges[0].values) else "inexact"
