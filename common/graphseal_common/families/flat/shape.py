"""How a query's vertices are joined, and which of its pieces are alike."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphseal_common.kernels.arrays import Ints

APART = 0  # the relation of two query vertices with no edge between them
NO_ORBIT = -1
_MANY_LIKE_PIECES, _MANY_PIECES = 3, 5

Links = Sequence[dict[int, int]]  # for each vertex, its relation to each of its neighbours


class Shape(NamedTuple):
    """What the search needs to know of a query of n vertices."""

    classes: Ints  # (n,): vertices of one class accept the same record vertices
    relations: Ints  # (n, n): the code of an edge, seen from the first vertex, or APART
    pieces: Ints  # (n,): the lowest vertex of each one's connected piece
    piece_sizes: Ints  # (n,): by that vertex
    orbits: Ints  # (n,): equal for vertices that trade places when like pieces do; or NO_ORBIT
    relation_count: int
    induced: bool  # whether APART demands that the record has no edge either
    scattered: bool  # whether it has so many pieces that placing them is a packing problem


def connected_pieces(links: Links, vertices: range) -> list[list[int]]:
    """The pieces among some vertices that no edge leaves, each led by its lowest vertex."""
    pieces, seen = [], set()
    for start in vertices:
        if start not in seen:
            piece = [start]
            seen.add(start)
            for vertex in piece:  # which grows meanwhile
                piece += (fresh := [other for other in links[vertex] if other not in seen])
                seen.update(fresh)
            pieces.append(piece)
    return pieces


def shape_of(classes: list[int], links: Links, size: int, induced: bool) -> Shape:
    """The shape of a query of `size` vertices. Any further ones belong to recursive patterns."""
    count, relation_count = len(classes), APART + 1
    relations = np.full((count, count), APART, np.int64)
    for vertex, around in enumerate(links):
        for other, relation in around.items():
            relations[vertex, other], relation_count = relation, max(relation_count, relation + 1)
    leaders, sizes, orbits = list(range(count)), [1] * count, [NO_ORBIT] * count
    pieces = connected_pieces(links, range(size))
    for piece in pieces:
        sizes[piece[0]] = len(piece)
        for vertex in piece:
            leaders[vertex] = piece[0]
    like_pieces = _mark_orbits(classes, links, pieces, orbits)
    # Lone vertices, such as the ions and waters of a salt, are never hard to pack. An induced
    # placing keeps its pieces from touching, so unlike ones soon run out of room without help.
    scattered = sum(len(piece) > 1 for piece in like_pieces) >= _MANY_LIKE_PIECES or (
        len(pieces) >= _MANY_PIECES and not induced
    )
    rows = np.array([classes, leaders, sizes, orbits], np.int64)
    return Shape(rows[0], relations, rows[1], rows[2], rows[3], relation_count, induced, scattered)


def _mark_orbits(
    classes: list[int], links: Links, pieces: list[list[int]], orbits: list[int]
) -> list[list[int]]:
    """Fill `orbits` for the pieces that have a like piece, and return those pieces."""
    sizes = Counter(map(len, pieces))
    views = [
        {vertex: _view_from(vertex, classes, links) for vertex in piece}
        for piece in pieces
        if sizes[len(piece)] > 1
    ]
    holders = Counter(view for piece in views for view in set(piece.values()))
    numbers = {view: number for number, view in enumerate(holders)}
    like = [piece for piece in views if any(holders[view] > 1 for view in piece.values())]
    for piece in like:
        for vertex, view in piece.items():
            orbits[vertex] = numbers[view]
    return [list(piece) for piece in like]


def _view_from(start: int, classes: list[int], links: Links) -> tuple[object, ...]:
    """A whole piece, numbered outward from one vertex.

    Equal views number two pieces alike, which is an isomorphism from one start to the other.
    A symmetry that this misses only costs time.
    """
    number, visited, view = {start: 0}, [start], []
    for vertex in visited:  # which grows meanwhile
        around = links[vertex]
        for _, _, _, other in sorted((r, classes[o], len(links[o]), o) for o, r in around.items()):
            if other not in number:
                number[other] = len(visited)
                visited.append(other)
        edges = frozenset((number[other], relation) for other, relation in around.items())
        view.append((classes[vertex], edges))
    return tuple(view)
