"""Fragment hits between a query and one pathway, held implicitly.

A *pair* is a query node and a pathway node that share a group, and a hit is k pairs. A gene that
is drawn 30 times gives millions of hits but only 900 pairs, so hits are never listed: bitsets
over the pairs answer the one question that is ever asked, `in_hit`.

The union of a clique of compatible hits is a one-to-one set of pairs. Such a set is the union of
a *maximal* clique, and so a match, exactly when
  1. each of its pairs is in a hit that lies within the set, and
  2. no pair with two unused nodes is in a hit made of such pairs and the set's own.
"""

from typing import NamedTuple

import numpy as np

from graphseal_common.families.saga.hops import hops_among
from graphseal_common.graphs.pathway import MAX_NODES
from graphseal_common.kernels.arrays import Bytes, Flags, Ints, Words
from graphseal_common.kernels.jit import as_int, bit, inner_kernel, kernel, lean_kernel, lowest_bit
from graphseal_common.trust.wire import Reader

OURS, THEIRS, PRICE = range(3)  # the columns of a list of pairs; `ends` has the first two
_NODES = np.arange(MAX_NODES)


class Rules(NamedTuple):
    """What the dataset and the options fix for every pathway."""

    size: int  # of a fragment: 2, 3 or 4 (k)
    reach: int  # the greatest distance that connects a fragment (dmax)
    slack: int  # the most hops by which a hit may change a distance
    weight: int  # the cost of a hop
    fewest: int  # the fewest pairs that a match may have


class PairTable(NamedTuple):
    """P pairs on N nodes: the query's that are in a pair, then the pathway's. A set is W words."""

    rules: Rules
    ends: Ints  # (P, 2) the query node and the pathway node
    price: Ints  # (P,) the mismatch cost, less the gap cost that the pair saves
    hops: Bytes  # (N, N) meaningful for two nodes of the same graph
    on: Words  # (N, W) the pairs that use a node
    near: Words  # (N, W) the pairs that use a node within reach of this one
    agree: Words  # (P, W) the pairs on other nodes whose distances to this one are within slack


@inner_kernel
def _renumber(pairs: Ints, side: int, first: int, ends: Ints, nodes: Ints) -> int:
    """Number one side's paired nodes from `first`, ascending, in `ends`, and count them.

    `nodes` starts as zeros, with a place for each node of that side. It ends with the paired ones
    in its first places.
    """
    for pair in range(len(pairs)):
        nodes[pairs[pair, side]] = 1
    count = 0
    for node in range(len(nodes)):
        count += nodes[node]
        nodes[node] *= count  # its rank, from 1
    for pair in range(len(pairs)):
        ends[pair, side] = first + nodes[pairs[pair, side]] - 1
    for node in range(len(nodes)):
        if nodes[node]:
            nodes[nodes[node] - 1] = node
    return count


@inner_kernel
def _link_pairs(table: PairTable) -> None:
    """Fill `on`, `near` and `agree`, which start as zeros."""
    ends, hops, rules = table.ends, table.hops, table.rules
    for pair in range(len(ends)):
        ours, theirs = ends[pair, OURS], ends[pair, THEIRS]
        table.on[ours, pair >> 6] |= bit(pair)
        table.on[theirs, pair >> 6] |= bit(pair)
        for word in range(table.on.shape[1]):
            near_ours = near_theirs = agree = np.uint64(0)
            for other in range(64 * word, min(64 * word + 64, len(ends))):
                here = as_int(hops[ours, ends[other, OURS]])
                there = as_int(hops[theirs, ends[other, THEIRS]])
                agrees = (here > 0) & (there > 0) & (abs(here - there) <= rules.slack)
                near_ours |= bit(other) * np.uint64(here <= rules.reach)
                near_theirs |= bit(other) * np.uint64(there <= rules.reach)
                agree |= bit(other) * np.uint64(agrees)
            table.near[ours, word], table.near[theirs, word] = near_ours, near_theirs
            table.agree[pair, word] = agree


