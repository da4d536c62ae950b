"""Providers that forge, omit and replay. Every proof here is validly encoded."""

import numpy as np
import pytest

from graphseal_client.verify.verifier import Limits, Seen
from graphseal_common.errors import Check, VerificationError
from graphseal_common.families.saga.layout import FRAGMENTS, GENES, GROUPS, OUTLINES, outline_of
from graphseal_common.kernels.arrays import Leaves
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.wire import Reader, Writer
from tests.saga.samples import MaximalWorld, chain

QUERY = chain("query", "A B C D")
PATHWAYS = [
    chain("same", "A B C D"),
    chain("twice", "A B C D x D.2"),
    chain("short", "A B C"),
    chain("split", "A B C", "D y z"),
    chain("other", "P Q R"),
    *(chain(f"filler{n}", " ".join(f"F{n}-{i}" for i in range(12))) for n in range(6)),
]
MILLION = 1_000_000
# A claim is (record, distance, query nodes, their images).
SAME = (0, 0, [0, 1, 2, 3], [0, 1, 2, 3])
TWICE = (1, 0, [0, 1, 2, 3], [0, 1, 2, 3])
TWICE_WORSE = (1, 6 * MILLION, [0, 1, 2, 3], [0, 1, 2, 5])
SHORT = (2, 3 * MILLION, [0, 1, 2], [0, 1, 2])
SPLIT = (3, 3 * MILLION, [0, 1, 2], [0, 1, 2])
LEFT_OUT = Check.COMPLETENESS, "a match that belongs on the list is left out"
NO_HIT = Check.SOUNDNESS, "a match has a pair of nodes that is in none of its hits"
PLANS = pytest.mark.parametrize("plan", ["groups", "fragments"])


def signed(folder):
    folder.mkdir(exist_ok=True)
    rows = "".join(f"{gene}{n},G{n}\n" for gene in "ABCD" for n in range(40))
    (folder / "groups.csv").write_text("gene,group\nA,GA\n" + rows)
    return MaximalWorld(folder).build(PATHWAYS, "pathways", groups=folder / "groups.csv")


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    return signed(tmp_path_factory.mktemp("saga"))


def forge(world, claims, plan="groups", **options):
    """A proof that makes these claims, and opens what an honest one with them would."""
    request = world.request("saga", QUERY, plan=plan, **options)
    proof = world.decoded(request)
    hints = Writer().uint(plan == "fragments").uint(len(claims))
    for record, distance, ours, theirs in claims:
        hints.uint(record).uint(distance).ascending(np.array(ours, np.int64)).array(theirs)
    proof.parts[0].hints = bytes(hints)
    claimed = {claim[0] for claim in claims if claim[0] < len(PATHWAYS)}
    if plan == "groups":
        world.reopen(proof, 0, OUTLINES, claimed | {0, 1, 2, 3})
    world.reopen(proof, 0, RECORDS, claimed if plan == "groups" else claimed | {0, 1, 2, 3})
    return proof, request


def refusal(world, proof, request, **trust):
    with pytest.raises(VerificationError) as caught:
        world.verify(proof, request, **trust)
    return caught.value.check, caught.value.reason


@PLANS
def test_the_forger_passes_when_it_tells_the_truth(world, plan):
    answer = world.verify(*forge(world, [SAME, TWICE, SHORT, SPLIT], plan))
    assert [hit.id for hit in answer.hits] == ["same", "twice", "short", "split"]


@PLANS
@pytest.mark.parametrize(
    ("claims", "options"),
    [
        pytest.param([TWICE, SHORT, SPLIT], {}, id="the best pathway"),
        pytest.param([SAME, TWICE, SHORT], {}, id="the last pathway"),
        pytest.param([], {}, id="everything"),
        pytest.param([SAME, SHORT], {"top": 2}, id="a pathway, from a full list"),
        pytest.param([SAME, TWICE_WORSE, SHORT, SPLIT], {}, id="a pathway's better match"),
        pytest.param([SAME, TWICE, SHORT, SPLIT], {"per_graph": 2}, id="its second match"),
    ],
)
def test_hiding(world, claims, options, plan):
    assert refusal(world, *forge(world, claims, plan, **options)) == LEFT_OUT


@PLANS
@pytest.mark.parametrize(
    ("claim", "reason"),
    [
        ((0, 1, *SAME[2:]), "a match's distance is misstated"),
        ((1, 0, *TWICE_WORSE[2:]), "a match's distance is misstated"),
        ((0, 3 * MILLION, [0, 1, 2], [0, 1, 2]), "a match leaves out a compatible hit"),
        ((0, 0, [0, 1, 2, 3], [0, 1, 2, 2]), "a match is not one-to-one"),
        ((0, 0, [0, 1, 2, 3], [0, 1, 2]), "a match is not one-to-one"),
        ((0, 6 * MILLION, [0, 1], [0, 1]), "a match leaves too many gaps"),
        ((0, 12 * MILLION, [], []), "a match leaves too many gaps"),
        ((0, 0, [0, 1, 2, 3], [3, 2, 1, 0]), NO_HIT[1]),
        ((2, 0, [0, 1, 2, 3], [0, 1, 2, 4095]), NO_HIT[1]),
        ((3, 18 * MILLION, [0, 1, 2, 3], [0, 1, 2, 3]), NO_HIT[1]),
        ((4, 3 * MILLION, [0, 1, 2], [0, 1, 2]), NO_HIT[1]),
    ],
)
def test_false_matches(world, claim, reason, plan):
    assert refusal(world, *forge(world, [claim], plan, top=1)) == (Check.SOUNDNESS, reason)


