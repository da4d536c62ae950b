"""`get`: records by id, and proved absence."""

import json
from zlib import crc32

import pytest

from graphseal_client.families.records.ask import get
from graphseal_common.errors import Check, InputError, VerificationError
from graphseal_common.families.records.ids import IDS
from graphseal_common.trust.manifest import RECORDS
from tests.support.world import World


def record(name, label="C"):
    nodes = [{"id": "a", "label": label}, {"id": "b", "label": "O"}]
    return {"id": name, "nodes": nodes, "edges": [{"source": "a", "target": "b", "label": "x"}]}


NAMES = [f"r{number}" for number in range(700)] + ["é", "plumless"]
TWIN = "buckeroo"  # it has the CRC-32 of "plumless"


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    """r5 is removed, and r6 is removed and added again with another label."""
    world = World(tmp_path_factory.mktemp("get")).build(map(record, NAMES), "graphs", 400)
    return world.remove(["r5", "r6"]).add([record("r6", "N")])


def test_every_live_record_is_found_and_nothing_else(world):
    asked = ["nobody", TWIN, *reversed(NAMES), "", "r7"]
    answer = world.ask("get", None, ids=asked)
    assert [hit.id for hit in answer.hits] == [name for name in reversed(NAMES) if name != "r5"]
    assert answer.extras == {"absent": ["nobody", TWIN, "r5", ""]}
    assert crc32(TWIN.encode()) == crc32(b"plumless")


def test_an_id_is_found_however_its_accents_are_encoded(world):
    answer = world.ask("get", None, ids=["e\u0301", "\u00e9", "a\u0301"])
    assert [hit.id for hit in answer.hits] == ["\u00e9"]
    assert answer.extras == {"absent": ["a\u0301"]}


def test_the_sdk_asks_for_the_ids_that_were_meant():
    assert get("data", [7, 8.0, "8.0", 0.5]).options["ids"] == ["7", "8", "8.0", "0.5"]
    for wrong in b"r1", [None]:
        with pytest.raises(InputError, match="an id is text or a number"):
            get("data", wrong)


def test_a_record_that_was_added_again_comes_as_it_is_now(world):
    (hit,) = world.ask("get", None, ids=["r6"]).hits
    assert [node["label"] for node in hit.graph["nodes"]] == ["N", "O"]


@pytest.mark.parametrize("kind", ["pathways", "hierarchies"])
def test_other_collections(tmp_path, kind):
    inner = {"nodes": [{"id": "c", "label": "N"}], "edges": []}
    graph = record("one")
    graph["nodes"][0] |= {"contains": inner} if kind == "hierarchies" else {"groups": ["K1"]}
    (hit,) = World(tmp_path).build([graph], kind).ask("get", None, ids=["one", "two"]).hits
    assert hit.graph["nodes"][0].items() >= graph["nodes"][0].items()


def test_a_network_gives_its_nodes(tmp_path):
    (path := tmp_path / "network.json").write_text(json.dumps(record("net")))
    answer = World(tmp_path).build_files([path], "network").ask("get", None, ids=["b", "c"])
    assert [hit.summary() for hit in answer.hits] == [{"id": "b", "label": "O"}]
    assert answer.extras == {"absent": ["c"]}


@pytest.mark.parametrize("name", [IDS, RECORDS])
def test_a_provider_cannot_deny_an_id(world, name):
    request = world.request("get", None, ids=["r1"])
    proof = world.decoded(request)
    del proof.parts[0].openings[name]
    with pytest.raises(VerificationError, match=f"leaves out a needed leaf of {name!r}") as caught:
        world.verify(proof, request)
    assert caught.value.check == Check.COMPLETENESS


def test_another_bucket_does_not_prove_absence(world):
    request = world.request("get", None, ids=["r1"])
    proof = world.decoded(request)
    del proof.parts[0].openings[RECORDS]
    (bucket,) = proof.parts[0].openings[IDS].indices
    with pytest.raises(VerificationError, match="leaves out a needed leaf of 'ids'"):
        world.verify(world.reopen(proof, 0, IDS, [bucket ^ 1]), request)


def test_format_1_is_refused_by_both_sides(tmp_path):
    old = World(tmp_path, format=1).build([record("one")])
    request = old.request("get", None, ids=["one"])
    with pytest.raises(InputError, match="graphseal-owner upgrade"):
        old.prove(request)
    with pytest.raises(VerificationError, match="has no index of ids"):
        old.verify(old.prover().proof(request), request)


def test_a_run_of_leaves_starts_where_asked_and_has_no_gap(world):
    request = world.request("leaves", None, segment=0, name=RECORDS, start=3)
    proof = world.decoded(request)
    short = world.verify(world.reopen(proof, 0, RECORDS, [3, 4]), request)
    assert short.hits[0].leaves.size == 2
    assert "provider chose where" in short.caveats[0]
    for sent in [], [4, 5], [3, 5], [2, 3]:
        with pytest.raises(VerificationError, match="leaves out a needed leaf"):
            world.verify(world.reopen(proof, 0, RECORDS, sent), request)


@pytest.mark.parametrize("place", [(9, RECORDS, 0), (0, "other", 0), (0, RECORDS, 400)])
def test_a_leaf_that_was_never_signed(world, place):
    request = world.request(
        "leaves", None, **dict(zip(("segment", "name", "start"), place, strict=True))
    )
    with pytest.raises(InputError, match="has no leaf"):
        world.prove(request)
    with pytest.raises(VerificationError, match="signed no such leaf"):
        world.verify(world.prover().proof(request), request)
