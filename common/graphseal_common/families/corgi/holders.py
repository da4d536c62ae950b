"""The holders: the records that hold the query and meet `where`.

Every pattern with a positive φ lies in one of them.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from graphseal_common.families.corgi.codes import Code, code_graph
from graphseal_common.families.corgi.definition import ADVICE, CorgiHit
from graphseal_common.families.corgi.graphs import load_graphs
from graphseal_common.families.corgi.lists import PatternKeys
from graphseal_common.families.corgi.patterns import Patterns, count_records, record_sets
from graphseal_common.families.corgi.scores import Correlation
from graphseal_common.graphs.chemistry import parts_graph
from graphseal_common.kernels.arrays import Flags, Ints, Leaves, offsets_of
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import Manifest

_GROUP_STEPS = 60  # to number one pattern's group in Python


class Scored(NamedTuple):
    """A pattern with its exact counts."""

    strength: Fraction  # φ²
    code: Code
    joint: int  # the holders that hold it
    outside: int  # the other records that hold it
    group: int  # equal for patterns with the same holders; used by `distinct`


class Holders:
    def __init__(self, manifest: Manifest, by_segment: Sequence[Leaves], budget: Budget) -> None:
        leaves = Leaves.pack(leaf for part in by_segment for leaf in part.each())
        self.graphs, self.alphabet = load_graphs(leaves, np.arange(leaves.size), budget)
        self.keys = PatternKeys(self.alphabet)
        self.correlation = Correlation(manifest.record_count, leaves.size)
        self._bounds = offsets_of(np.array([part.size for part in by_segment], np.int64))
        self._molecular = manifest.kind == "molecules"
        self._groups: dict[bytes, int] = {}
        self._budget = budget

    def joint_in(self, segment: int, patterns: Patterns, joint: Ints, wanted: Flags) -> Ints:
        """One segment's share of the wanted patterns' `joint`."""
        part = self.graphs.part(*self._bounds[segment : segment + 2])
        if part.size == self.graphs.size:
            return joint * wanted
        return count_records(patterns, wanted, part, self._budget)

    def groups(self, patterns: Patterns, wanted: Flags) -> list[int]:
        """A number for each wanted pattern. In all calls, equal numbers mean the same holders."""
        sets, known = record_sets(patterns, wanted, self.graphs, self._budget), self._groups
        self._budget.spend(_GROUP_STEPS * len(sets), ADVICE)
        return [known.setdefault(holders.tobytes(), len(known)) for holders in sets]

    def score(self, code: Code, joint: int, outside: int, group: int) -> Scored:
        return Scored(self.correlation.strength(joint, outside), code, joint, outside, group)

    def hits(self, best: Sequence[Scored]) -> list[CorgiHit]:
        return [
            CorgiHit(
                parts_graph(*code_graph(code, self.alphabet)),
                self.correlation.phi(joint, outside),
                joint + outside,
                joint,
                self._molecular,
            )
            for _, code, joint, outside, _ in best
        ]
