"""Draws a molecule, a flat graph or a hierarchy, with the image of another marked in it."""

from collections.abc import Iterator, Mapping
from typing import Any

from graphseal_client.present.drawing.boxes import draw_sketch
from graphseal_client.present.drawing.figure import Figure, Role
from graphseal_client.present.drawing.molecules import MOST_ATOMS, draw_molecule, molecule_of
from graphseal_client.present.drawing.sketch import Edge, Node, Sketch
from graphseal_common.families.interlace.records import levels_of, node_names
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.trust.request import Request

_NOTHING: NodeLink = {"nodes": [], "edges": []}


def query_graph(request: Request[Any]) -> NodeLink:
    """The query, with its SMILES where a record would have it."""
    return request.query | ({"attributes": {"smiles": request.smiles}} if request.smiles else {})


def draw_graph(graph: NodeLink, kind: str) -> Figure:
    return draw_embedding(_NOTHING, graph, {}, kind)


def draw_embedding(
    small: NodeLink, large: NodeLink, mapping: Mapping[str, str], kind: str
) -> Figure:
    """Draw `large`. `mapping` sends some or all of the nodes of `small` to its nodes."""
    images = set(mapping.values())
    links = {
        frozenset((mapping[edge["source"]], mapping[edge["target"]]))
        for _, level in named_levels(small)
        for edge in level["edges"]
        if edge["source"] in mapping and edge["target"] in mapping
    }
    mol = molecule_of(large, kind) if 0 < len(large["nodes"]) <= MOST_ATOMS else None
    if mol is None:
        return draw_sketch(_sketch(large, images, links), upright=len(levels_of(large)) > 2)
    number = {node["id"]: index for index, node in enumerate(large["nodes"])}
    bonds = sorted((min(ends), max(ends)) for ends in ([number[n] for n in link] for link in links))
    return draw_molecule(mol, sorted(number[name] for name in images), bonds)


def named_levels(graph: NodeLink) -> Iterator[tuple[str | None, NodeLink]]:
    """Each graph of a hierarchy, outermost first, after the name of the node that holds it.

    Its edges name their ends as a mapping does, and `names` gives the same for its nodes.
    """
    names, first = node_names(graph), 0
    for level in levels_of(graph):
        nodes = level.graph["nodes"]
        own = {node["id"]: names[first + index] for index, node in enumerate(nodes)}
        edges = [
            edge | {"source": own[edge["source"]], "target": own[edge["target"]]}
            for edge in level.graph["edges"]
        ]
        holder = names[level.holder] if level.path else None
        yield holder, level.graph | {"names": list(own.values()), "edges": edges}
        first += len(nodes)


def _sketch(graph: NodeLink, images: set[str], links: set[frozenset[str]]) -> Sketch:
    inside: dict[str | None, Sketch] = {}
    for holder, level in reversed(list(named_levels(graph))):
        nodes = {
            name: Node(
                str(node.get("label") or node["id"]), _role(name in images), (), inside.get(name)
            )
            for name, node in zip(level["names"], level["nodes"], strict=True)
        }
        ends = [(edge["source"], edge["target"]) for edge in level["edges"]]
        edges = [
            Edge(*pair, str(edge.get("label", "")), _role(frozenset(pair) in links))
            for pair, edge in zip(ends, level["edges"], strict=True)
        ]
        inside[holder] = Sketch(nodes, edges, bool(level.get("directed")))
    return inside[None]


def _role(matched: bool) -> Role:
    return Role.MATCH if matched else Role.PLAIN
