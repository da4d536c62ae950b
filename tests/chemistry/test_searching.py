"""The plain search: connected matches, queries of over 64 vertices, and many like pieces."""

import random
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from networkx.algorithms.isomorphism import GraphMatcher

from graphseal_common.errors import LimitError
from graphseal_common.families.flat.matching import SURCHARGE
from graphseal_common.families.flat.query import FlatQuery
from graphseal_common.graphs.flat import FlatGraph, graph_leaf
from graphseal_common.kernels.arrays import Leaves
from graphseal_common.trust.budget import Budget
from tests.chemistry.samples import leaf_of, matched, query_of

CYCLOSPORIN = (
    "CCC1C(=O)N(CC(=O)N(C(C(=O)NC(C(=O)N(C(C(=O)NC(C(=O)NC(C(=O)N(C(C(=O)N(C(C(=O)N(C(C(=O)N("
    "C(C(=O)N1)C(C(C)CC=CC)O)C)C(C)C)C)CC(C)C)C)CC(C)C)C)C)C)CC(C)C)C)C(C)C)CC(C)C)C)C"
)


def random_graph(chance, size, density, labels="ab"):
    pairs = combinations(range(size), 2)
    edges = [(one, other, "") for one, other in pairs if chance.random() < density]
    return FlatGraph([chance.choice(labels) for _ in range(size)], edges)


def side_by_side(pieces):
    whole = FlatGraph([], [])
    for piece in pieces:
        shift = len(whole.labels)
        whole.edges.extend((one + shift, other + shift, label) for one, other, label in piece.edges)
        whole.labels.extend(piece.labels)
    return whole


def networkx(graph):
    result = nx.Graph(edge[:2] for edge in graph.edges)
    result.add_nodes_from((vertex, {"label": label}) for vertex, label in enumerate(graph.labels))
    return result


def fewest_missing(query, record, induced, connected=False):
    small, large = networkx(query), networkx(record)
    for size in range(len(small), 0 if induced else len(small) - 1, -1):
        for kept in map(small.subgraph, combinations(small, size)):
            if not connected or nx.is_connected(kept):
                matcher = GraphMatcher(large, kept, node_match=dict.__eq__)
                if (
                    matcher.subgraph_is_isomorphic()
                    if induced
                    else matcher.subgraph_is_monomorphic()
                ):
                    return len(small) - size
    return len(small)


def assert_searched_right(graph, graphs, *, induced, connected=False):
    query = FlatQuery(graph, induced=induced, connected=connected)
    leaves = Leaves.pack(map(graph_leaf, graphs))
    matches = matched(query, leaves, query.size if induced else 0)
    missing = np.where(matches.found, matches.missing, query.size).tolist()
    assert missing == [fewest_missing(graph, other, induced, connected) for other in graphs]
    rows = np.flatnonzero(matches.found)
    assert query.holds(leaves.take(rows), matches.images[rows], Budget().meter).all()
    assert ((matches.images[rows] < 0).sum(axis=1) == matches.missing[rows]).all()


def test_connected_matches_equal_brute_force():
    chance = random.Random(1)
    for _ in range(25):
        graphs = [random_graph(chance, chance.randint(1, 8), 0.3) for _ in range(5)]
        query = random_graph(chance, chance.randint(1, 7), 0.35)
        assert_searched_right(query, graphs, induced=True, connected=True)


@pytest.mark.parametrize("induced", [False, True])
def test_like_pieces_equal_brute_force(induced):
    chance = random.Random(2)
    for _ in range(6):
        piece = random_graph(chance, 2, 1, "aab")
        query = side_by_side([piece] * 3 + [random_graph(chance, 1, 1, "a")])
        graphs = [random_graph(chance, chance.randint(7, 9), 0.2, "aab") for _ in range(4)]
        assert_searched_right(query, graphs, induced=induced)


def test_like_edges_fit_when_a_matching_is_that_large():
    chance = random.Random(3)
    graphs = [random_graph(chance, 20, 0.09, "a") for _ in range(150)]
    sizes = np.array([len(nx.max_weight_matching(networkx(graph))) for graph in graphs])
    for pieces in (6, 7, 8):
        query = FlatQuery(
            side_by_side([FlatGraph(["a", "a"], [(0, 1, "")])] * pieces), induced=False
        )
        found = matched(query, Leaves.pack(map(graph_leaf, graphs))).found
        assert found.tolist() == (sizes >= pieces).tolist()
        assert 0 < found.sum() < len(graphs)


