"""Small forms of the proofs whose cost `benchmarks.hostile` measures."""

from dataclasses import replace

import pytest

from graphseal_common.errors import Check, VerificationError
from graphseal_common.trust import proof
from graphseal_common.trust.proof import decode_proof
from tests.adversary.costly import costly_proofs, wasteful_proofs
from tests.adversary.forging import Field, encode_fields, hint_fields, with_hints
from tests.support.refusals import refused
from tests.support.world import encode


def test_every_costly_proof_is_refused(scenes):
    for scene, make in costly_proofs(scenes, full_size=False).values():
        with pytest.raises(VerificationError):
            scene.offer(make())


def test_a_wasteful_proof_passes_every_check_but_the_last(tmp_path):
    for scene, make in wasteful_proofs(tmp_path, full_size=False).values():
        with refused(Check.AUTHENTICITY, "bytes that nothing uses"):
            scene.world.verify(make(), scene.request)
        assert not scene.world.verify(replace(decode_proof(make()), hints=b""), scene.request).hits


@pytest.mark.parametrize(
    ("name", "check", "reason"),
    [
        ("a long name", Check.LIMITS, "a number is out of range"),
        ("many openings", Check.LIMITS, "the proof opens too many lists"),
        ("many leaves", Check.AUTHENTICITY, "the proof holds more leaves than 'records' has"),
    ],
)
def test_the_refusal_comes_before_the_work(scenes, monkeypatch, name, check, reason):
    monkeypatch.setattr(proof, "MAX_ALL_OPENINGS", 100)
    scene, make = costly_proofs(scenes, full_size=False)[name]
    with refused(check, reason):
        scene.offer(make())


def test_corgi_reads_no_list_before_it_knows_that_all_are_demanded(scenes):
    """Thousands of absent keys need the same two leaves, but each would become a bitset."""
    scene = scenes("corgi")
    fields = [*hint_fields(scene)[0][:-1], Field("array", list(range(1000)))]
    with refused(Check.AUTHENTICITY, "no pattern demands one of the fragment lists"):
        scene.offer(encode(with_hints(scene.proof(), 0, encode_fields(fields))))
