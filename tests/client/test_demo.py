import tempfile

import pytest

from graphseal_client import demo
from graphseal_client.demo import processes
from graphseal_client.examples import Example, Sample
from graphseal_client.examples.table import all_examples
from graphseal_common.errors import GraphsealError


@pytest.fixture
def left_behind(tmp_path, monkeypatch):
    """Lists the demo's temporary files, and its processes that are still running."""
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    children, child_type = [], processes.Child

    def record(*fields):
        children.append(child := child_type(*fields))
        return child

    monkeypatch.setattr(processes, "Child", record)
    return lambda: [*folder.iterdir(), *(each for each in children if each.process.poll() is None)]


def test_the_demo_verifies_every_family_and_catches_every_cheat(graphseal, left_behind, tmp_path):
    done = graphseal("demo")
    assert done.status == 0, done.err
    assert all(example.question in done.out for example in all_examples().values())
    assert done.out.count("Verified (") == len(all_examples())
    assert ": 0 hits" not in done.out
    for unused in "charges", "TP53":
        assert f"In the query but not compared: {unused}." in done.out
    caught = [line.split()[2] for line in done.out.splitlines() if "Caught:" in line]
    assert caught == ["6", "4", "3"]
    assert left_behind() == []
    assert not (tmp_path / "state").exists()


def test_the_demo_fails_if_a_cheat_gets_through(left_behind, monkeypatch):
    def write(folder):
        (folder / "few.smi").write_text("CCO\nCO\n")
        return [str(folder / "few.smi")]

    example = Example(Sample("few", "molecules", "", write), "", "CO")
    monkeypatch.setattr(demo, "all_examples", lambda: {demo.CHEATED: example})
    monkeypatch.setattr(demo, "drop_hit", lambda honest, store: honest.proof)
    with pytest.raises(GraphsealError, match="NOT caught"):
        demo.run_demo()
    assert left_behind() == []


def test_a_provider_that_cannot_start_says_why(tmp_path):
    with (
        pytest.raises(GraphsealError, match=r"did not start.*--no-such-flag"),
        processes.serving(tmp_path, "--no-such-flag"),
    ):
        pass