@pytest.mark.parametrize("induced", [False, True])
def test_the_bounds_on_packing_lose_no_match(induced):
    chance, found = random.Random(4), 0
    for _ in range(12):
        pieces = [random_graph(chance, chance.randint(2, 3), 0.8, "aaaab") for _ in range(5)]
        # The padding makes a set of vertices straddle two words.
        graphs = [
            side_by_side([FlatGraph(["z"] * 50, []), random_graph(chance, 24, 0.09, "aaaab")])
            for _ in range(40)
        ]
        leaves = Leaves.pack(map(graph_leaf, graphs))
        query, unbounded = (FlatQuery(side_by_side(pieces), induced=induced) for _ in range(2))
        for each, scattered in (query, True), (unbounded, False):
            shape = each.pattern.shape._replace(scattered=scattered)
            each.pattern = each.pattern._replace(shape=shape)
        hits = matched(query, leaves).found
        assert hits.tolist() == matched(unbounded, leaves).found.tolist()
        found += hits.sum()
    assert 20 < found < 400


def test_a_scattered_match_does_not_pass_as_connected():
    leaves = Leaves.pack([leaf_of("OCCCCCCN")])
    scattered = matched(query_of("OCCCN", "similar"), leaves, 5)
    query = query_of("OCCCN", "similar", connected=True)
    assert (scattered.missing[0], matched(query, leaves, 5).missing[0]) == (1, 1)
    apart = np.array([[0, 1, -1, 6, 7]])
    assert query_of("OCCCN", "similar").holds(leaves, apart, Budget().meter).all()
    assert not query.holds(leaves, apart, Budget().meter).any()


def test_cyclosporin_is_matched_whole_and_with_atoms_missing():
    changed = [CYCLOSPORIN[:-1] + "N", "N" + CYCLOSPORIN[1:-1] + "N"]
    leaves = Leaves.pack(map(leaf_of, [CYCLOSPORIN, *changed]))
    assert matched(query_of(CYCLOSPORIN), leaves).found.tolist() == [True, False, False]
    smarts = query_of(CYCLOSPORIN, notation="smarts")
    assert matched(smarts, leaves).found.tolist() == [True, False, False]
    for connected in False, True:
        query = query_of(CYCLOSPORIN, "similar", connected=connected)
        matches = matched(query, leaves, 2)
        assert (query.size, matches.missing.tolist()) == (85, [0, 1, 2])
        assert query.holds(leaves, matches.images, Budget().meter).all()


def test_many_like_pieces_are_ruled_out_in_few_steps():
    # Each tert-butyl group has room for one piece, so five pieces fit and eight do not.
    leaves = Leaves.pack([leaf_of("OC(C)(C)C." * 3 + "CC(C)(C)OC(C)(C)C")])
    for notation in "smiles", "smarts":
        matches = matched(query_of("CC.CC.CC.CC.CC.CC.CCC.CCC", notation=notation), leaves)
        assert not matches.found[0]
        assert matches.steps[0] < 20_000


def test_a_search_that_would_not_end_is_refused_early():
    # A cube-like cage has no odd cycle, and a great many paths to try before that is certain.
    cage = nx.convert_node_labels_to_integers(nx.hypercube_graph(6))
    record = FlatGraph(["C"] * 64, [(one, other, "single") for one, other in cage.edges])
    query = query_of("*1" + "~*" * 20 + "1", notation="smarts")
    with pytest.raises(LimitError, match="more than 1,000,000,000 steps"):
        matched(query, Leaves.pack([graph_leaf(record)]), surcharge=SURCHARGE)


def test_a_salt_pays_no_surcharge():
    drugs = ["CC(=O)Oc1ccccc1C(=O)O", "CC(C)NCC(O)COc1cccc2ccccc12", "CCN(CC)CC(=O)Nc1c(C)cccc1C"]
    leaves, salt = Leaves.pack(map(leaf_of, drugs)), "NC(Cc1ccccc1)C(=O)O.Cl.Cl.O.O"
    query = query_of(salt, "similar")
    charged = matched(query, leaves, 4, surcharge=SURCHARGE).steps
    assert charged.tolist() == matched(query, leaves, 4).steps.tolist()
