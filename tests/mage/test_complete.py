"""The complete search: against NetworkX, and against a provider that hides a match."""

from random import Random

import pytest

from graphseal_common.errors import Check, InputError, LimitError, VerificationError
from graphseal_common.families.mage import complete
from graphseal_common.families.mage.holders import Holders
from graphseal_common.families.mage.layout import CHUNKS, COUNTS, HOLDERS
from graphseal_common.families.mage.network import Network
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.proof import decode_proof
from graphseal_provider.families.mage import prove as provider
from tests.mage.support import Oracle, node_sets, pattern, random_network, random_query, sign
from tests.support.world import World


def check_all(world, oracle, query):
    answer = world.ask("mage", query, mode="all")
    assert sorted(node_sets(answer), key=sorted) == sorted(oracle.exact_sets(query), key=sorted)
    assert len(answer.hits) == len(node_sets(answer))
    assert (answer.guarantee, answer.complete, answer.caveats) == ("exact", True, [])
    for hit in answer.hits[:20]:
        oracle.check_hit(query, hit)
    return answer


@pytest.mark.parametrize("seed", range(8))
def test_all_matches_in_multigraphs_are_those_of_networkx(world, seed):
    random = Random(seed)
    graph = random_network(random, 10, random.choice([25, 60, 120]), directed=seed % 2 == 1)
    sign(world, graph)
    for _ in range(20):
        query = random_query(random, graph, random.randint(1, 4))
        everything, best = check_all(world, Oracle(graph), query), world.ask("mage", query, top=3)
        assert [hit for hit in best.hits if hit.score == 1] == everything.hits[:3]
        assert best.complete == (len(everything.hits) <= 3)


@pytest.fixture(scope="module", params=[False, True])
def with_hubs(request, tmp_path_factory):
    """A few pairs have many rows, which must not be split between chunks."""
    random = Random(5)
    graph = random_network(random, 300, 400, request.param, hubs=2)
    graph["edges"] += random.sample(graph["edges"][400:], 3) * 9
    return sign(World(tmp_path_factory.mktemp("hubs")), graph), graph


def test_hubs_are_read_as_far_as_needed(with_hubs):
    (world, graph), random = with_hubs, Random(1)
    for number in range(12):
        query = random_query(random, graph, 2 + number % 2)
        if number % 2:
            query["nodes"][0] = {"id": "q0", "pin": ["20", "21"]}
        check_all(world, Oracle(graph), query)


HIDEABLE = [
    pattern({"a": {"pin": "0"}, "b": {"size": {"min": 110}}}, ("a", "b", {"kind": "x"})),
    pattern({"a": {"size": {"min": 120}}}),
    pattern({"a": {}, "b": {}}, ("a", "b", {"kind": "x", "year": 1}), ("a", "b")),
    pattern({"a": {"size": {"max": -118}}, "b": {"colour": "r"}}, ("a", "b")),
]


@pytest.mark.parametrize("options", [{"mode": "all"}, {"top": 60}])
def test_no_leaf_of_a_complete_proof_can_be_left_out(with_hubs, options):
    world, cut = with_hubs[0], set()
    for query in HIDEABLE:
        request = world.request("mage", query, **options)
        honest = world.prove(request)
        assert world.verify(honest, request).complete
        for name, opening in world.decoded(request).parts[0].openings.items():
            if name in (RECORDS, CHUNKS, COUNTS, *HOLDERS.values()):
                proof = world.reopen(decode_proof(honest), 0, name, opening.indices[:-1])
                with pytest.raises(VerificationError, match=f"leaves out a needed leaf of '{name}"):
                    world.verify(proof, request)
                cut.add(name)
    assert len(cut) == 5


def hide_from_the_search(patch, node):
    neighbours, read = Network.neighbours_in, Holders.read

    def without_node(*given):
        return {far: rest for far, rest in neighbours(*given).items() if far != node}

    patch.setattr(Network, "neighbours_in", without_node)
    patch.setattr(Holders, "read", lambda *given: (e for e in read(*given) if node not in e[:2]))


def hide_from_the_hits(patch, node):
    run = complete.CompleteSearch.run
    patch.setattr(
        complete.CompleteSearch, "run", lambda search: [m for m in run(search) if node not in m]
    )


