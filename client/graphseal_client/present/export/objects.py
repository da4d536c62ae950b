"""Hits as RDKit molecules and NetworkX graphs."""

from collections.abc import Iterator, Mapping
from typing import Any

from graphseal_client.present.drawing.families import View
from graphseal_client.present.drawing.families.table import view_of
from graphseal_client.present.drawing.markup import legible
from graphseal_client.present.drawing.molecules import deposited_molecule, molecule_of
from graphseal_client.present.export.rows import Part, Row, as_text, made_way
from graphseal_common.errors import InputError
from graphseal_common.families.interlace.records import node_names
from graphseal_common.graphs import nodelink
from graphseal_common.graphs.chemistry import Mol
from graphseal_common.graphs.nodelink import NodeLink

QUERY_NODE = "query_node"


def hit_molecules(part: Part) -> Iterator[tuple[Mol, str, Row]]:
    """Each hit's bare molecule, its name and its row."""
    view = view_of(part.result.request, part.result.kind)
    for rank, hit in part.ranked():
        graph = view.graph(hit)
        mol = deposited_molecule(graph) or molecule_of(graph, view.kind)
        if mol is None:
            raise InputError(
                f"hit {rank} ({legible(view.title(hit))}) is not a molecule of elements and bond "
                "orders; GraphML and NetworkX can hold it"
            )
        matched = view.matched(hit)
        for atom, node in zip(mol.GetAtoms(), graph["nodes"], strict=True):
            if node["id"] in matched:
                atom.SetProp(QUERY_NODE, matched[node["id"]])
        yield mol, getattr(hit, "id", str(rank)), part.row(rank, hit)


def molecules(part: Part) -> list[Mol]:
    found = []
    for mol, name, row in hit_molecules(part):
        for field, value in made_way(row, ["_Name"]).items():
            setter = {int: mol.SetIntProp, float: mol.SetDoubleProp}.get(type(value))
            if setter is None:
                mol.SetProp(field, as_text(value))
            else:
                setter(field, value)
        mol.SetProp("_Name", name)
        # RDKit's own notebook pictures highlight the atoms that are listed under this name.
        mol.__sssAtoms = [atom.GetIdx() for atom in mol.GetAtoms() if atom.HasProp(QUERY_NODE)]
        found.append(mol)
    return found


def graphs(part: Part) -> list[Any]:
    view = view_of(part.result.request, part.result.kind)
    found = []
    for rank, hit in part.ranked():
        graph = _networkx(marked_graph(view, hit))
        ours = {"rank": rank, **scores(hit)}
        graph.graph = made_way(graph.graph, ours) | ours
        found.append(graph)
    return found


def scores(hit: Any) -> Row:
    fields = hit.as_json() | {"size": None}  # which a graph shows by itself
    return {name: value for name, value in fields.items() if isinstance(value, int | float)}


def marked_graph(view: View, hit: Any) -> NodeLink:
    """A copy of a hit's graph, in which each matched node names its node of the query."""
    graph, matched = dict(view.graph(hit)), view.matched(hit)
    names, levels = iter(node_names(graph)), [graph]
    for level in levels:  # which grows meanwhile, in the order of `node_names`
        level["nodes"] = [_marked(node, matched.get(next(names))) for node in level["nodes"]]
        for node in level["nodes"]:
            if is_holder(node):
                node["contains"] = dict(node["contains"])
                levels.append(node["contains"])
    return graph


def _marked(node: Mapping[str, Any], query_node: str | None) -> Row:
    return made_way(node, [QUERY_NODE]) | ({} if query_node is None else {QUERY_NODE: query_node})


def is_holder(node: Mapping[str, Any]) -> bool:
    return isinstance(node.get("contains"), dict)


def _networkx(graph: NodeLink) -> Any:
    for node in filter(is_holder, graph["nodes"]):
        node["contains"] = _networkx(node["contains"])
    return nodelink.to_networkx(graph)
