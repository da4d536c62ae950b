"""What the owner signs is true, since a wrong index would be a signed lie."""

from collections import Counter
from itertools import combinations
from random import Random

import networkx as nx
import numpy as np
import pytest

from graphseal_common.families.flat import covers
from graphseal_common.families.flat.fragments import MAX_FRAGMENTS, list_fragments, lister_for
from graphseal_common.families.flat.gmtree import read_node
from graphseal_common.graphs.flat import flatten, graph_leaf, read_record
from graphseal_common.kernels.arrays import Leaves
from graphseal_owner.families.flat.independent_sets import maximal_independent_sets
from graphseal_provider.families.flat.covers import konig_witness
from tests.flat import oracle
from tests.flat.second_filter import fragment_key, ring_parts, small_parts
from tests.support.world import World


def listed_fragments(data, size, rings):
    leaves = Leaves.pack([graph_leaf(flatten(data, ""))])
    lister = lister_for(leaves, np.zeros(1, np.int64))
    count = list_fragments(leaves.data, 0, size, rings, lister)
    return Counter(zip(lister.keys[:count].tolist(), lister.masks[:count].tolist(), strict=True))


def test_a_ring_that_adds_no_fragment_leaves_a_graph_at_the_limit_listed():
    def count(graph, rings):
        data = nx.node_link_data(nx.relabel_nodes(graph, str), edges="edges")
        leaves = Leaves.pack([graph_leaf(flatten(data, ""))])
        return list_fragments(leaves.data, 0, 6, rings, lister_for(leaves, np.zeros(1, np.int64)))

    graph = nx.star_graph(22)
    graph.add_edge(1, 2)
    for spokes in range(30, 0, -1):  # pad with stars, up to the limit
        while count(padded := nx.disjoint_union(graph, nx.star_graph(spokes)), rings=False) >= 0:
            graph = padded
    assert count(graph, rings=True) == count(graph, rings=False) == MAX_FRAGMENTS


def keyed(parts):
    return Counter((fragment_key(part), sum(1 << int(node) for node in part)) for part in parts)


@pytest.mark.parametrize("seed", range(10))
def test_each_fragment_is_listed_once_under_its_documented_key(seed):
    data, size = oracle.random_graph(Random(seed), 6, 0.5), 1 + seed % 6
    parts = small_parts(oracle.as_networkx(data), size)
    assert listed_fragments(data, size, rings=False) == keyed(parts)


@pytest.mark.parametrize("seed", range(8))
def test_each_ring_fragment_is_listed_once_too(seed):
    random, size = Random(seed), 6 + seed % 3
    chords = random.sample(list(combinations(range(12), 2)), 3)
    edges = {*chords, *((at, at + 1) for at in range(11)), (0, 11)}
    data = oracle.graph(random.choices("aab", k=12), sorted(edges))
    rings = keyed(ring_parts(oracle.as_networkx(data), size))
    assert rings
    assert listed_fragments(data, size, True) == listed_fragments(data, size, False) + rings


def test_tree_bounds_hold_and_bottom_nodes_are_exact(tmp_path):
    random = Random(3)
    graphs = [oracle.random_graph(random, random.randint(2, 7), 0.4) for _ in range(30)]
    world = World(tmp_path).build(graphs, fanout=3, pivot_size=4)
    stored = world.prover().segments[0].stored
    records = [read_record(leaf) for leaf in stored.leaves("records").each()]
    nodes = [read_node(leaf) for leaf in stored.leaves("gmtree").each()]
    assert len(nodes) > 4
    for pivot, start, runs in nodes:
        for length, bound in runs:
            lacks = [
                oracle.missing(r, oracle.graph(*pivot)) for r in records[start : start + length]
            ]
            assert len(pivot.labels) - min(lacks) == bound
            start += length


def test_the_segment_does_not_depend_on_the_folder(tmp_path):
    graphs = [oracle.random_graph(Random(n), 6, 0.4) for n in range(20)]
    one, other = (World(tmp_path / name).build(graphs).sealed.manifest for name in "ab")
    assert one.segments == other.segments


@pytest.mark.parametrize("seed", range(25))
def test_a_certificate_exists_exactly_for_true_bounds(seed):
    random = Random(seed)
    query, record = (oracle.random_graph(random, random.randint(2, 7), 0.3) for _ in range(2))
    common = len(query["nodes"]) - oracle.missing(record, query)
    sets = maximal_independent_sets(flatten(record, ""))
    cliques = nx.find_cliques(nx.complement(oracle.as_networkx(record)))
    assert sets == sorted(sum(1 << int(node) for node in clique) for clique in cliques)

    def certifiable(bound):
        cases = covers.cases(flatten(query, ""), flatten(record, ""), sets, bound, lambda _: None)
        return all(covers.cover_size(case, konig_witness(case)) <= case.room for case in cases)

    assert certifiable(common)
    assert not certifiable(common - 1)


def test_a_certificate_with_nothing_to_place_is_charged_for_reading_the_query():
    clique = oracle.graph("a" * 64, combinations(range(64), 2))
    query, record, charges = flatten(clique, ""), flatten(oracle.path("z"), ""), []
    assert list(covers.cases(query, record, [1], 0, charges.append)) == []
    assert sum(charges) > 10 * len(query.edges)
