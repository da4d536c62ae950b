"""`upgrade`, on the stores of the first release."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import graphseal_owner as owner
from graphseal_client import Client
from graphseal_common.errors import InputError
from graphseal_common.store import Store
from graphseal_owner.kinds.table import KINDS
from tests.owner.desk import Heard
from tests.provider.hosting import hosted, url_of
from tests.release.make_fixture import PASSPHRASE

FIXTURE = Path(__file__).parents[1] / "release/format-1"


@pytest.fixture
def access(tmp_path):
    shutil.copytree(FIXTURE, tmp_path, dirs_exist_ok=True)
    key = owner.load_key(tmp_path / "current-key.pem", PASSPHRASE)
    return {"key": key, "store": Store(tmp_path / "store"), "jobs": 1, "report": Heard()}


def found(hits):
    return sorted(hit.get("id") or " ".join(sorted(hit["mapping"].values())) for hit in hits)


@pytest.mark.parametrize("family", ["substructure", "saga", "mage", "interlace"])
def test_an_upgraded_dataset_gives_a_client_with_old_state_the_same_hits(access, tmp_path, family):
    saved = json.loads((FIXTURE / "results" / f"{family}.json").read_text())
    dataset = saved["dataset"]
    before = access["store"].current(dataset).manifest
    after = owner.upgrade(dataset, **access)
    assert (after.format, after.version) == (2, before.version + 1)
    kept = ("record_count", "left_out", "numbered")
    assert [getattr(after, name) for name in kept] == [getattr(before, name) for name in kept]
    assert after.parameters.items() >= before.parameters.items()
    assert set(after.queries) >= set(before.queries)
    lost = KINDS[after.kind].needs_rebuild
    assert lost is None or lost.removesuffix(".") in access["report"].notes[-1]
    assert owner.upgrade(dataset, **access) == after
    with (
        hosted(access["store"]) as http,
        Client(url_of(http), tmp_path / "owner.pub", tmp_path / "state") as client,
    ):
        result = client.search(**saved["request"])
    assert (result.seen_before, result.notices) == (before.version, [])
    assert found(hit.as_json() for hit in result.hits) == found(saved["hits"])


def test_a_record_that_cannot_be_upgraded_is_named_and_nothing_changes(access, monkeypatch):
    def refuse(body):
        raise InputError("it is too odd")

    monkeypatch.setitem(KINDS, "molecules", replace(KINDS["molecules"], upgrade=refuse))
    with pytest.raises(InputError, match=r"record '\w+' cannot be upgraded: it is too odd"):
        owner.upgrade("molecules", **access)
    assert access["store"].current("molecules").manifest.format == 1
