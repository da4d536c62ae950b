"""The heuristic search that the client replays: grow matches from seeds, then vary the best.

It reads only what it needs, within an allowance of work that the owner signed, so the leaves that
it touches on the provider are its proof, and their number does not follow the network's size.

Invariant: `best` holds the best whole matches met so far, one for each set of images. For the
pattern banker → place, a seed that is a banker grows by its most promising neighbour. Varying
then takes one node out of a good match, say the place, and queues the others that could stand
there by their expected loss, until no queued move could enter `best`.
"""

from bisect import insort
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import count, product

from graphseal_common.families.mage.linker import Linker
from graphseal_common.families.mage.local_search import BRIDGE, Candidate, LocalSearch
from graphseal_common.families.mage.matches import UNPLACED, NetworkMatch, score
from graphseal_common.families.mage.seeds import detect_candidates

TRIES = 3  # candidates of each sort that are opened for one step of growth
_ELEMENTS_PER_ALLOWANCE = 256  # nodes and links of all the hits, for each further `search_work`
_MOST_ALLOWANCES = 32
_OVERDRAFT = 8  # times `search_work`, only to finish a match or to fill a short list


class ReplayedSearch:
    def __init__(self, linker: Linker, pins: Sequence[Sequence[int]], top: int) -> None:
        self.best: list[NetworkMatch] = []  # at most `top`, best first, on different sets of images
        self._linker, self._network, self._pattern = linker, linker.network, linker.pattern
        self._local = LocalSearch(linker)
        self._pins = pins
        self._top = top
        self._by_images: dict[frozenset[int], NetworkMatch] = {}
        self._varied: set[tuple[int, ...]] = set()
        # (expected loss, order of arrival, match without one node, that node, its candidate)
        self._moves: list[tuple[int, int, NetworkMatch, int, Candidate | None]] = []
        self._arrivals = count()
        scale = min(1 + top * self._pattern.size // _ELEMENTS_PER_ALLOWANCE, _MOST_ALLOWANCES)
        self._allowance = self._network.layout.search_work * scale
        self._limit = self._network.work + self._allowance

    def from_seeds(self) -> list[NetworkMatch]:
        """Spend up to half of the allowance on seeds, and the rest on varying what they gave."""
        starts = self._starts()
        for number, images in enumerate(starts, 1):
            self._grow(images)
            if self.best and (number > self._top or self._work_left < self._allowance // 2):
                break
            if self._work_left <= 0:
                break
        self._improve()
        while len(self.best) < self._top and self._work_left > 0 and (more := next(starts, None)):
            self._grow(more)
            self._improve()
        return self.best

    def from_matches(self, matches: Sequence[NetworkMatch]) -> list[NetworkMatch]:
        for match in matches:
            self._keep(match)
        self._improve()
        return self.best

    @property
    def _work_left(self) -> int:
        return self._limit - self._network.work

    @property
    def _may_overdraw(self) -> bool:
        return self._work_left > -_OVERDRAFT * self._network.layout.search_work

    def _starts(self) -> Iterator[list[int]]:
        pinned = next(self._pinnings(), None)
        if pinned is None:
            return
        if any(self._pins):
            yield from self._pinnings()
        for anchor, seed in detect_candidates(self._network, self._pattern):
            if seed not in pinned:
                yield [seed if node == anchor else pin for node, pin in enumerate(pinned)]

    def _pinnings(self) -> Iterator[list[int]]:
        """Each way to place the pinned nodes, and those alone, on different nodes."""
        for images in product(*(pins or [UNPLACED] for pins in self._pins)):
            placed = [image for image in images if image != UNPLACED]
            if len(set(placed)) == len(placed):
                yield list(images)
            elif self._work_left <= 0:
                return
            else:
                self._network.charge(len(images))

    def _grow(self, images: list[int]) -> None:
        match = self._linker.join(images)
        while match is not None and UNPLACED in match.images:
            match = self._extend(match) if self._may_overdraw else None
        if match is not None:
            self._keep(match)

    def _extend(self, match: NetworkMatch) -> NetworkMatch | None:
        """Place the query node that has the best candidate, so that no other takes that one."""
        local, images = self._local, match.images
        choices = {node: local.adjacent(images, node, TRIES) for node in local.frontier(images)}
        node = min(choices, key=lambda node: (not choices[node], choices[node][:1], node))
        best = self._best_placed(match, node, choices[node], None)
        if best is None or best.loss > match.loss + BRIDGE:
            best = self._best_placed(match, node, local.bridged(images, node, TRIES), best)
        return best

    def _best_placed(
        self, match: NetworkMatch, node: int, candidates: list[Candidate], best: NetworkMatch | None
    ) -> NetworkMatch | None:
        for candidate in candidates:
            if best is not None and best.loss <= match.loss + candidate.loss:
                break
            placed = self._local.place(match, node, candidate)
            if placed is not None and (best is None or placed.loss < best.loss):
                best = placed
        return best

    def _improve(self) -> None:
        """Move one node of a good match at a time, the most promising move first."""
        while self._work_left > 0 or (len(self.best) < self._top and self._may_overdraw):
            self._network.charge(len(self.best) // 8 + 1)
            fresh = next((match for match in self.best if match.images not in self._varied), None)
            promising = self._moves and self._could_enter(self._moves[0][0])
            hurried = self._work_left <= 0  # the moves in hand are then the quickest way on
            if promising and (hurried or fresh is None or self._moves[0][0] <= fresh.loss):
                self._make_move(*heappop(self._moves)[2:])
            elif fresh is not None and not (len(self.best) == self._top and self.best[-1].exact):
                self._plan_moves(fresh)
            else:
                return

    def _could_enter(self, loss: int) -> bool:
        return len(self.best) < self._top or loss < self.best[-1].loss

    def _plan_moves(self, match: NetworkMatch) -> None:
        self._varied.add(match.images)
        for node, pins in enumerate(self._pins):
            if not pins and len(self._pins) > 1:
                rest = self._without(match, node)
                self._queue(rest, node, self._local.adjacent(rest.images, node, self._top + 1))
                # Bridged candidates cost reading, so they wait until they could be the best move.
                heappush(self._moves, (rest.loss + BRIDGE, next(self._arrivals), rest, node, None))

    def _queue(self, rest: NetworkMatch, node: int, candidates: list[Candidate]) -> None:
        for candidate in candidates:
            if self._could_enter(loss := rest.loss + candidate.loss):
                heappush(self._moves, (loss, next(self._arrivals), rest, node, candidate))

    def _make_move(self, rest: NetworkMatch, node: int, candidate: Candidate | None) -> None:
        if candidate is None:
            self._queue(rest, node, self._local.bridged(rest.images, node, self._top + 1))
            return
        known = self._by_images.get(frozenset(rest.images) - {UNPLACED} | {candidate.node})
        if known is None or known.loss > rest.loss + candidate.loss:
            moved = self._local.place(rest, node, candidate)
            if moved is not None:
                self._keep(moved)

    def _without(self, match: NetworkMatch, node: int) -> NetworkMatch:
        images, paths = list(match.images), list(match.paths)
        images[node] = UNPLACED
        for link in self._pattern.links_at[node]:
            paths[link] = None
        return score(self._network, self._pattern, images, paths)

    def _keep(self, match: NetworkMatch) -> None:
        kept = self._by_images.get(images := frozenset(match.images))
        if kept is None or match.rank() < kept.rank():
            self._by_images[images] = match
            self.best = [other for other in self.best if other is not kept]
            insort(self.best, match, key=NetworkMatch.rank)
            del self.best[self._top :]
