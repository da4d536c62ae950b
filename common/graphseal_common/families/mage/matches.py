"""A match, whole or in the making, and its score."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from graphseal_common.families.mage.network import Edge, Network
from graphseal_common.families.mage.pattern import Pattern

UNPLACED = -1


class Path(NamedTuple):
    nodes: tuple[int, ...]
    edges: tuple[Edge, ...]


class NetworkMatch(NamedTuple):
    images: tuple[int, ...]  # one for each query node
    paths: tuple[Path | None, ...]  # one for each link; None until both ends are placed
    common: int  # the size of the intersection of query and match
    union: int
    missed: int  # placed query nodes and links that are not in the intersection

    @property
    def exact(self) -> bool:
        return self.common == self.union

    @property
    def loss(self) -> int:
        """Roughly follows the score, and unlike it adds up over the parts of a match."""
        return 2 * (self.union - self.common) + self.missed

    @property
    def nodes(self) -> set[int]:
        crossed = {node for path in self.paths if path for node in path.nodes}
        return crossed.union(self.images) - {UNPLACED}

    def rank(self) -> tuple[Fraction, tuple[int, ...]]:
        """Sorts the best first, and equals by their ids."""
        return Fraction(-self.common, self.union), self.images


def score(
    network: Network, pattern: Pattern, images: Sequence[int], paths: Sequence[Path | None]
) -> NetworkMatch:
    """Count the intersection and the union of the placed part of the query and its match.

    A node or a direct edge is common to both if it has the attributes asked for. A bridged link
    is if it can claim an edge of its path that has them, that no other link has claimed, and that
    touches a bridging node. That node enlarges the union, so no bridged match scores 1.
    """
    placed = dict(zip(images, pattern.tests, strict=True))
    placed.pop(UNPLACED, None)
    common = sum(test.accepts(network.node(image).values) for image, test in placed.items())
    asked, nodes, edges, claimed = len(placed), set(placed), set[Edge](), set[Edge]()
    for link, path in zip(pattern.links, paths, strict=True):
        if path is None:
            continue
        asked += 1
        nodes.update(path.nodes)
        edges.update(path.edges)
        for edge in path.edges:
            own = len(path.edges) == 1 or edge.source not in placed or edge.target not in placed
            if own and edge not in claimed and link.test.accepts(edge.values):
                claimed.add(edge)
                break
    common += len(claimed)
    network.charge(asked + len(edges))
    union = asked + len(nodes) + len(edges) - common
    return NetworkMatch(tuple(images), tuple(paths), common, union, asked - common)


def best_matches(matches: Sequence[NetworkMatch], top: int) -> list[NetworkMatch]:
    """The best match on each set of images, best first."""
    distinct: dict[frozenset[int], NetworkMatch] = {}
    for match in sorted(matches, key=NetworkMatch.rank):
        distinct.setdefault(frozenset(match.images), match)
    return list(distinct.values())[:top]
