"""A set of patterns as a tree of codes: counting it in records, and growing it from them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from graphseal_common.families.corgi.codes import END, Code, are_least, new_stack
from graphseal_common.families.corgi.definition import ADVICE
from graphseal_common.families.corgi.graphs import Graphs
from graphseal_common.families.corgi.walk import (
    COUNT,
    GROWING,
    NODE_COLUMNS,
    PARENT,
    QUOTA,
    REACH,
    ROOT,
    SEEN,
    STEP,
    CodeTree,
    index_nodes,
    walk,
)
from graphseal_common.kernels.arrays import Flags, Ints
from graphseal_common.trust.budget import Budget

MAX_NODES = 1 << 22  # about 250 MB
_NODE_STEPS = 4  # to put one node in a hash table
_CALL_STEPS = 3_000  # to set up one walk in Python
_PARENT, _STEP, _COUNT = range(3)  # the columns of the extensions that wait in `Growth`
_WORD_STEPS = 64  # more than the work, so that the budget also bounds the memory
_BATCH_CODES = 1 << 15


class Patterns(NamedTuple):
    """Node 0 is the empty pattern, and every other is its parent with one more step."""

    parents: Ints
    steps: Ints
    edges: Ints  # 0 for a single vertex, and -1 for node 0

    @property
    def size(self) -> int:
        return len(self.parents)

    def codes(self, nodes: Ints) -> Ints:
        rows = np.full((len(nodes), self.edges[nodes].max(initial=0) + 1), END, np.int64)
        which = np.arange(len(nodes))
        while len(nodes):
            rows[which, self.edges[nodes]] = self.steps[nodes]
            going = self.edges[nodes] > 0
            which, nodes = which[going], self.parents[nodes[going]]
        return rows

    def paths(self, nodes: Ints) -> Ints:
        """For each node, a row of the nodes of its code's prefixes, padded with ROOT."""
        rows = self._replace(steps=np.arange(self.size)).codes(nodes)
        return np.where(rows == END, ROOT, rows)


def code_batches(count: int) -> Iterator[slice]:
    """A code written out takes up to 31 times the room of its step, so few are written at once."""
    return (slice(start, start + _BATCH_CODES) for start in range(0, count, _BATCH_CODES))


def patterns_of(codes: Sequence[Code]) -> tuple[Patterns, Ints]:
    """The tree of these codes and their prefixes, and the node of each code."""
    children: dict[tuple[int, int, int], int] = {(ROOT, 0, -1): ROOT}
    ends = []
    for code in codes:
        node = ROOT
        for edges, step in enumerate(code):
            node = children.setdefault((node, step, edges), len(children))
        ends.append(node)
    return Patterns(*np.array(list(children), np.int64).T.copy()), np.array(ends, np.int64)


def indexed_tree(patterns: Patterns, wanted: Flags, budget: Budget) -> CodeTree:
    tree = _new_tree(patterns.size, patterns.size, budget)
    tree.nodes[:, PARENT], tree.nodes[:, STEP] = patterns.parents, patterns.steps
    index_nodes(tree, wanted)
    return tree


def count_records(patterns: Patterns, wanted: Flags, graphs: Graphs, budget: Budget) -> Ints:
    """How many records hold each wanted pattern; 0 for the other patterns."""
    if graphs.size == 0 or not wanted.any():
        return np.zeros(patterns.size, np.int64)
    tree = indexed_tree(patterns, wanted, budget)
    _walk(graphs, 0, tree, budget)
    counts: Ints = tree.nodes[:, COUNT] * wanted
    return counts


def count_up_to(patterns: Patterns, quotas: Ints, graphs: Graphs, budget: Budget) -> Ints:
    """Like `count_records`, but a pattern's count may stop once it has reached its quota."""
    counts, start = np.zeros(patterns.size, np.int64), 0
    while start < graphs.size:
        end = 64 + 2 * start
        counts += count_records(patterns, counts < quotas, graphs.part(start, end), budget)
        start = end
    return counts


