import pytest

from graphseal_common.errors import InputError
from graphseal_common.graphs.conditions import parse_condition


@pytest.mark.parametrize(
    ("written", "values", "holds"),
    [
        ("a", ["b", "a"], True),
        ("a", ["A"], False),
        (7, ["007"], True),
        ("007", [7], True),
        ("007", ["7"], False),
        (True, ["true"], True),
        (True, [1], False),
        ({"min": 5}, ["INF"], True),
        ({"max": 5}, ["-Infinity"], True),
        ({"max": 5}, ["INF", "text"], False),
        ({"min": 1, "max": 2}, ["2.0"], True),
        (["a", {"min": 3}], [3], True),
        ({"not": "a"}, [], True),
        ({"not": "a"}, ["a", "b"], False),
        ({"not": {"not": "a"}}, ["a"], True),
    ],
)
def test_the_meaning_of_a_condition(written, values, holds):
    assert parse_condition(written, "here").holds(values) == holds


@pytest.mark.parametrize("written", [None, "*", ["a", "*"], {"not": {"not": "*"}}])
def test_a_wildcard_is_no_condition(written):
    assert parse_condition(written, "here") is None


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ([], "an empty list"),
        ([["a"]], "a list may hold"),
        ({"min": "1"}, "a range has"),
        ({"min": float("nan")}, "a range has"),
        (float("nan"), "NaN"),
        ({"min": 2, "max": 1}, '"min" is above'),
        ({"not": "*"}, "the opposite of"),
        ({"not": 1, "min": 0}, '"not" stands alone'),
        ([{"not": 1}], '"not" goes around'),
    ],
)
def test_a_bad_condition_is_refused_with_its_place(written, cause):
    with pytest.raises(InputError, match=f"here: {cause}"):
        parse_condition(written, "here")
