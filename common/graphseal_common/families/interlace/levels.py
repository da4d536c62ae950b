"""Embeds one level of a hierarchy in one level of another: subgraph isomorphism, not induced.

The search keeps a one-to-one assignment of ALL the small level's nodes to images that they may
still take, and repairs it along augmenting paths after every choice. So it notices at once when
some nodes compete for too few images. It also branches only until every edge has a placed end:
the rest of the assignment is then an embedding, which makes edgeless levels polynomial.

Invariant: after `_repair`, every node has an image of its own that is not barred, and an image is
barred for a node whenever it lacks the right edge to a placed neighbour's image.

Example: to embed x–y and a lone z in the path 1–2–3, place x on 1. That bars all but 2 for y, so
the repair gives y 2 and z 3. The only edge now has a placed end, and the search is over.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphseal_common.families.interlace.forest import Forest
from graphseal_common.kernels.arrays import Flags, Ints
from graphseal_common.kernels.jit import lean_kernel, spend

NONE = -1
OPEN, NEVER = 0, -1  # in `barred`; any other value is the depth of the choice that barred it


class LevelSearch(NamedTuple):
    """Scratch space. Nodes are counted within their level: a *node* is small, an *image* large."""

    fits: Flags  # (small levels, large levels) by `Forest.inner`: whether one embeds in the other
    barred: NDArray[np.int16]  # (nodes, images)
    image: Ints  # (nodes) the assignment
    choices: Ints  # (nodes) images not barred
    unplaced: Ints  # (nodes) neighbours not yet placed
    placed: Ints  # (nodes) 1 once the search has fixed its image
    trail: Ints  # (nodes + 1) the node chosen at each depth
    queue: Ints  # (nodes)
    taken_by: Ints  # (images) the inverse of `image`
    mark: Ints  # (images) short-lived notes
    meter: Ints


class LevelPair(NamedTuple):
    first_node: int
    nodes: int
    first_image: int
    images: int


def new_search(small_levels: int, large_levels: int, width: int, meter: Ints) -> LevelSearch:
    fits = np.zeros((small_levels, large_levels), np.bool_)
    fits[0] = True  # a node that holds nothing asks nothing of its image
    # One row for each field from `image` to `mark`.
    rows = np.empty((8, width + 1), np.int64)
    return LevelSearch(fits, np.empty((width, width), np.int16), *rows, meter)  # type: ignore[call-arg]


@lean_kernel
def embed_level(forest: Forest, small: int, large: int, search: LevelSearch) -> bool:
    """Whether level `small` embeds in level `large`; if so, `search.image` says how."""
    first, other = forest.first_node[small], forest.first_node[large]
    pair = LevelPair(
        first, forest.first_node[small + 1] - first, other, forest.first_node[large + 1] - other
    )
    arcs = forest.first_arc[first + pair.nodes] - forest.first_arc[first]
    if pair.nodes > pair.images or arcs > (
        forest.first_arc[other + pair.images] - forest.first_arc[other]
    ):
        return False
    return _start(forest, pair, search) and _repair(pair, search) and _branch(forest, pair, search)


@lean_kernel
def _start(forest: Forest, pair: LevelPair, search: LevelSearch) -> bool:
    """Bar the images that a node can never take. False if that leaves some node none."""
    for node in range(pair.nodes):
        at, choices = pair.first_node + node, 0
        degree = forest.first_arc[at + 1] - forest.first_arc[at]
        for image in range(pair.images):
            to = pair.first_image + image
            possible = (
                forest.label[at] == forest.label[to]
                and degree <= forest.first_arc[to + 1] - forest.first_arc[to]
                and search.fits[forest.inner[at], forest.inner[to]]
            )
            search.barred[node, image] = OPEN if possible else NEVER
            choices += possible
        if not spend(search.meter, 1 + pair.images // 4) or choices == 0:
            return False
        search.image[node], search.choices[node] = NONE, choices
        search.unplaced[node], search.placed[node] = degree, 0
    for image in range(pair.images):
        search.taken_by[image] = NONE
    return True


@lean_kernel
def _branch(forest: Forest, pair: LevelPair, search: LevelSearch) -> bool:
    depth, consistent = 0, True
    while spend(search.meter, 4 + (pair.nodes + pair.images) // 4):
        if consistent:
            depth += 1
            search.trail[depth] = _most_constrained(pair, search)
            if search.trail[depth] == NONE:
                return True
        node, image = search.trail[depth], 0
        if search.placed[node]:
            image = search.image[node] + 1
            _unplace(forest, pair, search, depth)
        while image < pair.images and not _available(search, node, image):
            image += 1
        if image < pair.images:
            _place(forest, pair, search, depth, image)
            consistent = _repair(pair, search)
        elif depth == 1:
            return False
        else:
            depth, consistent = depth - 1, False
    return False


@lean_kernel
def _most_constrained(pair: LevelPair, search: LevelSearch) -> int:
    """Of the nodes that have an edge with no placed end: fewest choices, then most such edges."""
    best, least = NONE, 1 << 62
    for node in range(pair.nodes):
        # A level has at most 2,048 nodes, so the second criterion fits in the low 16 bits.
        rank = (search.choices[node] << 16) - search.unplaced[node]
        if search.unplaced[node] and not search.placed[node] and rank < least:
            best, least = node, rank
    return best


@lean_kernel
def _available(search: LevelSearch, node: int, image: int) -> bool:
    occupant = search.taken_by[image]
    return bool(
        search.barred[node, image] == OPEN and (occupant == NONE or not search.placed[occupant])
    )


@lean_kernel
def _release(search: LevelSearch, node: int) -> None:
    if node != NONE and search.image[node] != NONE:
        search.taken_by[search.image[node]] = NONE
        search.image[node] = NONE


@lean_kernel
def _place(forest: Forest, pair: LevelPair, search: LevelSearch, depth: int, image: int) -> None:
    """Fix a node's image, and bar for its neighbours all that lack the right edge to it."""
    node = search.trail[depth]
    _release(search, node)
    _release(search, search.taken_by[image])
    search.image[node], search.taken_by[image], search.placed[node] = image, node, 1
    at, to = pair.first_node + node, pair.first_image + image
    for other in range(pair.images):
        search.mark[other] = NONE
    for arc in range(forest.first_arc[to], forest.first_arc[to + 1]):
        search.mark[forest.arc_end[arc] - pair.first_image] = forest.arc_label[arc]
    for arc in range(forest.first_arc[at], forest.first_arc[at + 1]):
        neighbour = forest.arc_end[arc] - pair.first_node
        search.unplaced[neighbour] -= 1
        if search.placed[neighbour]:
            continue
        search.meter[0] -= 1 + pair.images // 3
        for other in range(pair.images):
            unlinked = search.mark[other] != forest.arc_label[arc]
            if unlinked and search.barred[neighbour, other] == OPEN:
                search.barred[neighbour, other] = depth
                search.choices[neighbour] -= 1
                if search.image[neighbour] == other:
                    _release(search, neighbour)