def record_sets(patterns: Patterns, wanted: Flags, graphs: Graphs, budget: Budget) -> Ints:
    """For each wanted pattern, a row of words with a bit for each record that holds it."""
    nodes, words = np.flatnonzero(wanted), -(-graphs.size // 64)
    budget.spend(words * (_CALL_STEPS + _WORD_STEPS * len(nodes) + patterns.size), ADVICE)
    tree, sets = indexed_tree(patterns, wanted, budget), np.empty((len(nodes), words), np.int64)
    for word in range(words):
        tree.nodes[:, [SEEN, COUNT]] = 0
        _walk(graphs.part(64 * word, 64 * word + 64), 0, tree, budget, bits=63)
        sets[:, word] = tree.nodes[nodes, COUNT]
    return sets


def useful_records(patterns: Patterns, quotas: Ints, graphs: Graphs, budget: Budget) -> Flags:
    """For each pattern, the first records that hold it, up to its quota."""
    tree = indexed_tree(patterns, quotas > 0, budget)
    tree.nodes[:, QUOTA] = quotas
    return _walk(graphs, 0, tree, budget)[1]


class Growth:
    """The patterns that enough of some records hold, each once, with their counts.

    None is missed, since the prefixes of a least code are least codes that are held as often.
    """

    def __init__(self, graphs: Graphs, max_edges: int, budget: Budget) -> None:
        self.patterns = patterns_of([])[0]
        self.counts: Ints = np.array([graphs.size], np.int64)
        self._graphs, self._budget = graphs, budget
        # By number of edges, the extensions that were too rare so far.
        self._waiting = [np.zeros((0, 3), np.int64)] * (max_edges + 1)
        self._extend(ROOT, 0)

    def levels(self, least: int | Ints) -> Iterator[Patterns]:
        """Add the patterns that `least` records hold, yielding after each number of edges.

        `least` may be given for each number of edges, if it never falls as they rise.
        A caller that stops early must not call this again, since the last level was not extended.
        """
        for edges, enough in enumerate(np.broadcast_to(least, len(self._waiting)).tolist()):
            first = self.patterns.size
            self._admit(edges, enough)
            if self.patterns.size > first:
                yield self.patterns
                if edges + 1 < len(self._waiting):
                    self._extend(first, edges + 1)

    def _admit(self, edges: int, least: int) -> None:
        waiting, patterns = self._waiting[edges], self.patterns
        common = waiting[:, _COUNT] >= least
        if not common.any():
            return
        self._waiting[edges], rows = waiting[~common], waiting[common]
        canonical = np.zeros(len(rows), np.bool_)
        for batch in code_batches(len(rows)):
            codes = np.column_stack(
                (patterns.codes(rows[batch, _PARENT])[:, :edges], rows[batch, _STEP])
            )
            canonical[batch] = are_least(codes, self._budget)
        rows = rows[canonical]
        parents, steps, counts = rows[np.lexsort((rows[:, _STEP], rows[:, _PARENT]))].T
        self.counts = np.concatenate((self.counts, counts))
        self.patterns = Patterns(
            np.concatenate((patterns.parents, parents)),
            np.concatenate((patterns.steps, steps)),
            np.concatenate((patterns.edges, np.full(len(rows), edges))),
        )

    def _extend(self, first: int, edges: int) -> None:
        """Count every extension of the patterns from `first` on, enlarging the tree as it fills."""
        size, budget, record = self.patterns.size, self._budget, 0
        known = np.zeros((size, NODE_COLUMNS), np.int64)
        known[:, PARENT], known[:, STEP] = self.patterns.parents, self.patterns.steps
        known[first:, REACH] = GROWING
        capacity, room = size + 16 * (size - first) + 256, MAX_NODES - sum(map(len, self._waiting))
        while record < self._graphs.size:
            if len(known) >= room:
                budget.spend(budget.steps + 1, ADVICE)  # memory, too, is bounded by refusing work
            tree = _new_tree(len(known), min(capacity, room), budget)
            tree.nodes[: len(known)] = known
            index_nodes(tree, np.arange(len(known)) >= size)
            record = _walk(self._graphs, record, tree, budget)[0]
            known, capacity = tree.nodes[: tree.size[0]], 2 * capacity
        rows = known[size:, [PARENT, STEP, COUNT]]
        self._waiting[edges] = np.concatenate((self._waiting[edges], rows))


def frequent_patterns(
    graphs: Graphs, least: int | Ints, max_edges: int, budget: Budget
) -> tuple[Patterns, Ints]:
    growth = Growth(graphs, max_edges, budget)
    for _ in growth.levels(least):
        pass
    return growth.patterns, growth.counts


def _new_tree(size: int, capacity: int, budget: Budget) -> CodeTree:
    budget.spend(_CALL_STEPS + _NODE_STEPS * size, ADVICE)
    slots = np.zeros(2 << (capacity - 1).bit_length(), np.int32)
    return CodeTree(np.zeros((capacity, NODE_COLUMNS), np.int64), slots, np.array([size], np.int64))


def _walk(
    graphs: Graphs, first: int, tree: CodeTree, budget: Budget, bits: int = 0
) -> tuple[int, Flags]:
    stack = new_stack(int(np.diff(graphs.starts).max(initial=1)))
    useful = np.zeros(graphs.size, np.bool_)
    reached = walk(graphs, first, bits, tree, stack, useful, budget.meter)
    budget.check(ADVICE)
    return reached, useful
