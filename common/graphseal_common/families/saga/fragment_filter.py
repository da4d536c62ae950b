"""The second signed filter: probes of the FragmentIndex, as in step 1 of the paper."""

from collections.abc import Iterable, Iterator
from itertools import combinations, permutations, product
from math import factorial, prod
from typing import TypeAlias

import numpy as np

from graphseal_common.families.saga.fragments import (
    entry_key,
    entry_width,
    fragments_at,
    group_code,
    read_entries,
)
from graphseal_common.families.saga.hops import FAR
from graphseal_common.families.saga.layout import FRAGMENTS, SegmentView, outline_of
from graphseal_common.families.saga.matcher import Matcher
from graphseal_common.families.saga.pages import PagedMap
from graphseal_common.families.saga.query import ADVICE, PreparedQuery
from graphseal_common.graphs.pathway import groups_of, label_of, read_pathway
from graphseal_common.kernels.arrays import Ints, byte_array
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.records import live_flags

Numbers: TypeAlias = tuple[int, ...]
# groupSeq -> distSeq -> the query nodes of the fragments that have both
Probes: TypeAlias = dict[Numbers, dict[Numbers, set[int]]]

_ORDER_STEPS = 200  # of trying one order of a fragment's nodes, in Python
_PROBE_STEPS = 3000  # of the NumPy calls around one page or one probe
_ADVICE = 'use plan="auto", or query a smaller part of the pathway'


def _choices(query: PreparedQuery, budget: Budget) -> Iterator[tuple[list[int], Numbers]]:
    """Each fragment of the query, with each choice of one group code for each of its nodes."""
    size, codes = query.rules.size, [set[int]() for _ in query.labels]
    for group, holders in query.holders.items():
        for node in holders:
            codes[node].add(group_code(group))
    near = (query.hops <= query.rules.reach).view(np.uint8)
    steps = _ORDER_STEPS * factorial(size)
    for root in range(len(codes)):
        most = (budget.steps - budget.spent) // steps
        fragments = fragments_at(near, root, size, most)
        budget.spend(steps * len(fragments), _ADVICE)
        near[:, root] = 0  # its fragments are all listed now
        for nodes in fragments.tolist():
            budget.spend(steps * (prod(len(codes[node]) for node in nodes) - 1), _ADVICE)
            yield from ((nodes, choice) for choice in product(*(codes[node] for node in nodes)))


def query_probes(query: PreparedQuery, budget: Budget) -> Probes:
    """An entry lists nodes of equal group in one order, so the probes try every order."""
    probes: Probes = {}
    for nodes, choice in _choices(query, budget):
        groups = tuple(sorted(choice))
        for order in permutations(range(len(nodes))):
            if tuple(choice[place] for place in order) == groups:
                pairs = combinations([nodes[place] for place in order], 2)
                distances = tuple(int(query.hops[pair]) for pair in pairs)
                probes.setdefault(groups, {}).setdefault(distances, set()).update(nodes)
    return probes


def merged_ranges(probes: Iterable[Numbers], slack: int) -> list[tuple[int, int]]:
    """The ranges of sumDist that these distSeqs can hit, joined where they touch."""
    ranges: list[tuple[int, int]] = []
    for distances in sorted(probes, key=sum):
        total, pairs = sum(distances), len(distances)
        low, high = max(total - pairs * slack, 0), min(total + pairs * slack, pairs * FAR)
        if ranges and low <= ranges[-1][1] + 1:
            low = ranges.pop()[0]
        ranges.append((low, high))
    return ranges


def probed_pages(index: PagedMap, probes: Probes, groups: Numbers, slack: int) -> list[int]:
    """The first level of filtering: equal groupSeq, and sumDist within range."""
    spans = (
        index.covering(entry_key(groups, low), entry_key(groups, high))
        for low, high in merged_ranges(probes[groups], slack)
    )
    return sorted({page for span in spans for page in span})


class FragmentFilter:
    """`floors` has, for each live record that may hold a match, the least that one can cost."""

    shares_nothing = False  # this index cannot tell

    def __init__(self, segment: SegmentView, query: PreparedQuery, probes: Probes) -> None:
        self._segment, self._query = segment, query
        self._index = PagedMap(segment.list(FRAGMENTS))
        hit: dict[int, set[int]] = {}  # record -> the query nodes in its hits
        for groups, by_distances in probes.items():
            entries = self._entries(probes, groups)
            for distances, nodes in by_distances.items():
                records = self._agreeing(entries, distances)
                segment.budget.spend(2 * len(records) * len(nodes), _ADVICE)
                for record in records:
                    hit.setdefault(record, set()).update(nodes)
        live = live_flags(segment.info)
        self.floors = {
            record: -int(query.gaps[list(nodes)].sum())
            for record, nodes in hit.items()
            if live[record] and len(nodes) >= query.rules.fewest
        }

    def _entries(self, probes: Probes, groups: Numbers) -> Ints:
        size, found = self._query.rules.size, []
        for page in probed_pages(self._index, probes, groups, self._query.rules.slack):
            body = self._index.page(page).body
            self._segment.budget.spend(_PROBE_STEPS + len(body), _ADVICE)
            entries = read_entries(byte_array(body), entry_width(size))
            found.append(entries[(entries[:, :size] == groups).all(axis=1)])
        return np.concatenate(found)

    def _agreeing(self, entries: Ints, distances: Numbers) -> set[int]:
        """The second level: the records of the entries whose every distance is within slack."""
        rules = self._query.rules
        self._segment.budget.spend(_PROBE_STEPS + 20 * len(entries), _ADVICE)
        close = np.abs(entries[:, -len(distances) :] - distances) <= rules.slack
        return set(entries[close.all(axis=1), rules.size + 1].tolist())

    def matcher(self, record: int) -> Matcher:
        """Entries hold neither labels nor the distances between fragments, so open the record."""
        query, budget = self._query, self._segment.budget
        leaf = self._segment.list(RECORDS).leaf(record)
        budget.spend(10 * len(leaf), ADVICE)
        graph, prices = read_pathway(leaf), {}
        for theirs, node in enumerate(graph["nodes"]):
            partners = [query.holders.get(group, []) for group in groups_of(node, {})]
            budget.spend(100 * sum(map(len, partners)), ADVICE)
            for ours in set().union(*partners):
                differ = query.labels[ours] != label_of(node)
                prices[ours, theirs] = query.mismatch * differ - query.gaps[ours]
        pairs = np.array([(*pair, prices[pair]) for pair in sorted(prices)], np.int64)
        return Matcher(query, pairs.reshape(-1, 3), outline_of(graph), budget)
