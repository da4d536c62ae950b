"""`distinct`, `where` and the order of ties: honest answers, and providers that bend them."""

import numpy as np
import pytest
from rdkit import Chem

from graphseal_common.errors import Check, InputError
from graphseal_provider.families.corgi import prove as family
from tests.corgi.oracle import chain
from tests.support.refusals import refused
from tests.support.world import World

ACTIVE = {"activity": "CA"}
COPIES = {("ABCD", "CA"): 4, ("XY", "CA"): 2, ("XY", "CI"): 1, ("AB", "CI"): 1, ("MN", "CI"): 9}
GRAPHS = [
    chain(f"{labels}{activity}{n}", labels) | {"attributes": {"activity": activity, "n": n}}
    for (labels, activity), count in COPIES.items()
    for n in range(count)
]
BETTER = Check.COMPLETENESS, "a pattern that is left out may be better than the worst"


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    return World(tmp_path_factory.mktemp("world")).build(GRAPHS[:5]).add(GRAPHS[5:])


@pytest.fixture(scope="module")
def old_world(tmp_path_factory):
    return World(tmp_path_factory.mktemp("old"), format=1).build(GRAPHS)


def spelt(result):
    return ["".join(node["label"] for node in hit.pattern["nodes"]) for hit in result.hits]


def passing_over(monkeypatch, *hidden):
    """Make the provider search as if the patterns with these labels did not exist."""
    honest = family.PatternSearch._score

    def score(search, bounds, nodes):
        alphabet = search.holders.alphabet
        steps = bounds.patterns.codes(nodes)
        labels = [
            "".join(alphabet[step & 0xFF] for step in row[: edges + 1])
            for row, edges in zip(steps, bounds.patterns.edges[nodes], strict=True)
        ]
        honest(search, bounds, nodes[np.array([each not in hidden for each in labels], bool)])

    monkeypatch.setattr(family.PatternSearch, "_score", score)


def test_a_condition_takes_the_place_of_the_query(world):
    result = world.ask("corgi", None, where=ACTIVE)
    assert result.extras["query_support"] == 6
    assert spelt(result) == ["DC", "CB", "DCB", "CBA", "DCBA", "BA", "YX"]
    assert not result.caveats


def test_distinct_gives_the_largest_of_each_groups_best(world):
    assert spelt(world.ask("corgi", None, where=ACTIVE, distinct=True)) == ["DCBA", "YX"]


def test_with_both_the_holders_meet_both(world):
    result = world.ask("corgi", chain("q", "XY"), where=ACTIVE)
    assert [(hit.joint_support, hit.support) for hit in result.hits] == [(2, 3)]


@pytest.mark.parametrize(
    ("query", "where", "reason"),
    [
        (None, {"activity": "CM"}, "no record meets the condition"),
        (None, {"n": {"min": 0}}, "every record meets the condition"),
        (chain("q", "MN"), ACTIVE, "no record holds the query and meets the condition"),
    ],
)
def test_an_empty_answer_names_the_condition(world, query, where, reason):
    assert world.ask("corgi", query, where=where).reason == f"{reason}, so nothing correlates"


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({}, "query"),
        ({"where": {}}, "query"),
        ({"where": ACTIVE, "novel": True}, "novel compares patterns with the query"),
        ({"where": {"Activity": "CA"}}, "the indexed columns are 'activity', 'n'"),
    ],
)
def test_bad_requests(world, options, reason):
    with pytest.raises(InputError, match=reason):
        world.ask("corgi", None, **options)


@pytest.mark.parametrize(("hidden", "top"), [("DC", 1), ("CB", 2), ("DCB", 3), ("CBA", 4)])
def test_choosing_among_ties(world, monkeypatch, hidden, top):
    passing_over(monkeypatch, hidden)
    with refused(*BETTER):
        world.ask("corgi", None, where=ACTIVE, top=top)


def test_format_1_leaves_ties_to_the_provider_and_says_so(old_world, monkeypatch):
    passing_over(monkeypatch, "DC")
    query = chain("q", "D")
    (caveat,) = old_world.ask("corgi", query, top=1).caveats
    assert "chose among any patterns that tie" in caveat
    assert not old_world.ask("corgi", query, top=1, distinct=True).caveats


def test_format_1_has_no_columns(old_world, monkeypatch):
    with pytest.raises(InputError, match="graphseal-owner upgrade"):
        old_world.ask("corgi", None, where=ACTIVE)
    request = old_world.request("corgi", chain("q", "D"), where=ACTIVE)
    proof = old_world.decoded(old_world.request("corgi", chain("q", "D")))
    proof.request = request.digest()
    with refused(Check.SIGNATURE, "needs format 2"):
        old_world.verify(proof, request)


