"""Providers that skip, reorder or swap hits in format 2, in proofs that are well formed.

Both verifiers must refuse each lie about the hits.
"""

import time
from dataclasses import replace

import numpy as np
import pytest

from graphseal_common.errors import Check, VerificationError
from graphseal_common.families.flat.claims import write_claims, write_images
from graphseal_common.families.flat.order import Page, ranks_of, zones_of
from graphseal_common.families.pages import read_cursor
from graphseal_common.trust.records import id_of
from graphseal_common.trust.wire import Reader, Writer
from tests.flat import second_verifier
from tests.flat.oracle import graph, path, send_every_list
from tests.flat.second_core import RefusedError
from tests.support.refusals import refused
from tests.support.world import World, encode

QUERY = path("abc")
WHOLE, PARTIAL = [0, 1, 2], [0, 1, -1]
# Each is our check and reason, and the second verifier's reason.
HIDDEN = (Check.COMPLETENESS, "a hit is left out, or is better than stated", "left out|is better")
OFF_THE_PAGE = (Check.SOUNDNESS, "a hit belongs to an earlier page, or is too", "off the page")
UNOPENED = (Check.COMPLETENESS, "leaves out a needed leaf of 'graphs'", "not opened")


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    """In rank order: tie1 and tie2; tie3, in the second segment; long1; long2; near1; near2."""
    first = [path("abc", "tie1"), path("abc", "tie2"), path("abcd", "long1"), path("abd", "near1")]
    second = [path("abc", "tie3"), path("abc", "gone"), path("abcd", "long2")]
    others = [path("abdd", "near2"), *(path("dd" + "e" * (n % 3), f"far{n}") for n in range(9))]
    world = World(tmp_path_factory.mktemp("liars")).build(first).add(second + others)
    return world.remove(["gone"])


def honest_claim(name):
    return PARTIAL if name.startswith("near") else WHOLE


def forge(world, request, claims, *, opens_all=True):
    """A proof of these hits that uses no filter: it opens every other record of their page."""
    prover, options = world.prover(), request.options
    ranks, found = [], []
    for segment in prover.segments:
        ids = list(map(id_of, segment.stored.leaves("records").each()))
        hits = np.array([at for at, name in enumerate(ids) if name in claims], np.int64)
        images = np.array([claims[ids[at]] for at in hits], np.int64).reshape(-1, 3)
        write_claims(segment.hints, hits, images)
        segment.list("records").open(hits)
        ranks += ranks_of(segment.info, segment.number, hits, (images < 0).sum(axis=1)).tolist()
        found.append(hits.tolist())
    similar = request.method == "similar"
    page = Page(3, int(similar), options.max_extra, read_cursor(prover.manifest, request, 4))
    if len(ranks) == options.top:
        page = replace(page, last=tuple(max(ranks)))
    for segment, hits in zip(prover.segments, found, strict=True):
        if not (zones := zones_of(page.runs(segment.info, segment.number))):
            continue
        segment.hints.array([])  # no leaf of the fragment index
        if similar:
            write_images(segment.hints, np.zeros((0, 3), np.int64))  # no GMTree node
            segment.hints.array([])  # no certificate
        others = {at for zone in zones for at in zone.run} - {*hits, *segment.info.removed}
        segment.list("graphs").open(others if opens_all else ())
    return encode(prover.proof(request))


def verifiers(world, method, names, claims=None, opens_all=True, **options):
    """Our verifier and the second, each ready to list the ids of a forged proof."""
    request = world.request(method, QUERY, **options)
    claims = {name: honest_claim(name) for name in names.split()} | (claims or {})
    proof = forge(world, request, claims, opens_all=opens_all)
    arguments = (proof, world.public_key, time.time(), world.dataset, method, QUERY, options)
    return (
        lambda: [hit.id for hit in world.verify(proof, request).hits],
        lambda: [name for name, _ in second_verifier.verify(*arguments)],
    )


def assert_refused(refusal, *arguments, **options):
    ours, second = verifiers(*arguments, **options)
    with refused(*refusal[:2]):
        ours()
    with pytest.raises(RefusedError, match=refusal[2]):
        second()


def cursor(world, method, hits):
    return world.ask(method, QUERY, top=hits).next


@pytest.mark.parametrize(
    ("method", "before", "top", "names"),
    [
        ("substructure", 0, 2, "tie1 tie2"),
        ("substructure", 2, 2, "tie3 long1"),
        ("substructure", 4, 2, "long2"),
        ("similar", 0, 6, "tie1 tie2 tie3 long1 long2 near1"),
        ("similar", 4, 2, "long2 near1"),
        ("similar", 6, 2, "near2"),
    ],
)
def test_the_liar_is_believed_when_it_tells_the_truth(world, method, before, top, names):
    after = {"after": cursor(world, method, before)} if before else {}
    for verifier in verifiers(world, method, names, top=top, **after):
        assert verifier() == names.split()


