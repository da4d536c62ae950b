"""`matches="best"` as docs/queries/saga.md defines it, in plain Python and with no index."""

import re
from collections import defaultdict
from itertools import combinations
from typing import NamedTuple

from tests.saga import plain

MILLION = 1_000_000


def fold(name):
    return re.sub(r"^(hsa|ko):", "", name.lower())  # the tests use no other prefix


def folded(node, key):
    return [fold(name) for name in node.get(key, [])]


class Gene(NamedTuple):
    """A node, of a query or of a pathway."""

    groups: set
    names: set  # a pathway's node is found by these, and a query's looks for them
    same: set


class Hit(NamedTuple):
    id: str
    parts: tuple  # in millionths
    mapping: dict


class Dataset:
    """`genes` has each gene's names, the one that stands for it first."""

    def __init__(self, graphs, groups=None, genes=(), k=3, dmax=3):
        self.k, self.dmax, self.group_table = k, dmax, groups or {}
        stated = {fold(gene): set(map(fold, own)) for gene, own in self.group_table.items()}
        self.groups, self.same = defaultdict(set, stated), defaultdict(set)
        for names in ([fold(name) for name in row] for row in genes):
            own = set().union(*(stated.get(name, ()) for name in names)) or {names[0]}
            for name in names:
                self.groups[name] = self.groups[name] | own
                self.same[name].add(names[0])
        self.pathways = [self.wiring(graph) for graph in graphs]
        self.genes = [self._pathway_genes(pathway) for pathway in self.pathways]
        self.labelled, self.aliased = defaultdict(set), defaultdict(set)
        for node in (node for graph in graphs for node in graph["nodes"]):
            if not node.get("compound"):
                label, own = fold(node.get("label", node["id"])), folded(node, "genes")
                self.labelled[label].update(own[:1])
                for alias in folded(node, "aliases"):
                    self.aliased[alias].update(own[:1] or [label])

    def wiring(self, graph):
        return plain.Pathway(graph, self.group_table, self.k, self.dmax)

    def _tried(self, node, label):
        if node.get("groups") or node.get("compound"):
            return set()
        own = set(folded(node, "genes"))
        return own if own & self.groups.keys() else own | {label}

    def _pathway_genes(self, pathway):
        found = {}
        for name, node in pathway.nodes.items():
            label = fold(pathway.labels[name])
            known = self._tried(node, label) & self.groups.keys()
            names = {label, *folded(node, "genes")}
            found[name] = Gene(
                set(map(fold, pathway.groups[name])).union(*(self.groups[n] for n in known)),
                set() if node.get("compound") else names,
                names.union(*(self.same[n] for n in known)),
            )
        return found

    def query_gene(self, node):
        label = fold(node.get("label", node["id"]))
        names, own = self._tried(node, label), {label, *folded(node, "genes")}
        if not names:
            return Gene(set(folded(node, "groups") or [label]), set(), own)
        for name in names - self.groups.keys():
            names = names | self.labelled.get(name, self.aliased.get(name, set()))
        unknown = names - self.groups.keys()
        return Gene(
            unknown.union(*(self.groups[name] for name in names - unknown)),
            unknown | (names & {label}),
            own.union(names, *(self.same[name] for name in names - unknown)),
        )

    def search(self, graph, **options):
        options, query, found = plain.DEFAULTS | options, self.wiring(graph), []
        ours = {name: self.query_gene(node) for name, node in query.nodes.items()}
        for pathway, theirs in zip(self.pathways, self.genes, strict=True):
            related = {
                (u, x): not (mine.names & other.names or mine.same & other.same)
                for u, mine in ours.items()
                for x, other in theirs.items()
                if mine.groups & other.groups or mine.names & other.names
            }
            search = Search(self, query, pathway, related, options)
            for turn in range(options["per_graph"]):
                if (hit := search.next_match()) is None:
                    break
                order = sum(hit.parts), len(pathway.nodes), len(hit.id), hit.id, turn
                found.append((order, hit))
        return [hit for _, hit in sorted(found)[: options["top"]]]


def millionths(value):
    return round(plain.exact(value) * MILLION)


