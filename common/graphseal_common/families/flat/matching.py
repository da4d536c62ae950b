"""Finds the fewest query vertices that a record lacks.

When few may be missing, this is the paper's Enum: try the ways to drop that many. Most ways are
never searched, because each failure leaves an obstacle, a set of query vertices of which every
match must drop one. Connected pieces are tried alone before they are placed together, since
otherwise a piece that fits nowhere is tried again beside every placing of the others. When many
may be missing there are too many ways, and one search that may skip vertices does better.
"""

from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat.pattern import Pattern, Target, load_target, target_for
from graphseal_common.families.flat.placing import PLACED, Stack, first_piece, place, stack_for
from graphseal_common.kernels.arrays import Flags, Ints, Leaves, Words
from graphseal_common.kernels.jit import (
    as_int,
    bit,
    bit_count,
    inner_kernel,
    lean_kernel,
    lowest_bit,
    spend,
)

UNLIMITED = 1 << 60
_FEW = 3  # missing vertices, or one in this many
_REMEMBERED = 256
_OBSTACLES, _FITTING = 0, 1


class Matches(NamedTuple):
    """One row for each record tried."""

    found: Flags
    missing: Ints  # the fewest missing if found; else a proved lower bound on that
    images: Ints  # (records, n), where found
    steps: Ints


class _Notes(NamedTuple):
    """What is known of the record at hand, and the state of the walk over ways."""

    sets: Words  # (2, _REMEMBERED): obstacles, and pieces that fit
    counts: Ints  # (2,)
    ways: Words  # (n + 1, 3): vertices kept, those left to try dropping, those not to drop
    patience: Ints  # a meter for this record alone


def match_records(
    pattern: Pattern,
    leaves: Leaves,
    positions: Ints,
    allowed: Ints | int,
    meter: Ints,
    *,
    enough: int = UNLIMITED,
    patience: int = UNLIMITED,
) -> Matches:
    """Match the records at `positions`, each with at most its `allowed` missing vertices.

    Stops once `enough` are found, and gives up on any record after `patience` steps.
    """
    count, size = len(positions), len(pattern.labels)
    matches = Matches(
        np.zeros(count, np.bool_),
        np.zeros(count, np.int64),
        np.empty((count, size), np.int64),
        np.zeros(count, np.int64),
    )
    target, words = target_for(pattern, leaves, positions)
    notes = _Notes(
        np.empty((2, _REMEMBERED), np.uint64),
        np.zeros(2, np.int64),
        np.empty((size + 1, 3), np.uint64),
        np.zeros(2, np.int64),
    )
    limits = np.full(count, allowed, np.int64)
    work = (target, stack_for(size, words), notes)
    _match_each(pattern, leaves, positions, limits, work, matches, meter, enough, patience)
    return matches


@lean_kernel
def _match_each(
    pattern: Pattern,
    leaves: Leaves,
    positions: Ints,
    allowed: Ints,
    work: tuple[Target, Stack, _Notes],
    out: Matches,
    meter: Ints,
    enough: int,
    patience: int,
) -> None:
    target, stack, notes = work
    own = meter if patience == UNLIMITED else notes.patience
    for row in range(len(positions)):
        vertices, steps = load_target(pattern, leaves.data, leaves.offsets[positions[row]], target)
        notes.patience[0], notes.counts[:] = patience, 0
        before = own[0]
        out.found[row], out.missing[row] = _fewest_missing(
            pattern, target, (vertices + 63) >> 6, allowed[row], stack, notes, out.images[row], own
        )
        out.steps[row] = steps + before - own[0]
        enough -= out.found[row]
        if not spend(meter, steps if patience == UNLIMITED else out.steps[row]) or enough == 0:
            return


@inner_kernel
def _fewest_missing(
    pattern: Pattern,
    target: Target,
    words: int,
    allowed: int,
    stack: Stack,
    notes: _Notes,
    images: Ints,
    meter: Ints,
) -> tuple[bool, int]:
    size = len(images)
    everything = ~np.uint64(0) >> np.uint64(64 - size)
    missing = _lacking_labels(pattern, target, words)
    while missing <= allowed:
        if missing <= _FEW or _FEW * missing <= size:
            found = _try_ways(
                pattern, target, words, everything, missing, stack, notes, images, meter
            )
        else:
            found = (
                place(pattern, target, words, everything, missing, stack, images, meter) == PLACED
            )
        if found or not spend(meter, 1):
            return found, missing
        missing += 1
    return False, missing


