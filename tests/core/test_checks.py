"""The numbered checks of docs/protocol.md. Checks 5 and 6 are tested with each family, and
check 7 with the client's state."""

import time
from dataclasses import replace

import numpy as np
import pytest
import zstandard
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from graphseal_client.verify.verifier import Limits, Seen, Trust, verify_proof
from graphseal_client.verify.versions import verify_version
from graphseal_common.errors import Check, InputError, VerificationError
from graphseal_common.kernels.arrays import Leaves
from graphseal_common.trust.proof import compress_payload, expand_payload
from graphseal_common.trust.seal import Rotation, endorse, seal, unseal
from graphseal_common.trust.wire import Writer
from tests.flat.oracle import path
from tests.support.refusals import refused
from tests.support.world import World

MAGIC = b"GSPF\x01"
NEXT, THIRD = (Ed25519PrivateKey.from_private_bytes(bytes([n]) * 32) for n in (1, 2))


def public(key):
    return key.public_key().public_bytes_raw()


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    graphs = [path(labels, f"{labels}{n}") for n in range(8) for labels in ("abc", "xy", "xx")]
    return World(tmp_path_factory.mktemp("checks")).build(graphs, segment_records=12).remove([])


@pytest.fixture
def asked(world):
    return world.request("substructure", path("abc"))


@pytest.fixture
def proof(world, asked):
    return world.decoded(asked)


def resealed(world, key=None, rotations=(), **changes):
    return seal(world.sealed.manifest.model_copy(update=changes), key or world.key, rotations)


def test_1_form_and_size(world, asked):
    data = world.prove(asked)
    payload = expand_payload(data)
    unsized = zstandard.ZstdCompressor(write_checksum=True, write_content_size=False)
    for answer, limit, reason in [
        (data, len(data) - 1, "the proof is over"),
        (b"GSPF\x02" + data[5:], 1 << 20, "not a proof of format 1"),
        (MAGIC + zstandard.compress(payload), 1 << 20, "has no checksum"),
        (MAGIC + unsized.compress(payload), 1 << 20, "does not expand to at most"),
        (compress_payload(bytes(1 << 21)), 1 << 20, "does not expand to at most"),
        (data[:-1], 1 << 20, "does not decompress"),
        (data + b"\x00", 1 << 20, "does not decompress"),
    ]:
        with refused(Check.LIMITS, reason):
            world.verify(answer, asked, limits=Limits(max_proof_bytes=limit))


def test_1_structure(world, asked):
    def part(*names, lengths=()):
        writer = Writer().blob(b"").raw(bytes(32)).blob(b"").uint(1).blob(b"").uint(len(names))
        for name in names:
            writer.text(name).array([]).array(lengths).blob(b"")
        return compress_payload(bytes(writer))

    with refused(Check.LIMITS, "lists are out of order"):
        world.verify(part("a", "a"), asked)
    with refused(Check.LIMITS, "positions and leaves differ in number"):
        world.verify(part("a", lengths=[0]), asked)


def test_1_work(world, asked, proof):
    with refused(Check.LIMITS, "more than 10 steps of work"):
        world.verify(proof, asked, limits=Limits(max_steps=10))


@pytest.mark.parametrize("limit", [10**30, float("inf"), -1, None])
def test_1_a_limit_that_cannot_be_counted(limit):
    with pytest.raises(InputError, match="max_steps must be a number"):
        Limits(max_steps=limit)


def test_2_signature(world, asked, proof):
    signed = proof.manifest
    future = bytes(Writer().raw(signed[:38]).blob(b'{"format":2}'))
    for manifest, reason in [
        (resealed(world, NEXT), "signed by another key"),
        (signed.replace(b'"version":2', b'"version":3'), "signature does not hold"),
        (resealed(world, dataset="other"), "for another dataset"),
        (resealed(world, queries=("similar",)), "did not index the dataset for substructure"),
        (b"GSMF\x02" + signed[5:], "not a manifest of format 1"),
        (future + world.key.sign(future), "may need a newer Graphseal"),
    ]:
        with refused(Check.SIGNATURE, reason):
            world.verify(replace(proof, manifest=manifest), asked)


def test_2_only_the_old_key_can_hand_on_and_only_the_named_dataset(world):
    chain = [endorse("data", world.key, public(NEXT)), endorse("data", NEXT, public(THIRD))]
    for pinned in (world.key, NEXT, THIRD):
        assert unseal(resealed(world, THIRD, chain), "data", public(pinned)).signer == public(THIRD)
    for rotation in (
        Rotation(world.public_key, endorse("data", NEXT, public(NEXT)).endorsement),
        endorse("other", world.key, public(NEXT)),
        endorse("data", world.key, public(THIRD)),
    ):
        with refused(Check.SIGNATURE, "a change of key is not signed by the key before"):
            unseal(resealed(world, NEXT, [rotation]), "data", world.public_key)


