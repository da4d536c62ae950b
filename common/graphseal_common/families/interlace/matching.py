"""Exact containment of hierarchies, level by level from the innermost outwards.

Whether one node's contents embed in another's does not depend on where any other node goes. So
each pair of levels is settled once, and the outcome only narrows the images of their holders.
"""

from collections.abc import Iterator

import numpy as np

from graphseal_common.families.interlace.definition import NestedQuery
from graphseal_common.families.interlace.forest import Forest, batches, read_forest
from graphseal_common.families.interlace.levels import NONE, LevelSearch, embed_level, new_search
from graphseal_common.families.interlace.tree import ADVICE
from graphseal_common.kernels.arrays import Ints, Leaves
from graphseal_common.kernels.jit import lean_kernel, spend
from graphseal_common.trust.budget import Budget


def with_query(query: NestedQuery, records: Leaves, budget: Budget) -> Iterator[tuple[int, Forest]]:
    """Batches of records, each with its first position. The query is hierarchy 0 of each."""
    head = np.frombuffer(query.leaf, np.uint8)
    for start, batch in batches(records):
        data, offsets = np.append(head, batch.data), np.append(0, batch.offsets + len(head))
        budget.spend(4 * len(data) + 100 * batch.size, ADVICE)
        yield start, read_forest(Leaves(data, offsets))[0]


def small_and_large(query: NestedQuery, record: int) -> tuple[int, int]:
    return (0, record) if query.inside else (record, 0)


def embeddings(query: NestedQuery, records: Leaves, budget: Budget) -> Iterator[tuple[int, Ints]]:
    """Each record that matches, with the image of every node of the smaller hierarchy."""
    for start, forest in with_query(query, records, budget):
        levels, sizes = np.diff(forest.first_level), forest.sizes
        most = int(levels[0]), int(levels[1:].max())
        small_levels, large_levels = most if query.inside else most[::-1]
        width = int(np.diff(forest.first_node).max())
        search = new_search(small_levels, large_levels, width, budget.meter)
        images, record = np.empty(sizes.max(), np.int64), 0
        while True:
            record = _next_match(forest, record + 1, query.inside, search, images)
            budget.check(ADVICE)
            if record == NONE:
                break
            yield start + record - 1, images[: sizes[small_and_large(query, record)[0]]].copy()


@lean_kernel
def _next_match(forest: Forest, start: int, inside: bool, search: LevelSearch, images: Ints) -> int:
    for record in range(start, len(forest.first_level) - 1):
        small, large = (0, record) if inside else (record, 0)
        if _settle_nested(forest, small, large, search):
            for landing in range(forest.first_level[large], forest.first_level[large + 1]):
                if embed_level(forest, forest.first_level[small], landing, search):
                    _trace(forest, small, large, landing, search, images)
                    return record
    return NONE


@lean_kernel
def _settle_nested(forest: Forest, small: int, large: int, search: LevelSearch) -> bool:
    """Fill `search.fits`. False if some nested level fits nowhere."""
    top, other_top = forest.first_level[small], forest.first_level[large]
    levels = forest.first_level[small + 1] - top
    other_levels = forest.first_level[large + 1] - other_top
    if not spend(search.meter, other_levels) or levels > other_levels:
        return False
    for level in range(levels - 1, 0, -1):
        label, somewhere = forest.label[forest.holder[top + level]], False
        for other in range(1, other_levels):
            fits = label == forest.label[forest.holder[other_top + other]] and embed_level(
                forest, top + level, other_top + other, search
            )
            search.fits[level, other] = fits
            somewhere |= fits
        if not spend(search.meter, other_levels) or not somewhere:
            return False
    return True


@lean_kernel
def _trace(
    forest: Forest, small: int, large: int, landing: int, search: LevelSearch, images: Ints
) -> None:
    """Embed each level again, outermost first, in the level that its holder's image holds."""
    top, other_top = forest.first_level[small], forest.first_level[large]
    first, other_first = forest.first_node[top], forest.first_node[other_top]
    for level in range(top, forest.first_level[small + 1]):
        if level > top:
            landing = other_top + forest.inner[other_first + images[forest.holder[level] - first]]
            if not embed_level(forest, level, landing, search):
                return  # only because the budget ran out
        start, shift = forest.first_node[level], forest.first_node[landing] - other_first
        for node in range(forest.first_node[level + 1] - start):
            images[start - first + node] = shift + search.image[node]
