"""Providers that lie. Each proof is well formed, and its true leaves have true sibling hashes."""

from itertools import islice
from random import Random

import pytest

from graphseal_client.verify.verifier import Limits
from graphseal_common.errors import Check, VerificationError
from graphseal_common.families.mage import replay
from graphseal_common.families.mage.layout import CHUNKS, SEEDS, VALUES
from graphseal_common.families.mage.network import Network
from graphseal_common.kernels.arrays import Leaves
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.seal import seal
from graphseal_common.trust.wire import Writer
from graphseal_provider.families.mage import prove as provider
from tests.mage.support import network_query, pattern, random_network, sign
from tests.support.world import World

RED_EDGE = pattern({"a": {"colour": "red"}, "b": {}}, ("a", "b", {"kind": "x"}))
# No square like this exists, so the search is replayed.
SQUARE = pattern(
    {name: {"colour": "r", "size": {"min": 100}} for name in "abcd"},
    *((source, target, {"kind": "x"}) for source, target in ("ab", "bc", "cd", "da")),
)


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    nodes = {0: {"colour": "red"}, 1: {}, 2: {"colour": "blue"}, 3: {}, 4: {}}
    edges = (0, 1, {"kind": "x"}), (1, 2, {"kind": "x"}), (0, 3, {"kind": "y"})
    return sign(World(tmp_path_factory.mktemp("tiny")), pattern(nodes, *edges), complete_work=1000)


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    graph = random_network(Random(1), 1500, 3000, directed=False, hubs=1)
    return sign(
        World(tmp_path_factory.mktemp("large")), graph, search_work=10_000, complete_work=1000
    )


def refusal(world, proof, request, **limits):
    with pytest.raises(VerificationError) as caught:
        world.verify(proof, request, limits=Limits(**limits))
    return caught.value.check, caught.value.reason


def lacks(name):
    return Check.COMPLETENESS, f"the proof leaves out a needed leaf of {name!r}"


def with_leads(world, request, leads):
    """A proof with these leads, each (images..., common, union), and with every record."""
    proof, hints = world.decoded(request), Writer().uint(len(leads))
    for number in (number for lead in leads for number in lead):
        hints.uint(number)
    proof.hints = bytes(hints)
    return world.reopen(proof, 0, RECORDS, range(world.sealed.manifest.record_count))


@pytest.mark.parametrize(
    ("leads", "reason"),
    [
        ([(0, 2, 3, 3)], "a match does not have the score claimed for it"),  # an invented edge
        ([(0, 4, 3, 3)], "a match does not have the score claimed for it"),  # not even a path
        ([(2, 1, 3, 3)], "a match does not have the score claimed for it"),  # a node's attribute
        ([(0, 3, 3, 3)], "a match does not have the score claimed for it"),  # an edge's attribute
        ([(0, 1, 2, 4)], "a match does not have the score claimed for it"),  # a score too low
        ([(0, 0, 3, 3)], "a match uses one node twice"),
        ([(0, 1, 3, 3), (0, 1, 3, 3)], "two matches have the same nodes"),
        ([(0, 1, 3, 3), (1, 0, 2, 4)], "two matches have the same nodes"),
    ],
)
def test_a_false_lead_is_refused(tiny, leads, reason):
    request = tiny.request("mage", RED_EDGE, top=2)
    assert refusal(tiny, with_leads(tiny, request, leads), request) == (Check.SOUNDNESS, reason)


@pytest.mark.parametrize("leads", [[(0, 5, 3, 3)], [(0, 1, 3, 3), (0, 3, 2, 4), (2, 1, 2, 4)]])
def test_a_lead_outside_the_network_or_beyond_top_is_refused(tiny, leads):
    request = tiny.request("mage", RED_EDGE, top=2)
    proof = with_leads(tiny, request, leads)
    assert refusal(tiny, proof, request) == (Check.LIMITS, "a number is out of range")


def test_a_lead_that_moves_a_pin_is_refused(tiny):
    request = tiny.request("mage", pattern({"a": {"pin": 2}, "b": {}}, ("a", "b")), top=2)
    proof = with_leads(tiny, request, [(0, 1, 3, 3)])
    assert refusal(tiny, proof, request) == (Check.SOUNDNESS, "a match moves a pinned node")


def test_a_pinned_node_cannot_be_denied(tiny):
    request = tiny.request("mage", pattern({"a": {"pin": 2}}))
    proof = tiny.reopen(tiny.decoded(request), 0, RECORDS, [1, 3])
    proof.hints = b""
    assert refusal(tiny, proof, request) == lacks(RECORDS)


