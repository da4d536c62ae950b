"""The second verifier's fragments, ways and lists, as docs/protocol/similar.md defines them."""

from collections import Counter
from itertools import combinations, product
from math import comb

import networkx as nx

from tests.flat.second_core import from_gaps, need
from tests.flat.second_search import members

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
        if not (connected and level and groups == n and nx.number_connected_components(rest) > 1):
            yield {vertex for vertex in query if vertex % 64 in {other % 64 for other in way}}


def demanded(listed, way=frozenset()):
    counts = Counter(key for key, vertices in listed if not vertices & way)
    return {
        16 * key + j for key in counts for j, least in enumerate(COUNTS) if counts[key] >= least
    }


def record_set(part, key):
    value = part.look_up("fragments", key.to_bytes(5, "big"))
    if value is None:
        return set()
    if value.take(1) == b"\x00":
        return set(members(int.from_bytes(value.rest, "little")))
    return set(from_gaps(iter(lambda: value.uint() if value.rest else None, None)))


def pass_sets(part, query, keys, level, live):
    """Format 1: those of the live records that the sets of these keys let through."""
    facts = part.signed["facts"]
    listed = fragments(query, facts["fragment_size"], rings=False)
    need(keys == sorted(demanded(listed).intersection(keys)), "not the query's keys")
    sets = {key: record_set(part, key) for key in keys}
    passed = record_set(part, UNLISTED) if facts["unlisted"] else set()
    for way in ways(query, level):
        passed |= live.intersection(*(sets[key] for key in demanded(listed, way) & sets.keys()))
    return live & passed


def read_postings(leaf):
    """The numbers that a leaf covers, and its entries."""
    at, entries = leaf.uint(), set()
    covered = range(at, at + leaf.uint())
    if leaf.take(1) == b"\x00":
        return covered, {
            at // 64 * 64 + bit for bit in members(int.from_bytes(leaf.rest, "little"))
        }
    while leaf.rest:
        skipped, several = divmod(leaf.uint(), 2)
        length = leaf.uint() + 2 if several else 1
        entries.update(range(at + skipped, at := at + skipped + length))
    return covered, entries


def pass_postings(part, question, level):
    """Format 2: the positions, each with its level, that the named leaves let through."""
    leaves = {at: read_postings(part.leaf("postings", at)) for at in part.hints.ascending()}
    facts, idle, passed = part.signed["facts"], set(leaves), set(level)
    for value in set(level.values()) if question.uses_lists else ():
        for keys, options in question.clauses(facts["fragment_size"], value):
            if facts["unlisted"]:
                keys, options = {*keys, UNLISTED}, [*options, {UNLISTED}]
            for position in (at for at in level if level[at] == value):
                denied = set()
                for key, (at, (covered, entries)) in product(keys, leaves.items()):
                    if (number := key << 22 | position) in covered:
                        idle.discard(at)
                        denied |= set() if number in entries else {key}
                if all(denied & option for option in options):
                    passed.discard(position)
    need(not idle, "a leaf was not called for")
    return passed
