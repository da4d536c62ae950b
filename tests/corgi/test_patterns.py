"""Codes, growth, exact scores, signed counts and views."""

import random
from collections import Counter
from fractions import Fraction
from itertools import product
from math import ceil, log

import numpy as np
import pytest

from graphseal_common.errors import LimitError
from graphseal_common.families.corgi import patterns as growth
from graphseal_common.families.corgi.codes import (
    LAST_RANK,
    are_least,
    code_graph,
    code_rows,
    least_codes,
    make_step,
    row_codes,
)
from graphseal_common.families.corgi.counts import PATTERN_COUNTS, UNCOUNTED, read_counts
from graphseal_common.families.corgi.graphs import SKELETONS, load_graphs
from graphseal_common.families.corgi.novelty import Novelty
from graphseal_common.families.corgi.scores import Correlation
from graphseal_common.families.corgi.views import VIEWS, read_view, view_leaf
from graphseal_common.graphs.flat import flatten, graph_leaf, leaf_graph
from graphseal_common.kernels.arrays import Leaves
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import RECORDS
from graphseal_owner.families.corgi import counts as corgi_counts
from graphseal_owner.families.corgi import views as corgi_views
from tests.corgi.oracle import chain, contains, node_link, parts, random_graph, shape, shapes_in
from tests.support.world import World


def loaded(graphs):
    leaves = Leaves.pack(graph_leaf(flatten(graph, "test")) for graph in graphs)
    return load_graphs(leaves, np.arange(leaves.size), Budget())


def shape_of(code, alphabet):
    return shape(*map(tuple, code_graph(code, alphabet)))


@pytest.mark.parametrize(("labels", "least"), [("A", 1), ("AB", 1), ("AAB", 3)])
def test_growth_finds_each_pattern_once_with_its_count(labels, least):
    chance = random.Random(least)
    graphs = [random_graph("g", chance, 5, labels, "---=", 0.8) for _ in range(14)]
    records, alphabet = loaded(graphs)
    patterns, counts = growth.frequent_patterns(records, least, 10, Budget())
    nodes = np.flatnonzero(patterns.edges > 0)
    shapes = [shape_of(code, alphabet) for code in row_codes(patterns.codes(nodes))]
    expected = Counter(found for graph in graphs for found in shapes_in(*parts(graph), 10))
    assert sorted(zip(shapes, counts[nodes], strict=True)) == sorted(
        item for item in expected.items() if item[1] >= least
    )


def test_trees_have_the_same_least_code_only_if_they_are_isomorphic():
    trees = [
        (
            labels[0],
            *(make_step(LAST_RANK - parent, 0, labels[n]) for n, parent in enumerate(up, 1)),
        )
        for labels in product(range(2), repeat=5)
        for up in product(*map(range, range(1, 5)))
    ]
    least = least_codes(code_rows(trees), Budget())
    assert are_least(least, Budget()).all()
    shapes = [shape_of(tree, "AB") for tree in trees]
    assert [shape_of(code, "AB") for code in row_codes(least)] == shapes
    assert len(set(row_codes(least))) == len(set(shapes))


def test_too_many_patterns_for_memory_are_refused(monkeypatch):
    monkeypatch.setattr(growth, "MAX_NODES", 40)
    with pytest.raises(LimitError, match="lower max_edges"):
        growth.frequent_patterns(loaded([chain("g", "ABCDEFGHIJKL")])[0], 1, 10, Budget())


def test_bounds_agree_with_the_definition():
    correlation = Correlation(23, 7)
    joint, outside = np.array(list(product(range(8), range(17)))).T
    strengths = list(map(correlation.strength, joint.tolist(), outside.tolist()))
    for threshold in set(strengths):
        above = np.array([strength > threshold for strength in strengths])
        assert (correlation.beats(joint, outside, threshold) == above).all()
        assert (above == (outside < correlation.least_outside(joint, threshold))).all()
        assert correlation.least_joint(threshold) == joint[above].min(initial=8)


def test_scores_closer_than_floats_can_tell_are_told_apart():
    correlation, joint, outside = (
        Correlation(10**9, 10**8),
        np.array([77_777_777]),
        np.array([1_234_567]),
    )
    strength = correlation.strength(77_777_777, 1_234_567)
    assert correlation.beats(joint, outside, strength - Fraction(1, 10**40)).all()
    assert not correlation.beats(joint, outside, strength).any()


def stored(world, name):
    return world.store.open_segment("data", world.sealed.manifest.segments[0]).leaves(name)


def test_each_page_alone_states_true_counts(tmp_path):
    chance = random.Random(1)
    graphs = [random_graph(f"g{n}", chance, 7, "AB") for n in range(200)]
    labels, *pages = stored(World(tmp_path).build(graphs, counted_support=8), PATTERN_COUNTS).each()
    records, alphabet = loaded(graphs)
    patterns, counts = growth.frequent_patterns(records, 1, 10, Budget())
    assert len(pages) > 2
    for page in pages:
        signed = read_counts(patterns, alphabet, labels, Leaves.pack([page]), Budget())[0]
        assert np.count_nonzero(signed != UNCOUNTED) == len(page) // 10
        assert (signed == counts)[signed != UNCOUNTED].all()


