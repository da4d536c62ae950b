"""Proofs that are small on the wire, and that ask as much of a verifier as its limits allow."""

from dataclasses import replace
from functools import partial

import numpy as np

from graphseal_common.kernels.arrays import Leaves
from graphseal_common.trust.manifest import MAX_SEGMENTS, RECORDS
from graphseal_common.trust.proof import MAX_OPENINGS, MAX_PROOF_BYTES, Opening, compress_payload
from graphseal_common.trust.wire import MAX_NUMBERS, Writer
from tests.adversary.forging import encode_fields, hint_fields, with_hints, with_opening
from tests.support.world import encode

FAMILIES = ("similar-certificates", "corgi-novel", "saga-groups", "interlace", "mage-near")


def costly_proofs(scenes, full_size):
    """By name, a scene and a function that makes a proof for it. The small ones serve as tests."""
    shrink = 0 if full_size else 10
    size, count = (MAX_PROOF_BYTES - 50_000) >> shrink, (MAX_NUMBERS - 1000) >> shrink
    scene, parts = scenes("substructure"), (MAX_SEGMENTS + 1) >> shrink
    frames = {
        "zeros": lambda: compress_payload(bytes(size)),
        "a long manifest": partial(_long_manifest, scene, size),
        "a long name": partial(_long_name, scene, size),
        "many openings": partial(_many_openings, scene, parts, size, count),
        "the most openings allowed": partial(_many_openings, scene, parts // 4, size, count),
        "one long leaf": partial(_leaves, scene, 1, size),
        "many leaves": partial(_leaves, scene, count // 2, size - count),
        "many sibling hashes": partial(_siblings, scene, size),
    }
    hints = {
        f"{name}: long value {at} of hints {place}": (
            scenes(name),
            partial(_long_hint, scenes(name), place, fields, at, count, size),
        )
        for name in FAMILIES
        for place, fields in hint_fields(scenes(name)).items()
        for at, field in enumerate(fields[:8])
        if place < 1 and field.kind != "uint"
    }
    return {name: (scene, make) for name, make in frames.items()} | hints


def _head(scene):
    return Writer().blob(scene.world.sealed.data).raw(scene.request.digest()).blob(b"")


def _long_manifest(scene, size):
    signed = Writer().raw(b"GSMF\x01\x00").raw(scene.world.public_key).blob(bytes(size))
    return encode(replace(scene.proof(), manifest=bytes(signed.raw(bytes(64)))))


def _long_name(scene, size):
    """One wide letter makes Python keep four bytes for each of the others."""
    name = "\N{GRINNING FACE}".encode() + b"\xff" * size
    return compress_payload(bytes(_head(scene).uint(1).blob(b"").uint(1).blob(name)))


def _many_openings(scene, parts, size, count):
    each = count // (2 * parts * MAX_OPENINGS)
    length = (size - 2 * count) // (count // 2)
    part = Writer().blob(b"").uint(MAX_OPENINGS)
    for number in range(MAX_OPENINGS):
        part.text(f"{number:02}").array([0] * each).array([length] * each)
        part.raw(bytes(each * length)).blob(b"")
    return compress_payload(bytes(_head(scene).uint(parts).raw(bytes(part) * parts)))


def _leaves(scene, count, size):
    offsets = np.arange(count + 1) * (size // count)
    opening = Opening(np.arange(count), Leaves(np.zeros(offsets[-1], np.uint8), offsets), b"")
    return encode(with_opening(scene.proof(), 0, RECORDS, opening))


def _siblings(scene, size):
    proof = scene.proof()
    proof.parts[0].openings[RECORDS].siblings = bytes(size)
    return encode(proof)


def _long_hint(scene, place, fields, at, count, size):
    """Numbers over 256 are each an object, should a list be made of them."""
    long = bytes(Writer().array(np.full(count, 300 if fields[at].kind == "array" else 0)))
    hints = encode_fields(fields[:at]) + long + encode_fields(fields[at + 1 :])
    proof = scene.proof()
    # A later value goes in one part only, since the values before it are true of no other.
    places = range(len(proof.parts)) if (place, at) == (0, 0) else [place]
    for each in places:
        proof = with_hints(proof, each, hints.ljust(size // len(places), b"\x00"))
    return encode(proof)
