"""What to draw of a graph, before anything has a place."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import networkx as nx

from graphseal_client.present.drawing.figure import Role

USUAL_NODES = 48
MOST_NODES = 200
MOST_EDGES = 1200


@dataclass(frozen=True)
class Node:
    label: str
    role: Role = Role.PLAIN
    notes: tuple[str, ...] = ()
    inside: "Sketch | None" = None

    @property
    def marked(self) -> bool:
        return self.role is not Role.PLAIN or (self.inside is not None and self.inside.marked > 0)


@dataclass(frozen=True)
class Edge:
    source: str
    target: str
    label: str = ""
    role: Role = Role.PLAIN


@dataclass(frozen=True)
class Sketch:
    nodes: dict[str, Node]
    edges: list[Edge] = field(default_factory=list)
    directed: bool = False

    @cached_property
    def marked(self) -> int:
        """How many nodes, at any depth, are part of the match or hold a part of it."""
        return sum(
            node.marked + (node.inside.marked if node.inside else 0) for node in self.nodes.values()
        )

    @property
    def size(self) -> tuple[int, int]:
        """Nodes and edges, at every depth."""
        inner = [node.inside.size for node in self.nodes.values() if node.inside]
        nodes, edges = zip((len(self.nodes), len(self.edges)), *inner, strict=True)
        return sum(nodes), sum(edges)


def excerpt(sketch: Sketch, usual: int = USUAL_NODES) -> Sketch:
    """As much as one can take in: the match, what joins its parts, and then its surroundings."""
    spare = max(usual - sketch.marked, sketch.marked // 3) if sketch.marked else MOST_NODES
    return _Room(MOST_NODES, spare).fill(sketch)


@dataclass
class _Room:
    nodes: int  # how many more may be drawn
    unmarked: int  # and how many of those need be no part of the match

    def fill(self, sketch: Sketch) -> Sketch:
        kept = {name for name in _by_interest(sketch) if self._admits(sketch.nodes[name])}
        nodes = {name: node for name, node in sketch.nodes.items() if name in kept}
        for name in sorted(nodes, key=lambda name: not nodes[name].marked):
            # Beside a match, the insides of other nodes would only shrink it and its labels.
            nodes[name] = self._opened(nodes[name], shut=sketch.marked > 0)
        edges = [edge for edge in sketch.edges if edge.source in kept and edge.target in kept]
        edges.sort(key=lambda edge: edge.role is Role.PLAIN)
        return Sketch(nodes, edges[:MOST_EDGES], sketch.directed)

    def _admits(self, node: Node) -> bool:
        if self.nodes == 0 or (self.unmarked == 0 and not node.marked):
            return False
        self.nodes -= 1
        self.unmarked -= not node.marked
        return True

    def _opened(self, node: Node, *, shut: bool) -> Node:
        if node.inside is None:
            return node
        inside = Sketch({}) if shut and not node.marked else self.fill(node.inside)
        hidden = len(node.inside.nodes) - len(inside.nodes)
        notes = (*node.notes, f"{hidden:,} inside not drawn") if hidden else node.notes
        return replace(node, notes=notes, inside=inside if inside.nodes else None)


def _by_interest(sketch: Sketch) -> Iterable[str]:
    graph = nx.Graph((edge.source, edge.target) for edge in sketch.edges)
    graph.add_nodes_from(sketch.nodes)
    marked = [name for name, node in sketch.nodes.items() if node.marked]
    parents = _search(graph, marked or list(sketch.nodes)[:1])
    return dict.fromkeys([*marked, *_joints(graph, marked, parents), *parents, *sketch.nodes])


def _search(graph: nx.Graph, starts: list[str]) -> dict[str, str | None]:
    """The nodes that `starts` reach, nearest first, each with the one that it was reached from."""
    parents: dict[str, str | None] = dict.fromkeys(starts)
    waiting = deque(starts)
    while waiting:
        for neighbour in graph[name := waiting.popleft()]:
            if neighbour not in parents:
                parents[neighbour] = name
                waiting.append(neighbour)
    return parents


def _joints(graph: nx.Graph, marked: list[str], parents: dict[str, str | None]) -> Iterator[str]:
    """The nodes of short paths that join the marked ones into a tree."""
    trails: dict[str, tuple[str, int]] = {}  # the nearest marked node, and the hops to it
    for name, parent in parents.items() if marked else ():
        trails[name] = (name, 0) if parent is None else (trails[parent][0], trails[parent][1] + 1)
    joined = nx.utils.UnionFind()
    crossings = [ends for ends in graph.edges if ends[0] in trails]
    for ends in sorted(crossings, key=lambda ends: trails[ends[0]][1] + trails[ends[1]][1]):
        one, other = (trails[end][0] for end in ends)
        if joined[one] != joined[other]:
            joined.union(one, other)
            for step in ends:
                while step is not None:
                    yield step
                    step = parents[step]
