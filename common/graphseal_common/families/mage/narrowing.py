"""The first half of the complete search: reads signed leaves until no exact match can be missed.

Invariant: every exact match sends each query node to one of its `candidates`, and each link to
one of its `pairs`. None stands for anything. Each step reads something whole (all the holders of
a value, all the edges of some nodes) and so only drops what is proved not to fit. The step that
the signed counts make cheapest goes first, so the provider has no say in the order.

For the path KEF → b → c → CUZ, the 30 edges out of KEF leave 30 candidates for b, and the 3 into
CUZ leave 3 for c. The middle link is then read from c's side, as 3 records are cheaper than 30.
The two ends have met in the middle, and no record of b was needed.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

from graphseal_common.families.mage.holders import HolderList, Holders
from graphseal_common.families.mage.layout import INLINE_DEGREE
from graphseal_common.families.mage.network import LEAF_WORK, Network
from graphseal_common.families.mage.pattern import Pattern, Test

Pair: TypeAlias = tuple[int, int]  # the images of a link's source and target

_SET_ITEMS_PER_UNIT = 4  # of work, for what is done to whole sets in memory


class Step(NamedTuple):
    work: int  # an estimate
    take: Callable[[], None]
    obstacle: str  # the part of the pattern to blame if the step is too costly


class Narrowing:
    def __init__(
        self,
        network: Network,
        pattern: Pattern,
        pins: Sequence[Sequence[int]],
        longest_list: int | None,
    ) -> None:
        self.candidates: list[set[int] | None] = [set(each) or None for each in pins]
        self.pairs: list[set[Pair] | None] = [None] * len(pattern.links)
        self._network, self._pattern, self._layout = network, pattern, network.layout
        self._holders = Holders(network)
        self._longest_list = longest_list
        self._sketches = {node: network.node(node).sketch for each in pins for node in each}
        self._listed_rows: dict[int, set[tuple[int, ...]]] = {}  # by link
        # The lists not yet read of each part of the pattern that is still open. A part is
        # closed once all that is left of it is known to pass its test.
        self._open_nodes = {
            node: self._lists_of(test)
            for node, test in enumerate(pattern.tests)
            if test.conditions or (not pattern.links and not pins[node])
        }
        self._open_links = {at: self._lists_of(link.test) for at, link in enumerate(pattern.links)}
        for at, link in enumerate(pattern.links):
            if link.source == link.target and not self._open_links[at]:
                self._open_links[at].append(self._holders.self_loops())

    @property
    def ruled_out(self) -> bool:
        return set() in self.candidates

    def next_step(self) -> Step | None:
        """The cheapest step, and the first of equals; None once all is closed or ruled out."""
        if self.ruled_out or not (self._open_nodes or self._open_links):
            return None
        return min(self._steps(), key=lambda step: step.work)

    def _lists_of(self, test: Test) -> list[HolderList]:
        return [self._holders.of_condition(each) for each in test.conditions if not each.negated]

    def _steps(self) -> Iterator[Step]:
        query = self._pattern.query
        for node, lists in self._open_nodes.items():
            yield from self._list_steps(
                lists, partial(self._list_nodes, node), query.node_name(node)
            )
            yield self._record_step(node)
        for at, lists in self._open_links.items():
            source, target, _ = self._pattern.links[at]
            name = query.edge_name(source, target)
            yield from self._list_steps(lists, partial(self._list_edges, at), name)
            yield self._follow_step(at, source)
            yield self._follow_step(at, target)

    def _list_steps(
        self, lists: list[HolderList], read: Callable[[HolderList], None], name: str
    ) -> Iterator[Step]:
        for each in lists:
            self._network.charge(1 + len(each.runs))
            if self._longest_list is None or each.size <= self._longest_list:
                yield Step(each.work, partial(read, each), f"{name} fits {each.size:,} {each.of}s")

    def _record_step(self, node: int) -> Step:
        layout, candidates = self._layout, self.candidates[node]
        count = layout.nodes if candidates is None else len(candidates)
        unread = (
            count if candidates is None else len(candidates.difference(self._network.read_nodes))
        )
        self._charge_for(0 if candidates is None else count)
        degree = min(INLINE_DEGREE, 2 * layout.edges // layout.nodes)
        obstacle = f"{self._pattern.query.node_name(node)} has {count:,} candidates"
        return Step(unread * (LEAF_WORK + degree), partial(self._read_records, node), obstacle)

    def _follow_step(self, at: int, near: int) -> Step:
        """Which chunks a link needs shows only in the records, so those are a step before."""
        if (records := self._record_step(near)).work:
            return records
        chunks, node = self._chunks(at, near), self._network.node
        work = sum(
            self._network.unread(node(hub), wanted) * (LEAF_WORK + node(hub).chunk_size)
            for hub, wanted in chunks.items()
        )
        edges = sum(node(each).degree for each in self._known(near))
        obstacle = f"the candidates for {self._pattern.query.node_name(near)} have {edges:,} edges"
        return Step(work, partial(self._follow, at, near, chunks), obstacle)

    def _chunks(self, at: int, near: int) -> dict[int, list[int]]:
        """For each hub among the candidates, the chunks that may lead to a fitting far end."""
        network, link = self._network, self._pattern.links[at]
        far, outgoing, keys = link.other(near), link.source == near, None
        hubs = [each for each in self._known(near) if network.node(each).chunk_keys]
        if hubs and (ends := self.candidates[far]) is not None:
            self._charge_for(len(ends))
            if ends <= self._sketches.keys():
                keys = sorted(network.key(end, self._sketches[end], outgoing) for end in ends)
        network.charge(sum(len(network.node(hub).chunk_keys) for hub in hubs))
        sought = self._pattern.tests[far]
        return {hub: network.chunks(network.node(hub), outgoing, sought, keys) for hub in hubs}

    def _list_nodes(self, node: int, holders: HolderList) -> None:
        unread = self._open_nodes[node]
        unread.remove(holders)
        if not unread and _all_listable(self._pattern.tests[node]):
            del self._open_nodes[node]
        self._restrict(node, {holder for (holder,) in self._holders.read(holders)})

    def _read_records(self, node: int) -> None:
        candidates, test = self.candidates[node], self._pattern.tests[node]
        everyone = range(self._layout.nodes) if candidates is None else candidates
        records = {each: self._network.node(each) for each in everyone}
        self._sketches.update((each, record.sketch) for each, record in records.items())
        self._open_nodes.pop(node, None)
        self._restrict(node, {at for at, record in records.items() if test.accepts(record.values)})

    def _list_edges(self, at: int, holders: HolderList) -> None:
        unread = self._open_links[at]
        unread.remove(holders)
        if not unread and _all_listable(self._pattern.links[at].test):
            del self._open_links[at]
        # Lists are intersected row by row, since all the conditions must hold on one row.
        rows = set(map(tuple, self._holders.read(holders)))
        rows = self._listed_rows[at] = rows & self._listed_rows.get(at, rows)
        pairs = {(source, target) for source, target, _ in rows}
        if not self._layout.directed:
            pairs |= {(target, source) for source, target in pairs}
        self._restrict_link(at, pairs)

    def _follow(self, at: int, near: int, chunks: dict[int, list[int]]) -> None:
        network, link = self._network, self._pattern.links[at]
        outgoing, sought, pairs = link.source == near, self._pattern.tests[link.other(near)], set()
        for start in self._known(near):
            found = network.neighbours_in(network.node(start), outgoing, chunks.get(start, ()))
            for end, (sketch, rows) in found.items():
                if sought.admits(sketch) and link.test.accepts_any(rows):
                    self._sketches[end] = sketch
                    pairs.add((start, end) if outgoing else (end, start))
        del self._open_links[at]
        self._restrict_link(at, pairs)

    def _restrict(self, node: int, allowed: set[int]) -> None:
        self._keep(node, allowed)
        self._propagate(set(self._pattern.links_at[node]))

    def _restrict_link(self, at: int, allowed: set[Pair]) -> None:
        link, before = self._pattern.links[at], self.pairs[at]
        # Two query nodes never share an image, and the ends of a self-loop always do.
        pairs = {pair for pair in allowed if (pair[0] == pair[1]) == (link.source == link.target)}
        self.pairs[at] = pairs if before is None else pairs & before
        self._propagate({at})

    def _propagate(self, waiting: set[int]) -> None:
        """Drop pairs with an end that is no candidate, and candidates that are in no pair."""
        while waiting and not self.ruled_out:
            waiting.remove(at := min(waiting))
            if (pairs := self.pairs[at]) is None:
                continue
            self._charge_for(len(pairs))
            source, target, _ = self._pattern.links[at]
            starts, ends = self.candidates[source], self.candidates[target]
            pairs = self.pairs[at] = {
                (start, end)
                for start, end in pairs
                if (starts is None or start in starts) and (ends is None or end in ends)
            }
            for side, node in enumerate((source, target)):
                if self._keep(node, {pair[side] for pair in pairs}):
                    waiting.update(other for other in self._pattern.links_at[node] if other != at)

    def _keep(self, node: int, allowed: set[int]) -> bool:
        """Return whether the candidates changed."""
        before = self.candidates[node]
        after = self.candidates[node] = allowed if before is None else before & allowed
        return before is None or len(after) < len(before)

    def _known(self, node: int) -> set[int]:
        candidates = self.candidates[node]
        assert candidates is not None
        return candidates

    def _charge_for(self, items: int) -> None:
        self._network.charge(1 + items // _SET_ITEMS_PER_UNIT)


def _all_listable(test: Test) -> bool:
    """No list shows who lacks a value."""
    return not any(condition.negated for condition in test.conditions)