@inner_kernel
def _lacking_labels(pattern: Pattern, target: Target, words: int) -> int:
    """How many query vertices are missing for lack of their labels alone."""
    lacking, stride = 0, len(pattern.names.offsets)
    for vertex in range(len(pattern.labels)):
        label, room = pattern.labels[vertex], 0
        for word in range(words):
            room += bit_count(target.labelled[word * stride + label])
        lacking += room <= pattern.ranks[vertex]
    return lacking


@inner_kernel
def _try_ways(
    pattern: Pattern,
    target: Target,
    words: int,
    everything: np.uint64,
    drops: int,
    stack: Stack,
    notes: _Notes,
    images: Ints,
    meter: Ints,
) -> bool:
    """Whether some way to drop at most `drops` vertices fits. No way is visited twice."""
    ways, depth, fresh = notes.ways, 0, True
    ways[0, 0], ways[0, 2] = everything, 0
    while depth >= 0 and spend(meter, 2 + notes.counts[_OBSTACLES] // 4):
        kept, pinned = ways[depth, 0], ways[depth, 2]
        if fresh:
            obstacle, apart = _known_obstacle(notes, kept, pinned)
            if apart == 0:
                obstacle = _find_obstacle(pattern, target, words, kept, stack, notes, images, meter)
                if obstacle == PLACED:
                    return True
            ways[depth, 1] = obstacle & ~pinned if depth + max(apart, 1) <= drops else np.uint64(0)
        fresh = ways[depth, 1] != 0
        if fresh:
            dropped = _loosest(pattern.neighbours, kept, ways[depth, 1])
            ways[depth + 1, 0], ways[depth + 1, 2] = kept ^ dropped, pinned
            # Every way that drops this vertex lies below, so its siblings may keep it.
            ways[depth, 1], ways[depth, 2] = ways[depth, 1] ^ dropped, pinned | dropped
        depth += 1 if fresh else -1
    return False


@inner_kernel
def _loosest(neighbours: Words, kept: np.uint64, choices: np.uint64) -> np.uint64:
    """The choice with the fewest neighbours. Dropping it leaves few pieces, which place quickly."""
    best, least = 0, 65
    while choices:
        vertex, choices = lowest_bit(choices), choices & (choices - np.uint64(1))
        if bit_count(neighbours[vertex] & kept) < least:
            best, least = vertex, bit_count(neighbours[vertex] & kept)
    return bit(best)


@inner_kernel
def _known_obstacle(notes: _Notes, kept: np.uint64, pinned: np.uint64) -> tuple[np.uint64, int]:
    """The narrowest known obstacle in `kept`, and how many there need a drop of their own."""
    best, least, claimed, apart = np.uint64(0), 65, np.uint64(0), 0
    for obstacle in notes.sets[_OBSTACLES, : notes.counts[_OBSTACLES]]:
        if obstacle & ~kept == 0:
            droppable = obstacle & ~pinned
            if bit_count(droppable) < least:
                best, least = obstacle, bit_count(droppable)
            if droppable & claimed == 0:
                claimed, apart = claimed | droppable, apart + 1
    return best, apart


@inner_kernel
def _find_obstacle(
    pattern: Pattern,
    target: Target,
    words: int,
    kept: np.uint64,
    stack: Stack,
    notes: _Notes,
    images: Ints,
    meter: Ints,
) -> np.uint64:
    """Place each piece of `kept` alone and then all together, noting each outcome."""
    rest = kept
    while True:
        piece = first_piece(pattern.neighbours, rest) if rest else kept
        rest &= ~piece
        if piece != kept and _known_to_fit(notes, piece):
            continue
        obstacle = place(pattern, target, words, piece, as_int(0), stack, images, meter)
        outcome = _FITTING if obstacle == PLACED else _OBSTACLES
        if notes.counts[outcome] < _REMEMBERED:
            notes.sets[outcome, notes.counts[outcome]] = piece if obstacle == PLACED else obstacle
            notes.counts[outcome] += 1
        if obstacle != PLACED or piece == kept:
            return obstacle


@inner_kernel
def _known_to_fit(notes: _Notes, piece: np.uint64) -> bool:
    known = False
    for fitting in notes.sets[_FITTING, : notes.counts[_FITTING]]:
        known |= piece & ~fitting == 0
    return known
