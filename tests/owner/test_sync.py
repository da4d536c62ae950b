"""`sync` and `add --replace`: one version, with only the differences."""

import random

import pytest

import graphseal_owner as owner
from graphseal_common.errors import InputError
from tests.owner.desk import Desk, graph, named


def sync(desk, lines, **options):
    return desk.run(owner.sync, desk.file(lines), **options)


def rows(*labels):
    """Records with no names, which differ as their labels do."""
    return [{"nodes": [{"id": "0", "label": label}], "edges": []} for label in labels]


def labels(desk):
    return {name: record["nodes"][0]["label"] for name, record in desk.records().items()}


def test_named_records_are_added_changed_and_removed_in_one_version(desk, tmp_path):
    first = desk.build([graph("a"), graph("b"), graph("c")])
    release = [graph("d"), graph("b", seed=7), graph("a")]
    second = sync(desk, release)
    assert (second.version, [info.records for info in second.segments]) == (2, [3, 2])
    assert second.segments[0].file == first.segments[0].file
    assert "1 unchanged, 2 new or changed, 2 removed or replaced" in desk.heard.notes[-1]
    (fresh := Desk(tmp_path / "fresh")).build(release)
    assert desk.records() == fresh.records()


def test_the_same_release_makes_no_version_unless_an_expiry_is_given(desk):
    desk.build([*named("a", "b"), "{broken"])
    before = desk.files()
    assert sync(desk, [*named("a", "b"), "{broken"]).version == 1
    assert desk.files() == before
    assert sync(desk, named("a", "b")).left_out == 0
    assert sync(desk, named("a", "b"), expires_in="1h").version == 3


def test_row_numbers_stay_the_ids_while_no_row_has_moved(desk):
    desk.build(rows(*"ABC"))
    assert sync(desk, rows(*"AXCD")).numbered == 4
    assert labels(desk) == {"1": "A", "2": "X", "3": "C", "4": "D"}


def test_rows_that_move_keep_their_ids_and_are_not_indexed_again(desk):
    desk.build(rows(*"ABBC"))
    assert sync(desk, rows(*"XABBB")).segments[-1].records == 2
    assert labels(desk) == {"1": "A", "2": "B", "3": "B", "5": "X", "6": "B"}
    assert sync(desk, rows(*"XABBB")).version == 2
    desk.add(rows("Y"))
    assert labels(desk)["7"] == "Y"


def test_any_series_of_releases_leaves_just_the_last(desk):
    chance = random.Random(1)
    desk.build(rows("A"))
    for _ in range(15):
        release = chance.choices("ABCDE", k=chance.randint(1, 7))
        manifest = sync(desk, rows(*release))
        assert sorted(labels(desk).values()) == sorted(release)
        assert max(map(int, labels(desk))) <= manifest.numbered
        assert all(len(info.removed) < info.records for info in manifest.segments)


@pytest.mark.parametrize("names", [("a", "b"), ("2244", "702")])
def test_a_repeated_name_does_not_turn_the_ids_into_numbers(desk, names):
    desk.build(named(*names))
    before = desk.files()
    with pytest.raises(InputError, match="has names for ids"):
        sync(desk, named(*names, names[0]))
    assert desk.files() == before


def test_an_unreadable_release_removes_nothing(desk):
    desk.build(named("a"))
    with pytest.raises(InputError, match="no record could be read"):
        sync(desk, ["{broken", "{broken"])
    with pytest.raises(InputError, match="--directed does not apply"):
        sync(desk, named("a"), settings={"directed": True})
    assert desk.sealed.manifest.version == 1


def test_replace_changes_only_the_records_named(desk):
    desk.build([graph("a"), graph("b"), graph("c")])
    before, changes = desk.records(), [graph("b", seed=7), graph("c"), graph("d")]
    assert desk.add(changes, replace=True).segments[-1].records == 2
    after = desk.records()
    assert [name for name in "abcd" if after[name] != before.get(name)] == ["b", "d"]
    assert desk.add(changes, replace=True).version == 2
    with pytest.raises(InputError, match="needs a name of its own"):
        desk.add(rows("A"), replace=True)


def test_a_record_stays_if_its_replacement_is_unreadable(desk):
    desk.run(owner.build, desk.file(["CCO ethanol", "CC ethane"], "in.smi"), jobs=1)
    desk.run(owner.add, desk.file(["C(( ethanol", "CCC ethane"], "in.smi"), replace=True)
    sizes = {name: len(record["nodes"]) for name, record in desk.records().items()}
    assert (sizes, desk.sealed.manifest.left_out) == ({"ethanol": 3, "ethane": 3}, 1)


def test_a_network_is_built_again_with_its_signed_settings(desk):
    edges = desk.file(["source,target", "a,b"], "edges.csv")
    desk.run(owner.build, edges, kind="network", settings={"directed": True}, jobs=1)
    assert desk.run(owner.sync, edges, jobs=1).version == 1
    manifest = desk.run(owner.sync, desk.file(["source,target", "a,b", "b,c"], "edges.csv"), jobs=1)
    assert (manifest.version, manifest.record_count) == (2, 3)
    assert manifest.parameters["directed"] is True
