"""Counts patterns in the records of one segment that are not holders."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from graphseal_client.verify.evidence import SegmentEvidence
from graphseal_common.errors import Check, require
from graphseal_common.families.corgi.codes import Code
from graphseal_common.families.corgi.counts import PATTERN_COUNTS, UNCOUNTED, read_counts
from graphseal_common.families.corgi.definition import ADVICE
from graphseal_common.families.corgi.graphs import bare_list
from graphseal_common.families.corgi.holders import Holders
from graphseal_common.families.corgi.lists import bitset, on_every
from graphseal_common.families.corgi.patterns import Patterns
from graphseal_common.families.corgi.walk import ROOT
from graphseal_common.families.corgi.witnesses import count_in
from graphseal_common.families.flat.format1 import KEY_BYTES
from graphseal_common.families.flat.lists import read_lists
from graphseal_common.kernels.arrays import Flags, Ints
from graphseal_common.trust.records import live_flags


class NonHolders:
    """A segment's witnesses, pages of signed counts and fragment lists.

    A witness is a record that is not a holder, sent so that patterns can be counted in it. Patterns
    are counted exactly for a hit, and from below for a pattern that is to be ruled out.
    """

    def __init__(self, segment: SegmentEvidence, number: int, holders: Holders, held: Ints) -> None:
        self._segment, self._number, self._holders = segment, number, holders
        info, hints = segment.info, segment.hints
        self._records = segment.list(bare_list(info))
        self._unsent = live_flags(info)
        self._unsent[held] = False
        witnesses = hints.ascending(below=info.records)
        outside = self._unsent[witnesses].all()
        require(outside, Check.SOUNDNESS, "a witness was removed, or holds the query")
        self._unsent[witnesses] = False
        self._witnesses = self._records.leaves(witnesses)
        self._pages = hints.ascending()
        signed = info.lists[PATTERN_COUNTS].size if PATTERN_COUNTS in info.lists else 0
        real = ((self._pages > 0) & (self._pages < signed)).all()
        require(real, Check.AUTHENTICITY, "a page of counts is not one that the owner signed")
        self._used = np.zeros(len(self._pages), np.bool_)
        self._keys = hints.array(below=1 << 8 * KEY_BYTES)
        ascending = (np.diff(self._keys) > 0).all()
        require(ascending, Check.AUTHENTICITY, "the patterns' fragment lists are out of order")

    def exact(self, patterns: Patterns, joint: Ints, nodes: Ints, codes: Sequence[Code]) -> Ints:
        """Check 5: the count of each of these nodes is signed, or all its records were sent."""
        totals, signed = self._signed_counts(patterns, joint, patterns.edges >= 0)
        unsigned = ~signed[nodes]
        paths = patterns.paths(nodes[unsigned])
        quotas = np.zeros(patterns.size, np.int64)
        quotas[paths[paths != ROOT]] = self._segment.info.records
        counts = self._witness_counts(patterns, quotas)
        # If as many witnesses hold a prefix as the owner signed, no record kept back holds it.
        all_sent = (signed & (counts == totals))[paths].any(axis=1)
        self._check_all_sent(list(compress(codes, unsigned)), all_sent)
        return np.where(signed, totals, counts)[nodes]

    def at_least(self, patterns: Patterns, joint: Ints, quotas: Ints) -> Ints:
        """For check 6: a lower bound on each pattern's count. Counting may stop at its quota."""
        totals, signed = self._signed_counts(patterns, joint, quotas > 0)
        return totals + self._witness_counts(patterns, quotas * ~signed)

    def finish(self) -> None:
        require(self._used.all(), Check.AUTHENTICITY, "a page of counts is of no use to the proof")

    def _witness_counts(self, patterns: Patterns, quotas: Ints) -> Ints:
        alphabet, budget = self._holders.alphabet, self._segment.budget
        return count_in(self._witnesses, alphabet, patterns, quotas, budget)

    def _signed_counts(self, patterns: Patterns, joint: Ints, wanted: Flags) -> tuple[Ints, Flags]:
        """The wanted counts that the pages give, less holders and removed records.

        The flags say which patterns have such a count.
        """
        segment, holders, budget = self._segment, self._holders, self._segment.budget
        budget.spend(patterns.size, ADVICE)
        if len(self._pages) == 0:
            return np.zeros(patterns.size, np.int64), np.zeros(patterns.size, np.bool_)
        table = segment.list(PATTERN_COUNTS)
        labels, pages = table.leaf(0), table.leaves(self._pages)
        totals, page = read_counts(patterns, holders.alphabet, labels, pages, budget)
        signed = wanted & (totals != UNCOUNTED)
        self._used[page[totals != UNCOUNTED]] = True
        removed = self._records.leaves(np.array(segment.info.removed, np.int64))
        counts = totals * signed - holders.joint_in(self._number, patterns, joint, signed)
        counts -= count_in(removed, holders.alphabet, patterns, signed * removed.size, budget)
        return counts, signed

    def _check_all_sent(self, codes: Sequence[Code], known: Flags) -> None:
        """Every record that may hold a code was sent: no other is on all the lists that it demands.

        `known` marks the codes for which a signed count of a prefix has shown this already.
        """
        info, budget = self._segment.info, self._segment.budget
        # This comes first, since each list grows to a bit for every record.
        demands = self._holders.keys.among(codes, self._keys, info, budget)
        used = {place for places in demands for place in places.tolist()}
        all_used = len(used) == len(self._keys)
        require(all_used, Check.AUTHENTICITY, "no pattern demands one of the fragment lists")
        sets = read_lists(self._segment, self._keys, ADVICE)
        unsent = bitset(self._unsent)
        for demanded in compress(demands, ~known):
            unseen = on_every(sets[demanded], unsent).any()
            require(not unseen, Check.SOUNDNESS, "a record that may hold a pattern is left out")
