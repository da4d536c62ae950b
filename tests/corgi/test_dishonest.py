"""Providers that forge, omit and replay. Every proof here is validly encoded."""

import random

import numpy as np
import pytest

from graphseal_client.verify.verifier import Seen
from graphseal_common.errors import Check, VerificationError
from graphseal_common.families.corgi.codes import LAST_RANK, make_step, split_step
from graphseal_common.families.corgi.counts import PATTERN_COUNTS
from graphseal_common.families.corgi.graphs import bare_list
from graphseal_common.families.flat.layout import BARE
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.records import id_of
from graphseal_common.trust.wire import Writer
from graphseal_provider.families.corgi import proof as corgi_proof
from graphseal_provider.families.corgi import prove as family
from tests.corgi.oracle import chain
from tests.support.refusals import refused
from tests.support.world import World

QUERY = chain("query", "Q")
COPIES = {"QABC": 3, "QAB": 1, "QDE": 1, "AB": 2, "BC": 9, "DE": 40, "XYZWVUTSRX": 8}
GRAPHS = [chain(f"{name}{n}", name) for name, count in COPIES.items() for n in range(count)]
ALPHABET = "QEDCBA-"
BETTER = Check.COMPLETENESS, "a pattern that is left out may be better than the worst"
KEPT_BACK = Check.SOUNDNESS, "a record that may hold a pattern is left out"
BAD_WITNESS = Check.SOUNDNESS, "a witness was removed, or holds the query"
NONE = np.zeros(0, np.int64)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return World(tmp_path_factory.mktemp("plain")).build(GRAPHS).remove(["AB1"])


@pytest.fixture(scope="module")
def counted(tmp_path_factory):
    world = World(tmp_path_factory.mktemp("counted")).build(GRAPHS, counted_support=2)
    return world.remove(["AB1"])


def code(labels):
    """The code of a chain, read from its first label."""
    first, *rest = map(ALPHABET.index, labels)
    edge = ALPHABET.index("-")
    return first, *(make_step(LAST_RANK - at, edge, label) for at, label in enumerate(rest))


def position(world, record_id):
    leaves = world.prover().segments[0].stored.leaves(RECORDS)
    return [id_of(leaf) for leaf in leaves.each()].index(record_id)


def naming(world, codes, **options):
    """An honest proof, in which the patterns are replaced."""
    request = world.request("corgi", QUERY, **options)
    proof, hints = world.decoded(request), Writer().uint(len(codes))
    for steps in codes:
        hints.array([number for step in steps for number in split_step(step)][2:])
    proof.hints = bytes(hints)
    return proof, request


def showing(world, monkeypatch, alter, **options):
    """An honest proof, in which the witnesses, lists or pages are altered."""
    honest = corgi_proof._write_disclosure
    monkeypatch.setattr(
        corgi_proof, "_write_disclosure", lambda segment, shown: honest(segment, alter(shown))
    )
    request = world.request("corgi", QUERY, **options)
    return world.decoded(request), request


def test_the_honest_answer(plain, counted):
    for world in (plain, counted):
        hits = world.ask("corgi", QUERY, top=3).hits
        assert [(hit.joint_support, hit.support) for hit in hits] == [(4, 4), (4, 4), (4, 5)]
    assert len(plain.verify(*naming(plain, [code("QA"), code("QAB")], top=2)).hits) == 2


@pytest.mark.parametrize("top", [1, 2, 3, 50])
@pytest.mark.parametrize("name", ["plain", "counted"])
def test_hiding_the_best_patterns(request, monkeypatch, name, top):
    world, honest = request.getfixturevalue(name), family.PatternSearch._score

    def score(search, bounds, nodes):
        search._scored.update([code("QA"), code("QAB")])
        honest(search, bounds, nodes)

    monkeypatch.setattr(family.PatternSearch, "_score", score)
    with refused(*BETTER):
        world.ask("corgi", QUERY, top=top)


def test_claiming_that_there_is_no_pattern(plain, monkeypatch):
    monkeypatch.setattr(family.PatternSearch, "explore", lambda *_: None)
    with refused(*BETTER):
        plain.ask("corgi", QUERY)


def test_hiding_a_record_that_holds_the_query(plain, monkeypatch):
    def all_but_the_first(runs, positions, missing):
        return np.arange(len(positions)) > 0

    monkeypatch.setattr("graphseal_provider.families.flat.pages.on_page", all_but_the_first)
    with refused(Check.COMPLETENESS, "a hit is left out"):
        plain.ask("corgi", QUERY)


