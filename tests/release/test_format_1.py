"""What users stored with format 1 must open in every release. Never change the fixture."""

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

FIXTURE = Path(__file__).with_name("format-1")
FAMILIES = ["corgi", "interlace", "mage", "saga", "similar", "substructure"]


def saved(family):
    return json.loads((FIXTURE / "results" / f"{family}.json").read_text())


@pytest.mark.parametrize("family", FAMILIES)
def test_a_saved_result_verifies(family):
    result = verify_file(
        FIXTURE / "results" / f"{family}.json", FIXTURE / "owner.pub", historical=True
    )
    assert result.hits
    for hit, stored in zip(result.hits, saved(family)["hits"], strict=True):
        assert hit.as_json().items() >= stored.items()  # later releases add fields


@pytest.mark.parametrize("family", FAMILIES)
def test_the_store_is_served_to_a_client_with_the_old_state(client, family):
    result = client.search(**saved(family)["request"])
    assert (result.version, len(result.hits)) == (
        saved(family)["version"],
        len(saved(family)["hits"]),
    )


def test_the_state_still_remembers():
    seen = State(FIXTURE / "state", load_public_key(FIXTURE / "owner.pub")).seen("molecules")
    assert seen.version == 4


def test_the_key_goes_on_updating_the_store(tmp_path):
    folder = shutil.copytree(FIXTURE, tmp_path / "copy")
    key = owner.load_key(folder / "current-key.pem", PASSPHRASE)
    (more := tmp_path / "more.smi").write_text("Oc1ccccc1Cl chlorophenol\n")
    owner.add("molecules", more, key=key, store=folder / "store", jobs=1)
    owner.compact("molecules", key=key, store=folder / "store", jobs=1)
    trust = (folder / "owner.pub", folder / "state")
    with serving(folder / "store", "--no-warm-up") as server, Client(server.url, *trust) as client:
        hits = client.substructure("molecules", "Oc1ccccc1").hits
    assert [hit.id for hit in hits] == ["phenol", "aminophenol", "chlorophenol"]
    with refused(Check.FRESHNESS, "version 4 is older than version 6"):
        verify_file(folder / "results/similar.json", trust[0], state_dir=trust[1])
