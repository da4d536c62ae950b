"""Providers that lie about similar and substructure in format 1, in proofs that are well formed."""

import numpy as np
import pytest

from graphseal_client.verify.verifier import Limits
from graphseal_common.errors import Check
from graphseal_common.families.flat.filters import Filter
from graphseal_common.families.flat.query import FlatQuery
from graphseal_common.graphs.flat import flatten
from graphseal_common.trust.records import id_of
from graphseal_provider.families.flat import covers
from graphseal_provider.families.flat.format1 import Finding, disclose, search_segment
from graphseal_provider.families.flat.gmtree import TreePlan
from tests.flat.oracle import graph, path
from tests.support.refusals import refused
from tests.support.world import World

QUERY = path("abca")
HIDDEN = (Check.COMPLETENESS, "a hit is left out, or is better than stated")
LEFT_OUT = (Check.COMPLETENESS, "the proof leaves out a needed leaf of")


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    graphs = [
        path("abcab", "whole"),
        path("abca", "same"),
        path("abcc", "near"),
        path("abca", "removed"),
        graph("abca", [(0, 1), (1, 2), (2, 3), (3, 0)], "ring"),
        path("a" * 13, "large"),
        *(path(labels, f"{labels}{n}") for n in range(20) for labels in ("abbb", "aacc", "addd")),
    ]
    world = World(tmp_path_factory.mktemp("liars"), format=1)
    world.build(graphs, fanout=2, pivot_size=3)
    return world.remove(["removed"])


class Liar:
    """An honest finding for `allowed`, to be altered and then offered for a request."""

    def __init__(self, world, allowed=1, method="similar", graph=QUERY, **options):
        self.world, self.method, self.graph, self.options = world, method, graph, options
        self.allowed = allowed
        self.segment = world.prover().segments[0]
        self.query = FlatQuery(
            flatten(graph, ""), induced=method == "similar", use_fragments="plan" not in options
        )
        self.finding = search_segment(self.segment, Filter(self.query), allowed)
        self.ids = [id_of(leaf) for leaf in self.segment.stored.leaves("records").each()]

    def row(self, name):
        return self.finding.hits.tolist().index(self.ids.index(name))

    def claim(self, name, images):
        """Claim a record with these images, or with None stop claiming it."""
        claims = dict(zip(self.finding.hits.tolist(), self.finding.images.tolist(), strict=True))
        claims[self.ids.index(name)] = images
        hits = sorted(hit for hit, row in claims.items() if row is not None)
        self.finding.hits = np.array(hits, np.int64)
        self.finding.images = np.array([claims[hit] for hit in hits], np.int64)
        return self

    def certify(self, name, bound, change=lambda witnesses: witnesses):
        position = self.ids.index(name)
        record = self.segment.stored.leaves("records").leaf(position)
        made = covers.certify(self.segment, self.query.graph, record, bound, 10**8)
        self.finding.certificates[position] = made._replace(witnesses=change(made.witnesses))
        return self

    def offer(self, **options):
        limit = {"max_missing": self.allowed} if self.method == "similar" else {}
        request = self.world.request(self.method, self.graph, **(limit | self.options | options))
        prover = self.world.prover()
        disclose(prover.segments[0], self.finding)
        return self.world.verify(prover.proof(request), request)


def test_the_liar_is_believed_when_it_tells_the_truth(world):
    hits = [(hit.id, hit.missing) for hit in Liar(world).offer().hits]
    assert hits == [("same", 0), ("whole", 0), ("near", 1), ("ring", 1)]


@pytest.mark.parametrize(("method", "allowed"), [("similar", 1), ("substructure", 0)])
def test_a_dropped_hit(world, method, allowed):
    liar = Liar(world, allowed, method).claim("whole", None)
    with refused(*HIDDEN):
        liar.offer()
    liar.finding.candidates = liar.finding.hits
    with refused(*LEFT_OUT):
        liar.offer()


def test_an_empty_answer_needs_a_proof(world):
    liar = Liar(world)
    liar.finding = Finding(np.zeros(0, np.int64), np.zeros((0, 4), np.int64))
    with refused(*LEFT_OUT):
        liar.offer()


@pytest.mark.parametrize(
    ("name", "images"),
    [
        ("abbb0", [0, 1, 2, -1]),  # a wrong label
        ("ring", [0, 1, 2, 3]),  # an edge that the query lacks
        ("same", [3, 1, 2, 0]),  # edges that the record lacks
        ("near", [0, 1, 2, 0]),  # one vertex taken twice
        ("near", [0, 1, 2, 2000]),  # a vertex that the record lacks
    ],
)
def test_a_forged_mapping(world, name, images):
    with refused(Check.SOUNDNESS, "a hit's mapping does not hold"):
        Liar(world).claim(name, images).offer()


def test_substructure_may_not_use_a_vertex_twice(world):
    with refused(Check.SOUNDNESS, "a hit's mapping does not hold"):
        Liar(world, 0, "substructure", graph("dd")).claim("addd0", [1, 1]).offer()


def test_an_overstated_missing(world):
    with refused(*HIDDEN):
        Liar(world).claim("whole", [0, 1, 2, -1]).offer()


def test_a_removed_record(world):
    with refused(Check.SOUNDNESS, "a hit is a record that the owner removed"):
        Liar(world).claim("removed", [0, 1, 2, 3]).offer()


def test_a_mapping_of_the_wrong_length(world):
    liar = Liar(world)
    liar.finding.images = liar.finding.images[:, :3]
    with refused(Check.SOUNDNESS, "a mapping has the wrong length"):
        liar.offer()


