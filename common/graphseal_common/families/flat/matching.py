"""Finds the fewest query vertices that a record lacks.

When few may be missing, this is the paper's Enum: try the ways to drop that many. Most ways are
never searched, because each failure leaves an obstacle, a set of query vertices of which every
match must drop one. Invariant: each way not yet ruled out lies below exactly one untried choice.

Say the query is phenol and the record toluene. Placing it all fails at once, and blames only the
O. So the one way tried is to drop the O, which succeeds; no way that drops a carbon is searched.

Connected pieces are tried alone before they are placed together, since otherwise a piece that
fits nowhere is tried again beside every placing of the others. When many may be missing there are
too many ways, and one search that may skip vertices does better.
"""

from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat import vertex_sets as sets
from graphseal_common.families.flat.hits import UNMATCHED
from graphseal_common.families.flat.pattern import Pattern, Target, load_target, target_for
from graphseal_common.families.flat.placing import (
    FAILED,
    FROM_THE_START,
    NO_NEIGHBOUR,
    SEVERAL_NEIGHBOURS,
    Stack,
    delay,
    place,
    read_images,
    stack_for,
)
from graphseal_common.families.flat.vertex_sets import EMPTY, VertexSet
from graphseal_common.kernels.arrays import Flags, Ints, Leaves, Words
from graphseal_common.kernels.jit import as_int, bit_count, inner_kernel, lean_kernel, spend

UNLIMITED = 1 << 60

# Packing many pieces, or matching a wild SMARTS, can take exponential time on a few records. At a
# provider such a query pays this many times over for a record's steps beyond an allowance, so that
# a search that is not going to end is refused in under a second, while one over many easy records
# is not. A verifier charges no more than the steps, so it accepts whatever was proved.
SURCHARGE = 16
ALLOWANCE = 4_000  # published patterns seldom take 1,000 steps on a record

_FEW = 3  # ways are tried while at most this many vertices, or one in this many, are missing
_REMEMBERED = 256  # the most obstacles, and the most fitting pieces, kept for one record
_OBSTACLES, _FITTING = 0, 1  # the places of `_Ways.counts`


class Matches(NamedTuple):
    """One row for each record tried."""

    found: Flags
    missing: Ints  # the fewest missing if found; else a proved lower bound on that
    images: Ints  # (records, n), where found
    steps: Ints


def no_matches(count: int, size: int) -> Matches:
    rows = np.zeros((2, count), np.int64)
    return Matches(np.zeros(count, np.bool_), rows[0], np.empty((count, size), np.int64), rows[1])


class _Ways(NamedTuple):
    """The walk over ways to drop vertices, in vertex sets, and what it has learnt of one record."""

    kept: Words  # by depth
    choices: Words  # by depth: the vertices left to try dropping
    pinned: Words  # by depth: those not to drop, since an earlier sibling did
    obstacles: Words  # (_REMEMBERED, 2)
    fitting: Words  # (_REMEMBERED, 2): pieces that could be placed
    counts: Ints  # of those two
    meter: Ints  # for this record alone


def match_records(
    pattern: Pattern,
    leaves: Leaves,
    positions: Ints,
    allowed: Ints | int,
    meter: Ints,
    *,
    enough: int = UNLIMITED,
    patience: int = UNLIMITED,
    surcharge: int = 1,
) -> Matches:
    """Match the records at `positions`, each with at most its `allowed` missing vertices.

    Stops once `enough` are found, and gives up on any record after `patience` steps.
    """
    count, size, shape = len(positions), len(pattern.ranks), pattern.shape
    matches = no_matches(count, size)
    target, words = target_for(leaves, positions, len(pattern.names.offsets), shape.relation_count)
    rows, pairs = np.empty((5, _REMEMBERED, 2), np.uint64), np.zeros((2, 2), np.int64)
    ways = _Ways(rows[0], rows[1], rows[2], rows[3], rows[4], pairs[0], pairs[1])
    limits = np.full(count, allowed, np.int64)
    work = (target, stack_for(size, words), ways)
    bounds = (enough, patience, surcharge)
    _match_each(pattern, leaves, positions, limits, work, matches, meter, bounds)
    return matches


