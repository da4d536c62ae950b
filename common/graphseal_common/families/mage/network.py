"""A signed network, read leaf by leaf through the prover's or the verifier's lists.

record     text id, uint sketch, values, uint degree, then its half-edges or, for a hub, uint first
           chunk, uint half-edges per chunk, and for each chunk the uint gap to its first key
chunk      half-edges
half-edge  uint gap from the key before (from 0 for the first of a leaf), the edge's values
values     uint count, that many uint value numbers, ascending
"""

from bisect import bisect_right
from collections.abc import Callable
from itertools import accumulate, islice
from typing import NamedTuple, TypeAlias

from graphseal_common.families.mage.layout import CHUNKS, INLINE_DEGREE, Layout
from graphseal_common.families.mage.pattern import ANYTHING, Test, Values
from graphseal_common.families.mage.values import first_reaching
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.records import id_of, id_order
from graphseal_common.trust.sorted_map import ListView
from graphseal_common.trust.wire import Reader

LEAF_WORK = 100  # what opening a leaf counts for, beside one unit for each half-edge in it
VIEW_HALF_EDGES = 512  # the most that one look at a hub takes in, or one chunk if that is more
_STEPS_PER_UNIT, _STEPS_PER_BYTE = 100, 10
_ADVICE = "lower top, or use a smaller pattern"

Lists: TypeAlias = Callable[[str], ListView]
HalfEdges: TypeAlias = dict[int, Values]  # from a half-edge's key to its edge's values


class NodeRecord(NamedTuple):
    id: str
    sketch: int
    values: Values
    degree: int
    half_edges: HalfEdges  # empty for a hub
    first_chunk: int
    chunk_size: int
    chunk_keys: list[int]  # the first key of each chunk; empty unless it is a hub


class Edge(NamedTuple):
    """In an undirected network the source is the lower position."""

    source: int
    target: int
    values: Values


class Neighbour(NamedTuple):
    sketch: int
    edge_values: Values


