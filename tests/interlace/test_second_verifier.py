"""A verifier that follows only the protocol pages agrees with ours."""

import random
import time

import pytest

from graphseal_common.families.interlace.tree import BRANCHES, DENSE
from graphseal_common.trust.proof import decode_proof
from graphseal_common.trust.wire import Reader
from tests.flat.second_core import RefusedError
from tests.interlace import second_verifier
from tests.interlace.oracle import graph, named, random_hierarchy, random_piece
from tests.interlace.test_dishonest import write_hints
from tests.support.world import World, encode

CHANCE = random.Random(5)
WHOLES = [random_hierarchy(CHANCE, depth=3, labels="abé", density=0.6) for _ in range(90)]
PIECES = [random_piece(CHANCE, each) for each in WHOLES[:30]]
# Parts too large to solve, in a record and in a query.
WIDE = graph("z", n0=graph("y" * 60))
WAYS = [{}, {"find": "subgraphs"}]


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    """Two segments with removals, dense records, and several branches for a part."""
    records = named([*WHOLES, *PIECES, WIDE])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("graphseal_owner.families.interlace.tree.WEDGES_PER_ROW", 0.5)
        patch.setattr("graphseal_owner.families.interlace.tree.BRANCH_RECORDS", 4)
        world = World(tmp_path_factory.mktemp("second")).build(records, "hierarchies", 70)
    return world.remove(record["id"] for record in records[3::11])


def second_opinion(world, proof, query, options):
    return second_verifier.verify(
        proof, world.public_key, time.time(), world.dataset, query, options
    )


@pytest.mark.parametrize("way", WAYS, ids=str)
@pytest.mark.parametrize("top", [{}, {"top": 2}], ids=str)
def test_honest_proofs(world, way, top):
    hits, opened = 0, set()
    for query in *WHOLES[:8], *PIECES[:8], WIDE:
        request = world.request("interlace", query, **way, **top)
        proof = world.prove(request)
        ours = [hit.id for hit in world.verify(proof, request).hits]
        assert second_opinion(world, proof, query, way | top) == ours
        hits += len(ours)
        opened.update(*(part.openings for part in decode_proof(proof).parts))
    assert hits > 15
    assert BRANCHES in opened
    assert (DENSE in opened) == (not way)


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_dropped_hits(world, way):
    proof = world.decoded(world.request("interlace", WHOLES[0], **way))
    hints = Reader(proof.parts[0].hints)
    assert len(hints.ascending()) <= len(hints.array()) > 0
    with pytest.raises(RefusedError, match="a hit is left out"):
        second_opinion(world, encode(write_hints(proof, [], [], hints.rest())), WHOLES[0], way)
