import csv

import pytest

from graphseal_client.cli import make_app
from graphseal_common.cli.commands import run
from tests.client.stubs import Stub, honest, sends
from tests.support.servers import public_key_file


@pytest.fixture
def provider(worlds):
    with Stub([honest(worlds("molecules"))]) as stub:
        yield stub
        stub.shutdown()


@pytest.fixture
def graphseal(worlds, provider, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GRAPHSEAL_URL", provider.url)
    monkeypatch.setenv("GRAPHSEAL_OWNER_KEY", str(public_key_file(worlds("molecules"))))
    monkeypatch.setenv("GRAPHSEAL_STATE_DIR", "state")

    def status(line):
        with pytest.raises(SystemExit) as stopped:
            run(make_app(), line.split())
        return stopped.value.code

    return status


def test_a_saved_result_exports_as_the_live_one_did(graphseal, tmp_path):
    assert graphseal("substructure molecules CN --save a.json --export live.SDF") == 0
    assert graphseal("verify a.json --export saved.sdf") == 0
    assert (tmp_path / "live.SDF").read_text().startswith("alanine\n")
    assert (tmp_path / "live.SDF").read_text() == (tmp_path / "saved.sdf").read_text()


def test_a_batch_goes_into_one_file(graphseal, tmp_path):
    (tmp_path / "queries.smi").write_text("CN amine\nC1CC broken\nc1ccccc1 benzene\n")
    assert graphseal("substructure molecules --batch queries.smi --export hits.csv") == 2
    rows = csv.DictReader((tmp_path / "hits.csv").read_text().splitlines())
    found = [(row["query_name"], row["rank"], row["id"]) for row in rows]
    assert found == [("amine", "1", "alanine"), ("benzene", "1", "phenol")]


def test_an_unknown_ending_is_refused_before_the_query_is_sent(graphseal, provider, capsys):
    assert graphseal("substructure molecules CN --export hits.pdf") == 2
    assert "hits.pdf: the name of an export must end in" in capsys.readouterr().err
    assert provider.requests == []


def test_nothing_is_exported_after_a_failed_verification(graphseal, provider, tmp_path):
    provider.script = [sends(b"not a proof")]
    assert graphseal("substructure molecules CN --export hits.csv") == 3
    assert not (tmp_path / "hits.csv").exists()
