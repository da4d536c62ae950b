import json
import os
from base64 import b64encode

import pytest

from graphseal_client import Check, InputError, VerificationError, verify_file
from graphseal_common.families.table import make_request
from tests.client.stubs import GRAPHS, honest, path_graph
from tests.support.servers import client_for
from tests.support.world import World


@pytest.fixture
def result(world, stub):
    with client_for(world, stub(honest(world)).url) as client:
        return client.similar("data", "CO", max_missing=1)


@pytest.fixture
def saved(world, result):
    result.save(path := world.folder / "saved.json")
    return path


def rewrite(path, change):
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))


def test_a_saved_result_verifies_to_the_same_answer(world, result, saved):
    again = verify_file(saved, world.public_key)
    assert again.proved_json() == result.proved_json()
    assert (again.request.smiles, again.provider, len(again.hits)) == ("CO", None, 3)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_rest_form_verifies_as_other_tools_rewrite_it(world, result, saved, encoding):
    request = {"dataset": "data", "method": "similar", "query": "CO", "max_missing": 1}
    hits = [hit.as_json() for hit in result.hits]
    hits[0]["distance"] = 0
    document = {"proof": b64encode(result.proof).decode(), "hits": hits, "request": request}
    saved.write_text(json.dumps(document, indent=1, sort_keys=True), encoding)
    assert verify_file(saved, world.public_key).hits == result.hits


DIFFERS, OTHER = "differs from what the proof shows", "the proof is for another request"


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda file: file["hits"].pop(), f"'hits' {DIFFERS}"),
        (lambda file: file["hits"].reverse(), DIFFERS),
        (lambda file: file["hits"][0].update(id="z"), DIFFERS),
        (lambda file: file["hits"][0].update(note="safe"), DIFFERS),
        (lambda file: file["hits"][0].update(missing=False), DIFFERS),
        (lambda file: file["hits"][0].pop("mapping"), DIFFERS),
        (lambda file: file.update(hits=[None] * 3), DIFFERS),
        (lambda file: file.update(hits=None), DIFFERS),
        (lambda file: file.update(version=True), f"'version' {DIFFERS}"),
        (lambda file: file.update(guarantee="sound"), f"'guarantee' {DIFFERS}"),
        (lambda file: file.update(approved=1), "'approved', which nothing proves"),
        (lambda file: file["request"].update(query="CN"), OTHER),
        (lambda file: file["request"].update(max_missing=0), OTHER),
        (lambda file: file["request"].update(max_missing=True), "not one that can be proved"),
        (lambda file: file["request"].update(smiles="CN"), "not one that can be proved"),
        (lambda file: file["request"].update(dataset="../x"), "not one that can be proved"),
        (lambda file: file["request"].update(dataset="other"), "for another dataset"),
        (lambda file: file["request"].update(query=path_graph("CO") | {"links": []}), DIFFERS),
        (lambda file: file["request"].pop("method"), "lacks a dataset, a method or a query"),
        (lambda file: file.update(request=[]), "lacks a dataset, a method or a query"),
        (lambda file: file.update(proof="?"), "not base64"),
        (lambda file: file.update(proof=7), "not base64"),
    ],
)
def test_any_altered_field_fails_and_nothing_is_remembered(world, saved, change, reason):
    rewrite(saved, change)
    with pytest.raises(VerificationError, match=reason):
        verify_file(saved, world.public_key, world.folder / "fresh")
    assert not (world.folder / "fresh").exists()


def test_hits_may_gain_a_field_that_an_older_file_lacks(world, result, saved, monkeypatch):
    as_json = (hit_type := type(result.hits[0])).as_json
    monkeypatch.setattr(hit_type, "as_json", lambda hit: as_json(hit) | {"later": 1})
    assert len(verify_file(saved, world.public_key).hits) == 3
    rewrite(saved, lambda file: file["hits"][0].update(later=2))
    with pytest.raises(VerificationError, match=DIFFERS):
        verify_file(saved, world.public_key)


def file_of_the_first_release(world, smiles):
    request = make_request("data", "substructure", smiles, {}, released=True)
    proof = world.prove(request)
    document = {
        "request": {"dataset": "data", "method": "substructure", "query": smiles, "top": None},
        "hits": [hit.as_json() for hit in world.verify(proof, request).hits],
        "proof": b64encode(proof).decode(),
    }
    (path := world.folder / "old.json").write_text(json.dumps(document))
    return verify_file(path, world.public_key, historical=True)


