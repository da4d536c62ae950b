"""Proofs that are small on the wire, and that ask as much of a verifier as its limits allow."""

from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np

from graphseal_common.families.flat.claims import BY_RECORDS
from graphseal_common.kernels.arrays import Leaves
from graphseal_common.trust.manifest import MAX_SEGMENTS, RECORDS
from graphseal_common.trust.preamble import decode_preamble, encode_preamble
from graphseal_common.trust.proof import (
    MAX_OPENINGS,
    MAX_PROOF_BYTES,
    Opening,
    Part,
    compress_payload,
)
from graphseal_common.trust.wire import MAX_NUMBERS, Writer
from tests.adversary.forging import (
    encode_fields,
    hint_fields,
    with_hints,
    with_needed_leaves,
    with_opening,
)
from tests.support.world import World, encode

# Scenes, each with a part whose hints have a layout or a reader that no other here has.
HINTS = {
    "similar-certificates": 0,
    "similar-certificates-format1": 0,
    "substructure-smarts": 0,
    "substructure-rare-where": 1,
    "corgi-where": 0,
    "saga-groups": 0,
    "interlace-page": 1,
}
COPIES = 1 << 15  # of one molecule, in the dataset of `wasteful_proofs`
_IBUPROFEN = "CC(C)Cc1ccc(cc1)[C@@H](C)C(=O)O"


def costly_proofs(scenes, full_size):
    """By name, a scene and a function that makes a proof for it. The small ones serve as tests."""
    shrink = 0 if full_size else 10
    size, count = (MAX_PROOF_BYTES - 50_000) >> shrink, (MAX_NUMBERS - 1000) >> shrink
    parts = (MAX_SEGMENTS + 1) >> shrink
    plain, dated, run = map(scenes, ("substructure", "history", "leaves"))
    makers = {
        "zeros": (plain, lambda _: compress_payload(bytes(size))),
        "a long manifest": (plain, _long_manifest, size),
        "a long manifest in a preamble": (dated, _long_preamble, "manifest", size),
        "a long heartbeat": (dated, _long_preamble, "heartbeat", size),
        "many sibling hashes of the history": (dated, _long_preamble, "siblings", size),
        "a long name": (plain, _long_name, size),
        "many openings": (plain, _many_openings, parts, size, count),
        "the most openings allowed": (plain, _many_openings, parts // 4, size, count),
        "one long leaf": (plain, _leaves, 0, 1, size),
        "many leaves": (plain, _leaves, 0, count // 2, size - count),
        "a long run of leaves": (run, _leaves, 1, count // 2, size - count),
        "many sibling hashes": (plain, _siblings, size),
        "many keys of corgi's lists": (scenes("corgi"), _many_keys, count),
    }
    for name, place in HINTS.items():
        fields = hint_fields(scenes(name))[place]
        makers |= {
            f"{name}: long value {at}": (scenes(name), _long_hint, place, fields, at, count, size)
            for at, field in enumerate(fields[:8])
            if field.kind != "uint"
        }
    return {name: (on, partial(make, on, *more)) for name, (on, make, *more) in makers.items()}


def wasteful_proofs(folder, full_size):
    """The same, for true proofs that make the client do all that an index would have spared it.

    The records are copies, so that a proof of them all is small. Each proof ends with a spare
    byte, which is the last thing that a client refuses.
    """
    copies = COPIES if full_size else 64
    (path := folder / "copies.csv").write_text("smiles,dose\n" + f"{_IBUPROFEN},1\n" * copies)
    world = World(folder / "copies").build_files([path], "molecules", corgi=False)

    def wasteful(method, query, write_hints, **options):
        request, sealed = world.request(method, query, **options), world.sealed
        scene = SimpleNamespace(world=world, sealed=sealed, request=request, method=method)

        def make():
            part = Part(bytes(write_hints(Writer().array([]).array([]))), {})  # after "no hits"
            proof = with_needed_leaves(scene, replace(world.decoded(request), parts=[part]))
            return encode(replace(proof, hints=b"\x00"))

        return scene, make

    def no_lists(hints):
        return hints.array([])

    def no_lists_or_bounds(hints):
        return no_lists(hints).array([]).array([])

    def all_fail(hints):
        return no_lists(hints.uint(BY_RECORDS).ascending(np.arange(copies)))

    recursive = "[$(C(C)c1ccccc1);!$(C[$(C(C)C)])]~[$(C=O)]~N"
    return {
        "no filter, similar": wasteful(
            "similar", "CCCCCCCCCCCC", no_lists_or_bounds, max_missing=1
        ),
        "no filter, SMARTS": wasteful("substructure", recursive, no_lists, notation="smarts"),
        "where on every record": wasteful("substructure", "CC", all_fail, where={"dose": 2}),
    }


def _head(scene):
    return Writer().blob(scene.sealed.data).raw(scene.request.digest()).blob(b"")


def _unsigned_manifest(scene, size):
    signed = Writer().raw(b"GSMF\x01\x00").raw(scene.world.public_key).blob(bytes(size))
    return bytes(signed.raw(bytes(64)))


def _long_manifest(scene, size):
    return encode(replace(scene.proof(), manifest=_unsigned_manifest(scene, size)))


def _long_preamble(scene, field, size):
    proof = scene.proof()
    long = _unsigned_manifest(scene, size) if field == "manifest" else bytes(size)
    preamble = replace(decode_preamble(proof.manifest), **{field: long})
    return encode(replace(proof, manifest=encode_preamble(preamble)))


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


def _leaves(scene, place, count, size):
    offsets = np.arange(count + 1) * (size // count)
    opening = Opening(np.arange(count), Leaves(np.zeros(offsets[-1], np.uint8), offsets), b"")
    return encode(with_opening(scene.proof(), place, RECORDS, opening))


def _siblings(scene, size):
    proof = scene.proof()
    proof.parts[0].openings[RECORDS].siblings = bytes(size)
    return encode(proof)


def _many_keys(scene, count):
    """They ascend, so they pass the first check that a repeated number would fail."""
    hints = encode_fields(hint_fields(scene)[0][:-1]) + bytes(Writer().array(np.arange(count)))
    return encode(with_hints(scene.proof(), 0, hints))


def _long_hint(scene, place, fields, at, count, size):
    """Numbers over 256 are each an object, should a list be made of them."""
    long = bytes(Writer().array(np.full(count, 300 if fields[at].kind == "array" else 0)))
    hints = encode_fields(fields[:at]) + long + encode_fields(fields[at + 1 :])
    proof = scene.proof()
    # A later value goes in one part only, since the values before it are true of no other.
    places = range(len(proof.parts)) if at == 0 else [place]
    for each in places:
        proof = with_hints(proof, each, hints.ljust(size // len(places), b"\x00"))
    return encode(proof)
