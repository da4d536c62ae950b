"""The paper's threaded power iteration, for random walks with restart on the augmented graph.

There each edge is a node between its two ends, and direction is ignored. That graph is bipartite,
so two iterations lead from the network's nodes back to them, and the edge-nodes need no memory:

    x''[v] = α²/2 · (x[v] + Σ x[u]/degree[u]) + (1 − α) · (r[v] + α/2 · Σ r[e])

over the half-edges (e, u) of v. Each row is summed by one thread in one order, so the result does
not depend on the number of threads.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from graphseal_common.families.mage.prefetch import prefetch
from graphseal_common.kernels.arrays import Ints
from graphseal_common.kernels.jit import inner_kernel, kernel

RESTART = 0.15
ITERATIONS = 10
_ONWARD = 1 - RESTART
_SLICES_PER_THREAD = 4
_LOOKAHEAD = 24  # half-edges

Floats: TypeAlias = NDArray[np.float32]


def power_iteration(
    edge_starts: Ints,
    neighbours: NDArray[np.int32],
    at_nodes: Floats,
    at_edges: Floats,
    threads: int,
) -> Floats:
    """The proximity of each node in each of several walks; all three are (nodes, walks).

    `at_nodes` is each walk's chance of restarting at a node, and `at_edges` is that of restarting
    at an edge, with half given to each of its ends. Both are overwritten, to save memory.
    """
    divisor = np.maximum(np.diff(edge_starts), 1).astype(np.float32)[:, None]
    constant, shares, following = at_edges, at_nodes, np.empty_like(at_nodes)
    constant *= np.float32(_ONWARD)
    constant += at_nodes
    constant *= np.float32(RESTART)
    shares /= divisor
    marks = np.linspace(0, len(neighbours), _SLICES_PER_THREAD * threads, endpoint=False)
    cuts = [*np.searchsorted(edge_starts, marks.astype(np.int64)).tolist(), len(divisor)]
    with ThreadPoolExecutor(threads) as pool:
        for _ in range(ITERATIONS // 2):
            step = partial(_two_steps, edge_starts, neighbours, constant, shares, following)
            list(pool.map(step, cuts[:-1], cuts[1:]))
            shares, following = following, shares
    shares *= divisor
    return shares


@kernel
def _two_steps(
    edge_starts: Ints,
    neighbours: NDArray[np.int32],
    constant: Floats,
    shares: Floats,
    following: Floats,
    first: int,
    last: int,
) -> None:
    """`shares` and `following` hold x/degree, which is what each half-edge carries."""
    walks, carried = shares.shape[1], np.float32(_ONWARD * _ONWARD / 2)
    total = np.empty(walks, np.float32)
    for node in range(first, last):
        degree = np.float32(edge_starts[node + 1] - edge_starts[node])
        for walk in range(walks):
            total[walk] = shares[node, walk] * degree
        if walks == 1:  # a network without attributes; its one sum can stay in a register
            only = total[0]
            for half_edge in range(edge_starts[node], edge_starts[node + 1]):
                only += shares[np.uint32(neighbours[half_edge]), 0]
            total[0] = only
        else:
            _add_rows(neighbours, edge_starts[node], edge_starts[node + 1], shares, total)
        for walk in range(walks):
            arrived = carried * total[walk] + constant[node, walk]
            following[node, walk] = arrived / max(degree, np.float32(1))


@inner_kernel
def _add_rows(
    neighbours: NDArray[np.int32], first: int, last: int, shares: Floats, total: Floats
) -> None:
    for half_edge in range(first, last):
        # Rows lie anywhere in memory, and waiting for each took three times as long.
        coming = neighbours[min(half_edge + _LOOKAHEAD, len(neighbours) - 1)]
        address = np.int64(shares.ctypes.data) + coming * shares.strides[0]
        prefetch(address)
        prefetch(address + shares.strides[0] - 1)
        row = np.uint32(neighbours[half_edge])
        for walk in range(len(total)):
            total[walk] += shares[row, walk]
