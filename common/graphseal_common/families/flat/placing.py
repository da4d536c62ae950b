"""Places a set of query vertices in one record: backtracking with forward checking.

Each unplaced vertex has a domain, the record vertices that it can still take. The vertex with
the smallest domain is placed next, and placing it narrows the others' domains.
"""

from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat.hits import UNMATCHED
from graphseal_common.families.flat.pattern import Pattern, Target
from graphseal_common.kernels.arrays import Ints, Words
from graphseal_common.kernels.jit import bit, bit_count, inner_kernel, lowest_bit, spend

PLACED = np.uint64(0)  # what `place` returns when it finds no obstacle
_SKIPPED = -2


class Stack(NamedTuple):
    """The search's state at each depth, for a query of n vertices."""

    domains: Words  # (n + 1, words, n)
    open: Words  # (n + 1,): the vertices still to place
    skips: Ints  # (n + 1,): how many of them may be left out
    chosen: Ints  # (n + 1,): the one being tried
    tried: Ints  # (n + 1,): its image; UNMATCHED before the first and _SKIPPED after the last
    sizes: Ints  # (n,): the sizes of the newest domains
    delays: Ints  # (n,): puts larger pieces first, and in them the better connected vertices
    claims: Ints  # (64 * words,): zeros, lent to `_crowded_out`


def stack_for(size: int, words: int) -> Stack:
    return Stack(
        np.empty((size + 1, words, size), np.uint64),
        np.empty(size + 1, np.uint64),
        np.empty(size + 1, np.int64),
        np.empty(size + 1, np.int64),
        np.empty(size + 1, np.int64),
        np.empty(size, np.int64),
        np.empty(size, np.int64),
        np.zeros(64 * words, np.int64),
    )


