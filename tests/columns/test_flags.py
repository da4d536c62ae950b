"""`where` as it is written on the command line."""

import pytest

from graphseal_common.errors import InputError
from graphseal_common.families.flat.columns_where import parse_where, where_from_flags


@pytest.mark.parametrize(
    ("flags", "condition"),
    [
        (["a=CA"], "CA"),
        ([" a == CA , CM "], ["CA", "CM"]),
        (["a!=CI"], {"not": "CI"}),
        (["a!=CI", "a!=1,2"], {"not": ["CI", 1, 2]}),
        (["a<=500", "a>=-1.5"], {"min": -1.5, "max": 500}),
        (["a=1..2.5,..0,7.."], [{"min": 1, "max": 2.5}, {"max": 0}, {"min": 7}]),
        (["a=0,0.5,007,x..y"], [0, 0.5, "007", "x..y"]),
        (['a="1,2-diol","7",">5","say ""hi"""'], ["1,2-diol", "7", ">5", 'say "hi"']),
        (["a=C=O"], "C=O"),
        (['{"a": {"not": [true, {"min": 1}]}}'], {"not": [True, {"min": 1}]}),
    ],
)
def test_flags(flags, condition):
    assert where_from_flags(flags) == {"a": condition}


@pytest.mark.parametrize("bound", [0, 500, 2**60])
def test_a_strict_bound_leaves_out_only_itself(bound):
    for sign, meant in (("<", [True, False, False]), (">", [False, False, True])):
        condition = parse_where(where_from_flags([f"a{sign}{bound}"]))["a"]
        step = 1 if bound > 500 else 1e-9
        assert [
            condition.holds([bound + way * step if way else bound]) for way in (-1, 0, 1)
        ] == meant


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (["activity"], "write it like"),
        (["=CA"], "write it like"),
        (["a="], "write it like"),
        (["a=<5"], "write it like"),
        (["a=x,,y"], "empty item"),
        (["a=x,"], "empty item"),
        (["a<=heavy"], "needs a number"),
        (["a>=5", "a<=1"], '"min" is above "max"'),
        (["a=CA", "a=CM"], "list them in one flag"),
        (["a>=1", "a!=3"], "has a condition already"),
        (["{a: 1}"], "not JSON"),
    ],
)
def test_a_bad_flag_is_named(flags, reason):
    with pytest.raises(InputError, match=reason) as caught:
        where_from_flags(flags)
    assert str(caught.value).startswith(f"--where {flags[-1]!r}")


@pytest.mark.parametrize(
    ("where", "reason"),
    [({"a": {"max": float("inf")}}, "must be finite"), ({"\xe9": 1, "e\u0301": 2}, "named twice")],
)
def test_conditions_that_would_change_on_the_way_are_refused(where, reason):
    with pytest.raises(InputError, match=reason):
        parse_where(where)