def test_pairs_from_different_hits_make_no_match(tmp_path):
    world = MaximalWorld(tmp_path).build(
        [chain("two", "A B C", "A.2 B.2 C.2"), *PATHWAYS], "pathways"
    )
    mixed = (0, 16 * MILLION, [0, 1, 2], [0, 1, 5])
    assert refusal(world, *forge(world, [mixed], top=1)) == NO_HIT


@pytest.mark.parametrize(
    ("claims", "options", "reason"),
    [
        ([SAME, TWICE], {"top": 1}, "there are more matches than top allows"),
        ([TWICE, TWICE_WORSE], {}, "a pathway has more matches than per_graph allows"),
        ([SAME, SAME], {"top": 2, "per_graph": 2}, "matches are repeated or out of order"),
        ([TWICE, SAME], {"top": 2}, "matches are repeated or out of order"),
        ([SAME, TWICE, SHORT], {"max_gap_share": 0.2}, "a match leaves too many gaps"),
    ],
)
def test_ignoring_an_option(world, claims, options, reason):
    assert refusal(world, *forge(world, claims, **options)) == (Check.SOUNDNESS, reason)


@pytest.mark.parametrize(
    "claim",
    [(len(PATHWAYS), *SAME[1:]), (0, 0, [0, 1, 4], [0, 1, 2]), (0, 0, [0, 1, 2], [0, 1, 4096])],
)
def test_hints_out_of_range(world, claim):
    check, reason = refusal(world, *forge(world, [claim]))
    assert check == Check.LIMITS
    assert "out of range" in reason


def test_another_plan_than_was_asked_for(world):
    proof, _ = forge(world, [SAME, TWICE, SHORT, SPLIT], "groups")
    request = world.request("saga", QUERY, plan="fragments")
    proof.request = request.digest()
    reason = "the proof does not follow the chosen plan"
    assert refusal(world, proof, request) == (Check.SOUNDNESS, reason)


@pytest.mark.parametrize(
    ("plan", "part", "name"),
    [
        ("groups", 0, GROUPS),
        ("groups", 0, OUTLINES),
        ("groups", 0, RECORDS),
        ("groups", 1, GENES),
        ("fragments", 0, FRAGMENTS),
        ("fragments", 0, RECORDS),
    ],
)
def test_hiding_any_leaf_or_putting_a_neighbour_in_its_place(world, plan, part, name):
    request = world.request("saga", QUERY, plan=plan)
    opened = set(world.decoded(request).parts[part].openings[name].indices.tolist())
    size = world.sealed.manifest.parts[part].lists[name].size
    expected = Check.COMPLETENESS, f"the proof leaves out a needed leaf of {name!r}"
    for index in opened:
        for others in (opened, opened | {max(index - 1, 0), min(index + 1, size - 1)}):
            proof = world.reopen(world.decoded(request), part, name, others - {index})
            assert refusal(world, proof, request) == expected


def test_rewiring_a_pathway_to_change_its_distances(world):
    proof, request = forge(world, [SAME, TWICE, SHORT, SPLIT])
    opening = proof.parts[0].openings[OUTLINES]
    opening.leaves = Leaves.pack([outline_of(chain("", "A B C D A")), *opening.leaves.each()][:4])
    reason = "the data does not hash to its signed root"
    assert refusal(world, proof, request) == (Check.AUTHENTICITY, reason)


def test_a_removed_pathway(tmp_path):
    world = signed(tmp_path)
    request = world.request("saga", QUERY)
    before = world.prove(request)
    world.remove({"same"})
    forged = forge(world, [SAME, TWICE, SHORT, SPLIT])
    assert refusal(world, *forged) == (Check.SOUNDNESS, "a match is in a removed pathway")
    stale = Check.FRESHNESS, "version 1 is older than version 2, which was seen before"
    assert refusal(world, before, request, seen=Seen.of(world.sealed)) == stale


def test_the_answer_to_other_costs(world):
    proof = world.decoded(world.request("saga", QUERY, gap_cost=1))
    request = world.request("saga", QUERY)
    proof.request = request.digest()
    assert refusal(world, proof, request) == (Check.SOUNDNESS, "a match's distance is misstated")


def test_a_search_that_was_cut_short_proves_nothing(world):
    proof, request = forge(world, [SAME, TWICE, SHORT])
    checks = {refusal(world, proof, request, limits=Limits(max_steps=2**n))[0] for n in range(24)}
    assert checks == {Check.LIMITS, Check.COMPLETENESS}


def test_no_byte_of_the_hints_is_free(world):
    request = world.request("saga", QUERY)
    proof = world.decoded(request)
    honest = proof.parts[0].hints
    assert Reader(honest[1:]).uint() == 4
    for position in range(len(honest)):
        for flip in (1, 0x80):
            altered = bytearray(honest)
            altered[position] ^= flip
            proof.parts[0].hints = bytes(altered)
            with pytest.raises(VerificationError):
                world.verify(proof, request)
