"""A query keeps its features and marks on the way from a file, through the command, to a proof."""

import json
from types import SimpleNamespace

import pytest
from rdkit import Chem

from graphseal_client.cli import make_app
from graphseal_common.cli.commands import run
from tests.chemistry.samples import CASES
from tests.support.servers import provider_for, public_key_file

HALIDES = {"chlorobenzene", "bromobenzene", "phenyl_hypobromite"}


@pytest.fixture(scope="module")
def url(panel):
    with provider_for(panel) as server:
        yield server.url


@pytest.fixture
def graphseal(panel, url, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GRAPHSEAL_URL", url)
    monkeypatch.setenv("GRAPHSEAL_OWNER_KEY", str(public_key_file(panel)))
    monkeypatch.setenv("GRAPHSEAL_STATE_DIR", str(tmp_path / "state"))

    def call(*arguments):
        with pytest.raises(SystemExit) as stopped:
            run(make_app(), list(map(str, arguments)))
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stopped.value.code, out=out, err=" ".join(err.split()))

    return call


def names(line):
    return {hit["id"] for hit in json.loads(line)["hits"]}


@pytest.mark.parametrize(
    ("smiles", "mark", "only"),
    [("[O-]c1ccccc1", "charges", "Na_phenoxide"), ("C/C=C/C", "stereo", "E_butene")],
)
def test_a_mark_in_an_sdf_file_is_reported_or_compared(graphseal, tmp_path, smiles, mark, only):
    (tmp_path / "query.sdf").write_text(Chem.MolToMolBlock(Chem.MolFromSmiles(smiles)) + "$$$$\n")
    for method in "substructure", "similar", "interlace", "corgi":
        asked = graphseal(method, "data", "query.sdf", "--top", 3, "--save", "saved.json")
        assert f"not compared: {mark}" in asked.err
        assert f"not compared: {mark}" in graphseal("verify", "saved.json").err
    asked = graphseal("substructure", "data", "query.sdf", f"--{mark}", "--json")
    assert (names(asked.out), json.loads(asked.out)["ignored"]) == ({only}, [])


def test_the_features_of_a_file_are_honoured_or_refused(graphseal, tmp_path):
    found = names(graphseal("substructure", "data", CASES / "q_notlist.mol", "--json").out)
    assert (len(found), "chlorobenzene" in found) == (17, False)
    (tmp_path / "halogen.smarts").write_text("[$([F,Cl,Br,I])] halogen\n")
    assert names(graphseal("substructure", "data", "halogen.smarts", "--json").out) == HALIDES
    support = json.loads(graphseal("corgi", "data", "halogen.smarts", "--json").out)
    assert support["query_support"] == len(HALIDES)
    for method in "similar", "interlace":
        for query, name in (CASES / "q_list.mol", "a list"), ("halogen.smarts", "a recursive"):
            refused = graphseal(method, "data", query)
            assert (refused.status, refused.out) == (2, "")
            assert f"the query has {name}" in refused.err


def test_a_batch_of_smarts_goes_on_after_a_bad_one(graphseal, tmp_path):
    (tmp_path / "alerts.smarts").write_text("[F,Cl,Br,I] halogen\n[C broken\n[13C] labelled\n")
    asked = graphseal("substructure", "data", "--batch", "alerts.smarts", "--json")
    halogen, broken, labelled = asked.out.splitlines()
    assert (asked.status, names(halogen), names(labelled)) == (2, HALIDES, {"methanol_13C"})
    assert "alerts.smarts, line 2" in json.loads(broken)["error"]


@pytest.mark.parametrize("comment", ["|$_AV:approved by the FDA;$|", "|atomProp:0.by.the FDA|"])
def test_a_comment_added_to_a_saved_result_is_refused(graphseal, tmp_path, comment):
    graphseal("substructure", "data", "CO", "--save", "saved.json")
    saved = json.loads((tmp_path / "saved.json").read_text())
    saved["request"]["query"] += f" {comment}"
    (tmp_path / "saved.json").write_text(json.dumps(saved))
    for flags in [], ["--json"]:
        checked = graphseal("verify", "saved.json", *flags)
        assert (checked.status, checked.out) == (3, "")
        assert "'request' differs from what the proof shows" in checked.err
