"""What the values of a query mean, and the queries that are refused."""

import re

import pytest

from graphseal_common.errors import InputError
from graphseal_common.families.table import make_request
from tests.mage.support import pattern, sign
from tests.support.world import World

BIG = 2**60
VALUES = [-1.5, 0, 7, "7", "007", 7.5, BIG, BIG + 1, True, "", "seven", "séptimo", [1, 100]]


@pytest.fixture(scope="module")
def values(tmp_path_factory):
    nodes = {at: {"v": value, "label": at} for at, value in enumerate(VALUES)}
    nodes |= {f"n{at}": {"height": at / 10} for at in range(1000)}
    return sign(World(tmp_path_factory.mktemp("values")), pattern(nodes, (0, 1, {"w": 1})))


def exact(world, wishes):
    hits = world.ask("mage", pattern({"x": wishes}), top=50).hits
    return [hit.graph["nodes"][0] for hit in hits if hit.score == 1]


@pytest.mark.parametrize(
    ("wish", "expected"),
    [
        (7, [7, "7", "007"]),
        (7.0, [7, "7", "007"]),
        ("7", [7, "7"]),
        ("007", [7, "007"]),
        (BIG + 1, [BIG + 1]),
        (True, [True]),
        ("true", [True]),
        (1, [[1, 100]]),
        ("", [""]),
        ("sev", []),
        (["séptimo", 0, {"max": -1}], [-1.5, 0, "séptimo"]),
        ({"min": 0, "max": 0}, [0]),
        ({"min": 7.25, "max": 99}, [7.5]),
        ({"min": 100, "max": None}, [BIG, BIG + 1, [1, 100]]),
        ([{"min": 7.1, "max": 8}, {"min": 7.4, "max": 9}], [7.5]),
    ],
)
def test_what_a_value_accepts(values, wish, expected):
    assert [node["v"] for node in exact(values, {"v": wish})] == expected


def test_a_range_is_exact_inside_a_quantile_bucket(values):
    found = exact(values, {"height": {"min": 33.3, "max": 34.2}})
    assert [node["height"] for node in found] == [at / 10 for at in range(333, 343)]


def test_different_keys_must_all_hold_and_a_label_is_an_attribute(values):
    found = exact(values, {"v": 7, "label": {"min": 3, "max": 9}})
    assert [node["id"] for node in found] == ["3", "4"]


@pytest.mark.parametrize("wish", ["*", ["seven", "*"], None])
def test_a_wildcard_accepts_a_node_without_the_attribute(values, wish):
    assert len(exact(values, {"v": wish})) == 50


@pytest.mark.parametrize(
    ("query", "message"),
    [
        (pattern({"x": {"hieght": "*"}}), "'hieght'; the signed names are 'height', 'label', 'v'"),
        (pattern({"x": {}}, ("x", "x", {"v": 1})), "edges have no attribute 'v'; .* are 'w'"),
    ],
)
def test_a_misspelt_attribute_lists_the_signed_names(values, query, message):
    with pytest.raises(InputError, match=message):
        values.ask("mage", query)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        (pattern({n: {} for n in range(65)}), "1 to 64 nodes"),
        (pattern({"x": {}}, *[("x", "x")] * 257), "at most 256 edges"),
        (pattern({"x": {}, "y": {}}), "no edges lead from 'x' to 'y'"),
        (pattern({"x": {"v": []}}), "query node 'x', 'v': an empty list"),
        (pattern({"x": {"v": [[1]]}}), "text, numbers and ranges only"),
        (pattern({"x": {"v": list(range(5000))}}), "at most 4,096 values"),
        (pattern({"x": {"v": {}}}), "a range has a number"),
        (pattern({"x": {"v": {"min": "1"}}}), "a range has a number"),
        (pattern({"x": {"v": {"min": 1, "most": 2}}}), "a range has a number"),
        (pattern({"x": {}}, ("x", "x", {"w": {"min": 2, "max": 1}})), '"min" is above "max"'),
        (pattern({"x": {"pin": {"not": "a"}}}), "the id of one node"),
        (pattern({"x": {"pin": 1}, "y": {"pin": 1.0}}, ("x", "y")), "both pinned to '1'"),
    ],
)
def test_a_bad_query_is_refused_before_it_is_sent(query, message):
    with pytest.raises(InputError, match=re.escape(message)):
        make_request("data", "mage", query, {})


def test_the_order_of_a_querys_keys_does_not_change_its_proof(values):
    wishes = {"v": "none", "label": [1, 2], "height": 3}
    one, other = (pattern({"x": dict(order(wishes.items()))}) for order in (list, reversed))
    assert values.prove(values.request("mage", one)) == values.prove(values.request("mage", other))


@pytest.mark.parametrize(
    ("wishes", "reason"),
    [
        ({"v": "SEVEN"}, "no node has v 'SEVEN' (did you mean 'seven'?)"),
        ({"v": ["seven", "eight"]}, "no node has v 'eight'"),
        ({"v": {"not": "SÉPTIMO"}}, "no node has v 'SÉPTIMO' (did you mean 'séptimo'?)"),
        ({"height": {"min": 500}}, "no node has height at least 500"),
        ({"pin": ["n1", "N2"]}, "the network has no node 'N2' (did you mean 'n2'?)"),
    ],
)
def test_a_value_that_nothing_has_is_named(values, wishes, reason):
    assert values.ask("mage", pattern({"x": wishes}), top=1).reason.split("; ")[0] == reason


def test_a_value_in_another_case_is_found_however_many_lie_between(world):
    names = ["McLaren", *(f"{first}{n}" for first in "Zam" for n in range(40))]
    sign(world, pattern({at: {"v": name} for at, name in enumerate(names)}))
    answer = world.ask("mage", pattern({"x": {"v": "mclaren"}}), mode="all")
    assert "(did you mean 'McLaren'?)" in answer.reason