@pytest.mark.parametrize("name", [RECORDS, CHUNKS, SEEDS, VALUES])
def test_a_cut_or_altered_leaf_is_refused(large, name):
    request = large.request("mage", SQUARE)
    for change in (lambda leaf: leaf[:-2], lambda leaf: leaf[:-1] + bytes([leaf[-1] ^ 1])):
        proof = large.decoded(request)
        first, *others = proof.parts[0].openings[name].leaves.each()
        proof.parts[0].openings[name].leaves = Leaves.pack([change(first), *others])
        reason = "the data does not hash to its signed root"
        assert refusal(large, proof, request) == (Check.AUTHENTICITY, reason)


@pytest.mark.parametrize("name", [RECORDS, CHUNKS, SEEDS, VALUES])
def test_no_leaf_may_be_left_out_or_added(large, name):
    request = large.request("mage", SQUARE)
    opened = set(large.decoded(request).parts[0].openings[name].indices.tolist())
    for gone in Random(0).sample(sorted(opened), min(4, len(opened))):
        proof = large.reopen(large.decoded(request), 0, name, opened - {gone})
        assert refusal(large, proof, request) == lacks(name)
    spare = min(set(range(large.sealed.manifest.segments[0].lists[name].size)) - opened)
    proof = large.reopen(large.decoded(request), 0, name, opened | {spare})
    reason = f"the proof holds a leaf of {name!r} that nothing uses"
    assert refusal(large, proof, request) == (Check.AUTHENTICITY, reason)


def skip_a_seed(patch):
    honest = replay.detect_candidates
    patch.setattr(replay, "detect_candidates", lambda *given: islice(honest(*given), 1, None))


def cut_the_lists(patch):
    honest = Network.neighbours
    patch.setattr(Network, "neighbours", lambda *a, **k: dict(islice(honest(*a, **k).items(), 2)))


def stop_early(patch):
    patch.setattr(replay.ReplayedSearch, "_improve", lambda search: None)


def pass_leads_off_as_the_answer(patch):
    patch.setattr(replay.ReplayedSearch, "from_seeds", lambda search: [])


@pytest.mark.parametrize(
    "lie", [skip_a_seed, cut_the_lists, stop_early, pass_leads_off_as_the_answer]
)
def test_a_lesser_search_is_refused(large, lie):
    request = large.request("mage", SQUARE)
    with pytest.MonkeyPatch.context() as patch:
        lie(patch)
        proof = large.prove(request)
    assert refusal(large, proof, request) in map(lacks, (RECORDS, CHUNKS, SEEDS))


@pytest.mark.parametrize("kept", [slice(0), slice(-2, None), slice(None)])
def test_no_choice_of_leads_gives_a_worse_list_than_the_replay(large, monkeypatch, kept):
    question, _ = network_query(large, SQUARE)
    replayed = replay.ReplayedSearch(question.linker, question.pins, 10).from_seeds()
    honest = provider.find_leads
    monkeypatch.setattr(provider, "find_leads", lambda *given: honest(*given)[kept])
    answer = large.ask("mage", SQUARE)
    assert answer.guarantee == "replayed"
    for hit, floor in zip(answer.hits, replayed, strict=True):
        assert hit.score >= floor.common / floor.union


def test_the_replay_alone_finds_an_exact_match_that_was_hidden(tiny, monkeypatch):
    monkeypatch.setattr(provider, "find_leads", lambda *given: [])
    assert tiny.ask("mage", RED_EDGE, top=2).hits[0].mapping == {"a": "0", "b": "1"}


def test_the_replay_stops_at_the_clients_limit(large):
    request = large.request("mage", SQUARE)
    check, reason = refusal(large, large.prove(request), request, max_steps=400_000)
    assert check == Check.LIMITS
    assert "more than 400,000 steps" in reason


@pytest.mark.parametrize("change", ["format", "removed", "segments"])
def test_a_network_of_another_form_is_refused(world, change):
    sign(world, pattern({0: {}}))
    request, manifest = world.request("mage", pattern({"a": {}})), world.sealed.manifest
    proof, (info,) = world.decoded(request), manifest.segments
    segments = {
        "format": [info.model_copy(update={"facts": {"mage": info.facts["mage"] | {"format": 1}}})],
        "removed": [info.model_copy(update={"removed": (0,)})],
        "segments": [info, info],
    }[change]
    proof.manifest = seal(manifest.model_copy(update={"segments": tuple(segments)}), world.key)
    proof.parts *= len(segments)
    reason = "the network is not one segment of format 2"
    assert refusal(world, proof, request) == (Check.SIGNATURE, reason)


def test_an_answer_to_a_misspelt_query_is_refused(tiny):
    request = tiny.request("mage", pattern({"a": {"color": "red"}}))
    proof = tiny.decoded(tiny.request("mage", RED_EDGE))
    proof.request = request.digest()
    assert refusal(tiny, proof, request) == (
        Check.SOUNDNESS,
        "the proof answers a query that has no answer: "
        "the network's nodes have no attribute 'color'; the signed names are 'colour'",
    )
