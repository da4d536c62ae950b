"""The fixed order, and pages that join with no gap."""

import random
from dataclasses import replace

import pytest

from graphseal_common.errors import Check, InputError
from graphseal_common.families.interlace.records import node_names
from graphseal_common.families.pages import TIES_CAVEAT
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.records import id_of
from graphseal_provider.families.interlace import prove as prover
from tests.interlace.oracle import expected, graph, named, random_hierarchy
from tests.interlace.test_dishonest import refused
from tests.support.world import World

pytestmark = pytest.mark.parametrize("find", ["supergraphs", "subgraphs"])
CHANCE = random.Random(1)
GRAPHS = named(random_hierarchy(CHANCE, depth=2, width=3) for _ in range(90))
QUERIES = {"supergraphs": graph("ab"), "subgraphs": graph("aabb", [(0, 2, "x")], n0=graph("ab"))}


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    world = World(tmp_path_factory.mktemp("pages")).build(GRAPHS[:70], "hierarchies", 30)
    return world.add(GRAPHS[70:]).remove(each["id"] for each in GRAPHS[::7])


def in_order(world, find):
    """The live matches, by brute force, as a stable sort by size of the signed order."""
    live = [each for number, each in enumerate(GRAPHS) if number % 7]
    matching = expected(live, QUERIES[find], find)
    signed = [
        id_of(leaf)
        for segment in world.prover().segments
        for leaf in segment.stored.leaves(RECORDS).each()
    ]
    size = {each["id"]: len(node_names(each)) for each in GRAPHS}
    return sorted(filter(matching.__contains__, signed), key=size.get, reverse=find == "subgraphs")


@pytest.mark.parametrize("top", [1, 4, 2**53])
def test_pages_join_into_the_whole_order(world, find, top):
    ids, after = [], None
    while True:
        page = world.ask("interlace", QUERIES[find], find=find, top=top, after=after)
        ids += [hit.id for hit in page.hits]
        assert page.complete == (top > 100)
        if (after := page.next) is None:
            break
    assert ids == in_order(world, find)
    assert len(ids) > 8


def test_after_without_top_gives_all_the_rest(world, find):
    after = world.ask("interlace", QUERIES[find], find=find, top=3).next
    rest = world.ask("interlace", QUERIES[find], find=find, after=after)
    assert [hit.id for hit in rest.hits] == in_order(world, find)[3:]
    assert not rest.complete


@pytest.mark.parametrize("place", range(4))
def test_a_skipped_hit_is_refused_even_among_ties(world, find, place, monkeypatch):
    hidden, search = in_order(world, find)[place], prover._search

    def without(segment, question):
        matches, descent = search(segment, question._replace(top=None))
        return prover.SegmentMatches(
            [each for each in matches if id_of(each.leaf) != hidden], descent
        )

    monkeypatch.setattr(prover, "_search", without)
    with refused(Check.COMPLETENESS, "a record that matches is not among the hits"):
        world.ask("interlace", QUERIES[find], find=find, top=4)


def test_an_earlier_page_is_not_accepted_again(world, find):
    first = world.request("interlace", QUERIES[find], find=find, top=3)
    proof = world.decoded(first)
    after = world.verify(proof, first).next
    second = world.request("interlace", QUERIES[find], find=find, top=3, after=after)
    with refused(Check.SOUNDNESS, "a hit belongs to an earlier page"):
        world.verify(replace(proof, request=second.digest()), second)


def test_format_1_says_that_the_provider_chose(tmp_path, world, find):
    old = World(tmp_path, format=1).build(GRAPHS, "hierarchies", 30)
    every = expected(GRAPHS, QUERIES[find], find)
    for top in 1, 7, len(every), len(every) + 1:
        answer = old.ask("interlace", QUERIES[find], find=find, top=top)
        assert len({hit.id for hit in answer.hits} & every) == min(top, len(every))
        assert list(answer.caveats) == [TIES_CAVEAT] * (top <= len(every))
    after = world.ask("interlace", QUERIES[find], find=find, top=1).next
    with pytest.raises(InputError, match="graphseal-owner upgrade"):
        old.ask("interlace", QUERIES[find], find=find, top=1, after=after)
