"""Draws a molecule, a flat graph or a hierarchy, with the image of another marked in it."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from graphseal_client.present.drawing.boxes import draw_sketch
from graphseal_client.present.drawing.figure import Figure, Role
from graphseal_client.present.drawing.molecules import MOST_ATOMS, draw_molecule, molecule_of
from graphseal_client.present.drawing.poses import aligned, posed
from graphseal_client.present.drawing.query_features import query_molecule
from graphseal_client.present.drawing.sketch import Edge, Node, Sketch
from graphseal_common.errors import InputError
from graphseal_common.families.interlace.records import levels_of, node_names
from graphseal_common.graphs.chemistry import Mol
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.graphs.predicates import is_plain, read_motifs
from graphseal_common.trust.request import Request

_NOTHING: NodeLink = {"nodes": [], "edges": []}


def query_graph(request: Request[Any]) -> NodeLink:
    """The query, with its SMILES where a record would have it."""
    is_smiles = request.smiles and getattr(request.options, "notation", "smiles") == "smiles"
    attributes = request.query.get("attributes", {}) | {"smiles": request.smiles}
    return request.query | ({"attributes": attributes} if is_smiles else {})


def posed_molecule(graph: NodeLink, kind: str) -> Mol | None:
    """A record or a query as it is drawn alone, if that is as a molecule."""
    mol = _drawable(graph, kind)
    return None if mol is None else posed(mol)


def _drawable(graph: NodeLink, kind: str) -> Mol | None:
    if not 0 < len(graph["nodes"]) <= MOST_ATOMS:
        return None
    if kind == "molecules" and not is_plain(graph):
        with suppress(InputError):  # a signed record may hold anything under the key of tests
            read_motifs(graph)
            return query_molecule(graph)
    return molecule_of(graph, kind)


def draw_graph(graph: NodeLink, kind: str) -> Figure:
    return draw_embedding(_NOTHING, graph, {}, kind)


def draw_embedding(
    small: NodeLink,
    large: NodeLink,
    mapping: Mapping[str, str],
    kind: str,
    pose: Mol | None = None,
) -> Figure:
    """Draw `large`. `mapping` sends some or all of the nodes of `small` to its nodes.

    A molecule is aligned to `pose`, which is the `posed_molecule` of `small`.
    """
    images = set(mapping.values())
    links = {
        frozenset((mapping[edge["source"]], mapping[edge["target"]]))
        for _, level in named_levels(small)
        for edge in level["edges"]
        if edge["source"] in mapping and edge["target"] in mapping
    }
    mol = _drawable(large, kind)
    if mol is None:
        return draw_sketch(_sketch(large, images, links))
    number = {node["id"]: index for index, node in enumerate(large["nodes"])}
    bonds = sorted((min(ends), max(ends)) for ends in ([number[n] for n in link] for link in links))
    atoms = _by_number(small, large, mapping)
    mol = posed(mol) if pose is None else aligned(mol, pose, atoms)
    return draw_molecule(mol, sorted(atoms.values()), bonds)


def draw_part(
    part: NodeLink, whole: NodeLink, mapping: Mapping[str, str], kind: str, pose: Mol | None
) -> Figure:
    """Draw `part` alone, lying as it does in `whole`, whose `posed_molecule` is `pose`."""
    mol = _drawable(part, kind)
    if mol is None or pose is None:
        return draw_graph(part, kind)
    back = {image: atom for atom, image in _by_number(part, whole, mapping).items()}
    return draw_molecule(aligned(mol, pose, back))


def _by_number(small: NodeLink, large: NodeLink, mapping: Mapping[str, str]) -> dict[int, int]:
    number = {node["id"]: index for index, node in enumerate(large["nodes"])}
    names = enumerate(node["id"] for node in small["nodes"])
    return {atom: number[mapping[name]] for atom, name in names if name in mapping}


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