@lean_kernel
def _match_each(
    pattern: Pattern,
    leaves: Leaves,
    positions: Ints,
    allowed: Ints,
    work: tuple[Target, Stack, _Ways],
    out: Matches,
    meter: Ints,
    bounds: tuple[int, int, int],
) -> None:
    target, stack, ways = work
    enough, patience, surcharge = bounds
    packing = pattern.shape.scattered and surcharge > 1
    shared = patience == UNLIMITED and not packing
    own = meter if shared else ways.meter
    for row in range(len(positions)):
        vertices, steps = load_target(pattern, leaves.data, leaves.offsets[positions[row]], target)
        ways.counts[_OBSTACLES] = ways.counts[_FITTING] = 0
        allowance = ALLOWANCE * (1 + allowed[row]) ** 2  # each way to drop vertices is a search
        ways.meter[0] = allowance + meter[0] // surcharge if packing else patience
        before = own[0]
        out.found[row], out.missing[row] = _fewest_missing(
            pattern, target, (vertices + 63) >> 6, allowed[row], stack, ways, out.images[row], own
        )
        searched = before - own[0]
        if packing:
            searched += (surcharge - 1) * max(searched - allowance, 0)
        out.steps[row] = steps + searched
        enough -= out.found[row]
        if not spend(meter, steps if shared else out.steps[row]) or enough == 0:
            return


@inner_kernel
def _fewest_missing(
    pattern: Pattern,
    target: Target,
    words: int,
    allowed: int,
    stack: Stack,
    ways: _Ways,
    images: Ints,
    meter: Ints,
) -> tuple[bool, int]:
    size = len(images)
    everything = sets.load(pattern.neighbours, size)
    missing = _lacking_labels(pattern, target, words)
    while missing <= allowed:
        # Connected ways stay few enough, however many vertices are missing.
        if missing <= _FEW or _FEW * missing <= size or pattern.connected:
            found = _try_ways(pattern, target, words, missing, stack, ways, images, meter)
        else:
            found = _fits(pattern, target, words, everything, missing, stack, images, meter)
        if found or not spend(meter, 1):
            return found, missing
        missing += 1
    return False, missing


@inner_kernel
def _lacking_labels(pattern: Pattern, target: Target, words: int) -> int:
    """How many query vertices are missing for lack of their labels alone."""
    lacking, stride = 0, len(pattern.names.offsets)
    for vertex in range(len(pattern.ranks)):
        label, room = pattern.shape.classes[vertex], 0
        for word in range(words):
            room += bit_count(target.labelled[word * stride + label])
        lacking += room <= pattern.ranks[vertex]
    return lacking


@inner_kernel
def _fits(
    pattern: Pattern,
    target: Target,
    words: int,
    vertices: VertexSet,
    skips: int,
    stack: Stack,
    images: Ints,
    meter: Ints,
) -> bool:
    """Whether all but `skips` of these vertices can be placed. If so, `images` says where."""
    stride, rest, wanted = len(pattern.names.offsets), vertices, 0
    while not sets.is_empty(rest):
        piece = sets.piece_of(pattern.neighbours, rest, rest)
        rest, piece_size, leader = sets.without(rest, piece), sets.count(piece), sets.pop(piece)[0]
        for _ in range(piece_size):
            vertex, piece = sets.pop(piece)
            around = sets.both(sets.load(pattern.neighbours, vertex), vertices)
            degree = sets.count(around)
            stack.order[wanted], stack.delays[vertex] = vertex, delay(piece_size, leader, degree)
            stack.hubs[vertex] = SEVERAL_NEIGHBOURS if degree else NO_NEIGHBOUR
            if degree == 1:
                stack.hubs[vertex] = sets.pop(around)[0]
            for word in range(words):
                labelled = target.labelled[word * stride + pattern.shape.classes[vertex]]
                stack.domains[0, word, vertex] = labelled
            wanted += 1
    start = as_int(FROM_THE_START)
    depth = place(pattern.shape, target.related, words, wanted, skips, stack, start, meter)
    if depth != FAILED:
        for vertex in range(len(images)):
            images[vertex] = UNMATCHED
        read_images(stack, depth, images)
    return depth != FAILED


