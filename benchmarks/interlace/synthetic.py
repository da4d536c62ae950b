"""The synthetic set of Katayama and Maina's section 7.2."""

import json
import random
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

from graphseal_common.graphs.nodelink import NodeLink

GRAPH_COUNTS = (2, 4, 8, 16, 32)  # a size's share of the set is inverse to it
VERTICES, DENSITY = 8, 0.3
_PAIRS = list(combinations(range(VERTICES), 2))


def hierarchies(total: int, labels: int) -> Iterator[NodeLink]:
    """Half of `labels` are for vertices and half for edges.

    That is how the paper's "8 labels" must be read: its table 3(e) gives the same run under 4.
    """
    chance, unit = random.Random(total), total // 31
    sizes = [size for size in GRAPH_COUNTS for _ in range(unit * 32 // size)]
    chance.shuffle(sizes)
    for number, size in enumerate(sizes, 1):
        yield {"id": str(number), **_hierarchy(chance, size, labels // 2)}


def write(path: Path, total: int, labels: int) -> Path:
    with path.open("w", encoding="utf-8") as file:
        for graph in hierarchies(total, labels):
            file.write(json.dumps(graph, separators=(",", ":")) + "\n")
    return path


def _hierarchy(chance: random.Random, size: int, labels: int) -> NodeLink:
    """Each graph goes into a random empty vertex of those before it.

    Ids count breadth first and so are not stored, which makes "every record" as small as it gets.
    """
    inner: dict[int, int] = {}
    for graph in range(1, size):
        while (holder := chance.randrange(graph * VERTICES)) in inner:
            pass
        inner[holder] = graph
    root: NodeLink = {}
    queue = [(0, root)]
    for place, (graph, level) in enumerate(queue):
        level.update(_graph(chance, place * VERTICES, labels))
        for vertex, node in enumerate(level["nodes"], graph * VERTICES):
            if vertex in inner:
                queue.append((inner[vertex], node.setdefault("contains", {})))
    return root


def _graph(chance: random.Random, first: int, labels: int) -> NodeLink:
    edges = int(DENSITY * len(_PAIRS) + chance.random())  # 8 or 9, for a mean of 8.4
    numbers = [str(1 + int(chance.random() * labels)) for _ in range(VERTICES + edges)]
    return {
        "nodes": [{"id": str(first + at), "label": numbers[at]} for at in range(VERTICES)],
        "edges": [
            {"source": str(first + a), "target": str(first + b), "label": str(int(n) + labels)}
            for (a, b), n in zip(chance.sample(_PAIRS, edges), numbers[VERTICES:], strict=True)
        ],
    }
