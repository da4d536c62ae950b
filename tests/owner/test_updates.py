import random
from concurrent.futures import ThreadPoolExecutor

import pytest

import graphseal_owner as owner
from graphseal_common.errors import InputError, UnavailableError
from graphseal_owner.pipeline import segments
from tests.owner.desk import Desk, graph, named, series


def test_add_keeps_the_old_files_and_the_signed_settings(desk, tmp_path):
    first = desk.build(named("a", "b"), settings={"interlace": True}, expires_in="2h")
    second = desk.add(named("c"))
    fresh = Desk(tmp_path / "fresh").build(named("c"), settings={"interlace": True})
    assert desk.records().keys() == {"a", "b", "c"}
    assert [info.file for info in second.segments] == [
        first.segments[0].file,
        fresh.segments[0].file,
    ]
    assert (second.parameters, second.queries) == (first.parameters, first.queries)
    assert second.expires - second.issued == 7200


def test_numbers_go_on_and_are_never_used_twice(desk):
    desk.build([graph(None, 1), graph(None, 2), "{broken"])
    desk.run(owner.remove, "2")
    desk.run(owner.compact)
    manifest = desk.add(["{broken", graph(None, 3)])
    assert desk.records().keys() == {"1", "5"}
    assert (manifest.numbered, manifest.left_out) == (5, 2)


def test_a_live_id_cannot_be_added_but_a_removed_one_can(desk):
    desk.build(named("a", "3"))
    before = desk.files()
    with pytest.raises(InputError, match="already has the id 'a'; remove"):
        desk.add(named("z", "a"))
    with pytest.raises(InputError, match="already has the id '3'; the new records would get"):
        desk.add(named(None))
    assert desk.files() == before
    desk.run(owner.remove, ["a"])
    desk.add(named("z", "a"))
    assert desk.records().keys() == {"a", "3", "z"}


@pytest.mark.parametrize("names", [("x", "y"), (None, None)])
def test_adding_the_same_input_again_does_nothing(desk, names):
    desk.build(named("a"))
    desk.add(named(*names))
    latest = desk.add(named("b"))
    assert desk.run(owner.add, desk.file(named(*names), "copy.jsonl")) == latest
    assert "added before" in desk.heard.notes[-1]
    assert len(desk.records()) == 4


def test_input_can_be_added_again_on_purpose_or_after_removal(desk):
    desk.build(named("a"))
    desk.add(named(None))
    desk.add(named(None), again=True)
    assert desk.records().keys() == {"a", "2", "3"}
    desk.run(owner.remove, ["2", "3"])
    desk.add(named(None))
    desk.add(named(None))
    assert desk.records().keys() == {"a", "4"}


def test_add_stops_at_the_limit_on_segments(desk, monkeypatch):
    desk.build(named("a", "b"), segment_records=1)
    monkeypatch.setattr(segments, "MAX_SEGMENTS", 2)
    with pytest.raises(InputError, match="compact it first"):
        desk.add(named("c"))


def test_removing_an_unknown_id_changes_nothing(desk):
    desk.build(named("a", "b"))
    desk.run(owner.remove, ["b", "b"])
    before = desk.files()
    with pytest.raises(InputError, match="does not have the ids 'b', 'z'; nothing was removed"):
        desk.run(owner.remove, ["a", "b", "z"])
    with pytest.raises(InputError, match="does not have the id"):
        desk.run(owner.remove, "not UTF-8: \udcff")
    assert desk.files() == before


def test_ids_that_look_alike_are_told_apart(desk):
    names = ["1", "11", "a-same-tail", "b-same-tail", "é" * 64, "é" * 70 + "x", "é" * 70 + "y"]
    desk.build(named(*names))
    while names:
        desk.run(owner.remove, names.pop())
        assert desk.records().keys() == set(names)


def test_a_dataset_can_be_emptied_and_filled_again(desk):
    desk.build(named("a", "b"))
    assert desk.run(owner.remove, ["a", "b"]).record_count == 0
    assert desk.run(owner.compact).segments == ()
    desk.add(named("a"))
    assert desk.records().keys() == {"a"}


def test_compact_leaves_full_segments_alone(desk):
    first = desk.build(series("g", 7), segment_records=3)
    desk.add(series("h", 2))
    desk.run(owner.remove, ["g4"])
    before = desk.records()
    manifest = desk.run(owner.compact, segment_records=3)
    assert manifest.segments[0] == first.segments[0]
    assert [(info.records, info.removed) for info in manifest.segments] == [
        (3, ()),
        (3, ()),
        (2, ()),
    ]
    assert desk.records() == before
    assert desk.run(owner.compact, segment_records=3) == manifest


@pytest.mark.parametrize("command", [(owner.compact,), (owner.remove, ["a"])])
def test_damaged_data_is_never_signed_again(desk, command):
    desk.build(named("a", "b"), segment_records=1)
    path = desk.store.segment_path("data", desk.sealed.manifest.segments[0])
    data = bytearray(path.read_bytes())
    data[10] ^= 1
    path.write_bytes(data)
    with pytest.raises(UnavailableError, match="missing or damaged"):
        desk.run(*command)
    assert desk.sealed.manifest.version == 1


def test_a_network_can_only_be_rebuilt(desk):
    path = desk.file(["source,target", "a,b", "b,c"], "edges.csv")
    assert desk.run(owner.build, path).kind == "network"
    for command in [(owner.add, path), (owner.remove, "a"), (owner.compact,)]:
        with pytest.raises(InputError, match="rebuild it"):
            desk.run(*command)
    assert desk.run(owner.renew).version == 2


def test_a_mistyped_dataset_is_named_and_leaves_no_folder(desk):
    desk.build(named("a"))
    with pytest.raises(InputError, match="has no dataset 'date'; it has data"):
        owner.renew("date", key=owner.keygen(desk.folder), store=desk.store)
    assert not (desk.folder / "store" / "date").exists()


def test_commands_at_the_same_time_take_turns(desk):
    desk.build(named("a"))
    paths = [desk.file(named(f"n{number}"), f"{number}.jsonl") for number in range(4)]
    with ThreadPoolExecutor(4) as threads:
        manifests = list(threads.map(lambda path: desk.run(owner.add, path), paths))
    assert sorted(manifest.version for manifest in manifests) == [2, 3, 4, 5]
    assert desk.records().keys() == {"a", "n0", "n1", "n2", "n3"}


def test_any_history_leaves_the_records_that_a_set_would(desk):
    chance, names = random.Random(7), [f"g{number}" for number in range(12)]
    desk.build(named("g0"))
    live = {"g0"}
    for step in range(25):
        chosen = set(chance.sample(names, 3))
        if step % 5 == 4:
            desk.run(owner.compact, segment_records=chance.randint(2, 5))
            owner.clean("data", store=desk.store, keep=1)
        elif chosen & live:
            desk.run(owner.remove, chosen & live)
            live -= chosen
        else:
            desk.add([graph(name) for name in sorted(chosen)], segment_records=2)
            live |= chosen
        assert desk.records().keys() == live
