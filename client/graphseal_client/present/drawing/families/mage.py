"""A match in a network, showing the attributes that the query asked about."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any, ClassVar

from graphseal_client.present.conditions import in_words
from graphseal_client.present.drawing.boxes import draw_sketch
from graphseal_client.present.drawing.families import View
from graphseal_client.present.drawing.figure import Figure, Role
from graphseal_client.present.drawing.sketch import Edge, Node, Sketch
from graphseal_common.families.mage.definition import MageHit
from graphseal_common.graphs.conditions import WILDCARD

_ROLES = {"exact": Role.MATCH, "inexact": Role.INEXACT, "bridged": Role.BRIDGE}
_PRECEDENCE = ("inexact", "exact", "bridged")
_MOST_NOTES = 4
_ENDS = ("source", "target")


class MageView(View):
    legend: ClassVar[Mapping[Role, str]] = {
        Role.MATCH: "as asked",
        Role.INEXACT: "other attributes",
        Role.GAP: "edge asked for",
        Role.BRIDGE: "path that bridges it",
    }

    explanation = (
        "λ (lambda) is the share of nodes and edges that the query and the match have in common. "
        "It is 1 for an exact match, and falls with each wrong attribute and each added step."
    )

    def title(self, hit: MageHit) -> str:
        return ", ".join(hit.mapping.values())

    def caption(self, hit: MageHit) -> str:
        fits = [*hit.node_fit.values(), *hit.edge_fit]
        flaws = [f"{fits.count(fit)} {fit}" for fit in ("inexact", "bridged") if fit in fits]
        return f"λ = {hit.score:.3g}: {', '.join(flaws) or 'exact match'}"

    def notes(self, hit: MageHit) -> list[str]:
        """The rows of the edge table that matched, in full."""
        arrow = "→" if hit.graph.get("directed") else "–"
        rows = []
        for row in hit.graph["edges"]:
            cells = "; ".join(_notes(row, (name for name in row if name not in _ENDS)))
            rows.append(f"{row['source']} {arrow} {row['target']}" + (cells and f" ({cells})"))
        return rows

    def details(self, hit: MageHit) -> dict[str, Any]:
        nodes = {f"node {node['id']}": "; ".join(_notes(node, node)) for node in hit.graph["nodes"]}
        summary = hit.summary()
        return {name: summary[name] for name in ("inexact", "bridged")} | nodes

    def draw(self, hit: MageHit) -> Figure:
        sketch = Sketch(self._nodes(hit), self._edges(hit), bool(hit.graph.get("directed")))
        return draw_sketch(sketch)

    def draw_query(self) -> Figure:
        query = self.request.query
        nodes = {
            node["id"]: Node(node["id"], notes=_few(_notes(node, _demands(node))))
            for node in query["nodes"]
        }
        edges = [
            Edge(edge["source"], edge["target"], _label(edge, _demands(edge)))
            for edge in query["edges"]
        ]
        return draw_sketch(Sketch(nodes, edges, bool(query.get("directed"))))

    def _nodes(self, hit: MageHit) -> dict[str, Node]:
        found = {node["id"]: node for node in hit.graph["nodes"]}
        nodes = {}
        for asked in self.request.query["nodes"]:
            node = found[hit.mapping[asked["id"]]]
            names = [name for name in ("name", "label", *asked) if name in node]
            demands = [name for name in _demands(asked) if name != "pin"]
            notes = (f"query: {asked['id']}", *_few(_notes(node, dict.fromkeys(demands + names))))
            nodes[node["id"]] = Node(node["id"], _ROLES[hit.node_fit[asked["id"]]], notes)
        return nodes | {name: Node(name, Role.BRIDGE) for name in found if name not in nodes}

    def _edges(self, hit: MageHit) -> list[Edge]:
        """A bridge may run along edges that match others, which then keep their own colour."""
        found: dict[tuple[str, str], list[Mapping[str, Any]]] = {}
        for row in hit.graph["edges"]:
            found.setdefault((row["source"], row["target"]), []).append(row)
        links = zip(self.request.query["edges"], hit.paths, hit.edge_fit, strict=True)
        edges: dict[tuple[str, str], Edge] = {}
        absent = []
        for asked, path, fit in sorted(links, key=lambda link: _PRECEDENCE.index(link[2])):
            for step in pairwise(path):
                ends = step if step in found else (step[1], step[0])
                labels = dict.fromkeys(filter(None, (_label(row, asked) for row in found[ends])))
                edges.setdefault(ends, Edge(*ends, " / ".join(labels), _ROLES[fit]))
            if fit == "bridged":
                absent.append(Edge(path[0], path[-1], "bridged", Role.GAP))
        return [*edges.values(), *absent]


def _demands(asked: Mapping[str, Any]) -> list[str]:
    return [name for name, wish in asked.items() if wish not in (WILDCARD, None)]


def _notes(node: Mapping[str, Any], names: Iterable[str]) -> list[str]:
    return [f"{name}: {in_words(node.get(name))}" for name in names if name != "id"]


def _few(notes: list[str]) -> tuple[str, ...]:
    if len(notes) <= _MOST_NOTES + 1:
        return tuple(notes)
    return (*notes[:_MOST_NOTES], f"and {len(notes) - _MOST_NOTES} more")


def _label(edge: Mapping[str, Any], names: Iterable[str]) -> str:
    return "; ".join(in_words(edge.get(name)) for name in names if name not in _ENDS)
