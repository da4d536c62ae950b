"""Correlated patterns by enumeration, in plain Python and NetworkX."""

from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

import networkx as nx
from networkx.algorithms import isomorphism

from tests.columns.oracle import meets


def node_link(name, labels, edges):
    return {
        "id": name,
        "nodes": [{"id": str(index), "label": label} for index, label in enumerate(labels)],
        "edges": [{"source": str(u), "target": str(v), "label": label} for u, v, label in edges],
    }


def chain(name, labels):
    return node_link(name, labels, [(at, at + 1, "-") for at in range(len(labels) - 1)])


def random_graph(name, chance, most=6, labels="AAB", edge_labels="--=", density=0.45):
    size = chance.randint(1, most)
    pairs = [pair for pair in combinations(range(size), 2) if chance.random() < density]
    edges = [(*pair, chance.choice(edge_labels)) for pair in pairs]
    return node_link(name, chance.choices(labels, k=size), edges)


def parts(graph):
    number = {node["id"]: index for index, node in enumerate(graph["nodes"])}
    edges = [(number[e["source"]], number[e["target"]], e["label"]) for e in graph["edges"]]
    return tuple(node["label"] for node in graph["nodes"]), tuple(edges)


@cache
def shape(labels, edges):
    """The least of all numberings, which isomorphic graphs share."""
    ordered = tuple(sorted(labels))
    return ordered, min(
        tuple(sorted((*sorted((order[u], order[v])), label) for u, v, label in edges))
        for order in permutations(range(len(labels)))
        if all(ordered[new] == label for new, label in zip(order, labels, strict=True))
    )


@cache
def shapes_in(labels, edges, max_edges):
    found, grown = set(), {frozenset([edge]) for edge in edges}
    for _ in range(max_edges):
        larger = set()
        for chosen in grown:
            ends = sorted({end for edge in chosen for end in edge[:2]})
            own = tuple(sorted((ends.index(u), ends.index(v), label) for u, v, label in chosen))
            found.add(shape(tuple(labels[end] for end in ends), own))
            larger |= {chosen | {e} for e in edges if e not in chosen and {*e[:2]} & {*ends}}
        grown = larger
    return found


def contains(larger, smaller):
    return isomorphism.GraphMatcher(
        _networkx(*larger), _networkx(*smaller), node_match=dict.__eq__, edge_match=dict.__eq__
    ).subgraph_is_monomorphic()


def _networkx(labels, edges):
    graph = nx.Graph((u, v, {"label": label}) for u, v, label in edges)
    graph.add_nodes_from((index, {"label": label}) for index, label in enumerate(labels))
    return graph


@cache
def least_code(labels, edges):
    """gSpan's code by trying every depth-first walk, with labels in descending order."""
    arcs = {(u, v): label for u, v, label in edges} | {(v, u): label for u, v, label in edges}

    def walks(order, path):
        for at in reversed(range(len(path))):
            if onward := [v for u, v in arcs if u == path[at] and v not in order]:
                break
        else:
            yield []
            return
        for new in onward:
            ranked = [(63 - order.index(path[at]), path[at])]
            ranked += [(order.index(old), old) for old in path[:at] if (old, new) in arcs]
            steps = [
                (rank, Descending(arcs[old, new]), Descending(labels[new])) for rank, old in ranked
            ]
            yield from (steps + rest for rest in walks([*order, new], [*path[: at + 1], new]))

    starts = (start for start, label in enumerate(labels) if label == max(labels))
    return min(
        (Descending(labels[start]), walk) for start in starts for walk in walks([start], [start])
    )


class Descending(str):
    def __lt__(self, other):
        return str.__gt__(self, other)


class Finding(NamedTuple):
    strength: Fraction  # φ²
    support: int
    joint: int
    holders: frozenset


def correlations(graphs, query, max_edges, novel=False, where=None):
    """The number of holders, and a `Finding` for each positive pattern, by shape."""
    asked = query and parts(query)
    holders = [
        parts(graph)
        for graph in graphs
        if meets(graph.get("attributes", {}), where or {})
        and (not query or contains(parts(graph), asked))
    ]
    supports = Counter(found for graph in graphs for found in shapes_in(*parts(graph), max_edges))
    held_by = defaultdict(set)
    for number, record in enumerate(holders):
        for found in shapes_in(*record, max_edges):
            held_by[found].add(number)
    n, a, findings = len(graphs), len(holders), {}
    for pattern, some in held_by.items():
        b, j = supports[pattern], len(some)
        if j * n > a * b and not (novel and (contains(pattern, asked) or contains(asked, pattern))):
            strength = Fraction((j * n - a * b) ** 2, a * b * (n - a) * (n - b))
            findings[pattern] = Finding(strength, b, j, frozenset(some))
    return a, findings


def ranked(findings, distinct=False):
    """Every shape that a long enough answer holds, in its order."""

    def rank(pattern):
        edges = len(pattern[1])
        return -findings[pattern].strength, -edges if distinct else edges, least_code(*pattern)

    firsts = {}
    for pattern in sorted(findings, key=rank):
        firsts.setdefault(findings[pattern].holders if distinct else pattern, pattern)
    return list(firsts.values())
