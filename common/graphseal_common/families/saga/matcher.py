"""The matches of a query in one pathway: finding the best, and judging one that is claimed."""

from typing import NamedTuple

import numpy as np

from graphseal_common.families.saga.branches import Scratch
from graphseal_common.families.saga.cliques import BestCliques, BranchStack, find_twins, search
from graphseal_common.families.saga.definition import Cost
from graphseal_common.families.saga.hits import (
    OURS,
    PRICE,
    THEIRS,
    PairTable,
    in_place,
    mark_in_hit,
    pair_table,
)
from graphseal_common.families.saga.query import ADVICE, PreparedQuery
from graphseal_common.kernels.arrays import Flags, Ints, Words, byte_array
from graphseal_common.trust.budget import Budget

_SETUP_STEPS = 10_000  # of the Python around one pathway's kernels


class CliqueMatch(NamedTuple):
    cost: int  # counted from `PreparedQuery.all_gaps`
    pairs: tuple[tuple[int, int], ...]  # (query node, pathway node), ascending


def match_steps(size: int) -> int:
    """The price of handling a match of `size` pairs. The provider pays it as the client does, so
    that it cannot prove a list that is too long to check."""
    return _SETUP_STEPS + 100 * size + size**2


def _as_set(flags: Flags) -> Words:
    padded = np.zeros(-len(flags) // 64 * -64, np.bool_)
    padded[: len(flags)] = flags
    return np.packbits(padded, bitorder="little").view("<u8")


def _as_positions(words: Words) -> Ints:
    return np.flatnonzero(np.unpackbits(words.view(np.uint8), bitorder="little"))


class Matcher:
    """`pairs` has a row for each query node and pathway node that share a group, ascending."""

    def __init__(self, query: PreparedQuery, pairs: Ints, outline: bytes, budget: Budget) -> None:
        self._query, self._budget, self._outline = query, budget, outline
        self.pairs = pairs
        if len(pairs):
            self._table = self._link()
            everything = np.ones(len(pairs), np.bool_)
            self.pairs = pairs[self._in_hits(everything, everything)]
        if 0 < len(self.pairs) < len(pairs):  # without the pairs in no hit, more are twins
            self._table = self._link()

    def _link(self) -> PairTable:
        theirs = int(np.count_nonzero(np.bincount(self.pairs[:, THEIRS])))
        steps = _SETUP_STEPS + len(self.pairs) ** 2 + theirs * len(self._outline)
        self._budget.spend(steps, ADVICE)
        query, outline = self._query, self._outline
        return pair_table(
            query.rules, self.pairs, query.hops, byte_array(outline), in_place(outline)
        )

    def _in_hits(self, asked: Flags, allowed: Flags) -> Flags:
        """For each pair that is `asked` about, whether it makes a hit with `allowed` ones."""
        positions = asked.nonzero()[0]
        found = np.zeros(len(positions), np.bool_)
        mark_in_hit(self._table, positions, _as_set(allowed), found, self._budget.meter)
        self._budget.check(ADVICE)
        return found

    def best(self, limit: int, count: int, budget: Budget) -> list[CliqueMatch]:
        """The `count` cheapest matches that cost less than `limit`.

        If `budget` runs out, the matches are real but there may be cheaper ones.
        """
        if not len(self.pairs):
            return []
        table = self._table
        (nodes, words), pairs = table.on.shape, len(self.pairs)
        twins = np.arange(nodes)
        if count == 1:  # when several matches are wanted, mirror images count
            find_twins(table, twins, budget.meter)
        depths = nodes // 2 + 2  # each level uses up a node of both graphs
        stack = BranchStack(
            np.zeros((depths, 4, words), np.uint64), np.zeros((depths, nodes + pairs + 2), np.int64)
        )
        stack.sets[0, 1:3] = _as_set(np.ones(pairs, np.bool_))
        stack.numbers[0, nodes:-2] = table.price
        by_pair, by_node = np.zeros((2, pairs), np.int64), np.zeros((4, nodes), np.int64)
        scratch = Scratch(np.zeros(words, np.uint64), *by_pair, *by_node)
        best = BestCliques(np.full(count, limit, np.int64), np.zeros((count, words), np.uint64))
        search(table, stack, scratch, twins, best, budget.meter)
        return [
            CliqueMatch(cost, tuple(map(tuple, self.pairs[_as_positions(chosen), :PRICE].tolist())))
            for cost, chosen in zip(best.costs.tolist(), best.matches, strict=True)
            if cost < limit
        ]

    def select(self, match: CliqueMatch) -> Flags:
        """Which of `pairs` the match holds. Pairs of it that lie in no hit are not among them."""
        images = np.full(len(self._query.labels), -1)
        for ours, theirs in match.pairs:
            images[ours] = theirs
        chosen: Flags = images[self.pairs[:, OURS]] == self.pairs[:, THEIRS]
        return chosen

    def is_union_of_hits(self, chosen: Flags) -> bool:
        return bool(self._in_hits(chosen, chosen).all())

    def is_maximal(self, chosen: Flags) -> bool:
        used = np.zeros(len(self._table.on), np.bool_)
        used[self._table.ends[chosen]] = True
        free = ~used[self._table.ends[:, OURS]] & ~used[self._table.ends[:, THEIRS]]
        return not self._in_hits(free, free | chosen).any()

    def cost(self, chosen: Flags) -> Cost:
        query, hops = self._query, self._table.hops
        ours, theirs = self._table.ends[chosen].T
        change = hops[ours[:, None], ours].astype(np.int64) - hops[theirs[:, None], theirs]
        saved = int(query.gaps[self.pairs[chosen, OURS]].sum())
        return Cost(
            structure=query.unit * query.rules.weight * (int(np.abs(change).sum()) // 2),
            mismatch=query.unit * (int(self.pairs[chosen, PRICE].sum()) + saved),
            gap=query.unit * (query.all_gaps - saved),
        )
