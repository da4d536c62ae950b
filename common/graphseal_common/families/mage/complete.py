"""The complete search, which finds every exact match and which the client runs on signed data.

`Narrowing` reads leaves until each query node has a set of candidates and each link a set of
pairs, all of which pass their tests. Backtracking over those sets then lists the matches: each
node in turn takes every unused candidate that is paired with the images of its placed neighbours.

For a → b with the pairs (1, 2), (1, 3) and (4, 2), a takes 1 and b then 2 and 3; a takes 4 and b 2.
"""

from collections.abc import Iterator, Sequence
from math import inf

from graphseal_common.families.mage.linker import Linker
from graphseal_common.families.mage.matches import UNPLACED
from graphseal_common.families.mage.narrowing import Narrowing
from graphseal_common.families.mage.network import STEPS_PER_UNIT
from graphseal_common.families.mage.pattern import twin_classes

# With an allowance, no list of more than allowance / this many holders is read. It would seldom
# leave few enough records to finish, and so would only make the proof larger.
_WORK_PER_HOLDER = 25
_HIT_STEPS = 1_000  # for each node and link of a match that is to become a hit
_PLACING_WORK = 3  # to find one query node's choices, beside a unit for each


class _OutOfWork(Exception):
    """The allowance has run out."""


class CompleteSearch:
    """Without an `allowance` it either ends or exhausts the budget."""

    def __init__(
        self, linker: Linker, pins: Sequence[Sequence[int]], allowance: int | None
    ) -> None:
        self.ended = False
        self.obstacle = "the pattern is too large"  # what was being worked on, in a user's words
        self._linker, self._network, self._pattern = linker, linker.network, linker.pattern
        self._pins = pins
        self._allowance = allowance
        self._limit = inf if allowance is None else self._network.work + allowance
        self._found: dict[frozenset[int], tuple[int, ...]] = {}

    def run(self) -> list[tuple[int, ...]]:
        """The images of one match on each set of nodes, ascending. They are all, if `ended`."""
        try:
            narrowed = self._narrow()
            if not narrowed.ruled_out:
                self._list_matches(narrowed)
            self.ended = True
        except _OutOfWork:
            pass
        return sorted(self._found.values())

    def _narrow(self) -> Narrowing:
        longest = None if self._allowance is None else self._allowance // _WORK_PER_HOLDER
        narrowing = Narrowing(self._network, self._pattern, self._pins, longest)
        budget = self._network.budget
        while step := narrowing.next_step():
            self.obstacle = step.obstacle
            self._check_allowance(step.work)
            if (steps := step.work * STEPS_PER_UNIT) > budget.steps - budget.spent:
                budget.spend(steps, step.obstacle)  # refuses now what would be refused halfway
            step.take()
        return narrowing

    def _check_allowance(self, coming: int = 0) -> None:
        if self._network.work + coming > self._limit:
            raise _OutOfWork

    def _list_matches(self, narrowed: Narrowing) -> None:
        pattern = self._pattern
        candidates = [each or set() for each in narrowed.candidates]
        widest = max(range(len(candidates)), key=lambda node: len(candidates[node]))
        self.obstacle = (
            f"there are too many ways to combine the candidates, of which "
            f"{pattern.query.node_name(widest)} has the most ({len(candidates[widest]):,})"
        )
        for images in _Backtracking(self._linker, self._pins, narrowed).mappings():
            self._check_allowance()
            if images is not None:
                nodes = frozenset(images)
                if self._allowance is None and nodes not in self._found:
                    self._network.budget.spend(_HIT_STEPS * pattern.size, self.obstacle)
                self._found[nodes] = min(images, self._found.get(nodes, images))


class _Backtracking:
    def __init__(self, linker: Linker, pins: Sequence[Sequence[int]], narrowed: Narrowing) -> None:
        self._linker, self._network = linker, linker.network
        pattern = self._pattern = linker.pattern
        self._candidates = [each or set() for each in narrowed.candidates]
        self._images = [UNPLACED] * len(pins)
        self._order = self._placing_order()
        roles = [(pin, test.conditions) for pin, test in zip(pins, pattern.tests, strict=True)]
        self._twin_classes = twin_classes(roles, pattern.links, self._network.layout.directed)
        # For each node: a neighbour that is placed before it, and the choices beside each image.
        self._beside: list[list[tuple[int, dict[int, set[int]]]]] = [[] for _ in pins]
        # For each node: one link of each set of parallel links that placing it completes.
        self._parallels: list[list[int]] = [[] for _ in pins]
        for at, (link, pairs) in enumerate(zip(pattern.links, narrowed.pairs, strict=True)):
            earlier, later = sorted((link.source, link.target), key=self._order.index)
            if pattern.parallels[at][0] == at and len(pattern.parallels[at]) > 1:
                self._parallels[later].append(at)
            if earlier != later:
                choices: dict[int, set[int]] = {}
                for pair in pairs or ():
                    start, end = pair if earlier == link.source else pair[::-1]
                    choices.setdefault(start, set()).add(end)
                self._beside[later].append((earlier, choices))

    def mappings(self, level: int = 0) -> Iterator[tuple[int, ...] | None]:
        """Yield each exact mapping, and None between them, so that the caller can stop in time."""
        if level == len(self._order):
            self._network.charge(_PLACING_WORK)
            yield tuple(self._images)
            return
        node = self._order[level]
        choices = self._choices(node)
        yield None
        for image in choices:
            self._images[node] = image
            if all(self._linker.fits_parallels(at, self._images) for at in self._parallels[node]):
                yield from self.mappings(level + 1)
            else:
                yield None
        self._images[node] = UNPLACED

    def _placing_order(self) -> list[int]:
        """Next is the node with the most placed neighbours, then with the fewest candidates."""
        pattern, order = self._pattern, list[int]()

        def urgency(node: int) -> tuple[int, int]:
            placed = sum(pattern.links[at].other(node) in order for at in pattern.links_at[node])
            return -placed, len(self._candidates[node])

        while waiting := [node for node in range(len(self._images)) if node not in order]:
            order.append(min(waiting, key=urgency))
        return order

    def _choices(self, node: int) -> list[int]:
        images, classes = self._images, self._twin_classes
        sets = [choices[images[earlier]] for earlier, choices in self._beside[node]]
        sets = sorted(sets, key=len) or [self._candidates[node]]
        self._network.charge(_PLACING_WORK + len(sets[0]))
        # The images of twins ascend with their numbers.
        twins = [
            at for at, image in enumerate(images) if classes[at] == classes[node] and image >= 0
        ]
        low = max((images[twin] for twin in twins if twin < node), default=-1)
        high = min((images[twin] for twin in twins if twin > node), default=inf)
        shared = set.intersection(*sets).difference(images)
        return sorted(image for image in shared if low < image < high)