def test_3_expiry(world, asked):
    expires, data = world.sealed.manifest.expires, world.prove(asked)
    for now in (expires - 1, None):
        assert verify_proof(data, asked, Trust(world.public_key, None, now), Limits()).answer.hits
    with refused(Check.FRESHNESS, "the manifest expired at"):
        verify_proof(data, asked, Trust(world.public_key, None, expires), Limits())


def test_3_rollback_and_forks(world, asked, proof):
    seen = Seen.of(world.sealed)
    assert world.verify(proof, asked, seen).hits
    child = resealed(world, version=3, previous=seen.digest)
    assert world.verify(replace(proof, manifest=child), asked, seen).hits
    with refused(Check.FRESHNESS, "version 3 does not descend from the version 2"):
        world.verify(replace(proof, manifest=resealed(world, version=3)), asked, seen)
    with refused(Check.FRESHNESS, "version 1 is older than version 2"):
        world.verify(replace(proof, manifest=resealed(world, version=1)), asked, seen)
    with refused(Check.FRESHNESS, "differs from the version 2"):
        world.verify(replace(proof, manifest=resealed(world, left_out=1)), asked, seen)


def test_3_a_replaced_key_cannot_come_back(world):
    rotated = resealed(world, NEXT, [endorse("data", world.key, public(NEXT))], version=3)
    trust = Trust(world.public_key, Seen.of(unseal(rotated, "data", world.public_key)), time.time())
    unproved = [Rotation(public(NEXT), bytes(64))]
    elsewhere = [endorse("data", world.key, public(THIRD))]
    for key, rotations in [(world.key, []), (world.key, unproved), (THIRD, elsewhere)]:
        with refused(Check.FRESHNESS, "a key that the owner has replaced"):
            verify_version(resealed(world, key, rotations, version=99), "data", trust)


def test_4_altered_or_misplaced_data(world, asked, proof):
    swapped = replace(proof, parts=proof.parts[::-1])
    with refused(Check.AUTHENTICITY, "does not hash to its signed root"):
        world.verify(swapped, asked)
    records = proof.parts[0].openings["records"]
    records.leaves = Leaves.pack(leaf.replace(b"abc", b"abd") for leaf in records.leaves.each())
    with refused(Check.AUTHENTICITY, "does not hash to its signed root"):
        world.verify(proof, asked)


def test_4_a_list_that_was_not_signed(world, asked, proof):
    proof.parts[0].openings["../extra"] = proof.parts[0].openings["records"]
    with refused(Check.AUTHENTICITY, "a list that the owner did not sign"):
        world.verify(proof, asked)


def test_4_nothing_may_be_left_unused(world, asked, proof):
    padded = [replace(proof.parts[0], hints=proof.parts[0].hints + b"\x00"), proof.parts[1]]
    trailing = compress_payload(expand_payload(world.prove(asked)) + b"\x00")
    for answer in (replace(proof, hints=b"\x00"), replace(proof, parts=padded), trailing):
        with refused(Check.AUTHENTICITY, "bytes that nothing uses"):
            world.verify(answer, asked)
    with refused(Check.AUTHENTICITY, "a leaf of 'records' that nothing uses"):
        world.verify(world.reopen(proof, 0, "records", np.arange(12)), asked)


def test_5_a_valid_proof_of_another_request(world, asked, proof):
    for other in (
        world.request("substructure", path("cba")),
        world.request("substructure", path("abc"), top=100),
        world.request("similar", path("abc"), max_missing=0),
    ):
        with refused(Check.SOUNDNESS, "the proof is for another request"):
            world.verify(proof, other)


def test_6_a_hidden_or_repeated_segment(world, asked, proof):
    for parts in (proof.parts[:1], proof.parts * 2):
        with refused(Check.COMPLETENESS, "one part for each segment"):
            world.verify(replace(proof, parts=parts), asked)


def test_no_changed_byte_gives_another_result(world, asked):
    """On the wire, and also inside the compression, where no checksum helps."""
    data = world.prove(asked)
    honest = world.verify(data, asked)
    for original, wrap in ((data, bytes), (expand_payload(data), compress_payload)):
        for at in range(len(original)):
            changed = bytearray(original)
            changed[at] ^= 1 << at % 8
            try:
                assert world.verify(wrap(bytes(changed)), asked) == honest
            except VerificationError:
                continue
