"""Both walks, against SciPy on the augmented graph written out in full."""

from random import Random

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from graphseal_common.families.mage.layout import ARRAYS, CHUNKS, SEEDS
from graphseal_common.families.mage.push import ONE, local_push
from graphseal_owner.families.mage.graph import Graph
from graphseal_owner.families.mage.seeds import topic_proximities
from tests.mage.support import Oracle, network_query, pattern, random_network, sign

NODES = 150


def signed_network(world, directed, hubs=0):
    graph = random_network(Random(3), NODES, 300, directed, hubs)
    graph["edges"] = [edge for edge in graph["edges"] if edge["source"] != edge["target"]]
    return Oracle(graph), *network_query(sign(world, graph), pattern({"x": {}}))


def all_rows(oracle):
    return [(ends, row) for ends, rows in oracle.rows.items() for row in rows]


def one_step(oracle):
    """The network's nodes come first, then one for each edge."""
    adjacency = sparse.lil_array((NODES + len(all_rows(oracle)),) * 2)
    for middle, (ends, _) in enumerate(all_rows(oracle), NODES):
        for end in map(int, ends):
            adjacency[middle, end] = adjacency[end, middle] = 1
    return 0.85 * adjacency.tocsr() @ sparse.diags_array(1 / np.maximum(adjacency.sum(axis=0), 1))


def owners_walks(question, segment, threads):
    graph = Graph(*(segment.stored.array(ARRAYS[name]) for name in Graph._fields))
    return topic_proximities(graph, question.layout, threads)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("name", "value", "rank"), [("colour", "g", 1), ("kind", "z", 2)])
def test_the_power_iteration_agrees_with_scipy(world, directed, name, value, rank):
    oracle, question, segment = signed_network(world, directed)
    elements = [*oracle.nodes.values(), *(row for _, row in all_rows(oracle))]
    restart = np.array([value in element.get(name, ()) for element in elements], float)
    expected = restart = restart / restart.sum()
    step = one_step(oracle)
    for _ in range(10):
        expected = step @ expected + 0.15 * restart
    attribute = next(each for each in question.layout.attributes if each.name == name)
    found = owners_walks(question, segment, threads=2)
    np.testing.assert_allclose(found[:, attribute.first_topic + rank], expected[:NODES], rtol=1e-5)
    assert np.array_equal(found, owners_walks(question, segment, threads=1))


def test_a_ranking_holds_the_holders_of_its_value_most_central_first(world):
    oracle, question, segment = signed_network(world, directed=False)
    colour = next(each for each in question.layout.attributes if each.name == "colour")
    rows = np.frombuffer(segment.list(SEEDS).leaf(colour.first_ranking), question.layout.seed_row)
    blue = [int(node) for node, held in oracle.nodes.items() if "b" in held.get("colour", ())]
    assert sorted(rows["node"]) == blue
    assert (np.diff(rows["near"].sum(axis=1, dtype=int)) <= 0).all()
    walked = owners_walks(question, segment, threads=1)[rows["node"]]
    np.testing.assert_allclose(2 ** (rows["near"] / 8 - 32), walked, rtol=0.15, atol=1e-9)


@pytest.mark.parametrize("directed", [False, True])
def test_the_local_push_lies_within_its_stated_error(world, directed):
    oracle, question, _ = signed_network(world, directed, hubs=1)
    system = (sparse.eye_array(NODES + len(all_rows(oracle))) - one_step(oracle)).tocsc()
    for source in (0, 17, 80):
        truth = spsolve(system, 0.15 * (np.arange(system.shape[0]) == source))[:NODES]
        for pushes in (1, 6, 50, 2000):
            walk = local_push(question.linker.network, source, pushes)
            shortfall = truth - [walk.proximity.get(node, 0) / ONE for node in range(NODES)]
            assert shortfall.min() > -1e-12
            assert shortfall.sum() <= walk.error / ONE
        assert walk.error / ONE < 1e-3


def test_the_local_push_does_not_read_a_hub_beyond_its_bound(world):
    _, question, segment = signed_network(world, directed=False, hubs=1)
    assert local_push(question.linker.network, 0, pushes=1).error == ONE
    assert CHUNKS not in segment.part().openings


def test_a_network_without_attributes_gets_the_same_wildcard_walk(world):
    oracle, question, segment = signed_network(world, directed=False)
    expected = owners_walks(question, segment, threads=1)[:, :1]
    sign(
        world, pattern({node: {} for node in oracle.nodes}, *(ends for ends, _ in all_rows(oracle)))
    )
    found = owners_walks(*network_query(world, pattern({"x": {}})), threads=2)
    np.testing.assert_allclose(found, expected, rtol=1e-5)
