"""Builds a segment's interlace tree, in the format of `families.interlace.tree`."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from graphseal_common.families.interlace import tree
from graphseal_common.families.interlace.forest import Forest, batches, read_forest
from graphseal_common.families.interlace.parts import decompose
from graphseal_common.families.interlace.spectra import BOUNDS, extremes, rounded
from graphseal_common.kernels.arrays import Bytes, Flags, Ints, Leaves, offsets_of
from graphseal_common.kernels.jit import lean_kernel, write_uint
from graphseal_common.trust.wire import Writer

BRANCH_RECORDS = 48  # a smaller branch would cost more in hashes than pruning it could save
PARTS_PER_BUCKET = 2
WEDGES_PER_ROW = 16  # a denser record goes without, so that the work stays linear in its size


class PartEntries(NamedTuple):
    """One entry for each part of each record."""

    key: Ints
    spectrum: Ints
    position: Ints

    def take(self, order: Ints) -> "PartEntries":
        return PartEntries(self.key[order], self.spectrum[order], self.position[order])

    def in_order(self) -> "PartEntries":
        """By key, then spectrum, then position."""
        return self.take(np.lexsort(self[::-1]))


class Side(NamedTuple):
    """The tree for one direction. Every branch has a key and an envelope."""

    branches: Leaves
    key: Ints
    envelope: Ints


def build_tree(records: Leaves, threads: int) -> dict[str, Leaves]:
    filed, dense = file_records(records, threads)
    filed = filed.in_order()
    anchors = _anchors(filed)
    anchors = anchors._replace(spectrum=anchors.spectrum ^ tree.COMPLEMENT).in_order()
    upward, downward = _side(filed, inside=True), _side(anchors, inside=False)
    lists = {
        tree.BUCKETS: _buckets(
            np.append(upward.key, downward.key), np.append(upward.envelope, downward.envelope)
        ),
        tree.BRANCHES: Leaves.pack([*upward.branches.each(), *downward.branches.each()]),
    }
    if len(dense):
        lists[tree.DENSE] = Leaves.pack([bytes(Writer().ascending(dense))])
    return lists


def file_records(records: Leaves, threads: int) -> tuple[PartEntries, Ints]:
    """The entries in order of position, then key; and the records too dense for wedges."""
    with ThreadPoolExecutor(threads) as pool:
        columns = zip(*pool.map(_file_batch, batches(records)), strict=True)
        key, spectrum, position, dense = map(np.concatenate, columns)
    return PartEntries(key, spectrum, position), dense


def _file_batch(batch: tuple[int, Leaves]) -> tuple[Ints, Ints, Ints, Ints]:
    start, records = batch
    forest, texts = read_forest(records)
    dense = _too_dense(forest)
    parts = decompose(forest, texts, ~dense)
    return parts.key, rounded(extremes(parts)), start + parts.hierarchy, start + dense.nonzero()[0]


def _too_dense(forest: Forest) -> Flags:
    degrees, firsts = np.diff(forest.first_arc), forest.first_node[forest.first_level[:-1]]
    wedges = np.add.reduceat(degrees * (degrees - 1), firsts) // 2
    rows = forest.sizes + np.add.reduceat(degrees, firsts) // 2
    dense: Flags = wedges > WEDGES_PER_ROW * rows
    return dense


def _run_starts(*columns: Ints) -> Ints:
    """Where each run of equal rows starts, and where the last one ends."""
    changes = np.ones(len(columns[0]) + 1, np.bool_)
    changes[1:-1] = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return np.flatnonzero(changes)


def _anchors(filed: PartEntries) -> PartEntries:
    """`ANCHORS` entries of each record: those that the fewest other records could contain.

    A record with fewer parts repeats them, so that every record needs the same tally.
    """
    parts, orders = _run_starts(filed.key), _run_starts(filed.key, filed.spectrum >> 8 * BOUNDS - 8)
    at_least = parts[np.searchsorted(parts, orders[:-1], "right")] - orders[:-1]
    rank = filed.position << 32 | np.repeat(at_least, np.diff(orders))
    rarest_first = np.argsort(rank, kind="stable")
    counts = np.bincount(filed.position)
    counts = counts[counts > 0]
    picks = offsets_of(counts)[:-1, None] + np.arange(tree.ANCHORS) % counts[:, None]
    return filed.take(rarest_first[picks.ravel()])


def _side(filed: PartEntries, inside: bool) -> Side:
    groups = _run_starts(filed.key, filed.spectrum)
    keys, spectra = filed.key[groups[:-1]], filed.spectrum[groups[:-1]]
    parts = _run_starts(keys)
    part = np.repeat(np.arange(len(parts) - 1), np.diff(parts))
    # Groups that start in the same stretch of their part's entries share a branch.
    stretch = np.maximum(BRANCH_RECORDS, -(-np.diff(groups[parts]) // tree.MAX_BRANCHES))
    cuts = _run_starts(part, (groups[:-1] - groups[parts[part]]) // stretch[part])
    # A `uint` takes at most 8 bytes for a spectrum, and 5 for a count or a gap.
    data = np.empty(13 * len(spectra) + 5 * len(filed.key), np.uint8)
    ends = np.zeros(len(groups), np.int64)
    _write_groups(spectra, groups, filed.position, data, ends)
    envelope = np.zeros(len(cuts) - 1, np.int64)
    for shift in range(0, 8 * BOUNDS, 8):
        envelope |= np.maximum.reduceat(spectra & 255 << shift, cuts[:-1])
    branches = Leaves(data[: ends[-1]].copy(), ends[cuts])
    return Side(branches, tree.side_keys(keys[cuts[:-1]], inside), envelope)


@lean_kernel
def _write_groups(spectra: Ints, groups: Ints, positions: Ints, data: Bytes, ends: Ints) -> None:
    for group in range(len(spectra)):
        end = write_uint(data, ends[group], spectra[group])
        end, last = write_uint(data, end, groups[group + 1] - groups[group]), 0
        for entry in range(groups[group], groups[group + 1]):
            end, last = write_uint(data, end, positions[entry] - last), positions[entry]
        ends[group + 1] = end


def _buckets(keys: Ints, envelopes: Ints) -> Leaves:
    parts = _run_starts(keys).tolist()
    # An odd number of buckets, so that both sides spread over all of them.
    buckets = [Writer() for _ in range(len(parts) // PARTS_PER_BUCKET | 1)]
    for first, end in pairwise(parts):
        key = int(keys[first])
        bucket = buckets[key % len(buckets)].uint(key).uint(first).uint(end - first)
        for envelope in envelopes[first:end].tolist():
            bucket.uint(envelope)
    return Leaves.pack(map(bytes, buckets))
