"""Providers that try for a say in `matches="best"`. Every proof here is validly encoded."""

import pytest

from graphseal_client.verify.verifier import Limits, Seen
from graphseal_common.errors import Check, VerificationError
from graphseal_common.families.saga.layout import NAMES, NODES, OUTLINES, outline_of
from graphseal_common.kernels.arrays import Leaves
from graphseal_common.trust.manifest import RECORDS
from graphseal_provider.reply import answer
from tests.saga.samples import chain
from tests.support.refusals import refused
from tests.support.world import World

QUERY = chain("query", "A B C D")
PATHWAYS = [
    chain("same", "A B C D"),
    chain("tied", "A B C D"),
    chain("rewired", "B D A C"),
    chain("short", "A B"),
    *(chain(f"filler{n}", " ".join(f"{gene}{n}x" for gene in "ABCDEF")) for n in range(6)),
]
LISTS = pytest.mark.parametrize(
    ("part", "name"), [(0, NODES), (0, OUTLINES), (0, RECORDS), (1, NAMES)]
)


def signed(folder):
    rows = "".join(f"{gene}{n},G{n}\n" for gene in "ABCD" for n in range(40))
    (folder / "groups.csv").write_text("gene,group\nA,GA\n" + rows)
    return World(folder).build(PATHWAYS, "pathways", groups=folder / "groups.csv")


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    return signed(tmp_path_factory.mktemp("best"))


def opened(world, request, part, name):
    return set(world.decoded(request).parts[part].openings[name].indices.tolist())


def test_the_proof_opens_only_what_could_make_the_list(world):
    request = world.request("saga", QUERY, top=1)
    assert opened(world, request, 0, OUTLINES) == {0, 1, 2}
    assert opened(world, request, 0, RECORDS) == {0, 1}  # their ids settle the tie
    proof = world.reopen(world.decoded(request), 0, RECORDS, {0, 1})
    assert [hit.id for hit in world.verify(proof, request).hits] == ["same"]


@LISTS
def test_hiding_any_leaf_or_putting_a_neighbour_in_its_place(world, part, name):
    request = world.request("saga", QUERY, top=1)
    honest, size = (
        opened(world, request, part, name),
        world.sealed.manifest.parts[part].lists[name].size,
    )
    for index in honest:
        for others in (honest, honest | {max(index - 1, 0), min(index + 1, size - 1)}):
            proof = world.reopen(world.decoded(request), part, name, others - {index})
            with refused(Check.COMPLETENESS, f"leaves out a needed leaf of {name!r}"):
                world.verify(proof, request)


@LISTS
def test_leaving_out_a_whole_list(world, part, name):
    request = world.request("saga", QUERY, top=1)
    proof = world.decoded(request)
    del proof.parts[part].openings[name]
    with refused(Check.COMPLETENESS, f"leaves out a needed leaf of {name!r}"):
        world.verify(proof, request)


@LISTS
def test_sending_more_than_the_search_reads(world, part, name):
    request = world.request("saga", QUERY, top=1)
    everything = range(world.sealed.manifest.parts[part].lists[name].size)
    with refused(Check.AUTHENTICITY, f"a leaf of {name!r} that nothing uses"):
        world.verify(world.reopen(world.decoded(request), part, name, everything), request)


def test_there_is_no_room_for_a_hint(world):
    request = world.request("saga", QUERY)
    proof = world.decoded(request)
    assert not any([proof.hints, *(part.hints for part in proof.parts)])
    proof.parts[0].hints = b"\x00"
    with pytest.raises(VerificationError):
        world.verify(proof, request)


def test_rewiring_a_pathway(world):
    request = world.request("saga", QUERY)
    proof = world.decoded(request)
    opening = proof.parts[0].openings[OUTLINES]
    opening.leaves = Leaves.pack(
        [outline_of(chain("", "A B C D A")), *list(opening.leaves.each())[1:]]
    )
    with refused(Check.AUTHENTICITY, "the data does not hash to its signed root"):
        world.verify(proof, request)


@pytest.mark.parametrize(("asked", "proved"), [("best", "maximal"), ("maximal", "best")])
def test_answering_for_the_other_kind_of_match(world, asked, proved):
    request = world.request("saga", QUERY, matches=asked)
    proof = world.decoded(world.request("saga", QUERY, matches=proved))
    with refused(Check.SOUNDNESS, "the proof is for another request"):
        world.verify(proof, request)
    proof.request = request.digest()
    with pytest.raises(VerificationError):
        world.verify(proof, request)


def test_a_removed_pathway(tmp_path):
    world = signed(tmp_path)
    request = world.request("saga", QUERY, top=1)
    before = world.decoded(request)
    world.remove({"same"})
    with refused(Check.FRESHNESS, "version 1 is older than version 2"):
        world.verify(before, request, seen=Seen.of(world.sealed))
    before.manifest = world.sealed.data
    with refused(Check.AUTHENTICITY, "that nothing uses"):
        world.verify(before, request)
    assert [hit.id for hit in world.ask("saga", QUERY, top=1).hits] == ["tied"]


def test_the_client_needs_no_more_work_than_the_provider_counted(tmp_path):
    world = World(tmp_path).build(PATHWAYS, "pathways", 2)
    request, prover = world.request("saga", QUERY, top=2), world.prover()
    proof = answer(prover, request).proof
    assert len(world.verify(proof, request, limits=Limits(max_steps=prover.budget.spent)).hits) == 2
    with refused(Check.LIMITS, "steps of work"):
        world.verify(proof, request, limits=Limits(max_steps=1000))
