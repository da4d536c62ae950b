import time

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

import graphseal_owner as owner
from graphseal_common.errors import InputError
from graphseal_owner.pipeline import intake, workers
from graphseal_owner.pipeline.lifetimes import parse_lifetime
from tests.owner.desk import Desk, Heard, graph, named, series

LOOP = {"id": "loop", "nodes": [{"id": "a"}], "edges": [{"source": "a", "target": "a"}]}


def test_unique_names_are_the_ids(desk):
    manifest = desk.build(named("a", "b", "c"), segment_records=2)
    assert desk.records().keys() == {"a", "b", "c"}
    assert [info.records for info in manifest.segments] == [2, 1]
    assert (manifest.version, manifest.previous, manifest.numbered) == (1, None, 3)
    assert desk.heard.notes == []
    assert desk.heard.stages == {"Reading": (3, 3), "Encoding": (3, 3), "Indexing": (2, 2)}


@pytest.mark.parametrize(("last", "cause"), [("a", "repeats the name 'a'"), (None, "has no name")])
def test_otherwise_ids_are_numbers_and_the_names_are_kept(desk, monkeypatch, last, cause):
    monkeypatch.setattr(intake, "CHUNK_ENTRIES", 2)
    titled = graph("b") | {"attributes": {"name": "Bee"}}
    desk.build([graph("a"), "{broken", titled, LOOP, graph(last)])
    assert {key: record["attributes"] for key, record in desk.records().items()} == {
        "1": {"name": "a"},
        "3": {"name": "Bee", "record name": "b"},
        "5": {"name": last} if last else {},
    }
    assert desk.heard.notes == [f"Ids are record numbers, since in.jsonl, line 5 {cause}."]
    assert (desk.sealed.manifest.left_out, desk.sealed.manifest.numbered) == (2, 5)


def test_a_bad_record_does_not_cost_the_others_their_names(desk):
    path = desk.file(["CCO ethanol", "C1CC", "c1ccccc1 benzene"], "in.smi")
    manifest = desk.run(owner.build, path)
    assert (manifest.kind, manifest.left_out) == ("molecules", 1)
    assert desk.records().keys() == {"ethanol", "benzene"}
    (warning,) = desk.heard.warnings
    assert warning.startswith("left out in.smi, line 2: 'C1CC' is not a valid SMILES")


def test_a_molecule_that_only_breaks_valence_rules_is_kept_even_when_strict(desk):
    lines = [f"C(C)(C)(C)(C)C odd{number}" for number in range(intake.MAX_WARNINGS + 2)]
    manifest = desk.run(owner.build, desk.file(lines, "in.smi"), strict=True)
    assert manifest.record_count == len(lines)
    assert "line 1: breaks valence rules" in desk.heard.warnings[0]
    assert desk.heard.warnings[intake.MAX_WARNINGS :] == ["and 2 more warnings about kept data"]


def test_a_rebuild_is_the_next_version(desk):
    desk.build(named("a"))
    first = desk.sealed
    manifest = desk.build(named("b"))
    assert (manifest.version, manifest.previous) == (2, first.digest)
    assert desk.records().keys() == {"b"}


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        ([graph("x"), "{broken"], {"strict": True}, "in.jsonl, line 2"),
        ([*series("x", 5), LOOP], {"strict": True, "segment_records": 1}, "line 6: .*itself"),
        ([LOOP], {}, "no record could be read"),
        ([], {}, "in.jsonl"),
        (named("x"), {"key": Ed25519PrivateKey.generate()}, "is not its owner's"),
        (named("x"), {"kind": "trees"}, "'trees' is not a kind"),
        (named("x"), {"settings": {"colour": 1}}, "--colour is not a build setting"),
        (named("x"), {"expires_in": "soon"}, "not a length of time"),
        (named("x"), {"segment_records": 0}, "at least 1"),
        (named("x"), {"jobs": 0}, "at least 1"),
        (named("x") * 4097, {"segment_records": 1}, "raise --segment-records"),
    ],
)
def test_a_failed_build_changes_nothing(desk, monkeypatch, lines, options, message):
    monkeypatch.setattr(intake, "CHUNK_ENTRIES", 2)  # so that segments are written before it fails
    desk.build(named("a", "b"))
    before = desk.files()
    with pytest.raises(InputError, match=message):
        desk.build(lines, **options)
    assert desk.files() == before


def test_a_setting_of_another_kind_is_refused(desk):
    with pytest.raises(InputError, match=r"--directed does not apply to .* kind graphs"):
        desk.build(named("a"), settings={"directed": True})


def test_the_lifetime_starts_at_signing(desk, monkeypatch):
    clock = [1_000_000.0]

    class Slow(Heard):
        def progress(self, *_):
            clock[0] += 100

    monkeypatch.setattr(time, "time", lambda: clock[0])
    manifest = desk.build(named("a"), expires_in="2s", report=Slow())
    assert clock[0] > 1_000_000
    assert (manifest.issued, manifest.expires) == (clock[0], clock[0] + 2)


def test_lifetimes():
    assert [parse_lifetime(each) for each in ("30d", "1h 30m", 5)] == [2_592_000, 5400, 5]
    for wrong in ("30", "", "-1d", "1.5h", "0s", "101y", "1M", 0):
        with pytest.raises(InputError):
            parse_lifetime(wrong)


def test_a_pool_of_processes_makes_the_same_files(tmp_path, monkeypatch):
    lines = [*series("g", 20), "{broken", LOOP, *series("g", 9)]
    alone, pooled = Desk(tmp_path / "alone"), Desk(tmp_path / "pooled")
    expected = alone.build(lines, segment_records=8, jobs=1)
    monkeypatch.setattr(workers, "POOL_RECORDS", 1)
    monkeypatch.setattr(intake, "CHUNK_ENTRIES", 3)
    assert pooled.build(lines, segment_records=8, jobs=2).segments == expected.segments
    assert pooled.heard.warnings == alone.heard.warnings