def test_a_build_bounds_its_work_on_hubs(tmp_path, monkeypatch):
    monkeypatch.setattr(corgi_counts, "_SAMPLE_STEPS", 20_000)
    star = [(0, leaf, "-") for leaf in range(1, 13)]
    graphs = [node_link(f"g{n}", "H" + "A" * 12, star) for n in range(16)]
    world = World(tmp_path).build([*graphs, chain("other", "AA")], counted_support=2)
    assert PATTERN_COUNTS in world.sealed.manifest.segments[0].lists
    assert [hit.support for hit in world.ask("corgi", chain("q", "H"), max_edges=4).hits] == [
        16
    ] * 4


@pytest.mark.parametrize(("pairs", "folded", "edges"), [(200, 8, 13), (35, 3, 11), (9, 1, 4)])
def test_the_number_of_views_is_that_of_lemma_5(pairs, folded, edges):
    views = ceil(log(0.05) / log(1 - (1 - folded / pairs) ** edges))
    assert corgi_views.plan_views(pairs, edges, Fraction("0.05"), folded) == (folded, views)


def test_fewer_pairs_are_folded_where_too_many_views_would_be_needed():
    assert corgi_views.plan_views(200, 13, Fraction("0.05"), None) == (9, 4)
    assert corgi_views.plan_views(10, 2, Fraction("0.05"), 10) == (7, 32)
    assert corgi_views.plan_views(0, 1, Fraction("0.05"), 3) == (0, 1)


def test_views_follow_the_settings(tmp_path):
    graphs = [chain(f"g{n}", f"A{letter}") for n, letter in enumerate("BCDEFGHIJK")]
    world = World(tmp_path).build(graphs, view_error=0.01, view_pairs=5)
    views = [frozenset(read_view(leaf)) for leaf in stored(world, VIEWS).each()]
    assert [len(view) for view in views] == [5] * 7
    assert len(set(views)) > 1


def test_unfolding_restores_an_edge_that_every_view_folds(tmp_path, monkeypatch):
    monkeypatch.setattr(corgi_views, "_draw", lambda *_: [("C", "-", "D")])
    world = World(tmp_path).build([chain("a", "ABCD"), chain("b", "ABC"), chain("c", "X")])
    assert set(stored(world, VIEWS).each()) == {view_leaf([("C", "-", "D")])}
    exact = world.ask("corgi", chain("q", "D"))
    assert len(exact.hits) == 6
    assert world.ask("corgi", chain("q", "D"), mode="views").hits == exact.hits


def test_a_skeleton_is_a_record_without_its_id_and_details(tmp_path):
    chance = random.Random(2)
    graphs = [random_graph("é" * n + "g", chance, 9, density=0.8) for n in range(0, 90, 9)]
    graphs.append(chain("long", [f"L{n}" for n in range(200)]))
    world = World(tmp_path, format=1).build(
        [graph | {"attributes": {"note": "x"}} for graph in graphs]
    )
    bare = [graph_leaf(leaf_graph(record)) for record in stored(world, RECORDS).each()]
    assert list(stored(world, SKELETONS).each()) == bare


@pytest.mark.parametrize("seed", range(4))
def test_novelty_agrees_with_networkx(seed):
    chance = random.Random(seed)
    style = {"labels": "AAB", "edge_labels": "--=", "density": 0.6}
    graphs, alphabet = loaded(random_graph("g", chance, 7, **style) for _ in range(6))
    patterns = growth.frequent_patterns(graphs, 1, 8, Budget())[0]
    nodes = np.array(chance.sample(range(3, patterns.size), min(150, patterns.size - 3)))
    spelt = [code_graph(code, alphabet) for code in row_codes(patterns.codes(nodes))]
    outcomes = set()
    for _ in range(4):
        query = flatten(random_graph("q", chance, 5, **style), "test")
        novel = Novelty(query, alphabet, Budget()).novel(patterns)[nodes].tolist()
        assert novel == [not (contains(each, query) or contains(query, each)) for each in spelt]
        outcomes.update(novel)
    assert outcomes == {False, True}


def test_a_segment_that_would_take_too_long_counts_only_its_commoner_patterns():
    chance = random.Random(0)
    records = Leaves.pack(
        graph_leaf(flatten(random_graph("g", chance), "test")) for _ in range(400)
    )
    graphs, least_counts = load_graphs(records, np.arange(400), Budget())[0], []
    for aim in (None, 150):
        patterns, budget = corgi_counts._choose_patterns(records, 4, aim)[0], Budget()
        least_counts.append(
            growth.count_records(patterns, patterns.edges >= 0, graphs, budget)[1:].min()
        )
        assert (budget.spent / 400 <= 180) == bool(aim)
    assert least_counts[1] > least_counts[0] >= 4
