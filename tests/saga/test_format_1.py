"""Requests from before `matches`, and datasets from before names were indexed."""

import json
from hashlib import sha256

import pytest

import graphseal_owner as owner
from graphseal_common.families.table import make_request
from graphseal_common.graphs.nodelink import normalise
from tests.saga.plain_best import as_plain
from tests.saga.samples import CASES, chain
from tests.support.world import World

QUERY = chain("query", "A B C D")
# What the first release's client sends for top=5.
RELEASED = {
    "top": 5,
    "per_graph": 1,
    "max_pair_dist": 3.0,
    "max_gap_share": 1.0,
    "structure_weight": 1.0,
    "mismatch_cost": 1.0,
    "gap_cost": 3.0,
    "plan": "auto",
}


def request(options):
    return make_request("data", "saga", QUERY, options)


@pytest.mark.parametrize("options", [RELEASED, {"top": 5, "matches": "maximal"}])
def test_a_request_for_maximal_matches_is_written_as_it_was_released(options):
    content = ["data", "saga", normalise(QUERY, ""), {"top": 5}]
    text = json.dumps(content, sort_keys=True, separators=(",", ":"))
    assert request(options).options.matches == "maximal"
    assert request(options).digest() == sha256(text.encode()).digest()
    assert request(options).body() == {"query": content[2], **RELEASED}


@pytest.mark.parametrize("matches", ["best", "maximal"])
def test_a_request_survives_its_body_and_its_saved_form(matches):
    unusual = {name: 0.5 for name, value in RELEASED.items() if isinstance(value, float)}
    for options in ({}, unusual | {"top": 2, "per_graph": 2, "plan": "groups"}):
        asked = request(options | {"matches": matches})
        for stated in (asked.body(), asked.as_json()):
            again = request(
                {k: v for k, v in stated.items() if k not in ("dataset", "method", "query")}
            )
            assert (again.options, again.digest()) == (asked.options, asked.digest())


def test_any_other_request_gets_the_best_matches():
    assert request({}).options.matches == request({"top": 5}).options.matches == "best"
    assert request({}).digest() != request({"matches": "maximal"}).digest()


def test_each_answer_says_what_it_leaves_open(tmp_path):
    old, new = (World(tmp_path / str(n), format=n).build([QUERY], "pathways") for n in (1, 2))
    assert as_plain(old.ask("saga", QUERY).hits) == as_plain(new.ask("saga", QUERY).hits)
    assert not new.ask("saga", QUERY).caveats
    assert "graphseal-owner upgrade" in old.ask("saga", QUERY).caveats[0]
    assert "the provider chose" in new.ask("saga", QUERY, matches="maximal").caveats[0]


def test_upgrading_makes_names_and_groups_findable(tmp_path):
    (tmp_path / "ko.txt").write_text("hsa:1956\tko:K04361\nhsa:2064\tko:K04361\n")
    world = World(tmp_path, format=1)
    world.build_files([CASES / "kegg_like.xml"], "pathways", groups=tmp_path / "ko.txt")
    assert list(world.ask("saga", "egfr, hsa:2885").ignored) == ["egfr"]
    owner.upgrade(world.dataset, key=world.key, store=world.store, jobs=1)
    assert [hit.distance for hit in world.ask("saga", "egfr, hsa:2885").hits] == [0]
    assert world.ask("saga", "2064").hits[0].summary()["genes"] == "2064~EGFR"
