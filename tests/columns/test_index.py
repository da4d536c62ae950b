"""The column index, proved and checked on its own, against a plain reading of each record."""

import random

import numpy as np
import pytest

import graphseal_owner as owner
from graphseal_client.families.flat.columns import require_columns
from graphseal_client.verify.evidence import SegmentEvidence
from graphseal_common.errors import Check, InputError, LimitError
from graphseal_common.families.flat.columns import (
    COLUMNS,
    check_columns,
    each_meets,
    indexed_columns,
    records_meeting,
)
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.records import id_of
from graphseal_owner.families.flat import columns as builder
from tests.columns.oracle import meets, random_cells, random_where
from tests.support.refusals import refused
from tests.support.world import World


def records(rows, start=0):
    node = {"nodes": [{"id": "0", "label": "A"}], "edges": []}
    return [node | {"id": f"g{n}", "attributes": cells} for n, cells in enumerate(rows, start)]


def checked(info, part, where):
    evidence = SegmentEvidence(info, part, Budget())
    flags = records_meeting(evidence, where)
    evidence.finish()
    return flags, evidence.budget.spent


def proved(world, where):
    """The ids that a verifier finds, and the bytes that it was sent."""
    check_columns(world.sealed.manifest, where)
    ids, size = set(), 0
    for segment in world.prover().segments:
        before = segment.budget.spent
        flags, part = records_meeting(segment, where), segment.part()
        verified, spent = checked(segment.info, part, where)
        leaves = list(segment.stored.leaves(RECORDS).each())
        assert verified.tolist() == flags.tolist() == list(each_meets(leaves, where))
        assert spent == segment.budget.spent - before
        ids |= {id_of(leaves[at]) for at in np.flatnonzero(verified)}
        size += sum(len(each.leaves.data) + len(each.siblings) for each in part.openings.values())
    return ids, size


@pytest.mark.parametrize("entries", [1, 3, 64])
def test_random_conditions_agree_with_reading_every_record(tmp_path, monkeypatch, entries):
    monkeypatch.setattr(builder, "_BIN_ENTRIES", entries)
    chance = random.Random(entries)
    graphs = records(random_cells(chance) for _ in range(150))
    later = records(({"kind": "x"} for _ in range(5)), 150)  # a segment that lacks most columns
    world = World(tmp_path).build(graphs, segment_records=90).add(later)
    sizes = set()
    for where in (random_where(chance) for _ in range(60)):
        expected = {graph["id"] for graph in graphs + later if meets(graph["attributes"], where)}
        assert proved(world, where)[0] == expected
        sizes.add(len(expected))
    assert len(sizes) > 20


def test_a_wide_range_of_distinct_numbers_costs_less_than_two_bytes_a_record(tmp_path):
    chance = random.Random(0)
    rows = [{"mass": f"{chance.uniform(0, 1000):.4f}"} for _ in range(8000)]
    world = World(tmp_path).build(records(rows), segment_records=8000, corgi=False)
    ids, size = proved(world, {"mass": {"min": 100, "max": 900}})
    assert len(ids) == sum(100 <= float(row["mass"]) <= 900 for row in rows)
    assert size < 2 * len(rows)