@pytest.mark.parametrize(("hidden", "top"), [("DCBA", 1), ("DCBA", 5), ("YX", 2)])
def test_hiding_a_better_group_or_the_best_of_one(world, monkeypatch, hidden, top):
    passing_over(monkeypatch, hidden)
    with refused(*BETTER):
        world.ask("corgi", None, where=ACTIVE, distinct=True, top=top)


@pytest.mark.parametrize("mode", ["exact", "views"])
def test_filling_a_distinct_list_with_one_finding(world, mode):
    options = {"where": ACTIVE, "top": 2, "mode": mode}
    proof = world.decoded(world.request("corgi", None, **options))
    request = world.request("corgi", None, distinct=True, **options)
    proof.request = request.digest()
    with refused(Check.SOUNDNESS, "two patterns have the same holders"):
        world.verify(proof, request)


def test_a_group_is_not_spoken_for_by_a_pattern_that_only_ties(tmp_path, monkeypatch):
    world = World(tmp_path).build([chain("a", "ABCD"), chain("b", "MN")])
    options = {"distinct": True, "max_edges": 2}
    assert spelt(world.ask("corgi", chain("q", "A"), **options)) == ["DCB"]
    passing_over(monkeypatch, "DCB")
    with refused(*BETTER):
        world.ask("corgi", chain("q", "A"), **options)


def test_hiding_a_record_that_meets_the_condition(world, monkeypatch):
    honest = family.records_meeting

    def records_meeting(segment, where):
        flags = honest(segment, where)
        flags[flags.argmax()] = False
        return flags

    monkeypatch.setattr(family, "records_meeting", records_meeting)
    with refused(Check.COMPLETENESS, "leaves out a needed leaf"):
        world.ask("corgi", None, where={"n": 3})


def test_answering_another_condition(world):
    request = world.request("corgi", None, where=ACTIVE)
    proof = world.decoded(world.request("corgi", None, where={"activity": "CI"}))
    proof.request = request.digest()
    with refused(Check.COMPLETENESS, "leaves out a needed leaf"):
        world.verify(proof, request)


def test_groups_are_told_apart_beyond_the_first_word_of_holders(tmp_path):
    graphs = [chain(f"g{n}", "QA") for n in range(130)]
    graphs += [chain("x", "XYQA"), chain("u", "UVQA"), chain("other", "MN")]
    result = World(tmp_path).build(graphs).ask("corgi", chain("q", "Q"), distinct=True)
    assert spelt(result) == ["QA", "YXQA", "VUQA"]


SMILES = ["CC(=O)[O-]", "OC(=O)CCl", "CC(=O)OC", "OC(=O)c1ccccc1", "CCO", "c1ccncc1", "CCN"]


def molecules(folder, format):
    (folder / "some.smi").write_text("\n".join(SMILES))
    return World(folder, format=format).build_files([folder / "some.smi"], "molecules")


def test_a_smarts_query_selects_what_rdkit_does(tmp_path):
    world, acid = molecules(tmp_path, 2), "C(=O)[OH,O-]"
    holds = [
        Chem.MolFromSmiles(each).HasSubstructMatch(Chem.MolFromSmarts(acid)) for each in SMILES
    ]
    result = world.ask("corgi", acid, notation="smarts", distinct=True)
    assert result.extras["query_support"] == sum(holds) == 3
    for hit in result.hits:
        pattern = Chem.MolFromSmarts(hit.smarts)
        found = [Chem.MolFromSmiles(each).HasSubstructMatch(pattern) for each in SMILES]
        assert (hit.support, hit.joint_support) == (sum(found), sum(np.logical_and(found, holds)))
    assert world.request("corgi", "C(=O)[O-]").ignored == ("charges",)
    with pytest.raises(InputError, match="novel compares patterns with the query, and cannot"):
        world.request("corgi", acid, notation="smarts", novel=True)


def test_format_1_cannot_answer_smarts(tmp_path):
    world = molecules(tmp_path, 1)
    request = world.request("corgi", "C(=O)[OH]", notation="smarts")
    with pytest.raises(InputError, match="graphseal-owner upgrade"):
        world.prove(request)
    proof = world.decoded(world.request("corgi", "C(=O)O"))
    proof.request = request.digest()
    with refused(Check.SIGNATURE, "the dataset cannot answer the query"):
        world.verify(proof, request)
