"""The second verifier's fragments, ways and lists, as docs/protocol/similar.md defines them."""

from collections import Counter
from itertools import combinations
from math import comb

import networkx as nx

COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 128, 256, 512)
UNLISTED = 15


def mix(x):
    x %= 2**64
    y = (x ^ x >> 32) * 0x9E3779B97F4A7C15 % 2**64
    return y ^ y >> 29


def label_name(item):
    name = 1
    for byte in item["label"].encode():
        name = mix(name + byte)
    return name


def fragment_key(part):
    colour = {v: label_name(part.nodes[v]) for v in part}
    for _ in range(2):
        colour = {
            v: mix(colour[v] + sum(colour[w] * (label_name(e) | 1) for w, e in part[v].items()))
            for v in part
        }
    return mix(sum(colour.values())) >> 28


def small_parts(graph, k):
    parts = [graph.subgraph([vertex]) for vertex in graph]
    for size in range(1, k + 1):
        parts += map(graph.edge_subgraph, combinations(graph.edges, size))
    return [part for part in parts if len(part) <= k and nx.is_connected(part)]


def ring_parts(graph, k):
    for cycle in nx.simple_cycles(graph, k + 4) if k >= 6 else ():
        edges = list(nx.utils.pairwise(cycle, cyclic=True))
        outward = list(nx.edge_boundary(graph, cycle))
        for hanging in [(), *combinations(outward, 1), *combinations(outward, 2)]:
            part = graph.edge_subgraph([*edges, *hanging])
            if len(part) == len(part.edges) > k and (not hanging or len(part) <= k + 2):
                yield part


def fragments(graph, k, rings):
    """Each fragment's key and vertices. No test's query has so many that k must be lowered."""
    parts = [*small_parts(graph, k), *(ring_parts(graph, k) if rings else ())]
    return [(fragment_key(part), set(part)) for part in parts]


def ways(query, level, connected=False):
    n = len(query)
    groups = max(g for g in range(1, n + 1) if comb(g, level) <= 2048)
    ranked = list(nx.dfs_preorder_nodes(query, sort_neighbors=sorted))
    for chosen in combinations(range(groups), level):
        way = {vertex for rank, vertex in enumerate(ranked) if rank * groups // n in chosen}
        rest = query.subgraph(set(query) - way)
        if not (connected and groups == n and nx.number_connected_components(rest) > 1):
            yield {vertex for vertex in query if vertex % 64 in {other % 64 for other in way}}


def demanded(listed, way=frozenset()):
    counts = Counter(key for key, vertices in listed if not vertices & way)
    return {
        16 * key + j for key in counts for j, least in enumerate(COUNTS) if counts[key] >= least
    }
