"""One test for each kind of mistake by which published verifiers have failed."""

from dataclasses import replace
from hashlib import sha256

import numpy as np
import pytest

from graphseal_client.verify.verifier import Limits
from graphseal_common.errors import Check, VerificationError
from graphseal_common.kernels.arrays import Leaves
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.merkle import build_tree, check_leaves, hash_leaves
from graphseal_common.trust.proof import compress_payload
from graphseal_common.trust.seal import seal
from graphseal_common.trust.wire import Writer
from tests.adversary.forging import (
    WHOLE,
    Field,
    encode_fields,
    hint_fields,
    reopened,
    with_hints,
    with_needed_leaves,
    with_opening,
)
from tests.adversary.questions import SCENES
from tests.support.refusals import refused
from tests.support.world import encode

LEFT_OUT = (Check.COMPLETENESS, "the proof leaves out a needed leaf of")
UNDATED = [name for name in SCENES if name not in ("history", "held-manifest")]


def resealed(scene, **changes):
    """The honest proof, under a manifest that the owner's own key has signed."""
    manifest = scene.sealed.manifest.model_copy(update=changes)
    return encode(replace(scene.proof(), manifest=seal(manifest, scene.world.key)))


@pytest.mark.parametrize("name", UNDATED)
def test_trusting_a_field_that_was_never_hashed(scenes, name):
    """The first bytes of the shortest leaf of each list that a family reads."""
    scene = scenes(name)
    proof = scene.proof()
    for list_name, opening in proof.parts[0].openings.items():
        data, offsets = opening.leaves
        shortest = np.diff(offsets).argmin()
        for at in range(offsets[shortest], offsets[shortest + 1])[:12]:
            changed = replace(opening, leaves=Leaves(data ^ (np.arange(len(data)) == at), offsets))
            with refused(Check.AUTHENTICITY, "does not hash to its signed root"):
                scene.world.verify(with_opening(proof, 0, list_name, changed), scene.request)


def test_confusing_leaves_with_inner_nodes():
    tree = [node.tobytes() for node in build_tree([b"a", b"b", b"c", b"d"])]
    root, children = tree[-1], tree[0] + tree[1]
    check_leaves(root, 2, [0], [sha256(b"\x01" + children).digest()], tree[5])
    # So even with the size wrong, only a leaf's prefix stands between a node and a forged leaf.
    for leaf in children, b"\x01" + children, tree[4]:
        with refused(Check.AUTHENTICITY, "does not hash to its signed root"):
            check_leaves(root, 2, [0], hash_leaves([leaf]), tree[5])


def test_loose_absence_proofs(scenes):
    """A list that is there is passed off as absent, by true leaves from around it."""
    scene = scenes("substructure-format1")
    (index,) = scene.proof().parts[0].openings["fragments"].indices.tolist()
    last = scene.sealed.manifest.segments[0].lists["fragments"].size - 1
    for around in [index - 1, index + 1], [index - 1], [index + 1], [0, last], [last], []:
        with refused(LEFT_OUT[0], f"{LEFT_OUT[1]} 'fragments'"):
            scene.offer(encode(reopened(scene, scene.proof(), 0, "fragments", around)))


@pytest.mark.parametrize(
    ("name", "place", "signed"),
    [
        ("corgi", 0, "postings"),
        ("corgi-where", 0, "columns"),
        ("get", 1, "ids"),
        ("saga-names", 0, "saga.nodes"),
        ("saga-names", 2, "names"),
        ("mage-all", 0, "mage.node_holders"),
        ("get-nodes", 0, "records"),
    ],
)
def test_loose_absence_proofs_in_format_2(scenes, name, place, signed):
    """Each leaf that a look-up needs is left out, with or without its neighbours in its place."""
    scene = scenes(name)
    sent = set(scene.proof().parts[place].openings[signed].indices.tolist())
    size = scene.sealed.manifest.parts[place].lists[signed].size
    for index in sent:
        for around in (), (index - 1, index + 1):
            shown = {other for other in sent.union(around) if other != index and 0 <= other < size}
            with refused(LEFT_OUT[0], f"{LEFT_OUT[1]} {signed!r}"):
                scene.offer(encode(reopened(scene, scene.proof(), place, signed, shown)))


