"""Counts patterns in the witnesses: the records of a proof that are not holders.

The provider makes the same calls on the proof that it is about to send. So it finds out first, and
refuses, if a record would cost the client too much.
"""

import numpy as np

from graphseal_common.families.corgi.graphs import BATCH_BYTES, Alphabet, load_graphs, scattered
from graphseal_common.families.corgi.patterns import Patterns, count_up_to
from graphseal_common.kernels.arrays import Ints, Leaves
from graphseal_common.trust.budget import Budget


def count_in(
    leaves: Leaves, alphabet: Alphabet, patterns: Patterns, quotas: Ints, budget: Budget
) -> Ints:
    """How many of these records hold each pattern. A count may stop at its quota."""
    counts = np.zeros(patterns.size, np.int64)
    for batch in _batches(leaves):
        if (counts >= quotas).all():
            break
        graphs = load_graphs(leaves, batch, budget, alphabet)[0]
        counts += count_up_to(patterns, quotas - counts, graphs, budget)
    return counts


def _batches(leaves: Leaves) -> list[Ints]:
    """The provider chooses how many witnesses there are, so they are never all loaded at once."""
    order = scattered(np.arange(leaves.size))
    batch_of = np.cumsum(np.diff(leaves.offsets)[order]) // BATCH_BYTES
    return np.split(order, np.flatnonzero(np.diff(batch_of)) + 1) if leaves.size else []
