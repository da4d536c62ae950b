"""The option `novel`: which patterns neither lie in the query nor contain it."""

import numpy as np

from graphseal_common.families.corgi.codes import FORWARD, LAST_RANK, RANK_SHIFT
from graphseal_common.families.corgi.definition import ADVICE
from graphseal_common.families.corgi.graphs import LABEL_BITS, LABEL_MASK, Alphabet, load_graphs
from graphseal_common.families.corgi.patterns import Patterns, code_batches, count_records
from graphseal_common.families.flat.query import FlatQuery
from graphseal_common.graphs.flat import FlatGraph, graph_leaf
from graphseal_common.kernels.arrays import Flags, Ints, Leaves, byte_array, offsets_of
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.wire import Writer

_STEP_COST = 20  # to write one step of a code as a graph


class Novelty:
    """Tests patterns against a query that has no wildcard or other query feature."""

    def __init__(self, query: FlatGraph, alphabet: Alphabet, budget: Budget) -> None:
        leaves = Leaves.pack([graph_leaf(query)])
        self._as_record = load_graphs(leaves, np.zeros(1, np.int64), budget, alphabet)[0]
        # Only the query's own labels need telling apart. They are renamed "1", "2" ..., and all
        # others "0", so that a pattern written as a record is short whatever its labels are.
        own = sorted({*query.labels, *(label for _, _, label in query.edges)})
        number = {label: index for index, label in enumerate(own, 1)}
        self._numbers = np.array([number.get(label, 0) for label in alphabet], np.int64)
        self._labels = len(own) + 1
        renamed = FlatGraph(
            [str(number[label]) for label in query.labels],
            [(one, other, str(number[label])) for one, other, label in query.edges],
        )
        self._query = FlatQuery(renamed, induced=False)
        self._least_edges = max(len(query.edges), len(query.labels) - 1, 1)
        self._budget = budget

    def novel(self, patterns: Patterns) -> Flags:
        novel: Flags = patterns.edges > 0
        novel &= count_records(patterns, novel, self._as_record, self._budget) == 0
        contains = np.zeros(patterns.size, np.bool_)
        for edges in range(self._least_edges, patterns.edges.max() + 1):
            level = patterns.edges == edges
            contains |= level & contains[patterns.parents]
            nodes = np.flatnonzero(level & ~contains)
            for batch in code_batches(len(nodes)):
                contains[nodes[batch]] = self._contain_query(patterns.codes(nodes[batch]))
        return novel & ~contains

    def _contain_query(self, codes: Ints) -> Flags:
        budget = self._budget
        budget.spend(codes.size * _STEP_COST, ADVICE)
        matches = self._query.match(self._records(codes), np.arange(len(codes)), 0, budget.meter)
        budget.check(ADVICE)
        return matches.found

    def _records(self, codes: Ints) -> Leaves:
        """Codes of one length as records, in the layout of `graphs.flat`.

        Each step joins the newest vertex to an earlier one, so the edges are already in order.
        """
        ranks = codes >> RANK_SHIFT
        adds = ranks >= FORWARD
        newest = np.cumsum(adds, axis=1)
        is_edge = np.broadcast_to(np.arange(codes.shape[1]) > 0, codes.shape)
        gaps: Ints = newest - np.where(adds, LAST_RANK - ranks, ranks)
        degrees = (newest[:, :, None] == newest[:, None, 1:]).sum(axis=2)
        # A vertex is written as 4 * label + its edges to earlier vertices; 3 means "3 or more".
        heads = 4 * self._numbers[codes & LABEL_MASK] + np.minimum(degrees, 3)
        edges = (gaps - 1) * self._labels + self._numbers[codes >> LABEL_BITS & LABEL_MASK]
        starts_vertex = adds | ~is_edge
        numbers = np.stack((heads, degrees - 3, edges), axis=2)
        present = np.stack((starts_vertex, starts_vertex & (degrees >= 3), is_edge), axis=2)
        # Kernels read a uint that is longer than it need be, so every number takes two bytes.
        pairs = np.stack((numbers & 0x7F | 0x80, numbers >> 7), axis=3).astype(np.uint8)
        table = Writer().text("").uint(self._labels)
        for label in range(self._labels):
            table.text(str(label))
        header = np.tile(byte_array(bytes(table.uint(0))), (len(codes), 1))
        header[:, -1] = newest[:, -1] + 1  # the number of vertices
        data = np.hstack((header, pairs.reshape(len(codes), -1)))
        kept = np.hstack((np.ones_like(header, bool), present.reshape(len(codes), -1).repeat(2, 1)))
        return Leaves(data[kept], offsets_of(kept.sum(axis=1)))
