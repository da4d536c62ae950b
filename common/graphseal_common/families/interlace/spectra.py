"""The spectrum of a part, as seven small integers that never shrink when the part grows.

They are the part's number of rows, its three highest eigenvalues, and its three lowest, negated.
By Cauchy's interlace theorem, none of the seven is greater for a principal submatrix than for the
whole. Rounding up and clamping keep that order.
"""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphseal_common.families.interlace.parts import NO_ROW, Parts
from graphseal_common.kernels.arrays import Ints, offsets_of

Floats: TypeAlias = NDArray[np.float64]

EACH_END = 3
BOUNDS = 1 + 2 * EACH_END
# A larger part counts as having infinite eigenvalues, and so does any part that contains it.
# This caps the cubic cost, and keeps BLAS to one thread: OpenBLAS starts more at 64 rows.
MAX_ORDER = 48
GRID = 8  # eigenvalues are stored in eighths
# Four times the error that any machine's eigenvalue may have. LAPACK's is under 2**-32 here.
MARGIN = 2.0**-20
# Whole eigenvalues are common. This moves them off the grid's lines, by more than any margin.
OUTWARD = 2.0**-16
_CELLS = 1 << 20  # of the matrices solved in one call


def extremes(parts: Parts) -> Floats:
    """The seven numbers of each part, before rounding. A missing eigenvalue is minus infinity."""
    orders = np.diff(parts.first)
    values = np.full((len(orders), BOUNDS), -np.inf)
    values[orders > MAX_ORDER] = np.inf
    values[:, 0] = orders
    for chosen, stack in matrices(parts):
        eigenvalues = np.linalg.eigvalsh(stack, "L")
        count = min(EACH_END, stack.shape[1])
        values[chosen, 1 : 1 + count] = eigenvalues[:, : -count - 1 : -1]
        values[chosen, 1 + EACH_END : 1 + EACH_END + count] = -eigenvalues[:, :count]
    return values


def rounded(values: Floats, margins: int = 0) -> Ints:
    """Pack each spectrum into one number, a byte for each bound, after moving it by `margins`."""
    bounds = np.ceil((values + OUTWARD + margins * MARGIN) * GRID)
    bounds[:, 0] = values[:, 0]
    packed: Ints = bounds.clip(0, 255).astype(np.int64) @ (1 << 8 * np.arange(BOUNDS)[::-1])
    return packed


def matrices(parts: Parts) -> Iterator[tuple[Ints, Floats]]:
    """Stacks of parts of one order, as the lower triangles of their matrices."""
    orders, weight = np.diff(parts.first), parts.rows.weight
    small = np.flatnonzero(orders <= MAX_ORDER)
    small = small[np.argsort(orders[small], kind="stable")]
    groups = offsets_of(np.bincount(orders[small])).tolist()
    columns, entries = _entries(parts, weight)
    for order in range(1, len(groups) - 1):
        step = _CELLS // order**2
        for start in range(groups[order], groups[order + 1], step):
            chosen = small[start : min(start + step, groups[order + 1])]
            members = (parts.first[chosen, None] + np.arange(order)).ravel()
            stack = np.zeros((len(members), order + 1))  # the last column takes absent entries
            stack[np.arange(len(members))[:, None], columns[members]] = entries[members]
            yield chosen, stack[:, :order].reshape(-1, order, order)


def _entries(parts: Parts, weight: Ints) -> tuple[Ints, Ints]:
    """For each member, the column within its part (or -1) and the value of four entries.

    They link it to itself and to its two ends by its own weight, and to its parent by the
    parent's. None of these rows comes after its own, so they fill the lower triangle.
    """
    members, rows = parts.members, parts.rows
    part = np.repeat(np.arange(len(parts.key)), np.diff(parts.first))
    linked = np.column_stack([members, rows.ends[members], rows.parent[members]])
    cells, wanted = part * len(weight) + members, part[:, None] * len(weight) + linked
    found = np.searchsorted(cells, wanted)
    present = (linked != NO_ROW) & (cells[found] == wanted)
    columns = np.where(present, found - parts.first[part, None], -1)
    return columns, weight[linked[:, [0, 0, 0, 3]]]