@lean_kernel
def _unplace(forest: Forest, pair: LevelPair, search: LevelSearch, depth: int) -> None:
    """Undo `_place`. Choices only widen, so what is left of the assignment stays valid."""
    at = pair.first_node + search.trail[depth]
    search.placed[search.trail[depth]] = 0
    for arc in range(forest.first_arc[at], forest.first_arc[at + 1]):
        neighbour = forest.arc_end[arc] - pair.first_node
        search.unplaced[neighbour] += 1
        if search.placed[neighbour]:
            continue
        for other in range(pair.images):
            if search.barred[neighbour, other] == depth:
                search.barred[neighbour, other] = OPEN
                search.choices[neighbour] += 1


@lean_kernel
def _repair(pair: LevelPair, search: LevelSearch) -> bool:
    """Give every node an image again, or return False if that cannot be done."""
    for node in range(pair.nodes):
        if search.image[node] == NONE:
            image = _free_image(pair, search, node)
            if image == NONE:
                return False
            while image != NONE:  # each node on the path moves to the image that it reached
                mover = search.mark[image]
                search.taken_by[image] = mover
                search.image[mover], image = image, search.image[mover]
    return True


@lean_kernel
def _free_image(pair: LevelPair, search: LevelSearch, start: int) -> int:
    """Search breadth first for an augmenting path. `mark` notes who reached each image."""
    for image in range(pair.images):
        search.mark[image] = NONE
    search.queue[0], head, tail = start, 0, 1
    while head < tail and spend(search.meter, 1 + pair.images // 4):
        node, head = search.queue[head], head + 1
        for image in range(pair.images):
            if search.mark[image] == NONE and _available(search, node, image):
                search.mark[image] = node
                if search.taken_by[image] == NONE:
                    return image
                search.queue[tail], tail = search.taken_by[image], tail + 1
    return NONE
