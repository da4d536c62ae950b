"""Providers that forge, hide and pad, with proofs that are otherwise well formed."""

import random
from contextlib import contextmanager

import numpy as np
import pytest

from graphseal_client.verify.verifier import Limits
from graphseal_common.errors import Check, VerificationError
from graphseal_common.families.interlace.definition import nested_query
from graphseal_common.families.interlace.tree import BRANCHES, BUCKETS, DENSE, make_probe
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.wire import Reader, Writer
from tests.interlace.oracle import graph, named, random_hierarchy
from tests.support.world import World

BOTH_WAYS = pytest.mark.parametrize("find", ["supergraphs", "subgraphs"])
PAIR = graph("bb", [(0, 1, "x")])
SMALL = graph("ac", n0=PAIR)  # a c | b b
# a a c | b b b c | b b, where the third b has an edge of another label
LARGE = graph("aac", n0=graph("bbbc", [(0, 1, "x"), (0, 2, "y")]), n1=PAIR)
HONEST = [0, 2, 3, 4]


@contextmanager
def refused(check, reason):
    with pytest.raises(VerificationError) as caught:
        yield
    assert (caught.value.check, caught.value.reason) == (check, reason)


def read_hints(proof):
    reader = Reader(proof.parts[0].hints)
    return reader.ascending().tolist(), reader.array().tolist(), reader.rest()


def write_hints(proof, hits, images, rest):
    writer = Writer().ascending(np.array(hits, np.int64)).array(images)
    proof.parts[0].hints = bytes(writer.raw(rest))
    return proof


def opened(proof, name):
    return proof.parts[0].openings[name].indices.tolist()


@pytest.fixture(scope="module")
def worlds(tmp_path_factory):
    """For each direction a world and a query, whose hits are the first two records.

    Format 1 keeps records where they were given. test_pages.py has the lies about order.
    """
    chance = random.Random(3)
    others = [random_hierarchy(chance, labels="bdef") for _ in range(80)]
    others = [graph("d", n0=each) for each in others]
    return {
        find: (
            World(tmp_path_factory.mktemp(find), format=1).build(
                named([hit, hit, *others]), "hierarchies"
            ),
            query,
        )
        for find, hit, query in (("supergraphs", LARGE, SMALL), ("subgraphs", SMALL, LARGE))
    }


def honest(worlds, find, **options):
    world, query = worlds[find]
    request = world.request("interlace", query, find=find, **options)
    return world, request, world.decoded(request)


@BOTH_WAYS
@pytest.mark.parametrize(
    ("images", "reason"),
    [
        ([0, 2, 3], "a mapping leaves out a node"),
        ([0, 2, 3, 4, 5], "the mappings have images that no node uses"),
        ([0, 2, 3, 9], "a mapping names a node that does not exist"),
        ([0, 2, 3, 3], "a mapping sends two nodes to one"),
        ([0, 1, 3, 4], "a mapping changes a node's label"),
        ([0, 2, 7, 8], "a mapping breaks the nesting"),  # contents under another node
        ([0, 6, 3, 4], "a mapping breaks the nesting"),  # outermost nodes in two graphs
        ([0, 2, 4, 5], "a mapping does not keep an edge"),
        ([0, 2, 3, 5], "a mapping does not keep an edge"),  # but one of another label
    ],
)
def test_a_false_mapping(worlds, find, images, reason):
    world, request, proof = honest(worlds, find)
    hits, _, rest = read_hints(proof)
    assert len(world.verify(write_hints(proof, hits, HONEST * 2, rest), request).hits) == 2
    with refused(Check.SOUNDNESS, reason):
        world.verify(write_hints(proof, hits, HONEST + images, rest), request)


@BOTH_WAYS
@pytest.mark.parametrize("top", [None, 3])
def test_a_hidden_hit(worlds, find, top):
    world, request, proof = honest(worlds, find, top=top)
    write_hints(proof, [0], HONEST, read_hints(proof)[2])
    with refused(Check.COMPLETENESS, "a record that matches is not among the hits"):
        world.verify(proof, request)
    world.reopen(proof, 0, RECORDS, set(opened(proof, RECORDS)) - {1})
    with refused(Check.COMPLETENESS, "the proof leaves out a needed leaf of 'records'"):
        world.verify(proof, request)


