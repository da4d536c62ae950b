"""What the seeded test and the fuzzer share: the places at which raw bytes enter a proof."""

from dataclasses import replace

from graphseal_common.errors import VerificationError
from graphseal_common.trust.proof import (
    compress_payload,
    decode_proof,
    expand_payload,
    proof_payload,
)
from tests.adversary.forging import WHOLE, hints_at, with_hints, with_needed_leaves
from tests.adversary.verdicts import judge
from tests.support.world import encode


def entrances(scene):
    """By name, the honest bytes of each place, and a function that tries others there."""
    proof = scene.proof()

    def try_hints(place):
        return lambda data: judge(
            scene, encode(with_needed_leaves(scene, with_hints(proof, place, data)))
        )

    def try_preamble(data):
        return judge(scene, encode(replace(proof, manifest=data)))

    return {
        "preamble": (proof.manifest, try_preamble),
        "wire": (scene.data, lambda data: judge(scene, data)),
        "decoder": (expand_payload(scene.data), _decode),
        "payload": (expand_payload(scene.data), lambda data: judge(scene, compress_payload(data))),
    } | {
        f"hints {place}": (hints, try_hints(place))
        for place in range(WHOLE, len(proof.parts))
        if (hints := hints_at(proof, place))
    }


def _decode(payload):
    """A proof has one encoding and no other."""
    try:
        proof = decode_proof(compress_payload(payload))
    except VerificationError as error:
        return error
    assert proof_payload(proof) == payload
    return None