class Network:
    """Nodes are positions in the list of records, which ascends by id."""

    def __init__(self, layout: Layout, lists: Lists, budget: Budget) -> None:
        self.layout = layout
        self.lists = lists
        self.work = 0
        self._budget = budget
        self._records, self._chunk_list = lists(RECORDS), lists(CHUNKS)
        self._nodes: dict[int, NodeRecord] = {}
        self._chunks: dict[int, HalfEdges] = {}

    def charge(self, work: int) -> None:
        self.work += work
        self._budget.spend(work * _STEPS_PER_UNIT, _ADVICE)

    def find(self, node_id: str) -> int | None:
        """The node with this id, or None when it is proved absent."""
        order, size = id_order(node_id), self.layout.nodes
        node = first_reaching(self._records, 0, size, lambda leaf: id_order(id_of(leaf)) >= order)
        return node if node < size and self.node(node).id == node_id else None

    def node(self, node: int) -> NodeRecord:
        if node not in self._nodes:
            found = self._nodes[node] = _read_node(self._leaf(self._records, node))
            self.charge(LEAF_WORK + len(found.half_edges) + len(found.chunk_keys))
        return self._nodes[node]

    def edge(self, source: int, target: int) -> Edge | None:
        """The edge from `source` to `target`, or None when it is proved absent."""
        start, end, bits = self.node(source), self.node(target), self.layout.node_bits
        if start.chunk_keys and not end.chunk_keys:
            values = end.half_edges.get(self._side(outgoing=False) | start.sketch << bits | source)
        else:
            values = self._half_edge(start, end.sketch << bits | target)
        if values is None:
            return None
        if self.layout.directed or source < target:
            return Edge(source, target, values)
        return Edge(target, source, values)

    def neighbours(
        self, node: int, outgoing: bool, sought: Test = ANYTHING
    ) -> dict[int, Neighbour]:
        """All the neighbours on one side; of a hub, some, from the chunks that `sought` admits."""
        record, side, bits = self.node(node), self._side(outgoing), self.layout.node_bits
        pieces = self._view(record, side, sought) if record.chunk_keys else [record.half_edges]
        self.charge(1 + sum(map(len, pieces)))
        incoming, low_bits = self.layout.incoming, (1 << bits) - 1
        return {
            key & low_bits: Neighbour((key - side) >> bits, values)
            for half_edges in pieces
            for key, values in half_edges.items()
            if key & incoming == side
        }

    def around(self, node: int) -> list[int]:
        """The far end of every half-edge, whichever way its edge runs."""
        record, low_bits = self.node(node), (1 << self.layout.node_bits) - 1
        chunks = [self._chunk(record, number) for number in range(len(record.chunk_keys))]
        self.charge(record.degree)
        return [key & low_bits for half_edges in (record.half_edges, *chunks) for key in half_edges]

    def _leaf(self, view: ListView, index: int) -> bytes:
        """Merged edges may hold any number of values, which the count of work leaves out."""
        leaf = view.leaf(index)
        self._budget.spend(len(leaf) * _STEPS_PER_BYTE, _ADVICE)
        return leaf

    def _side(self, outgoing: bool) -> int:
        return self.layout.incoming if self.layout.directed and not outgoing else 0

    def _half_edge(self, record: NodeRecord, key: int) -> Values | None:
        number = bisect_right(record.chunk_keys, key) - 1
        return (record.half_edges if number < 0 else self._chunk(record, number)).get(key)

    def _view(self, hub: NodeRecord, side: int, sought: Test) -> list[HalfEdges]:
        layout, last_key = self.layout, side + self.layout.incoming - 1
        on_side, admitted = [], []
        ends = [*hub.chunk_keys[1:], 2 * layout.incoming]
        for number, (first_key, end) in enumerate(zip(hub.chunk_keys, ends, strict=True)):
            low, high = max(first_key, side), min(end - 1, last_key)
            if low <= high:
                on_side.append(number)
                sketches = (low - side) >> layout.node_bits, (high - side) >> layout.node_bits
                if sought.admits_between(*sketches, layout.sketch_bytes):
                    admitted.append(number)
        self.charge(len(hub.chunk_keys))
        chosen = admitted[: max(1, VIEW_HALF_EDGES // hub.chunk_size)] or on_side[-1:]
        return [self._chunk(hub, number) for number in chosen]

    def _chunk(self, hub: NodeRecord, number: int) -> HalfEdges:
        index = hub.first_chunk + number
        if index not in self._chunks:
            self._chunks[index] = _read_half_edges(_uints(self._leaf(self._chunk_list, index)), 0)
            self.charge(LEAF_WORK + len(self._chunks[index]))
        return self._chunks[index]


def _read_node(leaf: bytes) -> NodeRecord:
    reader = Reader(leaf)
    node_id, numbers = reader.text(), _uints(reader.rest())
    at = 2 + numbers[1]
    head = node_id, numbers[0], tuple(numbers[2:at]), numbers[at]
    if numbers[at] <= INLINE_DEGREE:
        return NodeRecord(*head, _read_half_edges(numbers, at + 1), 0, 0, [])
    chunk_keys = list(accumulate(islice(numbers, at + 3, None)))
    return NodeRecord(*head, {}, numbers[at + 1], numbers[at + 2], chunk_keys)


def _read_half_edges(numbers: list[int], at: int) -> HalfEdges:
    half_edges, key = {}, 0
    while at < len(numbers):
        key += numbers[at]
        end = at + 2 + numbers[at + 1]
        half_edges[key] = tuple(numbers[at + 2 : end])
        at = end
    return half_edges


def _uints(signed: bytes) -> list[int]:
    """The owner wrote these, so they need none of the checks that make `Reader` slow."""
    numbers, value, shift = [], 0, 0
    for byte in signed:
        if byte < 0x80:
            numbers.append(value | byte << shift)
            value = shift = 0
        else:
            value |= (byte & 0x7F) << shift
            shift += 7
    return numbers