@pytest.mark.parametrize("method", ["substructure", "similar"])
@pytest.mark.parametrize(
    ("top", "names"),
    [
        (1, "tie2"),  # a tied hit in place of its neighbour
        (2, "tie1 tie3"),  # one of a later segment
        (3, "tie1 tie2 long1"),  # a larger record in place of a smaller one
        (4, "tie1 tie2 tie3 long2"),
        (2, "tie3 long1"),  # the second page in place of the first
        (3, "tie1 tie2"),  # a page that ends early
        (3, ""),
    ],
)
def test_a_hit_that_is_skipped_or_swapped(world, method, top, names):
    assert_refused(HIDDEN, world, method, names, top=top)
    assert_refused(UNOPENED, world, method, names, opens_all=False, top=top)


@pytest.mark.parametrize("method", ["substructure", "similar"])
def test_a_gap_or_an_overlap_between_pages(world, method):
    after = cursor(world, method, 2)
    assert_refused(HIDDEN, world, method, "long1 long2", top=2, after=after)
    assert_refused(OFF_THE_PAGE, world, method, "tie2 tie3", top=2, after=after)
    assert_refused(HIDDEN, world, method, "tie3 long2", after=after)


def test_a_worse_hit_ahead_of_a_better_one(world):
    assert_refused(HIDDEN, world, "similar", "tie1 tie2 tie3 near1", top=4)


def test_a_hit_that_is_moved_down_by_an_overstated_missing(world):
    names = "tie2 tie3 long1 long2"
    assert_refused(HIDDEN, world, "similar", names, {"tie1": PARTIAL}, top=5)


def test_a_hit_of_an_earlier_page_that_comes_again_as_a_worse_one(world):
    after = cursor(world, "similar", 5)
    assert_refused(HIDDEN, world, "similar", "", {"tie1": PARTIAL}, top=1, after=after)


def test_a_hit_that_is_moved_up_by_a_forged_mapping(world):
    forged = (Check.SOUNDNESS, "a hit's mapping does not hold", "no hit")
    assert_refused(forged, world, "similar", "tie1 tie2", {"near1": WHOLE}, top=3)


def test_a_removed_record_and_too_many_hits(world):
    removed = (Check.SOUNDNESS, "a hit is a record that the owner removed", "no hit")
    assert_refused(removed, world, "substructure", "tie1 tie2 tie3 gone", top=4)
    too_many = (Check.SOUNDNESS, "more hits than top asks for", "too many hits")
    assert_refused(too_many, world, "substructure", "tie1 tie2", top=1)


def test_max_extra_is_neither_passed_nor_tightened(world):
    assert_refused(OFF_THE_PAGE, world, "substructure", "tie1 tie2 tie3 long1", max_extra=0)
    assert_refused(HIDDEN, world, "substructure", "tie1 tie2 tie3", max_extra=1)


def test_records_or_segments_that_trade_places(world):
    request = world.request("substructure", QUERY, top=3)
    proof = world.decoded(request)
    opening = proof.parts[0].openings["records"]
    opening.leaves = opening.leaves.take(np.array([1, 0]))
    with refused(Check.AUTHENTICITY, "does not hash to its signed root"):
        world.verify(proof, request)
    proof = world.decoded(request)
    proof.parts.reverse()
    with pytest.raises(VerificationError, check=lambda error: error.check <= Check.AUTHENTICITY):
        world.verify(proof, request)


def test_an_answer_to_a_cursor_of_an_older_version(tmp_path):
    world = World(tmp_path).build([path("abc", f"p{n}") for n in range(3)])
    stale = world.request("substructure", QUERY, after=cursor(world, "substructure", 1))
    fresh = cursor(world.remove(["p0"]), "substructure", 1)
    proof = world.decoded(world.request("substructure", QUERY, after=fresh))
    proof.request = stale.digest()
    with refused(Check.SOUNDNESS, "the provider should have refused the request: after:"):
        world.verify(proof, stale)


def naming(world, request, leaves):
    """The honest proof of an empty answer, with other leaves of the fragment index."""
    proof = world.reopen(world.decoded(request), 0, "postings", leaves)
    hints = Reader(proof.parts[0].hints)
    writer = Writer().array(hints.array()).array(hints.array())
    hints.ascending()
    proof.parts[0].hints = bytes(writer.ascending(np.array(leaves, np.int64)).raw(hints.rest()))
    return proof


def test_a_leaf_of_the_index_denies_only_the_numbers_that_it_covers(tmp_path, monkeypatch):
    send_every_list(monkeypatch)
    world = World(tmp_path).build([graph([f"label{n}"]) for n in range(400)])
    request = world.request("substructure", graph("z"))
    (leaf,) = world.decoded(request).parts[0].openings["postings"].indices.tolist()
    neighbour = leaf - 1 if leaf else 1
    assert world.verify(naming(world, request, [leaf]), request).hits == []
    for leaves in ([neighbour], sorted([leaf, neighbour])):
        with refused(Check.AUTHENTICITY, "the proof names a list that was not called for"):
            world.verify(naming(world, request, leaves), request)
    with refused(*UNOPENED[:2]):
        world.verify(naming(world, request, []), request)
    with refused(Check.COMPLETENESS, "leaves out a needed leaf of 'postings'"):
        world.verify(world.reopen(world.decoded(request), 0, "postings", [neighbour]), request)
