"""What a provider can make a client spend: all work is charged, and little is held at once."""

import random
import tracemalloc
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from graphseal_client.verify.verifier import Limits
from graphseal_common.errors import Check, LimitError
from graphseal_common.families.corgi import graphs, novelty, patterns, witnesses
from graphseal_common.families.corgi.codes import LAST_RANK, make_step
from graphseal_common.families.corgi.lists import PatternKeys
from graphseal_common.families.flat.fragments import MAX_FRAGMENTS
from graphseal_common.graphs.flat import flatten, graph_leaf
from graphseal_common.kernels.arrays import Leaves
from graphseal_common.trust.budget import Budget
from graphseal_provider.families.corgi import proof as corgi_proof
from tests.corgi.oracle import chain, node_link, random_graph
from tests.corgi.test_answers import check
from tests.corgi.test_dishonest import position
from tests.support.refusals import refused
from tests.support.world import World

CASES = Path(__file__).with_name("cases")


def watch(monkeypatch, module, name, measure):
    """The measure of each later call's arguments."""
    seen, function = [], getattr(module, name)

    def watched(*arguments):
        seen.append(measure(*arguments))
        return function(*arguments)

    monkeypatch.setattr(module, name, watched)
    return seen


@pytest.mark.parametrize(("size", "given_up"), [(5, 0), (6, 1), (8, 3)])
def test_listings_of_too_many_fragments_are_charged(size, given_up):
    star, budget = (0, *[make_step(LAST_RANK, 0, 0)] * 30), Budget()
    PatternKeys(["A"]).demanded(star, SimpleNamespace(facts={"fragment_size": size}), budget)
    assert budget.spent // (20 * MAX_FRAGMENTS) == given_up


def test_needless_witnesses_are_not_all_loaded_at_once(tmp_path, monkeypatch):
    records = [chain("holder", "QAB"), *(chain(f"g{n}", "ABCD") for n in range(200))]
    world, honest = World(tmp_path).build(records), corgi_proof._write_disclosure

    def disclose(segment, shown):
        assert len(shown.witnesses) < len(others)
        honest(segment, shown._replace(witnesses=others))

    skeletons = (
        world.prover()
        .segments[0]
        .stored.leaves(graphs.bare_list(world.sealed.manifest.segments[0]))
    )
    others = np.flatnonzero([b"Q" not in leaf for leaf in skeletons.each()])
    monkeypatch.setattr(corgi_proof, "_write_disclosure", disclose)
    monkeypatch.setattr(witnesses, "BATCH_BYTES", 200)
    loads = watch(monkeypatch, witnesses, "load_graphs", lambda _, positions, *__: len(positions))
    check(world, records, chain("q", "Q"), 2, 2)
    assert sum(loads) >= 200
    assert max(loads) < 20


@pytest.mark.parametrize("novel", [False, True])
def test_small_batches_give_the_same_answers(tmp_path, monkeypatch, novel):
    chance = random.Random(4)
    records = [random_graph(f"g{n}", chance) for n in range(80)]
    world = World(tmp_path).build(records, counted_support=5)
    world.remove([record["id"] for record in records[:20]])
    monkeypatch.setattr(witnesses, "BATCH_BYTES", 60)
    monkeypatch.setattr(patterns, "_BATCH_CODES", 7)
    grown = watch(monkeypatch, patterns, "are_least", lambda codes, _: len(codes))
    tested = watch(monkeypatch, novelty.Novelty, "_contain_query", lambda _, codes: len(codes))
    assert len(check(world, records[20:], chain("q", "AB"), 40, 4, novel).hits) == 40
    assert (max(grown), max(tested, default=7)) == (7, 7)


def test_no_room_is_reserved_for_the_details_of_records(monkeypatch):
    record = graph_leaf(flatten(chain("g", "ABC"), "test")) + b'{"note":"%s"}' % (b"x" * 1000)
    leaves, positions = Leaves.pack([record] * 1000), np.arange(1000)
    expected = graphs.load_graphs(leaves, positions, Budget())[0]
    monkeypatch.setattr(graphs, "BATCH_BYTES", 1000)
    graphs.load_graphs(leaves, positions, Budget())  # so that compiling is not traced
    tracemalloc.start()
    try:
        loaded = graphs.load_graphs(leaves, positions, Budget())[0]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert all(map(np.array_equal, loaded, expected))
    assert peak < len(leaves.data)


def test_patterns_that_are_not_novel_are_not_counted_in_a_hub(tmp_path):
    world = World(tmp_path).build_files([CASES / "hub.jsonl"], "graphs")
    (hit,) = world.ask("corgi", CASES / "hub_query.json", novel=True).hits
    assert (hit.summary()["pattern"], hit.joint_support, hit.support) == ("y(0)-[]-x(1)", 1, 2)


def test_the_provider_refuses_a_witness_that_would_cost_the_client_too_much(tmp_path, monkeypatch):
    """The search has no reason to look at the hub, but the client counts every hit in it."""

    def star(name, leaves):
        return node_link(name, "H" + leaves, [(0, at + 1, "-") for at in range(len(leaves))])

    world = World(tmp_path).build([star("holder", "CCCCCB"), star("hub", "C" * 24)])
    request = world.request("corgi", chain("q", "B"), distinct=True, mode="views")
    honest = corgi_proof.prove_supports

    def with_the_hub(*arguments):
        return honest(*arguments)._replace(witnesses=np.array([position(world, "hub")]))

    monkeypatch.setattr(corgi_proof, "prove_supports", with_the_hub)
    with pytest.raises(LimitError, match="lower max_edges or top"):
        world.prove(request, steps=2_000_000)
    monkeypatch.setattr(corgi_proof, "count_in", lambda *_: None)
    with refused(Check.LIMITS, "steps of work"):
        world.verify(world.prove(request, 2_000_000), request, limits=Limits(max_steps=8_000_000))