class Search:
    def __init__(self, dataset, query, pathway, related, options):
        self.k, self.dmax, self.query, self.pathway = dataset.k, dataset.dmax, query, pathway
        self.pairs = list(related)
        self.weight = millionths(options["structure_weight"])
        self.most = millionths(options["max_pair_dist"])
        self.mismatch = {p: millionths(options["mismatch_cost"]) * related[p] for p in related}
        gaps = {u: node.get("gap_cost", options["gap_cost"]) for u, node in query.nodes.items()}
        self.gaps = {u: millionths(cost) for u, cost in gaps.items()} if related else {}
        size = len(query.nodes)
        self.fewest = max(1, size - int(plain.exact(options["max_gap_share"]) * size))

    def distances(self, one, other):
        return self.query.d(one[0], other[0]), self.pathway.d(one[1], other[1])

    def agree(self, one, other):
        here, there = self.distances(one, other)
        return here and there and self.weight * abs(here - there) <= self.most

    def change(self, one, other):
        """None if the two are not compared."""
        here, there = self.distances(one, other)
        wired = self.query.is_wired(one[0]) and self.query.is_wired(other[0])
        if not (here and there and wired) or min(here, there) > self.dmax:
            return None
        return min(abs(here - there), 3) if self.agree(one, other) else 3

    def in_hit(self, pairs):
        """Whether these pairs, which agree, grow into a fragment hit."""
        if len(pairs) == self.k:
            return all(self.connected(pairs, side) for side in (0, 1))
        return any(
            self.in_hit([*pairs, other])
            for other in self.pairs
            if any(self.query.d(u, other[0]) <= self.dmax for u, _ in pairs)
            and all(self.agree(pair, other) for pair in pairs)
        )

    def connected(self, pairs, side):
        links = [p for p in combinations(pairs, 2) if self.distances(*p)[side] <= self.dmax]
        reached = {pairs[0]}
        for _ in pairs:
            reached.update(*(link for link in links if reached.intersection(link)))
        return len(reached) == len(pairs)

    def fit(self, one, other):
        change = self.change(one, other)
        return 0 if change is None else 2 - change

    def promise(self, pair):
        best = defaultdict(int)
        for other in self.pairs:
            best[other[0]] = max(best[other[0]], self.fit(pair, other))
        return sum(best.values())

    def structure(self, pair, chosen):
        changes = [c for other in chosen if (c := self.change(pair, other)) is not None]
        changes = changes or [2 if self.query.is_wired(pair[0]) else 0]
        return self.weight * 2 * sum(changes) // (3 * len(changes))

    def price(self, pair):
        return self.mismatch[pair] - self.gaps[pair[0]]

    def grow(self):
        seed = {pair: self.in_hit([pair]) for pair in self.pairs}
        promise = {pair: self.promise(pair) for pair in self.pairs}
        support, chosen = dict.fromkeys(self.pairs, 0), []
        while support:
            ranks = {
                pair: (seed[pair], self.weight * fits - self.price(pair), promise[pair])
                for pair, fits in support.items()
            }
            best = max(ranks, key=ranks.get)
            chosen.append(best)
            support = {
                pair: fits + self.fit(best, pair)
                for pair, fits in support.items()
                if pair[0] != best[0] and pair[1] != best[1]
            }
        return [pair for pair in self.pairs if pair in chosen]

    def next_match(self):
        chosen = self.grow()
        while len(chosen) > self.fewest:
            excess = {pair: self.structure(pair, chosen) + self.price(pair) for pair in chosen}
            if max(excess.values()) <= 0:
                break
            chosen.remove(max(excess, key=excess.get))
        if len(chosen) < self.fewest:
            return None
        self.pairs = [pair for pair in self.pairs if pair not in chosen]
        mapping = dict(chosen)
        parts = (
            sum(self.structure(pair, chosen) for pair in chosen),
            sum(self.mismatch[pair] for pair in chosen),
            sum(gap for u, gap in self.gaps.items() if u not in mapping),
        )
        return Hit(self.pathway.id, parts, mapping)


def as_plain(hits):
    """Verified hits, in the form that `Dataset.search` returns."""
    fields = "structure_distance", "mismatch_distance", "gap_distance"
    return [
        Hit(hit.id, tuple(round(getattr(hit, name) * MILLION) for name in fields), hit.mapping)
        for hit in hits
    ]
