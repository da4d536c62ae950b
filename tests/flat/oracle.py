"""Random graphs, and the definitions by brute force in NetworkX."""

from itertools import combinations

import networkx as nx
from networkx.algorithms.isomorphism import GraphMatcher

from graphseal_provider.families.flat import format1_lists, planner


def send_every_list(monkeypatch):
    """Lists seldom pay on few records, so this makes the provider send all that help."""
    monkeypatch.setattr(format1_lists, "LEAF_COST", -30)
    monkeypatch.setattr(planner, "LEAF_WORTH", 1)


def graph(labels, edges=(), name=None):
    """`edges` holds (one, other) or (one, other, label)."""
    return {
        **({} if name is None else {"id": name}),
        "nodes": [{"id": str(at), "label": label} for at, label in enumerate(labels)],
        "edges": [
            {"source": str(one), "target": str(other), "label": label[0] if label else "-"}
            for one, other, *label in edges
        ],
    }


def path(labels, name=None):
    return graph(labels, [(at, at + 1) for at in range(len(labels) - 1)], name)


def random_graph(random, size, density, labels="aab", edge_labels="xxy", name=None):
    pairs = [pair for pair in combinations(range(size), 2) if random.random() < density]
    edges = [(*pair, random.choice(edge_labels)) for pair in pairs]
    return graph(random.choices(labels, k=size), edges, name)


def as_networkx(data):
    return nx.node_link_graph(data, directed=False, multigraph=False, edges="edges")


def _matcher(record, query):
    def same(one, other):
        return one["label"] == other["label"]

    return GraphMatcher(record, query, node_match=same, edge_match=same)


def contains(record, query):
    return _matcher(as_networkx(record), as_networkx(query)).subgraph_is_monomorphic()


def missing(record, query):
    record, query = as_networkx(record), as_networkx(query)
    for size in range(min(len(query), len(record)), 0, -1):
        for kept in combinations(query, size):
            if _matcher(record, query.subgraph(kept).copy()).subgraph_is_isomorphic():
                return len(query) - size
    return len(query)


def mapping_holds(hit, query, induced):
    record, query, mapping = as_networkx(hit.graph), as_networkx(query), hit.mapping
    for one, other in combinations(mapping, 2):
        wanted = query.get_edge_data(one, other)
        if (wanted or induced) and wanted != record.get_edge_data(mapping[one], mapping[other]):
            return False
    same = all(query.nodes[node] == record.nodes[image] for node, image in mapping.items())
    return same and len(set(mapping.values())) == len(mapping)
