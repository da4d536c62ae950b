"""What users stored with format 2 must open in every release. Never change the fixture."""

import json
import shutil
from pathlib import Path

import pytest

import graphseal_owner as owner
from graphseal_client import Check, Client, verify_file
from graphseal_client.verify.state import State
from graphseal_common.trust.keys import load_public_key
from tests.release.make_fixture import PASSPHRASE
from tests.support.refusals import refused
from tests.support.servers import serving

FIXTURE = Path(__file__).with_name("format-2")
RESULTS = sorted(path.stem for path in (FIXTURE / "results").iterdir())


def saved(name):
    return json.loads((FIXTURE / "results" / f"{name}.json").read_text())


def assert_hits_as_saved(result, name):
    assert result.hits
    assert (result.manifest.format, result.version) == (2, saved(name)["version"])
    for hit, stored in zip(result.hits, saved(name)["hits"], strict=True):
        assert hit.as_json().items() >= stored.items()  # later releases add fields


@pytest.mark.parametrize("name", RESULTS)
def test_a_saved_result_verifies(name):
    path = FIXTURE / "results" / f"{name}.json"
    assert_hits_as_saved(verify_file(path, FIXTURE / "owner.pub", historical=True), name)


@pytest.mark.parametrize("name", RESULTS)
def test_the_store_is_served_to_a_client_with_the_old_state(client, name):
    assert_hits_as_saved(client.search(**saved(name)["request"]), name)


def test_the_state_still_remembers():
    seen = State(FIXTURE / "state", load_public_key(FIXTURE / "owner.pub")).seen("molecules")
    assert seen.version == 5


def test_the_key_goes_on_updating_the_store(tmp_path):
    folder = shutil.copytree(FIXTURE, tmp_path / "copy")
    key = owner.load_key(folder / "current-key.pem", PASSPHRASE)
    (more := tmp_path / "more.smi").write_text("Oc1ccccc1Cl chlorophenol\n")
    owner.add("molecules", more, key=key, store=folder / "store", jobs=1)
    owner.compact("molecules", key=key, store=folder / "store", jobs=1)
    fresh = owner.load_key(folder / "fresh-key.pem", PASSPHRASE)
    owner.keep_fresh("molecules", key=fresh, store=folder / "store", once=True)
    trust = (folder / "owner.pub", folder / "state")
    with serving(folder / "store", "--no-warm-up") as server, Client(server.url, *trust) as client:
        result = client.substructure("molecules", "Oc1ccccc1")
    assert {hit.id for hit in result.hits} == {"phenol", "aminophenol", "chlorophenol"}
    assert not result.notices  # the new version is proved to descend from the remembered one
    with refused(Check.FRESHNESS, "version 5 is older than version 7"):
        verify_file(folder / "results/similar.json", trust[0], state_dir=trust[1])
