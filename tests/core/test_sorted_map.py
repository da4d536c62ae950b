from itertools import combinations, combinations_with_replacement

import numpy as np
import pytest

from graphseal_client.verify.evidence import OpenedList
from graphseal_common.errors import Check
from graphseal_common.trust.manifest import ListInfo
from graphseal_common.trust.merkle import build_tree, prove_leaves
from graphseal_common.trust.proof import Opening
from graphseal_common.trust.sorted_map import between, lookup, map_leaves
from graphseal_provider.prover import RecordingList
from tests.support.refusals import refused


def opened(leaves, indices):
    tree, indices = build_tree(leaves.each()), np.array(sorted(indices), np.int64)
    info = ListInfo(root=tree[-1].tobytes().hex(), size=leaves.size)
    opening = Opening(indices, leaves.take(indices), prove_leaves(tree, leaves.size, indices))
    return OpenedList("map", info, opening if len(indices) else None)


@pytest.mark.parametrize("size", range(5))
def test_a_range_is_proved_by_exactly_the_leaves_that_the_prover_reads(size):
    entries = [(bytes([2 * number + 1]), b"v%d" % number) for number in range(size)]
    leaves = map_leaves(reversed(entries))
    subsets = [set(some) for count in range(size + 1) for some in combinations(range(size), count)]
    for low, high in combinations_with_replacement([bytes([n]) for n in range(2 * size + 1)], 2):
        expected, needed = [entry for entry in entries if low <= entry[0] <= high], set()
        assert between(RecordingList(leaves, needed), low, high) == expected
        for sent in subsets:
            view = opened(leaves, sent)
            if not needed <= sent:
                with refused(Check.COMPLETENESS, "leaves out a needed leaf"):
                    between(view, low, high)
                continue
            assert between(view, low, high) == expected
            if sent == needed:
                view.finish()
            else:
                with refused(Check.AUTHENTICITY, "that nothing uses"):
                    view.finish()


def test_an_empty_value_is_not_an_absent_key():
    view = opened(map_leaves([(b"a", b""), (b"ab", b"x")]), [0, 1])
    assert [lookup(view, key) for key in (b"", b"a", b"aa", b"ab")] == [None, b"", None, b"x"]
