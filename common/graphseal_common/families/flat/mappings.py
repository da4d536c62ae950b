"""Checks mappings that a provider claims. This shares nothing with the search for them."""

import numpy as np

from graphseal_common.families.flat import vertex_sets as sets
from graphseal_common.families.flat.hits import UNMATCHED
from graphseal_common.families.flat.pattern import Pattern, Target, load_target, target_for
from graphseal_common.kernels.arrays import Flags, Ints, Leaves
from graphseal_common.kernels.jit import bit, inner_kernel, lean_kernel, spend


def mappings_hold(pattern: Pattern, leaves: Leaves, images: Ints, meter: Ints) -> Flags:
    """For each leaf, whether its row of `images` embeds the query vertices that it matches."""
    holds = np.zeros(leaves.size, np.bool_)
    target, _ = target_for(
        leaves, np.arange(leaves.size), len(pattern.names.offsets), pattern.shape.relation_count
    )
    _check_each(pattern, leaves, target, images, holds, meter)
    return holds


@lean_kernel
def _check_each(
    pattern: Pattern, leaves: Leaves, target: Target, images: Ints, holds: Flags, meter: Ints
) -> None:
    for row in range(len(holds)):
        vertices, steps = load_target(pattern, leaves.data, leaves.offsets[row], target)
        if not spend(meter, steps + images.shape[1] ** 2 // 8):
            return
        holds[row] = _embeds(pattern, target, vertices, images[row])
        if pattern.connected:
            holds[row] &= _is_one_piece(pattern, images[row])


@inner_kernel
def _is_one_piece(pattern: Pattern, images: Ints) -> bool:
    matched = sets.EMPTY
    for vertex in range(len(images)):
        if images[vertex] != UNMATCHED:
            matched = sets.either(matched, sets.only(vertex))
    return sets.is_empty(matched) or sets.piece_of(pattern.neighbours, matched, matched) == matched


@inner_kernel
def _embeds(pattern: Pattern, target: Target, vertices: int, images: Ints) -> bool:
    words = (vertices + 63) >> 6
    for vertex in range(len(images)):
        image = images[vertex]
        if image == UNMATCHED:
            continue
        if not 0 <= image < vertices:
            return False
        if target.codes[target.decoded.vertices[image]] != pattern.shape.classes[vertex]:
            return False
        # No vertex is related to itself, so this also shows that the mapping is one-to-one.
        for earlier in range(vertex):
            if images[earlier] != UNMATCHED:
                cell = (images[earlier] * words + (image >> 6)) * pattern.shape.relation_count
                if not target.related[cell + pattern.shape.relations[vertex, earlier]] & bit(image):
                    return False
    return True