@pytest.mark.parametrize("hide", [hide_from_the_search, hide_from_the_hits])
@pytest.mark.parametrize("options", [{"mode": "all"}, {"top": 60}])
def test_a_hidden_match_is_refused_or_found_all_the_same(with_hubs, hide, options):
    (world, graph), refused = with_hubs, 0
    for query in HIDEABLE:
        expected, request = Oracle(graph).exact_sets(query), world.request("mage", query, **options)
        for match in sorted(expected, key=sorted)[:2]:
            with pytest.MonkeyPatch.context() as patch:
                hide(patch, max(map(int, match)))
                patch.setattr(provider, "find_leads", lambda *given: [])
                proof = world.prove(request)
            try:
                assert set(node_sets(world.verify(proof, request))) == expected
            except VerificationError:
                refused += 1
    assert refused


def test_a_provider_cannot_decline_the_complete_search(with_hubs):
    world, request = with_hubs[0], with_hubs[0].request("mage", HIDEABLE[1], top=60)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(complete.CompleteSearch, "run", lambda search: [])
        proof = world.prove(request)
    with pytest.raises(VerificationError) as caught:
        world.verify(proof, request)
    assert caught.value.check == Check.COMPLETENESS


def test_the_verdict_says_where_the_provider_had_a_say(world):
    edges = [(node, node + 1, {"w": node % 2}) for node in range(99)]
    sign(world, pattern({node: {} for node in range(100)}, *edges), complete_work=2000)
    ends = {"a": {}, "b": {}, "c": {}}
    pinned = pattern({"a": {"pin": 5}, "b": {}}, ("a", "b", {"w": 1}))
    for query, top, is_complete, words in [
        (pattern(ends, "ab", "bc"), 2, False, "The provider chose which exact matches"),
        (pattern(ends, "ab", "bc", "ca"), 2, False, "Exact matches may be hidden"),
        (pinned, 2, True, "Every exact match is listed. The provider may have left out near"),
    ]:
        answer = world.ask("mage", query, top=top)
        assert answer.complete == is_complete
        assert answer.caveats[0].startswith(words)
    assert not world.ask("mage", pinned, top=1).caveats


def test_a_costly_search_names_the_part_to_narrow(with_hubs):
    world, ends = with_hubs[0], {"a": {"colour": "r"}, "b": {"pin": "0"}, "c": {}, "d": {}}
    for query, steps, words in [
        (pattern({"x": {}}), 1_000_000, "query node 'x' has 300 candidates"),
        (pattern(ends, "ab", "bc", "bd"), 5_000_000, r"query node 'c' has the most \(\d+\)"),
    ]:
        with pytest.raises(LimitError, match=f"{words}; narrow that part"):
            world.prove(world.request("mage", query, mode="all"), steps=steps)


def test_all_has_no_cap_and_says_that_top_is_ignored(world):
    sign(world, pattern({node: {} for node in range(1200)}))
    answer = world.ask("mage", pattern({"a": {}}), mode="all", top=5)
    assert len(answer.hits) == 1200
    assert answer.ignored == ['top: mode "all" returns every exact match']


def test_parallel_query_edges_take_a_row_each(world):
    rows = ("a", "b", {"by": "AF"}), ("a", "b", {"by": "BA"}), ("b", "c", {"by": ["AF", "BA"]})
    sign(world, pattern({"a": {}, "b": {}, "c": {}}, *rows), directed=True)
    query = pattern({"x": {}, "y": {}}, ("x", "y", {"by": ["AF", "BA"]}), ("x", "y", {"by": "AF"}))
    exact, _, near = world.ask("mage", query).hits[:3]
    assert (exact.score, [row["by"] for row in exact.graph["edges"]]) == (1, ["AF", "BA"])
    assert (near.mapping, near.edge_fit) == ({"x": "b", "y": "c"}, ["exact", "inexact"])


def test_format_1_cannot_prove_all(world1):
    sign(world1, pattern({"a": {}}))
    request = world1.request("mage", pattern({"x": {}}), mode="all")
    with pytest.raises(InputError, match="graphseal-owner upgrade"):
        world1.prove(request)
    proof = world1.decoded(world1.request("mage", pattern({"x": {}})))
    proof.request = request.digest()
    with pytest.raises(VerificationError, match="format 1 cannot prove all exact matches"):
        world1.verify(proof, request)
