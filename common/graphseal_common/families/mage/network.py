"""A signed network, read leaf by leaf through the prover's or the verifier's lists.

record     text id, uint sketch, values, uint degree, then its half-edges or, for a hub, uint first
           chunk, uint half-edges per chunk, and for each chunk the uint gap to its first key
chunk      half-edges
half-edge  uint gap from the key before (from 0 for the first of a leaf), the edge's values
values     uint count, that many uint value numbers, ascending

Parallel edges, the rows of one pair of nodes, repeat a key. They are all in one leaf, and in the
same order at both ends. Format 1 merged them, so it is the case of one row to a key.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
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

# Work is the searches' own measure, which the owner's allowances bound. A unit is about 1 µs.
LEAF_WORK = 100  # what opening a leaf counts for, beside one unit for each half-edge in it
STEPS_PER_UNIT = 100
VIEW_HALF_EDGES = 512  # the most that one look at a hub takes in, or one chunk if that is more
_STEPS_PER_BYTE = 10
_ADVICE = "lower top, or use a smaller pattern"

Lists: TypeAlias = Callable[[str], ListView]
Rows: TypeAlias = list[Values]  # the values of each of some parallel edges
HalfEdges: TypeAlias = dict[int, Rows]  # by key
Neighbour: TypeAlias = tuple[int, Rows]  # its sketch, and the edges to it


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
    row: int  # its place among its parallel edges
    values: Values


class Network:
    """Nodes are positions in the list of records, which ascends by id."""

    def __init__(self, layout: Layout, lists: Lists, budget: Budget) -> None:
        self.layout = layout
        self.lists = lists
        self.budget = budget
        self.work = 0
        self.read_nodes: dict[int, NodeRecord] = {}
        self._read_chunks: dict[int, HalfEdges] = {}
        self._neighbours: dict[tuple[int, int], dict[int, Neighbour]] = {}  # by node and side
        self._records, self._chunk_list = lists(RECORDS), lists(CHUNKS)

    def charge(self, work: int) -> None:
        self.work += work
        self.budget.spend(work * STEPS_PER_UNIT, _ADVICE)

    def find(self, node_id: str) -> int | None:
        """The node with this id, or None when it is proved absent."""
        order, size = id_order(node_id), self.layout.nodes
        node = first_reaching(self._records, 0, size, lambda leaf: id_order(id_of(leaf)) >= order)
        return node if node < size and self.node(node).id == node_id else None

    def node(self, node: int) -> NodeRecord:
        if node not in self.read_nodes:
            found = self.read_nodes[node] = _read_node(self._leaf(self._records, node))
            self.charge(LEAF_WORK + (len(found.chunk_keys) or found.degree))
        return self.read_nodes[node]

    def key(self, node: int, sketch: int, outgoing: bool) -> int:
        """The key of a half-edge that leads to `node`, or comes from it."""
        return self._side(outgoing) | sketch << self.layout.node_bits | node

    def rows(self, source: int, target: int) -> Rows:
        """All the edges from `source` to `target`. If there are none, that is proved."""
        start, end = self.node(source), self.node(target)
        if start.chunk_keys and not end.chunk_keys:
            return end.half_edges.get(self.key(source, start.sketch, outgoing=False), [])
        key = self.key(target, end.sketch, outgoing=True)
        number = bisect_right(start.chunk_keys, key) - 1
        return (start.half_edges if number < 0 else self._chunk(start, number)).get(key, [])

    def edge(self, source: int, target: int, row: int) -> Edge:
        values = self.rows(source, target)[row]
        if self.layout.directed or source < target:
            return Edge(source, target, row, values)
        return Edge(target, source, row, values)

    def neighbours(
        self, node: int, outgoing: bool, sought: Test = ANYTHING
    ) -> dict[int, Neighbour]:
        """All the neighbours on one side; of a hub, some, from the chunks that `sought` admits."""
        record, key = self.node(node), (node, self._side(outgoing))
        if record.chunk_keys:
            chosen = self.chunks(record, outgoing, sought)
            del chosen[max(1, VIEW_HALF_EDGES // record.chunk_size) :]
            chosen = chosen or self.chunks(record, outgoing)[-1:]
            self.charge(len(record.chunk_keys))
            return self.neighbours_in(record, outgoing, chosen)
        if key in self._neighbours:
            # Charges are part of the format, so a remembered answer costs what the first did.
            self.charge(1 + len(record.half_edges))
        else:
            self._neighbours[key] = self.neighbours_in(record, outgoing, ())
        return self._neighbours[key]

    def chunks(
        self,
        hub: NodeRecord,
        outgoing: bool,
        sought: Test = ANYTHING,
        keys: Sequence[int] | None = None,
    ) -> list[int]:
        """The chunks that may hold a neighbour that `sought` admits, with one of `keys` if given.

        No other chunk can, because keys ascend through the chunks. `keys` must ascend too.
        """
        layout, side, found = self.layout, self._side(outgoing), []
        ends = [*hub.chunk_keys, 2 * layout.incoming][1:]
        for number, (start, end) in enumerate(zip(hub.chunk_keys, ends, strict=True)):
            low, high = max(start, side), min(end, side + layout.incoming) - 1
            if low > high or (
                keys is not None and bisect_left(keys, low) == bisect_right(keys, high)
            ):
                continue
            sketches = (low - side) >> layout.node_bits, (high - side) >> layout.node_bits
            if sought.admits_between(*sketches, layout.sketch_bytes):
                found.append(number)
        return found

    def unread(self, hub: NodeRecord, chunks: Iterable[int]) -> int:
        return sum(hub.first_chunk + number not in self._read_chunks for number in chunks)

    def neighbours_in(
        self, record: NodeRecord, outgoing: bool, chunks: Iterable[int]
    ) -> dict[int, Neighbour]:
        """The neighbours on one side, in the record itself and in these chunks."""
        pieces = [record.half_edges, *(self._chunk(record, number) for number in chunks)]
        self.charge(1 + sum(map(len, pieces)))
        side, bits = self._side(outgoing), self.layout.node_bits
        incoming, low_bits = self.layout.incoming, (1 << bits) - 1
        return {
            key & low_bits: ((key - side) >> bits, rows)
            for half_edges in pieces
            for key, rows in half_edges.items()
            if key & incoming == side
        }

    def around(self, node: int) -> list[int]:
        """The far end of every half-edge, whichever way its edge runs."""
        record, low_bits = self.node(node), (1 << self.layout.node_bits) - 1
        chunks = [self._chunk(record, number) for number in range(len(record.chunk_keys))]
        self.charge(record.degree)
        pieces = record.half_edges, *chunks
        return [key & low_bits for piece in pieces for key, rows in piece.items() for _ in rows]

    def _leaf(self, view: ListView, index: int) -> bytes:
        """An edge may hold any number of values, which the count of work leaves out."""
        leaf = view.leaf(index)
        self.budget.spend(len(leaf) * _STEPS_PER_BYTE, _ADVICE)
        return leaf

    def _side(self, outgoing: bool) -> int:
        return self.layout.incoming if self.layout.directed and not outgoing else 0

    def _chunk(self, hub: NodeRecord, number: int) -> HalfEdges:
        index = hub.first_chunk + number
        if index not in self._read_chunks:
            found = _read_half_edges(uints(self._leaf(self._chunk_list, index)), 0)
            self._read_chunks[index] = found
            self.charge(LEAF_WORK + sum(map(len, found.values())))
        return self._read_chunks[index]


def _read_node(leaf: bytes) -> NodeRecord:
    reader = Reader(leaf)
    node_id, numbers = reader.text(), uints(reader.rest())
    at = 2 + numbers[1]
    head = node_id, numbers[0], tuple(numbers[2:at]), numbers[at]
    if numbers[at] <= INLINE_DEGREE:
        return NodeRecord(*head, _read_half_edges(numbers, at + 1), 0, 0, [])
    chunk_keys = list(accumulate(islice(numbers, at + 3, None)))
    return NodeRecord(*head, {}, numbers[at + 1], numbers[at + 2], chunk_keys)


def _read_half_edges(numbers: list[int], at: int) -> HalfEdges:
    half_edges: HalfEdges = {}
    key = 0
    while at < len(numbers):
        key += numbers[at]
        end = at + 2 + numbers[at + 1]
        half_edges.setdefault(key, []).append(tuple(numbers[at + 2 : end]))
        at = end
    return half_edges


def uints(signed: bytes) -> list[int]:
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
