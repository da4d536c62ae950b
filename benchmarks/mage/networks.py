"""Random networks with 12 node values and 6 edge values, and the paper's query shapes."""

from dataclasses import dataclass, field
from itertools import combinations, pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphseal_common.kernels.arrays import Ints

NODE_VALUES, EDGE_VALUES = 12, 6
MEAN_DEGREE = 20
REWIRING = 0.01
_ROWS_AT_ONCE = 1 << 20

Shape = list[tuple[int, int]]


def line(nodes: int) -> Shape:
    return list(pairwise(range(nodes)))


def star(spokes: int) -> Shape:
    return [(0, spoke) for spoke in range(1, spokes + 1)]


def clique(nodes: int) -> Shape:
    return list(combinations(range(nodes), 2))


BARBELL = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (5, 7), (6, 7)]


@dataclass
class RandomNetwork:
    node_values: Ints
    edges: NDArray[np.int32]  # (m, 3): source, target, value
    random: np.random.Generator
    planted: list[tuple[int, int, int]] = field(default_factory=list)  # further edges

    def query(self, shape: Shape) -> dict[str, Any]:
        """The shape with random values."""
        values = self.random.integers(NODE_VALUES, size=np.max(shape) + 1)
        kinds = self.random.integers(EDGE_VALUES, size=len(shape))
        return {
            "nodes": [{"id": at, "colour": f"c{value}"} for at, value in enumerate(values)],
            "edges": [
                {"source": source, "target": target, "kind": f"k{kind}"}
                for (source, target), kind in zip(shape, kinds, strict=True)
            ],
        }

    def plant(self, query: dict[str, Any]) -> None:
        """Add one copy, on random nodes that already have the right values."""
        images: list[int] = []
        for node in query["nodes"]:
            holders = np.flatnonzero(self.node_values == int(node["colour"][1:]))
            images.append(self.random.choice(holders[~np.isin(holders, images)]))
        self.planted += [
            (images[edge["source"]], images[edge["target"]], int(edge["kind"][1:]))
            for edge in query["edges"]
        ]

    def write(self, folder: Path) -> list[object]:
        """Write two tables, and return the arguments of `graphseal-owner build` for them."""
        nodes, edges = folder / "nodes.csv", folder / "edges.csv"
        rows = np.column_stack([np.arange(len(self.node_values)), self.node_values])
        _write_table(nodes, "id,colour\n", "%d,c%d\n", rows)
        _write_table(
            edges, "source,target,kind\n", "%d,%d,k%d\n", self.edges, np.array(self.planted)
        )
        return [edges, "--nodes", nodes, "--kind", "network"]


def pinned_path(pin: int) -> dict[str, Any]:
    """A path of four nodes from `pin`, with a value on each edge and on the last node."""
    nodes = [{"id": 0, "pin": str(pin)}, {"id": 1}, {"id": 2}, {"id": 3, "colour": "c0"}]
    edges = [
        {"source": source, "target": target, "kind": f"k{source}"} for source, target in line(4)
    ]
    return {"nodes": nodes, "edges": edges}


def erdos_renyi(edges: int, seed: int = 1, degree: int = MEAN_DEGREE) -> RandomNetwork:
    random, nodes = np.random.default_rng(seed), 2 * edges // degree
    sources = random.integers(nodes, size=edges)
    return _with_values(nodes, sources, random.integers(1, nodes, size=edges), random)


def watts_strogatz(edges: int, seed: int = 1, degree: int = MEAN_DEGREE) -> RandomNetwork:
    random, nodes = np.random.default_rng(seed), 2 * edges // degree
    sources, steps = np.divmod(np.arange(edges), degree // 2)
    far = random.integers(1, nodes, size=edges)
    steps = np.where(random.random(edges) < REWIRING, far, steps + 1)
    return _with_values(nodes, sources, steps, random)


def _with_values(
    nodes: int, sources: Ints, steps: Ints, random: np.random.Generator
) -> RandomNetwork:
    kinds = random.integers(EDGE_VALUES, size=len(sources))
    steps += sources
    steps %= nodes
    edges = np.stack([sources, steps, kinds], axis=1, dtype=np.int32, casting="same_kind")
    return RandomNetwork(random.integers(NODE_VALUES, size=nodes), edges, random)


def _write_table(path: Path, header: str, row: str, *tables: Ints) -> None:
    with path.open("w", encoding="ascii") as file:
        file.write(header)
        for rows in tables:
            for at in range(0, len(rows), _ROWS_AT_ONCE):
                some = rows[at : at + _ROWS_AT_ONCE]
                file.write(row * len(some) % tuple(some.ravel().tolist()))
