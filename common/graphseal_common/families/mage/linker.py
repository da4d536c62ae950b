"""The paper's Linker: finds the edge, or else the short path, that stands for a query edge."""

from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from itertools import pairwise

from graphseal_common.families.mage.matches import UNPLACED, NetworkMatch, Path, score
from graphseal_common.families.mage.network import Network
from graphseal_common.families.mage.pattern import Pattern, Test
from graphseal_common.families.mage.push import local_push
from graphseal_common.families.mage.rows import Assigned, assign_rows

REACH = 12  # nodes that the search for one long bridge may open
PINNED_REACH = 256  # the same where pins leave no choice of nearer ends


class Linker:
    """What it finds depends on the signed network and the query, not on what was read before."""

    def __init__(self, network: Network, pattern: Pattern) -> None:
        self.network = network
        self.pattern = pattern
        pins = sum(bool(node.pins) for node in pattern.query.nodes)
        self._reach = PINNED_REACH if pins > 1 else REACH
        self._walks: dict[int, dict[int, int]] = {}
        self._assigned: dict[tuple[int, int, int], list[Assigned]] = {}  # by first link and ends

    def proximity(self, source: int) -> dict[int, int]:
        if source not in self._walks:
            walk = local_push(self.network, source, self.network.layout.walk_pushes)
            self._walks[source] = walk.proximity
        return self._walks[source]

    def join(
        self, images: Sequence[int], paths: Sequence[Path | None] = (), via: Sequence[int] = ()
    ) -> NetworkMatch | None:
        """Give a path to each link that lacks one and has both ends; None if one cannot be had."""
        paths = list(paths or [None] * len(self.pattern.links))
        inside = {node for path in paths if path for node in path.nodes}
        inside = inside.union(images, via) - {UNPLACED}
        for number, link in enumerate(self.pattern.links):
            if paths[number] is None and UNPLACED not in (images[link.source], images[link.target]):
                path = paths[number] = self._link(number, images, inside)
                if path is None:
                    return None
                inside.update(path.nodes)
        return score(self.network, self.pattern, images, _sharing_rows(paths))

    def fits_parallels(self, number: int, images: Sequence[int]) -> bool:
        """Whether this link and those parallel to it can each have a row that it accepts."""
        self.network.charge(len(self.pattern.parallels[number]))
        return all(self._own_row(link, images).fits for link in self.pattern.parallels[number])

    def _own_row(self, number: int, images: Sequence[int]) -> Assigned:
        links, parallels = self.pattern.links, self.pattern.parallels[number]
        ends = images[links[number].source], images[links[number].target]
        if (key := (parallels[0], *ends)) not in self._assigned:
            rows = self.network.rows(*ends)
            if len(rows) * len(parallels) > 1:
                self.network.charge(len(parallels) * (len(rows) + len(parallels) ** 2))
            self._assigned[key] = assign_rows([links[link].test for link in parallels], rows)
        return self._assigned[key][parallels.index(number)]

    def _link(self, number: int, images: Sequence[int], inside: set[int]) -> Path | None:
        """Take the first that exists: the edge asked for; two edges, one of them as asked,
        through a bridging node; any edge; any two edges; a path inside the match; any path.
        """
        link, (row, fits) = self.pattern.links[number], self._own_row(number, images)
        source, target, test = images[link.source], images[link.target], link.test
        middles = {} if fits else self._middles(source, target, test, inside)
        fitting = {node: count for node, count in middles.items() if count and node not in images}
        if row is not None and not fitting:
            return Path((source, target), (self.network.edge(source, target, row),))
        if middles:
            middle = self._best_middle(source, fitting or middles, inside)
            return self._path([source, middle, target], test)
        if source == target:
            return None
        nodes = self._meet(source, target, len(inside), lambda node: 0 if node in inside else None)
        return self._path(nodes or self._long_bridge(source, target), test)

    def _middles(self, source: int, target: int, test: Test, inside: set[int]) -> dict[int, int]:
        """The nodes between the two, each with how many of its two edges pass the test."""
        network = self.network
        after, before = network.neighbours(source, True), network.neighbours(target, False)
        legs = {}
        for node in after.keys() & before.keys():
            (_, first), (_, last) = after[node], before[node]
            legs[node] = first, last
        # A hub is seen only in part, and the nodes of the match are too useful to overlook.
        if network.node(source).chunk_keys or network.node(target).chunk_keys:
            network.charge(len(inside))
            for node in inside:
                if (first := network.rows(source, node)) and (last := network.rows(node, target)):
                    legs[node] = first, last
        return {
            node: test.accepts_any(first) + test.accepts_any(last)
            for node, (first, last) in legs.items()
            if node not in (source, target)
        }

    def _best_middle(self, source: int, middles: dict[int, int], inside: set[int]) -> int:
        merit = {node: (node in inside, fits) for node, fits in middles.items()}
        most = max(merit.values())
        best = [node for node in middles if merit[node] == most]
        if len(best) == 1 or best[0] in inside:
            return min(best)
        proximity = self.proximity(source)
        return min(best, key=lambda node: (-proximity.get(node, 0), node))

    def _long_bridge(self, source: int, target: int) -> list[int]:
        walks = self.proximity(source), self.proximity(target)
        return self._meet(
            source, target, self._reach, lambda node: sum(walk.get(node, 0) for walk in walks)
        )

    def _meet(
        self, source: int, target: int, reach: int, promise: Callable[[int], int | None]
    ) -> list[int]:
        """Search breadth first from both ends in turn, opening at most `reach` nodes.

        Within a level the greater `promise` goes first; a node that has none is not opened.
        """
        parents = {source: source}, {target: target}
        queues = [(0, 0, source)], [(0, 0, target)]
        for turn in range(reach):
            side = turn % 2 if queues[turn % 2] else 1 - turn % 2
            if not queues[side]:
                break
            depth, _, node = heappop(queues[side])
            for found in self.network.neighbours(node, outgoing=side == 0):
                if found in parents[side]:
                    continue
                parents[side][found] = node
                if found in parents[1 - side]:
                    return _trail(parents[0], found)[::-1] + _trail(parents[1], found)[1:]
                if (merit := promise(found)) is not None:
                    heappush(queues[side], (depth + 1, -merit, found))
        return []

    def _path(self, nodes: list[int], test: Test) -> Path | None:
        """Each step takes its first row that passes the test, or else its first."""
        edges = []
        for step in pairwise(nodes):
            rows = self.network.rows(*step)
            self.network.charge(len(rows) - 1)
            row = next((row for row, values in enumerate(rows) if test.accepts(values)), 0)
            edges.append(self.network.edge(*step, row))
        return Path(tuple(nodes), tuple(edges)) if nodes else None


def _sharing_rows(paths: list[Path | None]) -> list[Path | None]:
    """A bridge that runs beside a link's own edge takes that row, and so adds no edge."""
    own = {path.edges[0][:2]: path.edges[0] for path in paths if path and len(path.edges) == 1}
    return [
        Path(path.nodes, tuple(own.get(edge[:2], edge) for edge in path.edges))
        if path and len(path.edges) > 1
        else path
        for path in paths
    ]


def _trail(parents: dict[int, int], node: int) -> list[int]:
    trail = [node]
    while parents[trail[-1]] != trail[-1]:
        trail.append(parents[trail[-1]])
    return trail