@BOTH_WAYS
@pytest.mark.parametrize("name", [BUCKETS, BRANCHES])
def test_a_hidden_subtree(worlds, find, name):
    world, request, proof = honest(worlds, find)
    every = opened(proof, name)
    for hidden in every:
        world.reopen(proof, 0, name, set(every) - {hidden})
        with refused(Check.COMPLETENESS, f"the proof leaves out a needed leaf of {name!r}"):
            world.verify(proof, request)


@BOTH_WAYS
@pytest.mark.parametrize(("name", "byte"), [(BUCKETS, -1), (BRANCHES, 0)])
def test_an_altered_envelope_or_spectrum(worlds, find, name, byte):
    world, request, proof = honest(worlds, find)
    proof.parts[0].openings[name].leaves.data[byte] ^= 1
    with refused(Check.AUTHENTICITY, "the data does not hash to its signed root"):
        world.verify(proof, request)


@BOTH_WAYS
@pytest.mark.parametrize("name", [BUCKETS, BRANCHES, RECORDS])
def test_a_padded_proof(worlds, find, name):
    world, request, proof = honest(worlds, find)
    size = world.sealed.manifest.segments[0].lists[name].size
    spare = max(set(range(size)) - set(opened(proof, name)))
    world.reopen(proof, 0, name, [*opened(proof, name), spare])
    with refused(Check.AUTHENTICITY, f"the proof holds a leaf of {name!r} that nothing uses"):
        world.verify(proof, request)


def test_using_no_part_rules_out_nothing(worlds):
    world, request, proof = honest(worlds, "supergraphs")
    write_hints(proof, [], [], bytes(Writer().array([])))
    proof.parts[0].openings.clear()
    with refused(Check.COMPLETENESS, "the proof leaves out a needed leaf of 'records'"):
        world.verify(proof, request)


def test_a_part_that_the_query_does_not_have(worlds):
    world, request, proof = honest(worlds, "supergraphs")
    write_hints(proof, [], [], bytes(Writer().ascending(np.array([2, 5]))))
    with refused(Check.LIMITS, "a position is out of range"):
        world.verify(proof, request)


@BOTH_WAYS
def test_more_hits_than_top(worlds, find):
    world, request, proof = honest(worlds, find, top=1)
    assert proof.parts[0].openings.keys() == {RECORDS}
    world.reopen(write_hints(proof, [0, 1], HONEST * 2, b""), 0, RECORDS, [0, 1])
    with refused(Check.SOUNDNESS, "there are more hits than were asked for"):
        world.verify(proof, request)


def test_a_removed_record_as_a_hit(tmp_path):
    world = World(tmp_path).build(named([LARGE, LARGE]), "hierarchies")
    request = world.request("interlace", SMALL)
    proof = world.decoded(request)
    proof.manifest = world.remove(["h1"]).sealed.data
    with refused(Check.SOUNDNESS, "a hit was removed"):
        world.verify(proof, request)


def test_a_wedge_does_not_rule_out_a_dense_record(tmp_path):
    def star(size):
        return graph("a" * size, [(0, leaf, "x") for leaf in range(1, size)])

    world = World(tmp_path).build(named([star(100)]), "hierarchies")
    request = world.request("interlace", star(3))
    probe = make_probe(nested_query(request.query, request.options), Budget())
    wedge = np.flatnonzero(probe.wedges)
    proof = write_hints(world.decoded(request), [], [], bytes(Writer().ascending(wedge)))
    world.reopen(
        proof, 0, BUCKETS, probe.keys[wedge] % world.prover().segments[0].list(BUCKETS).size
    )
    for name in RECORDS, DENSE:
        with refused(Check.COMPLETENESS, f"the proof leaves out a needed leaf of {name!r}"):
            world.verify(world.reopen(proof, 0, name, []), request)


def test_a_search_cut_short_is_no_refutation(worlds):
    world, request, proof = honest(worlds, "subgraphs")
    write_hints(proof, [], [], b"")
    verdicts = set()
    for steps in range(0, 12_000, 97):
        with pytest.raises(VerificationError) as caught:
            world.verify(proof, request, limits=Limits(max_steps=steps))
        verdicts.add(caught.value.check)
    assert verdicts == {Check.LIMITS, Check.COMPLETENESS}
