"""`matches="maximal"` as docs/queries/saga.md defines it, word for word, in NetworkX."""

from collections import defaultdict
from fractions import Fraction
from itertools import combinations, permutations, product

import networkx as nx

DEFAULTS = {
    "top": 20,
    "per_graph": 1,
    "max_pair_dist": 3,
    "max_gap_share": 1,
    "structure_weight": 1,
    "mismatch_cost": 1,
    "gap_cost": 3,
}


def exact(number):
    value = Fraction(str(number))
    return int(value) if value.denominator == 1 else value


class Pathway:
    """A graph with its distances, and its fragments under each choice of groups."""

    def __init__(self, graph, table=None, k=3, dmax=3):
        self.id = graph.get("id")
        self.nodes = {node["id"]: node for node in graph["nodes"]}
        self.labels = {name: node.get("label", name) for name, node in self.nodes.items()}
        self.groups = {name: self._groups(name, table or {}) for name in self.nodes}
        wiring = nx.empty_graph(self.nodes)
        wiring.add_edges_from((edge["source"], edge["target"]) for edge in graph["edges"])
        self._hops = dict(nx.all_pairs_shortest_path_length(wiring, cutoff=8))
        self._wired = {u for u, hops in self._hops.items() if len(hops) > 1}
        self._k = k
        self._near = {
            u: {v for v, d in hops.items() if d <= dmax} for u, hops in self._hops.items()
        }

    def _groups(self, name, table):
        node = self.nodes[name]
        genes = node.get("genes") or [self.labels[name]]
        return set(node.get("groups") or [g for gene in genes for g in table.get(gene, [gene])])

    def d(self, u, v):
        return self._hops[u].get(v, 8)

    def is_wired(self, u):
        return u in self._wired

    def fragments(self, among):
        found = {frozenset([node]) for node in among}
        for _ in range(self._k - 1):
            found = {
                nodes | {other}
                for nodes in found
                for node in nodes
                for other in (self._near[node] & among) - nodes
            }
        return found

    def index(self, groups):
        """groupSeq -> nodeSeqs, for the choices among `groups`."""
        entries = defaultdict(list)
        for nodes in self.fragments({name for name in self.nodes if self.groups[name] & groups}):
            nodes = sorted(nodes)
            for choice in product(*(self.groups[node] & groups for node in nodes)):
                sequence, ordered = zip(*sorted(zip(choice, nodes, strict=True)), strict=True)
                entries[sequence].append(ordered)
        return entries


def fragment_hits(query, pathway, options):
    shared = set().union(*query.groups.values()) & set().union(*pathway.groups.values())
    theirs, hits = pathway.index(shared), set()
    weight, most = exact(options["structure_weight"]), exact(options["max_pair_dist"])
    for sequence, fragments in query.index(shared).items():
        orders = [
            order
            for order in permutations(range(len(sequence)))
            if tuple(sequence[place] for place in order) == sequence
        ]
        for ours, image, order in product(fragments, theirs.get(sequence, []), orders):
            pairs = [(ours[place], node) for place, node in zip(order, image, strict=True)]
            changes = (query.d(u, v) - pathway.d(x, y) for (u, x), (v, y) in combinations(pairs, 2))
            if all(weight * abs(change) <= most for change in changes):
                hits.add(frozenset(pairs))
    return hits


def one_to_one(pairs):
    return len(pairs) == len({u for u, _ in pairs}) == len({x for _, x in pairs})


def parts(query, pathway, mapping, options):
    changes = (
        abs(query.d(u, v) - pathway.d(mapping[u], mapping[v])) for u, v in combinations(mapping, 2)
    )
    mismatches = sum(query.labels[u] != pathway.labels[x] for u, x in mapping.items())
    gaps = (node for name, node in query.nodes.items() if name not in mapping)
    return (
        exact(options["structure_weight"]) * sum(changes),
        exact(options["mismatch_cost"]) * mismatches,
        sum(exact(node.get("gap_cost", options["gap_cost"])) for node in gaps),
    )


def matches(query, pathway, options):
    """Yield the mapping of each maximal clique that leaves few enough gaps."""
    hits = fragment_hits(query, pathway, options)
    compatible = nx.empty_graph(hits)
    compatible.add_edges_from((a, b) for a, b in combinations(hits, 2) if one_to_one(a | b))
    size = len(query.nodes)
    for clique in nx.find_cliques(compatible):
        mapping = dict(frozenset().union(*clique))
        if size - len(mapping) <= exact(options["max_gap_share"]) * size:
            yield mapping


def search(query, pathways, **options):
    """The best matches as (distance, pathway id), best first."""
    options, found = DEFAULTS | options, []
    for pathway in pathways:
        mappings = matches(query, pathway, options)
        distances = sorted(sum(parts(query, pathway, mapping, options)) for mapping in mappings)
        found += [(distance, pathway.id) for distance in distances[: options["per_graph"]]]
    return sorted(found, key=lambda item: (item[0], len(item[1]), item[1]))[: options["top"]]