@kernel
def pair_table(
    rules: Rules, pairs: Ints, query_hops: Bytes, outline: Bytes, places: Ints
) -> PairTable:
    """`places` says where in the outline each node of the pathway is; see `in_place`."""
    count, words = len(pairs), (len(pairs) + 63) // 64
    ends, price = np.zeros((count, 2), np.int64), np.zeros(count, np.int64)
    ours, theirs = np.zeros(len(query_hops), np.int64), np.zeros(len(places), np.int64)
    split = _renumber(pairs, OURS, 0, ends, ours)
    nodes = split + _renumber(pairs, THEIRS, split, ends, theirs)
    for pair in range(count):
        price[pair] = pairs[pair, PRICE]
    for rank in range(nodes - split):
        theirs[rank] = places[theirs[rank]]
    hops, among = np.zeros((nodes, nodes), np.uint8), hops_among(outline, theirs[: nodes - split])
    for one in range(split):
        for other in range(split):
            hops[one, other] = query_hops[ours[one], ours[other]]
    for one in range(len(among)):
        for other in range(len(among)):
            hops[split + one, split + other] = among[one, other]
    sets = np.zeros((2 * nodes + count, words), np.uint64)
    on, near, agree = sets[:nodes], sets[nodes : 2 * nodes], sets[2 * nodes :]
    table = PairTable(rules, ends, price, hops, on, near, agree)
    _link_pairs(table)
    return table


def in_place(outline: bytes) -> Ints:
    """The `places` of a pathway that is not shuffled."""
    return _NODES[: Reader(outline[:2]).uint()]  # two bytes hold any number of nodes


@inner_kernel
def structure_cost(table: PairTable, pair: int, other: int) -> int:
    """What having both pairs adds to the structure part of the distance."""
    here = np.int64(table.hops[table.ends[pair, OURS], table.ends[other, OURS]])
    there = np.int64(table.hops[table.ends[pair, THEIRS], table.ends[other, THEIRS]])
    return int(table.rules.weight * abs(here - there))


@inner_kernel
def _extensions(table: PairTable, a: int, b: int, c: int, allowed: Words, word: int) -> np.uint64:
    """One word of the pairs that agree with a, b and c and keep the query's side connected."""
    agree, near, ends = table.agree, table.near, table.ends
    linked = near[ends[a, OURS], word] | near[ends[b, OURS], word] | near[ends[c, OURS], word]
    return np.uint64(allowed[word] & agree[a, word] & agree[b, word] & agree[c, word] & linked)


@inner_kernel
def _completes(table: PairTable, a: int, b: int, c: int, allowed: Words) -> bool:
    """Whether one more pair makes a hit of a, b and c, which may repeat."""
    x, y, z = table.ends[a, THEIRS], table.ends[b, THEIRS], table.ends[c, THEIRS]
    reach, none = table.rules.reach, np.uint64(0)
    xy, xz, yz = table.hops[x, y] <= reach, table.hops[x, z] <= reach, table.hops[y, z] <= reach
    if int(xy) + int(xz) + int(yz) >= 2:
        xy = xz = yz = True
    for word in range(len(allowed)):
        # The last node must be near each connected piece of the pathway's side.
        by_x, by_y, by_z = table.near[x, word], table.near[y, word], table.near[z, word]
        joins = by_x | (by_y if xy else none) | (by_z if xz else none)
        joins &= by_y | (by_x if xy else none) | (by_z if yz else none)
        joins &= by_z | (by_x if xz else none) | (by_y if yz else none)
        if joins & _extensions(table, a, b, c, allowed, word):
            return True
    return False


@inner_kernel
def _completes_two(table: PairTable, a: int, b: int, allowed: Words, meter: Ints) -> bool:
    meter[0] -= 1 + len(allowed) // 2
    if table.rules.size == 3:
        return _completes(table, a, b, b, allowed)
    for word in range(len(allowed)):
        thirds = _extensions(table, a, b, b, allowed, word)
        while thirds:
            meter[0] -= 1 + len(allowed) // 2
            if _completes(table, a, b, 64 * word + lowest_bit(thirds), allowed):
                return True
            thirds &= thirds - np.uint64(1)
    return False


@inner_kernel
def in_hit(table: PairTable, pair: int, allowed: Words, meter: Ints) -> bool:
    """Whether `pair` makes a hit with pairs of `allowed`.

    A connected fragment can be grown from any of its nodes, so each step looks only nearby.
    """
    meter[0] -= 1 + len(allowed) // 4
    if table.rules.size == 2:
        return _completes(table, pair, pair, pair, allowed)
    for word in range(len(allowed)):
        seconds = _extensions(table, pair, pair, pair, allowed, word)
        while seconds and meter[0] >= 0:
            if _completes_two(table, pair, 64 * word + lowest_bit(seconds), allowed, meter):
                return True
            seconds &= seconds - np.uint64(1)
    return False


@lean_kernel
def mark_in_hit(table: PairTable, pairs: Ints, allowed: Words, found: Flags, meter: Ints) -> None:
    for place in range(len(pairs)):
        found[place] = in_hit(table, pairs[place], allowed, meter)