def test_the_answer_for_another_threshold(world):
    with refused(Check.SOUNDNESS, "a hit lacks too much of the query"):
        Liar(world, 1).offer(max_missing=0)
    with refused(*LEFT_OUT):
        Liar(world, 0).offer(max_missing=1)


def test_more_hits_than_top(world):
    with refused(Check.SOUNDNESS, "more hits than top asks for"):
        Liar(world).offer(top=3)


def test_a_top_list_that_is_short_or_not_the_best(world):
    with refused(*HIDDEN):
        Liar(world).claim("near", None).offer(top=4)
    with refused(*HIDDEN):
        Liar(world, 0).claim("same", None).claim("near", [0, 1, 2, -1]).offer(max_missing=1, top=2)


def test_a_hidden_list(world):
    liar = Liar(world, 0)
    liar.finding.lists = liar.finding.lists._replace(leaves=np.zeros(0, np.int64))
    with refused(Check.COMPLETENESS, "leaves out a needed leaf of 'fragments'"):
        liar.offer()


def test_a_list_of_another_query_or_sent_twice(world):
    liar = Liar(world, 0)
    honest = liar.finding.lists
    other = Liar(world, 0, graph=path("dd")).finding.lists
    for lists in (other, honest._replace(keys=np.repeat(honest.keys, 2))):
        liar.finding.lists = lists
        with refused(Check.COMPLETENESS, "the fragment lists are not the query's, in order"):
            liar.offer()


def test_lists_under_the_tree_plan(world):
    with refused(Check.AUTHENTICITY, "fragment lists that were not called for"):
        Liar(world, 0).offer(plan="gmtree")


def test_a_hidden_subtree(world):
    liar = Liar(world, 0, graph=path("addd"), plan="gmtree")
    assert len(liar.finding.tree.nodes) > 0
    liar.finding.tree = None
    with refused(*LEFT_OUT):
        liar.offer()


def test_a_forged_or_idle_pivot_mapping(world):
    liar = Liar(world, 0, plan="gmtree")
    liar.finding.tree = TreePlan(np.array([0]), np.array([[0, 1, 2, 0]]))
    with refused(Check.COMPLETENESS, "a pivot's mapping does not hold"):
        liar.offer()
    liar.finding.tree = TreePlan(np.array([0]), np.full((1, 4), -1))
    with refused(Check.AUTHENTICITY, "a GMTree node that prunes nothing"):
        liar.offer()


def test_the_tree_says_nothing_about_substructure(world):
    liar = Liar(world, 0, "substructure", path("addd"))
    liar.finding.tree = Liar(world, 0, graph=path("addd"), plan="gmtree").finding.tree
    with refused(Check.COMPLETENESS, "the GMTree bounds only induced subgraphs"):
        liar.offer()


def unfiltered(world, **options):
    liar = Liar(world, **options)
    liar.finding.lists = liar.finding.tree = None
    liar.finding.candidates = np.array(
        [at for at, name in enumerate(liar.ids) if name != "removed"]
    )
    return liar


def test_true_certificates_are_accepted(world):
    hits = unfiltered(world).certify("aacc0", 2).certify("ring", 3).offer().hits
    assert [hit.id for hit in hits] == ["same", "whole", "near", "ring"]


@pytest.mark.parametrize("change", [lambda w: w, lambda w: [], lambda w: [0] * len(w)])
def test_no_certificate_hides_a_hit(world, change):
    with refused(Check.COMPLETENESS, "a certificate does not bound the common subgraph"):
        unfiltered(world).claim("near", None).certify("near", 2, change).offer()


def test_certificates_that_are_padded_or_misplaced(world):
    with refused(Check.AUTHENTICITY, "a certificate is too long"):
        unfiltered(world).certify("aacc0", 2, lambda witnesses: [*witnesses, 0]).offer()
    with refused(Check.AUTHENTICITY, "a certificate was not called for"):
        unfiltered(world).certify("same", 3).offer()
    with refused(Check.AUTHENTICITY, "a certificate was not called for"):
        unfiltered(world, allowed=0, method="substructure").claim("ring", None).certify(
            "ring", 3
        ).offer()


def test_a_certificate_for_a_record_with_no_signed_sets(world):
    liar = unfiltered(world)
    sets = liar.segment.info.lists["independent-sets"].size
    liar.finding.certificates[liar.ids.index("large")] = covers.Certificate(0, [], 0)
    request, prover = world.request("similar", QUERY), world.prover()
    disclose(prover.segments[0], liar.finding)
    proof = world.reopen(prover.proof(request), 0, "independent-sets", range(sets))
    with refused(Check.COMPLETENESS, "record has no signed independent sets"):
        world.verify(proof, request)


@pytest.mark.parametrize("format", [1, 2])
def test_the_provider_picks_a_certificate_where_it_is_cheaper(tmp_path, format):
    """A star has a cover of one vertex, but many ways to place its leaves in a matching."""
    star = graph("h" + "ab" * 5, [(0, leaf) for leaf in range(1, 11)])
    pairs = [(at, at + 1) for at in range(0, 10, 2)]
    world = World(tmp_path, format=format).build([graph("ab" * 5, pairs, "pairs")])
    request = world.request("similar", star, max_missing=5)
    assert "independent-sets" in world.decoded(request).parts[0].openings
    assert world.verify(world.prove(request), request).hits == []


@pytest.mark.parametrize("steps", [0, 300, 12_000, 100_000])
def test_running_out_of_work_never_passes_for_a_refutation(world, steps):
    liar = unfiltered(world).claim("ring", None)
    request, prover = world.request("similar", QUERY), world.prover()
    disclose(prover.segments[0], liar.finding)
    with refused(*((Check.LIMITS, "steps of work") if steps < 1000 else HIDDEN)):
        world.verify(prover.proof(request), request, limits=Limits(max_steps=steps))