def test_leaving_out_any_leaf_or_adding_one_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(builder, "_BIN_ENTRIES", 3)
    world = World(tmp_path).build(records({"n": n // 2, "m": n} for n in range(40)))
    for where in ({"m": {"min": 7, "max": 30}}, {"n": {"not": [3, 19, 50]}}, {"m": -1}):
        honest = world.prover().segments[0]
        records_meeting(honest, where)
        needed = set(honest.part().openings[COLUMNS].indices.tolist())
        for leaf in range(honest.info.lists[COLUMNS].size):
            liar = world.prover().segments[0]
            liar.list(COLUMNS).open(needed ^ {leaf})
            lacking = refused(Check.COMPLETENESS, "leaves out a needed leaf of 'columns'")
            with lacking if leaf in needed else refused(Check.AUTHENTICITY, "that nothing uses"):
                checked(liar.info, liar.part(), where)


def table(count, start=0):
    rows = (
        {
            "name": f"n{n}",
            "ic50": "NA" if n % 3 else f"{n}.5",
            "class": "ab"[n % 2],
            "note": "x" * 201,
        }
        for n in range(start, start + count)
    )
    return records(rows, start)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, ["class", "ic50"]),
        ({"index_column": ["name"]}, ["class", "ic50", "name"]),
        ({"index_column": ["note"], "default_columns": False}, ["note"]),
    ],
)
def test_which_columns_are_indexed(tmp_path, settings, expected):
    world = World(tmp_path).build(table(900), corgi=False, **settings)
    assert indexed_columns(world.sealed.manifest.segments) == expected
    world.add(table(2, 900))  # in which even the names are few
    assert indexed_columns(world.sealed.manifest.segments) == expected


@pytest.mark.parametrize(
    ("column", "fault"),
    [("name", "column 'name' of dataset 'data' is not indexed"), ("Class", "no column 'Class'")],
)
def test_an_error_lists_the_indexed_columns(tmp_path, column, fault):
    manifest = World(tmp_path).build(table(300), corgi=False).sealed.manifest
    with pytest.raises(InputError, match=f"{fault}.*the indexed columns are 'class', 'ic50'$"):
        check_columns(manifest, {"class": "a", column: "*"})
    with refused(Check.SIGNATURE, fault):
        require_columns(manifest, {column: {"not": "n1"}})


def test_format_1_has_no_index_and_names_the_upgrade(tmp_path):
    manifest = World(tmp_path, format=1).build(table(3)).sealed.manifest
    assert COLUMNS not in manifest.segments[0].lists
    check_columns(manifest, None)
    with pytest.raises(InputError, match="graphseal-owner upgrade"):
        check_columns(manifest, {"class": "a"})
    with refused(Check.SIGNATURE, "needs format 2"):
        require_columns(manifest, {"class": "a"})


def test_columns_past_the_limit_on_names_are_never_taken_to_be_empty(tmp_path, monkeypatch):
    monkeypatch.setattr(builder, "_MOST_NAMES", 2)
    world = World(tmp_path).build(records([dict.fromkeys("abcde", 1)]))
    world.add(records([{"a": 1, "e": 1}], 1))
    assert indexed_columns(world.sealed.manifest.segments) == ["a", "b"]
    with pytest.raises(InputError, match="column 'e' of dataset 'data' is not indexed"):
        check_columns(world.sealed.manifest, {"e": 1})


def test_text_matches_however_its_accents_are_encoded(tmp_path):
    world = World(tmp_path).build(records([{"caf\xe9": "cr\xe8me"}, {"caf\xe9": "noir"}]))
    assert proved(world, {"cafe\u0301": "cre\u0300me"})[0] == {"g0"}


def test_a_long_list_of_values_is_charged(tmp_path):
    segment = World(tmp_path).build(table(3)).prover(steps=100_000).segments[0]
    with pytest.raises(LimitError, match="name fewer values in where"):
        records_meeting(segment, {"ic50": list(range(100))})


def test_a_column_stays_indexed_whatever_is_added(tmp_path):
    world = World(tmp_path).build(table(10), corgi=False).add(table(400, 10))
    assert proved(world, {"name": ["n3", "n300"]})[0] == {"g3", "g300"}
    assert proved(world.compact(), {"name": ["n3", "n300"]})[0] == {"g3", "g300"}


def test_an_upgrade_indexes_the_columns(tmp_path):
    world = World(tmp_path, format=1).build(table(4))
    owner.upgrade(world.dataset, key=world.key, store=world.store, jobs=1)
    assert proved(world, {"class": "b"})[0] == {"g1", "g3"}


def test_a_misspelt_column_is_noticed(tmp_path):
    world = World(tmp_path).build(table(4), index_column=["nmae", "note"])
    assert builder.empty_columns(world.sealed.manifest.segments) == ["nmae"]