@pytest.mark.parametrize("mode", ["exact", "views"])
def test_deflating_a_support(plain, monkeypatch, mode):
    def alter(shown):
        return shown._replace(witnesses=np.setdiff1d(shown.witnesses, position(plain, "AB0")))

    with refused(*KEPT_BACK):
        plain.verify(*showing(plain, monkeypatch, alter, top=3, mode=mode))


def test_deflating_a_support_by_keeping_back_its_signed_count(counted, monkeypatch):
    def alter(shown):
        return shown._replace(pages=NONE)

    with refused(*KEPT_BACK):
        counted.verify(*showing(counted, monkeypatch, alter, top=3))


@pytest.mark.parametrize("record", ["AB1", "QAB0"])
def test_inflating_a_support_with_a_removed_record_or_a_holder(plain, monkeypatch, record):
    def alter(shown):
        return shown._replace(witnesses=np.union1d(shown.witnesses, position(plain, record)))

    with refused(*BAD_WITNESS):
        plain.verify(*showing(plain, monkeypatch, alter, top=3))


def test_inflating_a_signed_count_by_keeping_back_a_removed_record(counted):
    request = counted.request("corgi", QUERY, top=3)
    proof = counted.decoded(request)
    opened = proof.parts[0].openings[BARE].indices
    counted.reopen(proof, 0, BARE, np.setdiff1d(opened, position(counted, "AB1")))
    with refused(Check.COMPLETENESS, "leaves out a needed leaf of 'graphs'"):
        counted.verify(proof, request)


@pytest.mark.parametrize("change", [1, -1])
def test_altering_a_signed_count(counted, change):
    request = counted.request("corgi", QUERY, top=3)
    proof = counted.decoded(request)
    data = proof.parts[0].openings[PATTERN_COUNTS].leaves.data
    data[-4] = int(data[-4]) + change
    with refused(Check.AUTHENTICITY, "does not hash to its signed root"):
        counted.verify(proof, request)


def test_rejecting_a_pattern_without_a_witness(plain, monkeypatch):
    def alter(shown):
        others = [position(plain, f"BC{n}") for n in range(9)]
        return shown._replace(witnesses=np.setdiff1d(shown.witnesses, others))

    with refused(*BETTER):
        plain.verify(*showing(plain, monkeypatch, alter, top=6))


@pytest.mark.parametrize(
    ("codes", "options", "reason"),
    [
        ([code("QA"), code("QA")], {}, "the patterns repeat or are out of order"),
        ([code("QAB"), code("QA")], {}, "the patterns repeat or are out of order"),
        ([code("QA"), code("QAB")], {"top": 1}, "more patterns than top asks for"),
        ([code("QAB")], {"max_edges": 1}, "does not have 1 to max_edges edges"),
        ([code("Q")], {}, "does not have 1 to max_edges edges"),
        ([(0, make_step(64, 6, 5))], {}, "has a number out of range"),
        ([(0, make_step(LAST_RANK, 7, 5))], {}, "has a number out of range"),
        ([code("QE")], {}, "in no record that holds the query"),
        ([(*code("QA"), make_step(0, 6, 0))], {}, "in no record that holds the query"),
        ([(*code("QA"), make_step(33, 6, 4))], {}, "in no record that holds the query"),
        ([code("QA")], {"novel": True}, "contains the query or lies in it"),
    ],
)
def test_naming_patterns_that_do_not_qualify(plain, codes, options, reason):
    with refused(Check.SOUNDNESS, reason):
        plain.verify(*naming(plain, codes, **options))


def test_two_isomorphic_patterns(tmp_path):
    world = World(tmp_path).build([chain("a", "QABCDEQ"), chain("b", "X")])
    twins = sorted([code("QABCDEQ"), code("QEDCBAQ")])
    with refused(Check.SOUNDNESS, "a pattern's code is not canonical"):
        world.verify(*naming(world, twins, top=2))


def test_a_pattern_that_is_negatively_correlated(plain, monkeypatch):
    honest = family.disclose_search

    def disclose_search(search, bounds):
        search.best = [search.holders.score(code("ED"), 1, 40, 0)]
        honest(search, bounds)

    monkeypatch.setattr(family, "disclose_search", disclose_search)
    with refused(Check.SOUNDNESS, "not positively correlated"):
        plain.ask("corgi", QUERY, mode="views")


