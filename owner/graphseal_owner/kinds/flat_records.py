"""Turns a molecule or a flat graph into a record."""

from graphseal_common.errors import InputError
from graphseal_common.families import Options
from graphseal_common.formats.entries import GraphEntry, MoleculeEntry
from graphseal_common.graphs.chemistry import molecule_parts, ordered_smiles, parse_molecule
from graphseal_common.graphs.flat import (
    MAX_VERTICES,
    FlatGraph,
    flatten,
    graph_details,
    record_body,
)
from graphseal_owner.kinds import Collection, Encoded


def encode_flat(entry: GraphEntry | MoleculeEntry, settings: Options, format: int) -> Encoded:
    return _encode_graph(entry) if isinstance(entry, GraphEntry) else _encode_molecule(entry)


def _encode_graph(entry: GraphEntry) -> Encoded:
    graph = entry.graph
    body = record_body(flatten(graph, "the graph"), graph_details(graph))
    warning = "its edges have directions, which are not compared" if graph.get("directed") else None
    return Encoded(body, warning)


def _encode_molecule(entry: MoleculeEntry) -> Encoded:
    molecule, warning = parse_molecule(entry.text, entry.notation)
    graph = FlatGraph(*molecule_parts(molecule))
    if not 0 < len(graph.labels) <= MAX_VERTICES:
        raise InputError(f"it has {len(graph.labels):,} atoms; 1 to {MAX_VERTICES:,} are allowed")
    attributes = dict(entry.attributes)
    if "smiles" in attributes:  # a field of an SDF record, whose atoms may be in another order
        attributes["smiles (as given)"] = attributes["smiles"]
    attributes["smiles"] = entry.text if entry.notation == "smiles" else ordered_smiles(molecule)
    return Encoded(record_body(graph, {"attributes": attributes}), warning)


# Molecules and flat graphs are stored alike, and may be mixed.
FLAT = Collection(Options, encode_flat)
