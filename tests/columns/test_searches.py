"""`where` in `similar` and `substructure`: across updates, and against a provider that hides."""

import random

import pytest

from graphseal_common.errors import Check, InputError, VerificationError
from graphseal_provider.families.flat import search
from tests.columns.oracle import meets, random_cells, random_where
from tests.corgi.oracle import chain, random_graph
from tests.corgi.test_dishonest import position
from tests.support.refusals import refused
from tests.support.world import World


def ids(result):
    return [hit.id for hit in result.hits]


@pytest.mark.parametrize("seed", range(2))
def test_a_condition_keeps_just_the_hits_that_meet_it(tmp_path, seed):
    chance = random.Random(seed)
    cells = {f"g{n}": random_cells(chance) for n in range(120)}
    graphs = [random_graph(name, chance) | {"attributes": cells[name]} for name in cells]
    world, kept = World(tmp_path).build(graphs[:90], segment_records=60), 0
    updates = [
        lambda: world.add(graphs[90:]),
        lambda: world.remove(chance.sample(sorted(cells), 30)),
        world.compact,
    ]
    for update in updates:
        update()
        for method in ["similar", "substructure"] * 4:
            query, where = random_graph("q", chance, 4, density=0.6), random_where(chance)
            ranked = ids(world.ask(method, query, top=1000))
            expected = [name for name in ranked if meets(cells[name], where)]
            assert sorted(ids(world.ask(method, query, where=where))) == sorted(expected)
            assert ids(world.ask(method, query, where=where, top=3)) == expected[:3]
            kept += len(expected)
    assert kept > 100


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    """AB is so common that the index is the shorter proof, and XY so rare that its records are."""
    graphs = [
        chain(f"g{n}", "AB" if n > 2 else "XY") | {"attributes": {"n": n}} for n in range(300)
    ]
    return World(tmp_path_factory.mktemp("world")).build(graphs, corgi=False)


@pytest.mark.parametrize("top", [None, 2])
@pytest.mark.parametrize("method", ["similar", "substructure"])
@pytest.mark.parametrize("labels", ["AB", "XY"])
def test_hiding_a_record_that_meets_the_condition(world, monkeypatch, labels, method, top):
    options = {"where": {"n": {"min": 1, "max": 200}}, "top": top}
    options |= {"max_missing": 0} if method == "similar" else {}
    hidden = ids(world.ask(method, chain("q", labels), **options))[0]
    honest = search.records_meeting

    def records_meeting(segment, where):
        flags = honest(segment, where)
        flags[position(world, hidden)] = False
        return flags

    monkeypatch.setattr(search, "records_meeting", records_meeting)
    with pytest.raises(VerificationError) as refusal:
        world.ask(method, chain("q", labels), **options)
    assert refusal.value.check == Check.COMPLETENESS


@pytest.mark.parametrize("labels", ["AB", "XY"])
def test_passing_off_a_record_that_does_not(world, monkeypatch, labels):
    honest = search.records_meeting
    monkeypatch.setattr(search, "records_meeting", lambda *both: honest(*both) | True)
    with refused(Check.SOUNDNESS, "a hit does not meet where"):
        world.ask("substructure", chain("q", labels), where={"n": {"min": 1, "max": 200}})


@pytest.mark.parametrize("method", ["similar", "substructure", "corgi"])
def test_an_unknown_column_is_an_error_and_not_an_empty_one(tmp_path, method):
    world = World(tmp_path).build([chain("g", "AB") | {"attributes": {"n": 1}}])
    request = world.request(method, chain("q", "A"), where={"m": {"not": 1}})
    with pytest.raises(InputError, match="has no column 'm'; the indexed columns are 'n'"):
        world.prove(request)
    proof = world.decoded(world.request(method, chain("q", "A"), where={"n": "*"}))
    proof.request = request.digest()
    with refused(Check.SIGNATURE, "has no column 'm'"):
        world.verify(proof, request)
