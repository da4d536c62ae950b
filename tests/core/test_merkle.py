import json
from base64 import b64decode
from hashlib import sha256
from itertools import combinations

import numpy as np
import pytest

from graphseal_common.errors import Check, VerificationError
from graphseal_common.kernels.arrays import Leaves
from graphseal_common.trust import merkle
from graphseal_common.trust.merkle import build_tree, check_leaves, hash_leaves, prove_leaves
from tests.support.refusals import refused
from tests.support.world import SHARED, needs_shared

WRONG_ROOT = (Check.AUTHENTICITY, "does not hash to its signed root")


def rfc_root(leaves):
    if len(leaves) <= 1:
        return sha256(b"".join(b"\x00" + leaf for leaf in leaves)).digest()
    split = 1 << (len(leaves) - 1).bit_length() - 1
    return sha256(b"\x01" + rfc_root(leaves[:split]) + rfc_root(leaves[split:])).digest()


def leaves_of(size):
    return [bytes([number]) * number for number in range(size)]


def test_roots_are_those_of_rfc_9162():
    for size in range(40):
        assert build_tree(leaves_of(size))[-1].tobytes() == rfc_root(leaves_of(size))


@pytest.mark.parametrize("size", range(1, 8))
def test_every_subset_is_proved_and_every_hash_matters(size):
    tree, root = build_tree(leaves_of(size)), rfc_root(leaves_of(size))
    for count in range(1, size + 1):
        for indices in combinations(range(size), count):
            hashes = hash_leaves(leaves_of(size)[index] for index in indices)
            siblings = prove_leaves(tree, size, np.array(indices))
            check_leaves(root, size, indices, hashes, siblings)
            for at in range(0, len(siblings), 32):
                with refused(*WRONG_ROOT):
                    check_leaves(
                        root, size, indices, hashes, siblings[:at] + bytes(32) + siblings[at + 32 :]
                    )
            for at in range(count):
                with refused(*WRONG_ROOT):
                    check_leaves(
                        root, size, indices, [*hashes[:at], bytes(32), *hashes[at + 1 :]], siblings
                    )
            if siblings:
                with refused(Check.LIMITS, "ends too early"):
                    check_leaves(root, size, indices, hashes, siblings[:-1])
            with refused(Check.AUTHENTICITY, "bytes that nothing uses"):
                check_leaves(root, size, indices, hashes, siblings + bytes(32))


def test_a_long_list_gives_the_same_proofs_from_half_its_tree(monkeypatch):
    monkeypatch.setattr(merkle, "LONG_LIST", 11)
    leaves, tree = Leaves.pack(leaves_of(11)), build_tree(leaves_of(11))
    assert len(half := merkle.stored_tree(tree, 11)) == len(tree) - 11
    for indices in map(np.array, combinations(range(11), 3)):
        assert prove_leaves(half, 11, indices, leaves) == prove_leaves(tree, 11, indices)


def test_an_inner_node_does_not_pass_for_a_leaf():
    tree = build_tree(leaves_of(2))
    with refused(*WRONG_ROOT):
        check_leaves(tree[-1].tobytes(), 1, [0], hash_leaves([tree[:2].tobytes()]), b"")


@pytest.mark.parametrize("indices", [[], [1, 0], [0, 0], [2], [-1]])
def test_positions_ascend_within_the_list(indices):
    with refused(Check.AUTHENTICITY, "out of order or range"):
        check_leaves(bytes(32), 2, indices, [bytes(32)] * len(indices), b"")


def accepts(case):
    siblings = [b64decode(sibling) for sibling in case["proof"] or []]
    root, leaf = b64decode(case["root"] or ""), b64decode(case["leafHash"] or "")
    if any(len(digest) != 32 for digest in (root, leaf, *siblings)):
        return False  # our format has no way to write these
    try:
        check_leaves(root, case["treeSize"], [case["leafIdx"]], [leaf], b"".join(siblings))
    except VerificationError:
        return False
    return True


@needs_shared
def test_the_inclusion_proofs_of_transparency_dev():
    lines = (SHARED / "data/merkle/inclusion.jsonl").read_text().splitlines()
    cases = [json.loads(line) for line in lines]
    assert [accepts(case) for case in cases] == [not case["wantErr"] for case in cases]
    assert len(cases) == 98
