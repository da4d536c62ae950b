"""The fragment lists on which every record that holds a pattern must be."""

from collections.abc import Sequence

import numpy as np

from graphseal_common.families.corgi.codes import Code, code_graph
from graphseal_common.families.corgi.definition import ADVICE
from graphseal_common.families.corgi.graphs import Alphabet
from graphseal_common.families.flat.demands import query_demands
from graphseal_common.families.flat.fragments import MAX_FRAGMENTS
from graphseal_common.kernels.arrays import Flags, Ints, Words
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import SegmentInfo

_PYTHON_STEPS = 10_000  # to list one pattern's fragments
_FRAGMENT_STEPS = 20
_SEARCH_STEPS = 2_000


class PatternKeys:
    """The keys of the lists that each pattern demands, worked out once for all segments."""

    def __init__(self, alphabet: Alphabet) -> None:
        self._alphabet = alphabet
        self._known: dict[tuple[Code, int], Ints] = {}

    def demanded(self, code: Code, info: SegmentInfo, budget: Budget) -> Ints:
        size = info.facts["fragment_size"]
        if (code, size) not in self._known:
            demands = query_demands(code_graph(code, self._alphabet), size)
            listed = len(demands.masks) + MAX_FRAGMENTS * _sizes_given_up(code, size, demands.masks)
            budget.spend(_PYTHON_STEPS + _FRAGMENT_STEPS * listed, ADVICE)
            self._known[code, size] = demands.keys
        return self._known[code, size]

    def among(
        self, codes: Sequence[Code], sent: Ints, info: SegmentInfo, budget: Budget
    ) -> list[Ints]:
        """For each pattern, the places in `sent`, which ascends, of the keys that it demands.

        The cost of intersecting those lists is charged here too.
        """
        found = []
        for code in codes:
            keys = self.demanded(code, info, budget)
            places = sent.searchsorted(keys)
            places = places[sent.take(places, mode="clip") == keys] if len(sent) else places[:0]
            work = 5 * len(keys) + (1 + len(places)) * info.records // 64
            budget.spend(_SEARCH_STEPS + work, ADVICE)
            found.append(places)
        return found


def _sizes_given_up(code: Code, size: int, masks: Words) -> int:
    """A bound on how often `query_demands` met too many fragments and tried a smaller size.

    A small code never does, since E edges give fewer than 2 ** (E + 1) fragments.
    """
    largest = int(np.bitwise_count(masks).max())
    return size - largest if 1 << len(code) > MAX_FRAGMENTS else 0


def bitset(flags: Flags) -> Words:
    padded = np.concatenate((flags, np.zeros(-len(flags) % 64, np.bool_)))
    return np.packbits(padded, bitorder="little").view(np.uint64)


def on_every(sets: Words, among: Words) -> Words:
    common: Words = np.bitwise_and.reduce(sets, axis=0) & among
    return common
