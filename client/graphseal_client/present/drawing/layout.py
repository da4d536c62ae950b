"""Places the boxes of a connected graph. The same graph always gets the same places.

NetworkX's layouts know nothing of box sizes, and its comparable one needs SciPy.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]

_ROUNDS = 80
_CLEARANCE = 14.0


def place(
    sizes: Floats, edges: Sequence[tuple[int, int]], gaps: tuple[float, float], *, upright: bool
) -> Floats:
    """The centre of each box, given its width and height, such that no two overlap.

    `gaps` is the room that an edge needs across and down. The long side of the drawing is
    vertical if `upright`, and the first box is in its upper or left half.
    """
    if len(sizes) == 1:
        return sizes / 2
    points = _relax(_hops(len(sizes), edges))
    points *= np.where(points[0] > points.mean(axis=0), -1, 1)
    if upright:
        points = points[:, ::-1]
    centres = _separate(points * (sizes.mean(axis=0) + gaps), sizes + _CLEARANCE)
    return np.asarray(centres - (centres - sizes / 2).min(axis=0))


def _hops(count: int, edges: Sequence[tuple[int, int]]) -> Floats:
    hops = np.full((count, count), float(count))
    for one, other in edges:
        hops[one, other] = hops[other, one] = 1
    np.fill_diagonal(hops, 0)
    for middle in range(count):
        np.minimum(hops, hops[:, middle, None] + hops[middle], out=hops)
    return hops


def _relax(hops: Floats) -> Floats:
    """Points whose distances follow the hops: classical scaling, then stress majorisation."""
    count = len(hops)
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    points = vectors[:, :-3:-1] * np.sqrt(np.maximum(values[:-3:-1], 0))
    points += np.random.default_rng(0).normal(0, 0.005, points.shape)  # separates equal points
    weights = (1 - np.eye(count)) / np.maximum(hops, 1) ** 2
    solver = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(_ROUNDS):
        lengths = np.linalg.norm(points[:, None] - points, axis=2)
        pulls = weights * hops / np.maximum(lengths, 1e-9)
        points = solver @ (pulls.sum(axis=1)[:, None] * points - pulls @ points)
    return np.asarray(points)


def _separate(centres: Floats, sizes: Floats) -> Floats:
    """Push overlapping boxes apart along the shorter way out, and spread them if that jams."""
    needed = (sizes[:, None] + sizes) / 2
    others = ~np.eye(len(sizes), dtype=bool)
    for attempt in range(1, 10 * _ROUNDS):
        offsets = centres[:, None] - centres
        depths = needed - np.abs(offsets)
        clashes = (depths > 1).all(axis=2) & others
        if not clashes.any():
            break
        ways = np.eye(2)[depths.argmin(axis=2)] * clashes[..., None]
        centres = centres + (np.sign(offsets) * depths * ways).sum(axis=1) / 2
        if attempt % 10 == 0:
            centres *= 1.08
    return centres
