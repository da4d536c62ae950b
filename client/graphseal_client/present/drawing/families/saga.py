"""The query and a pathway side by side. Matched nodes carry the same number in both."""

from collections.abc import Mapping
from typing import ClassVar

from graphseal_client.present.drawing.boxes import draw_sketch
from graphseal_client.present.drawing.families import View
from graphseal_client.present.drawing.figure import Figure, Role, beside, headed
from graphseal_client.present.drawing.sketch import Edge, Node, Sketch
from graphseal_common.families.saga.definition import SagaHit
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.graphs.pathway import label_of, links_of

_USUAL_NODES = 20  # a pathway's hubs make a tangle of any more


class SagaView(View):
    legend: ClassVar[Mapping[Role, str]] = {
        Role.MATCH: "same gene",
        Role.INEXACT: "related gene",
        Role.GAP: "gap: no match",
    }

    def title(self, hit: SagaHit) -> str:
        return f"{hit.id}: {hit.title}" if hit.title else hit.id

    def caption(self, hit: SagaHit) -> str:
        shown = hit.summary()
        chance = "" if hit.p_value is None else f"; P = {hit.p_value:.2g}"
        return (
            f"distance {shown['distance']} = structure {shown['structure']} "
            f"+ related genes {shown['mismatch']} + gaps {shown['gap']}{chance}"
        )

    def draw(self, hit: SagaHit) -> Figure:
        ours, theirs, mapping, genes = {}, {}, hit.mapping, hit.genes
        related = set(hit.related)
        matched = [node["id"] for node in self.request.query["nodes"] if node["id"] in mapping]
        for number, name in enumerate(matched, 1):
            gene = genes[name]
            role = Role.INEXACT if name in related else Role.MATCH
            ours[name] = Node(f"{number} · {gene['query']}", role)
            theirs[mapping[name]] = Node(f"{number} · {gene['pathway']}", role)
        ours |= {name: Node(label, Role.GAP, ("gap",)) for name, label in hit.unmatched.items()}
        query, pathway = _draw(self.request.query, ours), _draw(hit.graph, theirs)
        return beside([headed("Query", query), headed("Pathway", pathway)], 48)

    def draw_query(self) -> Figure:
        return _draw(self.request.query, {})


def _draw(graph: NodeLink, marked: Mapping[str, Node]) -> Figure:
    """Direction and the kinds of edges play no part in a match, so they are left out."""
    nodes = {node["id"]: marked.get(node["id"]) or Node(label_of(node)) for node in graph["nodes"]}
    names, edges = list(nodes), []
    for one, other in links_of(graph):
        matched = {nodes[names[end]].role for end in (one, other)} <= {Role.MATCH, Role.INEXACT}
        edges.append(Edge(names[one], names[other], role=Role.MATCH if matched else Role.PLAIN))
    # The first node goes to the top, so both sides run the same way.
    return draw_sketch(Sketch({**marked, **nodes}, edges), upright=True, usual=_USUAL_NODES)