def test_a_page_where_the_owner_signed_none(plain, monkeypatch):
    def disclose(segment, shown):
        segment.hints.ascending(NONE).array([1]).array(NONE)

    monkeypatch.setattr(corgi_proof, "_write_disclosure", disclose)
    with refused(Check.AUTHENTICITY, "a page of counts is not one that the owner signed"):
        plain.ask("corgi", QUERY)


@pytest.mark.parametrize(
    ("page", "reason"), [(0, "is not one that the owner signed"), (1, "is of no use to the proof")]
)
def test_a_page_too_many(counted, monkeypatch, page, reason):
    def alter(shown):
        assert page not in shown.pages
        return shown._replace(pages=np.union1d(shown.pages, page))

    with refused(Check.AUTHENTICITY, reason):
        counted.verify(*showing(counted, monkeypatch, alter, top=3))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda keys: np.repeat(keys, 2), "fragment lists are out of order"),
        (lambda keys: np.union1d(keys, 16), "no pattern demands one of the fragment lists"),
    ],
)
def test_a_list_too_many(plain, monkeypatch, change, reason):
    def alter(shown):
        return shown._replace(keys=change(shown.keys))

    with refused(Check.AUTHENTICITY, reason):
        plain.verify(*showing(plain, monkeypatch, alter, top=3))


def test_an_answer_from_views_is_no_answer_to_an_exact_request(plain):
    proof = plain.decoded(plain.request("corgi", QUERY, top=6, mode="views"))
    request = plain.request("corgi", QUERY, top=6)
    with refused(Check.SOUNDNESS, "the proof is for another request"):
        plain.verify(proof, request)
    proof.request = request.digest()
    with refused(*BETTER):
        plain.verify(proof, request)


def test_replaying_supports_from_before_a_removal(tmp_path):
    world = World(tmp_path).build(GRAPHS)
    request = world.request("corgi", QUERY, top=3)
    proof = world.decoded(request)
    world.remove(["AB0"])
    with refused(Check.FRESHNESS, "version 1 is older than version 2"):
        world.verify(proof, request, seen=Seen.of(world.sealed))
    proof.manifest = world.sealed.data
    with refused(*BAD_WITNESS):
        world.verify(proof, request)


def test_damaged_hints_are_refused_or_prove_the_same_scores(counted):
    request, chance = counted.request("corgi", QUERY, top=5), random.Random(0)
    proof, refusals = counted.decoded(request), 0
    scores = [hit.phi for hit in counted.verify(proof, request).hits]
    for holder in [proof, proof.parts[0]] * 100:
        honest, damaged = holder.hints, bytearray(holder.hints)
        damaged[chance.randrange(len(damaged))] ^= 1 << chance.randrange(8)
        holder.hints = bytes(damaged)
        try:
            assert [hit.phi for hit in counted.verify(proof, request).hits] == scores
        except VerificationError:
            refusals += 1
        holder.hints = honest
    assert refusals > 190


@pytest.mark.parametrize("format", [1, 2])
def test_a_support_that_rests_on_the_signed_count_of_a_prefix(tmp_path, monkeypatch, format):
    """Lists of single labels let every record through, but few records hold the prefix ZYX."""
    copies = {"ZYXWQ": 2, "ZYXW": 1, "ZYX": 8, "YZWX": 60}
    graphs = [chain(f"{name}{n}", name) for name, count in copies.items() for n in range(count)]
    world = World(tmp_path, format=format).build(graphs, counted_support=8, fragment_size=1)
    world.remove(["ZYX0"])
    options = {"top": 4, "novel": True, "mode": "views"}
    request = world.request("corgi", QUERY, **options)
    proof = world.decoded(request)
    assert {hit.support for hit in world.verify(proof, request).hits} >= {3}
    opened = proof.parts[0].openings[bare_list(world.sealed.manifest.segments[0])].indices
    assert (len(opened) < 20) == (format == 2)

    def alter(shown):
        return shown._replace(witnesses=np.setdiff1d(shown.witnesses, position(world, "ZYXW0")))

    with refused(*KEPT_BACK):
        world.verify(*showing(world, monkeypatch, alter, **options))
