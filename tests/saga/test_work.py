"""Work and memory that grow with the query or the answer are counted, on both sides."""

import tracemalloc

import pytest

from graphseal_client.verify.verifier import Limits
from graphseal_common.errors import LimitError
from graphseal_common.families.saga.fragment_filter import FragmentFilter
from graphseal_common.families.saga.fragments import group_code
from graphseal_common.families.saga.group_filter import GroupFilter
from graphseal_common.families.saga.query import prepare_query
from graphseal_common.trust.budget import CLIENT_STEPS, PROVIDER_STEPS, Budget
from graphseal_provider.reply import answer
from tests.saga.samples import CASES, MaximalWorld, chain

STAR = chain("star", *(f"H A.{n}" for n in range(6)))  # it matches itself in 720 ways


def prepared(world, graph):
    prover = world.prover()
    request = world.request("saga", graph)
    query = prepare_query(request, prover.manifest.parameters, None, prover.budget)
    return prover.segments[0], query


def test_the_search_for_twins_is_counted_and_tries_only_copies(tmp_path):
    def steps(genes):
        graph = chain("path", " ".join(genes))
        folder = tmp_path / genes[0]
        folder.mkdir()
        matcher = GroupFilter(
            *prepared(MaximalWorld(folder).build([graph], "pathways"), graph)
        ).matcher(0)
        budget = Budget(0)  # so the search itself stops at its first step
        assert not matcher.best(0, 1, budget)
        return budget.spent

    assert steps([f"G{n}" for n in range(20)]) == 1
    assert steps([f"A.{n}" for n in range(20)]) > 20


def test_a_provider_proves_no_list_that_is_too_long_to_check(tmp_path):
    world = MaximalWorld(tmp_path).build([STAR], "pathways")
    request, prover = world.request("saga", STAR, top=1000, per_graph=1000), world.prover()
    proof = answer(prover, request).proof
    limits = Limits(max_steps=prover.budget.spent * CLIENT_STEPS // PROVIDER_STEPS)
    assert len(world.verify(proof, request, limits=limits).hits) == 720
    with pytest.raises(LimitError, match="lower top"):
        world.prove(request, steps=prover.budget.spent // 2)


def test_the_matches_of_a_pathway_share_one_copy_of_it(tmp_path):
    size = 100_000
    world = MaximalWorld(tmp_path).build([STAR | {"attributes": {"notes": "x" * size}}], "pathways")
    request = world.request("saga", STAR, top=300, per_graph=300, plan="groups")
    world.verify(world.prove(request), request)  # loads the kernels
    tracemalloc.start()
    try:
        hits = world.verify(world.prove(request), request).hits
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert len(hits) == 300
    assert peak < 100 * size


def test_a_probe_costs_more_when_it_stands_for_more_nodes(tmp_path):
    world = MaximalWorld(tmp_path).build([STAR], "pathways")

    def steps(nodes):
        segment, query = prepared(world, STAR)
        probes = {(group_code("A"),) * 3: {(2, 2, 2): set(range(nodes))}}
        assert FragmentFilter(segment, query, probes).floors
        return segment.budget.spent

    assert steps(7) > steps(3)


def test_the_provider_counts_the_search_that_the_fragment_index_leaves_to_the_client(tmp_path):
    # Only the group lists show that the mismatches of the pathway "family" rule it out.
    world = MaximalWorld(tmp_path)
    world.build_files([CASES / "family.jsonl"], "pathways", saga_k=2, saga_dmax=1)
    query, options = CASES / "family_query.json", {"top": 1, "mismatch_cost": 3}
    assert [hit.id for hit in world.ask("saga", query, **options).hits] == ["best"]
    with pytest.raises(LimitError):
        world.prove(world.request("saga", query, plan="fragments", **options))