def test_a_smiles_keeps_its_old_meaning_in_format_1_alone(world):
    with pytest.raises(VerificationError, match=OTHER):
        file_of_the_first_release(world, "*O")
    old = World(world.folder / "old", format=1).build(GRAPHS)
    result = file_of_the_first_release(old, "*O")
    assert (result.hits, result.request.smiles) == ([], None)
    assert "as plain labels" in result.notices[0]
    result = file_of_the_first_release(old, "CO |$approved;$|")
    assert (len(result.hits), result.notices) == (2, [])
    assert "approved" not in json.dumps(result.as_json())


@pytest.mark.parametrize(
    ("smiles", "options"), [("[O-]C", {"charges": True}), ("O", {"notation": "smarts"})]
)
def test_a_later_option_rules_out_the_old_meaning(tmp_path, smiles, options):
    old = World(tmp_path, format=1).build(GRAPHS)
    plain = make_request("data", "substructure", smiles, {}, released=True).query
    request = make_request("data", "substructure", plain, options)
    proof = old.prove(request)
    document = {
        "request": request.as_json() | {"query": smiles},
        "hits": [hit.as_json() for hit in old.verify(proof, request).hits],
        "proof": b64encode(proof).decode(),
    }
    (path := tmp_path / "forged.json").write_text(json.dumps(document))
    with pytest.raises(VerificationError, match=OTHER):
        verify_file(path, old.public_key, historical=True)


def test_a_graph_need_not_name_what_the_search_ignores(tmp_path):
    old = World(tmp_path, format=1).build(GRAPHS)
    graph = {"directed": True, "nodes": [{"id": "a", "label": "O", "charge": -1}], "edges": []}
    request = old.request("substructure", graph)
    proof = old.prove(request)
    document = {
        "request": {"dataset": "data", "method": "substructure", "query": graph, "top": None},
        "hits": [hit.as_json() for hit in old.verify(proof, request).hits],
        "proof": b64encode(proof).decode(),
    }
    (path := tmp_path / "old.json").write_text(json.dumps(document))
    result = verify_file(path, old.public_key, historical=True)
    assert result.ignored == ["the node field 'charge'"]
    rewrite(path, lambda file: file["request"]["query"].update(ignored=[]))
    with pytest.raises(VerificationError, match=DIFFERS):
        verify_file(path, old.public_key, historical=True)


def test_a_field_stated_twice_fails(world, saved):
    saved.write_text('{"hits":[],' + saved.read_text()[1:])
    with pytest.raises(VerificationError, match="states a field twice"):
        verify_file(saved, world.public_key)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "which is JSON"),
        ("[" * 100_000, "which is JSON"),
        ("7", "it has no 'request'"),
        ('{"request":0,"hits":0}', "it has no 'proof'"),
        ('{"request":0,"hits":0,"proof":0,"format":2}', "newer Graphseal"),
    ],
    ids=range(5),
)
def test_a_file_of_another_kind_is_bad_input(world, text, cause):
    (path := world.folder / "other.json").write_text(text)
    with pytest.raises(InputError, match=f"other.json: .*{cause}"):
        verify_file(path, world.public_key)


def test_a_replaced_version_passes_only_as_history(world, stub, saved):
    with client_for(world, stub(honest(world.remove({"a"}))).url) as client:
        client.describe("data")
    with pytest.raises(VerificationError, match="older than version 2") as caught:
        verify_file(saved, world.public_key)
    assert caught.value.check == Check.FRESHNESS
    assert verify_file(saved, world.public_key, historical=True).historical


def test_an_expired_version_passes_only_as_history(world, saved, monkeypatch):
    monkeypatch.setattr("time.time", lambda: world.sealed.manifest.expires)
    fresh = world.folder / "fresh"
    with pytest.raises(VerificationError, match="expired"):
        verify_file(saved, world.public_key, fresh)
    assert verify_file(saved, world.public_key, fresh, historical=True).version == 1
    assert not fresh.exists()


def test_verifying_remembers_the_version(world, saved):
    verify_file(saved, world.public_key, fresh := world.folder / "fresh")
    assert [json.loads(file.read_text())["version"] for file in fresh.glob("*.json")] == [1]


def test_a_failed_save_keeps_the_old_file(world, result, saved, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    saved.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"saved\.json"):
        result.save(saved)
    assert saved.read_text() == "old"
    assert not list(world.folder.glob("*.tmp"))