@inner_kernel
def place(
    pattern: Pattern,
    target: Target,
    words: int,
    wanted: np.uint64,
    skips: int,
    stack: Stack,
    images: Ints,
    meter: Ints,
) -> np.uint64:
    """Place all but `skips` of the `wanted` vertices, fill `images` and return PLACED; or fail.

    A failure with no skips returns an obstacle: the vertices that the search ever chose or found
    no room for. The others never affected it, so the obstacle cannot be placed even on its own.
    """
    _start(pattern, target, words, wanted, stack)
    stack.open[0], stack.skips[0] = wanted, skips
    obstacle, depth, fresh = np.uint64(0), 0, True
    while depth >= 0:
        if not spend(meter, 3 + words * len(images) // 4):
            return wanted
        if fresh:
            vertex, viable = _choose(depth, stack)
            if viable and skips > 0 and pattern.induced:
                viable = _crowded_out(depth, stack) <= stack.skips[depth]
            if viable and vertex == UNMATCHED:
                _read_images(stack, depth, images)
                return PLACED
            obstacle |= bit(vertex)
            stack.chosen[depth], stack.tried[depth] = vertex, UNMATCHED if viable else _SKIPPED
        elif skips == 0:
            _bar_twins(pattern, depth, stack)
        fresh = _advance(pattern, target, words, depth, stack)
        depth += 1 if fresh else -1
    return obstacle if skips == 0 else wanted


@inner_kernel
def first_piece(neighbours: Words, vertices: np.uint64) -> np.uint64:
    piece = frontier = bit(lowest_bit(vertices))
    while frontier:
        reached = neighbours[lowest_bit(frontier)] & vertices & ~piece
        piece, frontier = piece | reached, frontier & (frontier - np.uint64(1)) | reached
    return piece


@inner_kernel
def _start(pattern: Pattern, target: Target, words: int, wanted: np.uint64, stack: Stack) -> None:
    stride, rest = len(pattern.names.offsets), wanted
    while rest:
        piece = first_piece(pattern.neighbours, rest)
        rest, turn = rest ^ piece, 64 * (64 - bit_count(piece)) + lowest_bit(piece)
        while piece:
            vertex, piece, size = lowest_bit(piece), piece & (piece - np.uint64(1)), 0
            for word in range(words):
                domain = target.labelled[word * stride + pattern.labels[vertex]]
                stack.domains[0, word, vertex] = domain
                size += bit_count(domain)
            stack.sizes[vertex] = size
            stack.delays[vertex] = (turn << 16) - bit_count(pattern.neighbours[vertex] & wanted)


@inner_kernel
def _choose(depth: int, stack: Stack) -> tuple[int, bool]:
    """Skip the vertices with no room; return the tightest other one, and whether to go on."""
    tightest, least, rest = UNMATCHED, 1 << 30, stack.open[depth]
    while rest:
        vertex, rest = lowest_bit(rest), rest & (rest - np.uint64(1))
        size = stack.sizes[vertex]
        if size == 0:
            if stack.skips[depth] == 0:
                return vertex, False
            stack.skips[depth] -= 1
            stack.open[depth] ^= bit(vertex)
        elif 4 * size + stack.delays[vertex] < least:
            tightest, least = vertex, 4 * size + stack.delays[vertex]
    return tightest, True


@inner_kernel
def _crowded_out(depth: int, stack: Stack) -> int:
    """How many open vertices must be skipped because they outnumber the room that they share.

    In an induced search two domains are equal or disjoint, so a domain's first member names it.
    """
    excess = 0
    for step in (1, -1):  # the second pass returns `claims` to zeros
        rest = stack.open[depth]
        while rest:
            vertex, rest, word = lowest_bit(rest), rest & (rest - np.uint64(1)), 0
            while stack.domains[depth, word, vertex] == 0:
                word += 1
            first = 64 * word + lowest_bit(stack.domains[depth, word, vertex])
            stack.claims[first] += step
            excess += step > 0 and stack.claims[first] > stack.sizes[vertex]
    return excess


@inner_kernel
def _advance(pattern: Pattern, target: Target, words: int, depth: int, stack: Stack) -> bool:
    """Give the chosen vertex its next image, or skip it last; False when nothing is left to try."""
    vertex, failed = stack.chosen[depth], stack.tried[depth]
    if failed == _SKIPPED:
        return False
    rest = stack.open[depth] ^ bit(vertex)
    stack.open[depth + 1], stack.skips[depth + 1] = rest, stack.skips[depth]
    for word in range(max(failed, 0) >> 6, words):
        domain = stack.domains[depth, word, vertex]
        if domain:
            stack.domains[depth, word, vertex] = domain & (domain - np.uint64(1))
            stack.tried[depth] = 64 * word + lowest_bit(domain)
            _narrow(pattern, target, words, depth, stack)
            return True
    if stack.skips[depth] == 0:
        return False
    stack.tried[depth] = _SKIPPED
    stack.skips[depth + 1] -= 1
    _narrow(pattern, target, words, depth, stack)
    return True


@inner_kernel
def _narrow(pattern: Pattern, target: Target, words: int, depth: int, stack: Stack) -> None:
    """Work out the next depth's domains from the choice made at this one."""
    vertex, image = stack.chosen[depth], stack.tried[depth]
    for word in range(words):
        row, rest = (image * words + word) * pattern.relation_count, stack.open[depth + 1]
        while rest:
            other, rest = lowest_bit(rest), rest & (rest - np.uint64(1))
            domain = stack.domains[depth, word, other]
            if image != _SKIPPED:
                domain &= target.related[row + pattern.relations[vertex, other]]
            stack.domains[depth + 1, word, other] = domain
            stack.sizes[other] = bit_count(domain) + (stack.sizes[other] if word else 0)


@inner_kernel
def _bar_twins(pattern: Pattern, depth: int, stack: Stack) -> None:
    """An image that failed for a loose end fails for any vertex that could swap with it."""
    vertex, image, wanted = stack.chosen[depth], stack.tried[depth], stack.open[0]
    around = pattern.neighbours[vertex] & wanted
    if bit_count(around) > 1:
        return
    rest, hub = stack.open[depth + 1], lowest_bit(around) if around else vertex
    while rest:
        other, rest = lowest_bit(rest), rest & (rest - np.uint64(1))
        if (
            pattern.neighbours[other] & wanted == around
            and pattern.labels[other] == pattern.labels[vertex]
            and pattern.relations[other, hub] == pattern.relations[vertex, hub]
        ):
            stack.domains[depth, image >> 6, other] &= ~bit(image)


@inner_kernel
def _read_images(stack: Stack, depth: int, images: Ints) -> None:
    images[:] = UNMATCHED
    for level in range(depth):
        images[stack.chosen[level]] = max(stack.tried[level], UNMATCHED)