@pytest.mark.parametrize("name", UNDATED)
def test_accepting_a_valid_proof_about_another_object(scenes, name):
    scene = scenes(name)
    digest = scene.request.digest()
    with refused(Check.SIGNATURE, "the manifest is for another dataset"):
        scene.offer(encode(replace(scene.donors["the other dataset"], request=digest)))
    with refused(Check.FRESHNESS, "version 1 is older than version 2"):
        scene.offer(encode(scene.donors["version 1"]))
    renamed = replace(scene.donors["the other dataset"], manifest=scene.sealed.data)
    with pytest.raises(VerificationError, check=lambda error: "request" not in error.reason):
        scene.offer(encode(replace(renamed, request=digest)))


# A full list of interlace's format 1 has no filter, so with no claim its hints are too short.
@pytest.mark.parametrize("name", [name for name in SCENES if name != "interlace-top-format1"])
def test_skipping_a_check_when_an_optional_part_was_absent(scenes, name):
    """With no claim, no filter and no leaf, there is nothing to check but what is missing."""
    scene = scenes(name)
    proof = scene.proof()
    for place, fields in hint_fields(scene).items():
        proof = with_hints(proof, place, bytes(len(fields)))
    for part in proof.parts:
        part.openings.clear()
    with refused(*LEFT_OUT):
        scene.offer(encode(proof))


def test_keeping_state_from_a_failed_check(scenes):
    """The manifest of a refused answer is true, and later than the one seen. It is not kept."""
    scene = scenes("substructure")
    with refused(Check.AUTHENTICITY, "bytes that nothing uses"):  # the last check of all
        scene.offer(encode(replace(scene.proof(), hints=b"\x00")))
    assert scene.checker.state.seen("data").version == 2
    assert scene.offer(scene.data).version == 3


def test_choosing_state_by_a_name_the_server_sent(scenes):
    """Under a name of which nothing is remembered, an old version would pass for a new one."""
    scene = scenes("substructure")
    for name in "other", "DATA", "data.":
        with refused(Check.SIGNATURE, "the manifest is for another dataset"):
            scene.offer(resealed(scene, dataset=name, version=1))
        assert scene.checker.state.seen(name) is None


def test_using_a_signed_name_as_a_path(scenes):
    scene = scenes("substructure")
    manifest, folder = scene.sealed.manifest, scene.world.folder.parent
    before = set(folder.rglob("*"))
    with refused(Check.SIGNATURE, "the manifest is signed but not understood"):
        scene.offer(resealed(scene, dataset="../data"))
    first, *rest = manifest.segments
    for changes in {"file": "../state"}, {"lists": first.lists | {"../x": first.lists[RECORDS]}}:
        data = resealed(scene, segments=(first.model_copy(update=changes), *rest))
        if "file" in changes:
            with refused(Check.SIGNATURE, "the manifest is signed but not understood"):
                scene.offer(data)
        else:
            assert scene.offer(data).hits == scene.honest.hits
    assert set(folder.rglob("*")) == before


def test_looping_without_bound(scenes):
    huge, scene = (1 << 63) - 1, scenes("saga-groups")
    head = Writer().blob(scene.sealed.data).raw(scene.request.digest()).blob(b"")
    with refused(Check.LIMITS, "a number is out of range"):
        scene.offer(compress_payload(bytes(head.uint(huge))))
    with refused(Check.LIMITS, "a number is too long"):
        scene.offer(compress_payload(b"\x80" * 100))
    for name, place, counts, refusal in [
        ("saga-groups", 0, [0, huge], (Check.LIMITS, "the proof ends too early")),
        ("corgi", WHOLE, [huge], (Check.SOUNDNESS, "more patterns than top asks for")),
        ("mage-near", WHOLE, [huge], (Check.LIMITS, "a number is out of range")),
    ]:
        scene = scenes(name)
        proof = with_hints(scene.proof(), place, encode_fields([Field("uint", counts)]))
        with refused(*refusal):
            scene.offer(encode(with_needed_leaves(scene, proof)))
    # A run of leaves is hashed and nothing more, so the limit on bytes bounds its work.
    for scene in (scenes(name) for name in UNDATED if not name.startswith("leaves")):
        with refused(Check.LIMITS, "steps of work"):
            scene.world.verify(scene.data, scene.request, limits=Limits(max_steps=1))
