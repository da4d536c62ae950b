import json
import shlex
from pathlib import Path

import pytest

from graphseal_common.families.table import family_names
from graphseal_common.remote.problems import Fault
from tests.client.stubs import QUERY, honest, path_graph, problem, sends


@pytest.fixture
def served(world, stub, monkeypatch):
    monkeypatch.setenv("GRAPHSEAL_URL", stub(honest(world)).url)


pytestmark = pytest.mark.usefixtures("served")


def test_hits_go_to_stdout_and_the_verdict_to_stderr(graphseal):
    done = graphseal("similar", "data", "CO", "--max-missing", 0)
    assert done.status == 0
    assert [line.split()[:2] for line in done.out.splitlines()] == [
        ["id", "missing"],
        ["a", "0"],
        ["b", "0"],
    ]
    assert "Verified (exact): 2 hits" in done.err


def test_json_has_the_fields_of_a_result(graphseal, monkeypatch):
    Path("query").write_text(json.dumps(QUERY))
    monkeypatch.setenv("GRAPHSEAL_TOP", "1")
    shown = json.loads(graphseal("substructure", "data", "query", "--json").out)
    assert (shown["dataset"], shown["version"], shown["guarantee"]) == ("data", 1, "exact")
    assert len(shown["hits"]) == 1
    assert shown["proof_bytes"] > 0 < shown["verify_seconds"]


def test_save_then_verify_then_tamper(graphseal):
    asked = graphseal("substructure", "data", "CO", "--save", "saved.json")
    again = graphseal("verify", "saved.json")
    assert again.status == 0
    assert "query CO notation" in " ".join(again.out.split())
    assert again.out.endswith(asked.out)
    assert "own version only" in graphseal("verify", "saved.json", "--historical").err
    Path("saved.json").write_text(Path("saved.json").read_text().replace('"id":"b"', '"id":"z"'))
    failed = graphseal("verify", "saved.json", "--json")
    assert (failed.status, failed.out) == (3, "")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["query.sdf"], "query.sdf: there is no such file"),
        (["data/query"], "there is no such file"),
        (["C1CC"], "not a valid SMILES"),
        (["C/C=C/C("], "not a valid SMILES"),
        ([""], "empty"),
        ([], "either a QUERY or --batch"),
        (["CO", "--top", "0"], "top: "),
        (["CO", "--max-missing", "1", "--threshold", "0.5"], "not both"),
        (["CO", "--header-row", "-1"], "header_row: "),
        (["CO", "--owner-key", "absent.pub"], "absent.pub: cannot read"),
        (["CO", "--save", "absent/saved.json"], "absent/saved.json: No such file"),
    ],
)
def test_bad_input_is_one_line_and_status_2(graphseal, arguments, cause):
    done = graphseal("similar", "data", *arguments)
    assert (done.status, done.out) == (2, "")
    assert cause in done.err.splitlines()[-1]


def test_each_failure_has_its_status_and_shows_no_hits(graphseal, stub, down):
    liar, limited = stub(sends(b"lies")), stub(problem(422, Fault.OVER_LIMIT.type))
    for url, status in ((liar.url, 3), (limited.url, 4), (down, 4)):
        done = graphseal("substructure", "data", "CO", "--url", url)
        assert (done.status, done.out) == (status, "")


def test_url_may_be_repeated(world, graphseal, stub, down):
    good = stub(honest(world)).url
    done = graphseal("substructure", "data", "CO", "--url", down, "--url", good, "--json")
    assert json.loads(done.out)["provider"] == good


def test_a_records_text_stays_text_and_is_never_cut(world, graphseal):
    world.build([path_graph("CO", "[red]\x1b[2J\u202e" + "x" * 200)])
    for flags in ([], ["--json"]):
        out = graphseal("substructure", "data", "CO", *flags).out
        assert out.replace("\n", "").isprintable()
        assert all(part in out for part in ("[red]", "x" * 200))


def test_a_batch_goes_on_past_a_bad_query(graphseal):
    Path("many.csv").write_text("name;structure\nalcohol;CO\nbroken;C1C\namine;CN\n")
    flags = ["--batch", "many.csv", "--smiles-column", "structure", "--save", "out"]
    done = graphseal("substructure", "data", *flags, "--json")
    first, second, third = map(json.loads, done.out.splitlines())
    assert (first["query_name"], len(first["hits"]), len(third["hits"])) == ("alcohol", 2, 1)
    assert second["error"].startswith("many.csv, line 3")
    assert done.status == 2
    assert "2 of 3 queries" in done.err
    assert "query CN " in " ".join(graphseal("verify", "out/3.json").out.split())
    assert "amine" in graphseal("substructure", "data", *flags).out


def test_a_batch_stops_at_a_lie(world, graphseal, stub):
    Path("many.smi").write_text("CO\nCN\nCC\n")
    server = stub(honest(world), honest(world), sends(b"lies"))
    done = graphseal("substructure", "data", "--batch", "many.smi", "--url", server.url, "--json")
    assert (done.status, len(done.out.splitlines()), len(server.requests)) == (3, 1, 3)


def test_datasets_are_checked_only_with_a_key(world, graphseal, stub, monkeypatch):
    [row] = json.loads(graphseal("datasets", "--json").out)["datasets"]
    assert (row["verified"], row["records"]) == (True, 3)
    other = stub(sends(b'{"datasets":["other"]}'), honest(world))
    failed = graphseal("datasets", "--url", other.url)
    assert failed.status == 3
    assert "for another dataset" in failed.out
    monkeypatch.delenv("GRAPHSEAL_OWNER_KEY")
    unproved = graphseal("datasets")
    assert unproved.out == "dataset\ndata\n"
    assert "not proved" in unproved.err


def test_describe_shows_the_promises(world, graphseal):
    lines = [line.split() for line in graphseal("describe", "data").out.splitlines()]
    assert ["records", "3"] in lines
    assert ["manifest", world.sealed.digest] in lines
    assert json.loads(graphseal("describe", "data", "--json").out)["manifest"]["kind"] == "graphs"


def test_examples_can_be_written_again_but_replace_no_edit(graphseal):
    assert graphseal("examples", "--out", "new").status == 0
    for family in family_names():
        name, dataset, query, *_ = shlex.split(Path(f"new/queries/{family}.args").read_text())
        _, data, *_ = shlex.split(Path(f"new/{dataset}/build.args").read_text())
        assert (name, Path(query).exists(), Path(data).exists()) == (family, True, True)
    assert graphseal("examples", "--out", "new").status == 0
    Path(query).write_text("mine")
    assert graphseal("examples", "--out", "new").status == 2
    assert Path(query).read_text() == "mine"
