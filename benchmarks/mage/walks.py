"""One 10-iteration walk on a signed network: by SciPy on the augmented graph, and by the owner."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from graphseal_common.store.segment import Segment
from graphseal_owner.families.mage.walk import ITERATIONS, RESTART, Floats, power_iteration


class Walks:
    """Both restart at every twelfth node, in single precision, from matrices made beforehand."""

    def __init__(self, segment: Segment) -> None:
        self._starts = np.array(segment.array("mage.tie_starts"))
        nodes = len(self._starts) - 1
        low_bits = (1 << nodes.bit_length()) - 1
        self._neighbours = (segment.array("mage.keys") & low_bits).astype(np.int32)
        self._restart = np.zeros(nodes, np.float32)
        self._restart[::12] = 12 / nodes

    def by_owner(self, threads: int) -> Callable[[], Floats]:
        at_nodes = self._restart.reshape(-1, 1)
        graph = self._starts, self._neighbours
        return lambda: power_iteration(*graph, at_nodes.copy(), 0 * at_nodes, threads)[:, 0]

    def by_scipy(self) -> Callable[[], Floats]:
        nodes, step = len(self._restart), self._augmented()
        start = np.zeros(step.shape[0], np.float32)
        start[:nodes] = self._restart
        restart = np.float32(RESTART) * start

        def walk() -> Floats:
            proximity = start
            for _ in range(ITERATIONS):
                proximity = step @ proximity
                proximity += restart
            return proximity[:nodes]

        return walk

    def _augmented(self) -> sparse.csr_array:
        degrees = np.diff(self._starts)
        near = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
        once = near < self._neighbours
        ends = np.concatenate([near[once], self._neighbours[once]])
        size = len(degrees) + len(ends) // 2
        middles = np.tile(np.arange(len(degrees), size, dtype=np.int32), 2)
        weights = np.concatenate([1 / degrees[ends], np.full(len(ends), 0.5)], dtype=np.float32)
        weights *= 1 - RESTART
        places = np.concatenate([middles, ends]), np.concatenate([ends, middles])
        return sparse.csr_array((weights, places), shape=(size, size))
