"""A pathway with its matched genes. A small query is drawn beside it, with the same numbers."""

from collections.abc import Mapping
from typing import Any, ClassVar

from graphseal_client.present.drawing.boxes import draw_sketch
from graphseal_client.present.drawing.families import View
from graphseal_client.present.drawing.figure import Figure, Role, beside, headed
from graphseal_client.present.drawing.sketch import Edge, Node, Sketch
from graphseal_client.present.verdicts import some_of
from graphseal_common.families.saga.definition import MatchedGene, SagaHit
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.graphs.pathway import label_of, links_of

_USUAL_NODES = 20  # a pathway's hubs make a tangle of any more
_MOST_BESIDE = 24  # nodes of a query that is drawn beside each pathway


class SagaView(View):
    legend: ClassVar[Mapping[Role, str]] = {
        Role.MATCH: "same gene",
        Role.INEXACT: "related gene",
        Role.GAP: "gap: no match",
    }
    explanation = (
        "Distance is 0 for a perfect match. It grows with each gene that is missing (a gap), that "
        "is matched by a relative, or that is wired differently (structure). P, if asked for, is "
        "the chance of wiring this close if the pathway's genes were shuffled."
    )

    def title(self, hit: SagaHit) -> str:
        return f"{hit.id}: {hit.title}" if hit.title else hit.id

    def caption(self, hit: SagaHit) -> str:
        shown = hit.summary()
        chance = "" if hit.p_value is None else f"; P = {hit.p_value:.2g}"
        return (
            f"distance {shown['distance']} = structure {shown['structure']} "
            f"+ related genes {shown['mismatch']} + gaps {shown['gap']}{chance}"
        )

    def notes(self, hit: SagaHit) -> list[str]:
        gaps, size = list(dict.fromkeys(hit.unmatched.values())), len(self.request.query["nodes"])
        matched = f"Matched: {len(hit.mapping):,} of {size:,}"
        return [matched, f"Gaps: {some_of(gaps, ', ')}"] if gaps else [matched]

    def details(self, hit: SagaHit) -> dict[str, Any]:
        return {"genes": hit.summary()["genes"], "gaps": " ".join(hit.unmatched.values())}

    def draw(self, hit: SagaHit) -> Figure:
        query, mapping, related = self.request.query, hit.mapping, set(hit.related)
        roles = {name: Role.INEXACT if name in related else Role.MATCH for name in mapping}
        # A list of genes has no wiring to compare, and a whole map would shrink the labels.
        if not query["edges"] or len(query["nodes"]) > _MOST_BESIDE:
            marked = {mapping[name]: _image(gene, roles[name]) for name, gene in hit.genes.items()}
            return _draw(hit.graph, marked, upright=False)
        ours, theirs, genes = {}, {}, hit.genes
        matched = [node["id"] for node in query["nodes"] if node["id"] in mapping]
        for number, name in enumerate(matched, 1):
            ours[name] = Node(f"{number} · {genes[name]['query']}", roles[name])
            theirs[mapping[name]] = _image(genes[name], roles[name], f"{number} · ")
        ours |= {name: Node(label, Role.GAP, ("gap",)) for name, label in hit.unmatched.items()}
        sides = headed("Query", _draw(query, ours)), headed("Pathway", _draw(hit.graph, theirs))
        return beside(sides, 48)

    def draw_query(self) -> Figure:
        return _draw(self.request.query, {})


def _image(gene: MatchedGene, role: Role, number: str = "") -> Node:
    """A pathway's node may stand for a family of genes, and be named after another of them."""
    ours, theirs = gene["query"], gene["pathway"]
    if ours.casefold() == theirs.casefold():
        return Node(number + theirs, role)
    if role is Role.MATCH:
        return Node(number + ours, role, (f"listed under {theirs}",))
    return Node(number + theirs, role, () if number else (f"for {ours}",))


def _draw(graph: NodeLink, marked: Mapping[str, Node], *, upright: bool = True) -> Figure:
    """Direction and the kinds of edges play no part in a match, so they are left out."""
    nodes = {node["id"]: marked.get(node["id"]) or Node(label_of(node)) for node in graph["nodes"]}
    names, edges = list(nodes), []
    for one, other in links_of(graph):
        matched = {nodes[names[end]].role for end in (one, other)} <= {Role.MATCH, Role.INEXACT}
        edges.append(Edge(names[one], names[other], role=Role.MATCH if matched else Role.PLAIN))
    # The first node goes to the top, so both sides run the same way.
    return draw_sketch(Sketch({**marked, **nodes}, edges), upright=upright, usual=_USUAL_NODES)