@inner_kernel
def _try_ways(
    pattern: Pattern,
    target: Target,
    words: int,
    drops: int,
    stack: Stack,
    ways: _Ways,
    images: Ints,
    meter: Ints,
) -> bool:
    """Whether some way to drop at most `drops` vertices fits. No way is visited twice."""
    depth, fresh = as_int(0), True
    sets.store(ways.kept, depth, sets.load(pattern.neighbours, len(images)))
    sets.store(ways.pinned, depth, EMPTY)
    while depth >= 0 and spend(meter, 2 + ways.counts[_OBSTACLES] // 4):
        kept, pinned = sets.load(ways.kept, depth), sets.load(ways.pinned, depth)
        choices = sets.load(ways.choices, depth)
        if fresh:
            obstacle, needed = _known_obstacle(ways, kept, pinned)
            if pattern.connected and not sets.is_empty(kept):
                spend(meter, len(images) // 2)
                split, strays = _split(pattern.neighbours, kept, pinned)
                obstacle, needed = split if strays else obstacle, max(needed, strays)
            if needed == 0:
                obstacle = _find_obstacle(pattern, target, words, kept, stack, ways, images, meter)
                if sets.is_empty(obstacle):
                    return True
            choices = sets.without(obstacle, pinned) if depth + max(needed, 1) <= drops else EMPTY
        fresh = not sets.is_empty(choices)
        if fresh:
            dropped = _loosest(pattern.neighbours, kept, choices)
            sets.store(ways.kept, depth + 1, sets.without(kept, dropped))
            sets.store(ways.pinned, depth + 1, pinned)
            # Every way that drops this vertex lies below, so its siblings may keep it.
            sets.store(ways.choices, depth, sets.without(choices, dropped))
            sets.store(ways.pinned, depth, sets.either(pinned, dropped))
        depth += 1 if fresh else -1
    return False


@inner_kernel
def _split(neighbours: Words, kept: VertexSet, pinned: VertexSet) -> tuple[VertexSet, int]:
    """Two vertices in different pieces of `kept`, and how many must go to leave one piece.

    A connected way cannot keep both. It keeps at most the piece of a pinned vertex, if there is
    one, and else at most the largest.
    """
    best, seeds = EMPTY, kept if sets.is_empty(pinned) else sets.only(sets.pop(pinned)[0])
    anchors = seeds
    while not sets.is_empty(seeds):
        piece = sets.piece_of(neighbours, kept, seeds)
        best = piece if sets.count(piece) > sets.count(best) else best
        seeds = sets.without(seeds, piece)
    strays = sets.without(kept, best)
    if sets.is_empty(strays):
        return EMPTY, 0
    stuck = sets.both(strays, pinned)  # which leaves no choice, and so ends the branch
    inside = sets.pop(sets.both(best, anchors))[0]
    outside = sets.pop(strays if sets.is_empty(stuck) else stuck)[0]
    return sets.either(sets.only(inside), sets.only(outside)), sets.count(strays)


@inner_kernel
def _loosest(neighbours: Words, kept: VertexSet, choices: VertexSet) -> VertexSet:
    """The choice with the fewest neighbours. Dropping it leaves few pieces, which place quickly."""
    best, least = 0, UNLIMITED
    while not sets.is_empty(choices):
        vertex, choices = sets.pop(choices)
        degree = sets.count(sets.both(sets.load(neighbours, vertex), kept))
        if degree < least:
            best, least = vertex, degree
    return sets.only(best)


@inner_kernel
def _known_obstacle(ways: _Ways, kept: VertexSet, pinned: VertexSet) -> tuple[VertexSet, int]:
    """The known obstacle in `kept` with the fewest droppable vertices, and a least number of drops.

    Obstacles that share no droppable vertex each need a drop of their own.
    """
    best, least, claimed, needed = EMPTY, UNLIMITED, EMPTY, 0
    for known in range(ways.counts[_OBSTACLES]):
        obstacle = sets.load(ways.obstacles, known)
        if sets.is_empty(sets.without(obstacle, kept)):
            droppable = sets.without(obstacle, pinned)
            if sets.count(droppable) < least:
                best, least = obstacle, sets.count(droppable)
            if sets.is_empty(sets.both(droppable, claimed)):
                claimed, needed = sets.either(claimed, droppable), needed + 1
    return best, needed


@inner_kernel
def _find_obstacle(
    pattern: Pattern,
    target: Target,
    words: int,
    kept: VertexSet,
    stack: Stack,
    ways: _Ways,
    images: Ints,
    meter: Ints,
) -> VertexSet:
    """Place each piece of `kept` alone and then all together. An empty obstacle means success."""
    rest = kept
    while True:
        piece = kept if sets.is_empty(rest) else sets.piece_of(pattern.neighbours, rest, rest)
        rest, last = sets.without(rest, piece), sets.is_empty(sets.without(kept, piece))
        if not last and _known_to_fit(ways, piece):
            continue
        if not _fits(pattern, target, words, piece, as_int(0), stack, images, meter):
            # A search that ran out of steps may have blamed nothing, which would mean success.
            obstacle = (stack.blamed[0], stack.blamed[1]) if spend(meter, 1) else piece
            _remember(ways.obstacles, ways.counts, as_int(_OBSTACLES), obstacle)
            return obstacle
        if last:
            return EMPTY
        _remember(ways.fitting, ways.counts, as_int(_FITTING), piece)


@inner_kernel
def _remember(rows: Words, counts: Ints, which: int, vertices: VertexSet) -> None:
    if counts[which] < _REMEMBERED:
        sets.store(rows, counts[which], vertices)
        counts[which] += 1


@inner_kernel
def _known_to_fit(ways: _Ways, piece: VertexSet) -> bool:
    known = False
    for fitting in range(ways.counts[_FITTING]):
        known |= sets.is_empty(sets.without(piece, sets.load(ways.fitting, fitting)))
    return known
