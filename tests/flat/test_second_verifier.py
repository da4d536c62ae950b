"""A verifier that follows only the protocol pages agrees with ours."""

import time
from random import Random

import numpy as np
import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

import graphseal_owner as owner
from graphseal_common.families.flat.filters import Filter
from graphseal_common.families.flat.postings import BITMAP, END, RUNS
from graphseal_common.families.flat.query import FlatQuery
from graphseal_common.graphs.flat import flatten
from graphseal_common.kernels.arrays import Leaves, offsets_of
from graphseal_common.trust.proof import decode_proof
from graphseal_owner.families.flat.postings import _Batch, _encode_range
from graphseal_provider.families.flat.format1 import disclose, search_segment
from tests.flat import second_verifier
from tests.flat.oracle import graph, path, random_graph, send_every_list
from tests.flat.second_core import Bytes, RefusedError
from tests.flat.second_filter import read_postings
from tests.support.world import World, encode

LISTS = {1: "fragments", 2: "postings"}


@pytest.fixture(scope="module", params=[1, 2])
def world(tmp_path_factory, request):
    """Three segments with removals, signed by the successor of the pinned key."""
    random = Random(0)
    graphs = [random_graph(random, random.randint(1, 7), 0.4, name=f"g{n}") for n in range(40)]
    graphs += [path("cd" * 3, f"far{n}") for n in range(50)]
    world = World(tmp_path_factory.mktemp("second"), format=request.param).build(
        graphs, segment_records=32, fanout=2
    )
    world.remove(record["id"] for record in graphs[::9])
    successor = Ed25519PrivateKey.from_private_bytes(bytes(32))
    owner.rotate(world.dataset, key=world.key, new_key=successor, store=world.store)
    return world


def second_opinion(world, proof, method, query, **options):
    return second_verifier.verify(
        proof, world.public_key, time.time(), world.dataset, method, query, options
    )


def compare(world, method, query, **options):
    """Require the same hits from both verifiers, and name the lists that the proof opened."""
    request = world.request(method, query, **options)
    proof = world.prove(request)
    ours = [(hit.id, getattr(hit, "missing", 0)) for hit in world.verify(proof, request).hits]
    assert second_opinion(world, proof, method, query, **options) == ours
    return {name for part in decode_proof(proof).parts for name in part.openings}


@pytest.mark.parametrize(
    ("method", "options", "index"),
    [
        ("substructure", {}, None),
        ("substructure", {"top": 2}, None),
        ("similar", {"threshold": 0.3}, None),
        ("similar", {"max_missing": 2, "top": 5}, None),
        ("similar", {"max_missing": 2, "connected": True}, None),
        ("similar", {"max_missing": 0, "plan": "gmtree"}, "gmtree"),
        ("similar", {"plan": "gmtree", "top": 5}, "gmtree"),
    ],
)
def test_honest_proofs(world, method, options, index, monkeypatch):
    send_every_list(monkeypatch)
    queries = [random_graph(Random(seed), 3 + seed % 3, 0.5) for seed in range(4)]
    opened = [compare(world, method, query, **options) for query in queries]
    assert (index or LISTS[world.format]) in set().union(*opened)


@pytest.mark.parametrize("world", [2], indirect=True)
@pytest.mark.parametrize(
    ("method", "options"),
    [("substructure", {"top": 3}), ("similar", {"top": 7, "max_missing": 2, "max_extra": 1})],
)
def test_pages(world, method, options, monkeypatch):
    send_every_list(monkeypatch)
    query, cursor, pages = graph("aab", [(0, 1, "x")]), {}, 0
    while cursor.get("after", True):
        compare(world, method, query, **options, **cursor)
        cursor, pages = {"after": world.ask(method, query, **options, **cursor).next}, pages + 1
    assert pages > 2


def test_ring_fragments(tmp_path, monkeypatch):
    """Only a ring fragment tells the ring from the chains."""
    send_every_list(monkeypatch)
    ring = graph("a" * 7, [(at, (at + 1) % 7) for at in range(7)])
    world = World(tmp_path).build([path("a" * 13), path("a" * 14), ring])
    assert compare(world, "substructure", ring) == {"postings", "records"}


def test_both_forms_of_a_leaf_hold_the_entries():
    """A long, scattered list needs more records than a test can afford to build."""
    rows = np.flatnonzero(np.random.default_rng(0).random(12_000) < 0.5).astype(np.uint16)
    batch = _Batch(0, np.array([7, 9]), np.array([0, len(rows) - 3, len(rows)]), rows)
    encoded = _encode_range([batch], (0, END))
    leaves = list(Leaves(encoded.data, offsets_of(encoded.leaf_lengths)).each())
    covered, entries = zip(*(read_postings(Bytes(leaf)) for leaf in leaves), strict=True)
    assert [0, *(each.stop for each in covered)] == [*(each.start for each in covered), END]
    assert sorted(set().union(*entries)) == batch.entries(0, END).tolist()
    marks = {[reader.uint() for _ in range(3)][-1] for reader in map(Bytes, leaves)}
    assert marks == {BITMAP, RUNS}


@pytest.mark.parametrize("format", [1, 2])
def test_a_certificate(tmp_path, format):
    star = graph("h" + "ab" * 5, [(0, leaf) for leaf in range(1, 11)])
    world = World(tmp_path, format=format).build(
        [graph("ab" * 5, [(at, at + 1) for at in range(0, 10, 2)])]
    )
    assert "independent-sets" in compare(world, "similar", star, max_missing=5)


@pytest.mark.parametrize("format", [1, 2])
def test_ways_in_groups(tmp_path, monkeypatch, format):
    """There are 2,380 ways to drop 4 of 17 vertices. The edges make rank differ from order."""
    send_every_list(monkeypatch)
    labels, edges = "abcdefghijklmnopq", [(5 * at % 17, 5 * (at + 1) % 17) for at in range(16)]
    random = Random(0)
    marred = ([label if random.random() < 0.6 else "z" for label in labels] for _ in range(12))
    world = World(tmp_path, format=format).build(
        [graph(each, edges) for each in marred], fragment_size=2
    )
    assert LISTS[format] in compare(world, "similar", graph(labels, edges), max_missing=4)


@pytest.mark.parametrize("world", [1], indirect=True)
@pytest.mark.parametrize("method", ["similar", "substructure"])
def test_a_dropped_hit_in_format_1(world, method):
    query, prover, allowed = graph("aa", [(0, 1, "x")]), world.prover(), int(method == "similar")
    flat = FlatQuery(flatten(query, ""), induced=method == "similar")
    for segment in prover.segments:
        finding = search_segment(segment, Filter(flat), allowed)
        finding.hits, finding.images = finding.hits[1:], finding.images[1:]
        disclose(segment, finding)
    proof = encode(prover.proof(world.request(method, query)))
    with pytest.raises(RefusedError, match="a hit is left out"):
        second_opinion(world, proof, method, query)
