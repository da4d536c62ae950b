"""The paper's Local-Search: the candidates for one query node, given where its neighbours are."""

from collections.abc import Sequence
from heapq import nsmallest
from typing import NamedTuple

from graphseal_common.families.mage.linker import Linker
from graphseal_common.families.mage.matches import UNPLACED, NetworkMatch
from graphseal_common.families.mage.network import Neighbour
from graphseal_common.families.mage.pattern import Link

# What each fault adds to a match's `loss`, which is 2 for each element outside the intersection and
# 1 more for each that was asked for. A missing edge costs its least, a detour inside the match.
WRONG, BRIDGE, MISSING = 5, 4, 3
MIDDLES = 4  # the nodes through which bridged candidates are sought


class Candidate(NamedTuple):
    """Sorts the most promising first."""

    loss: int  # an estimate, made from sketches without opening the node
    remoteness: int
    node: int
    via: tuple[int, ...] = ()


class LocalSearch:
    def __init__(self, linker: Linker) -> None:
        self._linker = linker
        self._network = linker.network
        self._pattern = linker.pattern
        self._views: dict[tuple[int, int, bool], dict[int, Neighbour]] = {}

    def adjacent(self, images: Sequence[int], node: int, most: int) -> list[Candidate]:
        """The best candidates next to the image of a neighbour of `node`."""
        test = self._pattern.tests[node]
        found = [
            Candidate(loss + (0 if test.admits(sketch) else WRONG), 0, candidate)
            for candidate, (loss, sketch) in self._edge_losses(images, node).items()
            if candidate not in images
        ]
        return nsmallest(most, found)

    def bridged(self, images: Sequence[int], node: int, most: int) -> list[Candidate]:
        """The best candidates one step further, past nodes that the walk finds close."""
        link, test = self._anchored(images, node)[0], self._pattern.tests[node]
        proximity = self._linker.proximity(images[link.other(node)])
        middles = [
            (loss, middle in images, -proximity.get(middle, 0), middle)
            for middle, (loss, _) in self._edge_losses(images, node).items()
        ]
        found: dict[int, Candidate] = {}
        for loss, _, _, middle in nsmallest(MIDDLES, middles):
            for candidate, (sketch, rows) in self._view(middle, node, link).items():
                # Either edge of a bridge may be the one that was asked for.
                edge_loss = max(0, loss - WRONG) if link.test.accepts_any(rows) else loss
                total = BRIDGE + edge_loss + (0 if test.admits(sketch) else WRONG)
                entry = Candidate(total, -proximity.get(candidate, 0), candidate, (middle,))
                found[candidate] = min(entry, found.get(candidate, entry))
            self._network.charge(len(found))
        return nsmallest(most, (entry for entry in found.values() if entry.node not in images))

    def place(self, match: NetworkMatch, node: int, candidate: Candidate) -> NetworkMatch | None:
        images = list(match.images)
        images[node] = candidate.node
        return self._linker.join(images, match.paths, candidate.via)

    def frontier(self, images: Sequence[int]) -> list[int]:
        """The query nodes that are not placed and have a neighbour that is."""
        unplaced = [node for node, image in enumerate(images) if image == UNPLACED]
        return [node for node in unplaced if self._anchored(images, node)]

    def _anchored(self, images: Sequence[int], node: int) -> list[Link]:
        links = [self._pattern.links[number] for number in self._pattern.links_at[node]]
        return [link for link in links if images[link.other(node)] != UNPLACED]

    def _edge_losses(self, images: Sequence[int], node: int) -> dict[int, tuple[int, int]]:
        """For each node next to a neighbour's image, the loss on its edges, and its sketch."""
        links = self._anchored(images, node)
        found: dict[int, tuple[int, int]] = {}
        for link in links:
            view = self._view(images[link.other(node)], node, link)
            self._network.charge(len(view))
            for candidate, (sketch, rows) in view.items():
                loss = found[candidate][0] if candidate in found else MISSING * len(links)
                loss += (0 if link.test.accepts_any(rows) else WRONG) - MISSING
                found[candidate] = loss, sketch
        return found

    def _view(self, start: int, node: int, link: Link) -> dict[int, Neighbour]:
        """The neighbours of `start` on the side where `link` puts `node`."""
        key = start, node, link.target == node
        if key not in self._views:
            self._views[key] = self._network.neighbours(start, key[2], self._pattern.tests[node])
        return self._views[key]
