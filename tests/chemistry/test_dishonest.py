"""Providers that answer another question than the chemist's, in proofs that are well formed."""

from unittest.mock import patch

import numpy as np
import pytest

from graphseal_common.errors import Check, VerificationError
from graphseal_common.families.flat.query import FlatQuery
from tests.chemistry.samples import CASES, query_of
from tests.support.refusals import refused
from tests.support.world import World

FORGED = (Check.SOUNDNESS, "a hit's mapping does not hold")
HIDDEN = (Check.COMPLETENESS, "a hit is left out")
SMARTS = {"notation": "smarts", "stereo": True}

# Each question, one with more hits, and one with fewer.
QUESTIONS = [
    ("[O-]", "[O]", "[O-;D0]"),
    ("[13C]O", "CO", "[13CH2]O"),
    ("[OH]c", "Oc", "[OH;!$(Ocn)]c"),
    ("[C;R]-[C]", "[C]-[C]", "[C;r5]-[C]"),
    ("[#6]-&!@[#6]", "[#6]-[#6]", "[C]-&!@[#6;R]"),
    ("[$(C=O)]O", "[C]O", "[$(C=O)][OH]"),
    ("[C;!$(C=O)]O", "[C]O", "[CH3;!$(C=O)][OH]"),
    ("C[C@H](N)C=O", "C[CH](N)C=O", "C[C@H]([N+])C=O"),
    ("C/C=C/C", "CC=CC", "[13C]/C=C/C"),
]


def answered_as(world, request, *, matching=None, needs=None):
    """A proof from a provider that matches, or filters, by another query."""
    query = FlatQuery.of(request)
    query.match = (matching or query).match
    query.needs = (needs or query).needs
    with patch.object(FlatQuery, "of", return_value=query):
        return world.prove(request)


@pytest.mark.parametrize(("asked", "wider", "narrower"), QUESTIONS)
def test_another_question_is_refused(panel, asked, wider, narrower):
    request = panel.request("substructure", asked, **SMARTS)
    wider, narrower = query_of(wider, **SMARTS), query_of(narrower, **SMARTS)
    assert panel.verify(answered_as(panel, request), request).hits
    with refused(*FORGED):
        panel.verify(answered_as(panel, request, matching=wider, needs=wider), request)
    with refused(*HIDDEN):
        panel.verify(answered_as(panel, request, matching=narrower), request)


def test_the_other_enantiomer_is_refused(panel):
    request = panel.request("substructure", "C[C@H](N)C(=O)O", stereo=True)
    mirrored = query_of("C[C@@H](N)C(=O)O", stereo=True)
    with refused(*FORGED):
        panel.verify(answered_as(panel, request, matching=mirrored), request)


def test_a_list_that_the_query_does_not_need_hides_nothing(tmp_path):
    (path := tmp_path / "many.smi").write_text("CN\n" * 300 + "C[NH3+]\n")
    world = World(tmp_path).build_files([path], "molecules")
    request = world.request("substructure", "[N]C", **SMARTS)
    charged = query_of("[N+]C", **SMARTS)
    proof = answered_as(world, request, matching=charged, needs=charged)
    with refused(Check.COMPLETENESS, "the proof leaves out a needed leaf"):
        world.verify(proof, request)


@pytest.mark.parametrize("image", [-1, 500])
def test_an_image_outside_the_record_is_refused(panel, image):
    request = panel.request("substructure", "[Cl]c", **SMARTS)
    honest = FlatQuery.of(request)

    class Stray:
        def match(self, *arguments, **options):
            matches = honest.match(*arguments, **options)
            return matches._replace(images=np.where([True, False], image, matches.images))

    with pytest.raises(VerificationError) as refusal:
        panel.verify(answered_as(panel, request, matching=Stray()), request)
    assert refusal.value.check == Check.SOUNDNESS


def test_a_proof_with_the_options_off_does_not_answer_them_on(panel):
    proof = panel.prove(panel.request("substructure", "[O-]"))
    with pytest.raises(VerificationError, match="another"):
        panel.verify(proof, panel.request("substructure", "[O-]", charges=True))


def test_format_1_cannot_prove_that_a_property_is_absent(tmp_path):
    world = World(tmp_path, format=1).build_files([CASES / "panel.smi"], "molecules")
    request = world.request("substructure", "[O-]", charges=True)
    with patch.object(FlatQuery, "refusal", return_value=None):
        proof = world.prove(request)
    with refused(Check.SIGNATURE, "did not index the dataset for this question"):
        world.verify(proof, request)


def test_scraps_do_not_pass_as_a_connected_match(tmp_path):
    (path := tmp_path / "one.smi").write_text("OCCCCCCCN\n")
    world = World(tmp_path).build_files([path], "molecules")
    request = world.request("similar", "OCC(S)CN", max_missing=3, connected=True)
    assert [hit.missing for hit in world.verify(world.prove(request), request).hits] == [2]
    request = world.request("similar", "OCSCN", max_missing=3, connected=True)
    assert [hit.missing for hit in world.verify(world.prove(request), request).hits] == [3]
    with refused(*FORGED):
        world.verify(answered_as(world, request, matching=query_of("OCSCN", "similar")), request)
