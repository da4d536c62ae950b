"""Turns a molecule or a flat graph into a record."""

from collections.abc import Sequence
from typing import Any

from graphseal_common.errors import InputError
from graphseal_common.families import Options
from graphseal_common.formats.entries import Entry, GraphEntry, MoleculeEntry
from graphseal_common.graphs.chemistry import (
    Mol,
    molecule_block,
    molecule_parts,
    ordered_smiles,
    parse_molecule,
    parse_ordinary_smiles,
)
from graphseal_common.graphs.flat import (
    MAX_VERTICES,
    FlatGraph,
    details_bytes,
    flatten,
    graph_details,
    read_record,
    record_body,
)
from graphseal_common.trust.records import record_leaf
from graphseal_common.trust.wire import Writer
from graphseal_owner.kinds import Collection, Encoded


def encode_flat(entry: GraphEntry | MoleculeEntry, settings: Options, format: int) -> Encoded:
    """A record without its id, or an `InputError` that gives the cause."""
    return (
        _encode_graph(entry) if isinstance(entry, GraphEntry) else _encode_molecule(entry, format)
    )


def _encode_graph(entry: GraphEntry) -> Encoded:
    graph = entry.graph
    body = record_body(flatten(graph, "the graph"), graph_details(graph))
    warning = "its edges have directions, which are not compared" if graph.get("directed") else None
    return Encoded(body, warning)


def _encode_molecule(entry: MoleculeEntry, format: int) -> Encoded:
    molecule, warning = parse_molecule(entry.text, entry.notation)
    if not 0 < (atoms := molecule.GetNumAtoms()) <= MAX_VERTICES:
        raise InputError(f"it has {atoms:,} atoms; 1 to {MAX_VERTICES:,} are allowed")
    attributes = dict(entry.attributes)
    if "smiles" in attributes:  # a field of an SDF record, whose atoms may be in another order
        attributes["smiles (as given)"] = attributes["smiles"]
    if entry.notation == "inchi" and entry.text not in attributes.values():
        attributes["inchi (as given)"] = entry.text
    smiles = entry.text
    if entry.notation != "smiles":
        smiles = ordered_smiles(molecule, stereo_groups=format > 1)
    if format == 1:
        graph = FlatGraph(*molecule_parts(molecule))
        return Encoded(record_body(graph, {"attributes": attributes | {"smiles": smiles}}), warning)
    attributes.pop("smiles", None)
    details: dict[str, Any] = {"attributes": attributes}
    if entry.notation in ("molblock", "mol2"):
        details["molblock"] = (
            entry.text if entry.notation == "molblock" else molecule_block(molecule)
        )
    return Encoded(_molecule_record(molecule, smiles, details), warning)


def _molecule_record(molecule: Mol, smiles: str, details: dict[str, Any]) -> bytes:
    from graphseal_owner.kinds.molecule_encoding import molecule_body  # which loads Numba

    return bytes(Writer().raw(molecule_body(molecule)).text(smiles).raw(details_bytes(details)))


def encode_smiles(entries: Sequence[Entry], format: int) -> list[Encoded | None]:
    """Encode the entries that are ordinary SMILES.

    Parsing them all before encoding any keeps each step's code in the processor's cache, which
    saves about a third of the time.
    """
    records: list[Encoded | None] = [None] * len(entries)
    ordinary = {
        row: entry
        for row, entry in enumerate(entries)
        if format > 1 and isinstance(entry, MoleculeEntry) and entry.notation == "smiles"
        if "smiles" not in entry.attributes
    }
    if not ordinary:  # and so RDKit is not loaded for graphs
        return records
    molecules = parse_ordinary_smiles([entry.text for entry in ordinary.values()])
    for (row, entry), molecule in zip(ordinary.items(), molecules, strict=True):
        if molecule is not None:
            details = {"attributes": entry.attributes}
            records[row] = Encoded(_molecule_record(molecule, entry.text, details))
    return records


def upgrade_flat(body: bytes) -> Encoded:
    """Give a molecule of format 1 its properties, from its SMILES. A graph stays as it is."""
    record = read_record(record_leaf("", body))
    details = graph_details(record)
    smiles = details["attributes"].pop("smiles", None)
    if not isinstance(smiles, str) or details["nodes"] or details["edges"]:
        return Encoded(body)
    try:
        molecule, warning = parse_molecule(smiles)
    except InputError:
        molecule = None
    if molecule is None or not _same_graph(molecule, flatten(record, "the record")):
        cause = "its SMILES does not give its stored graph, so it stays a plain graph"
        return Encoded(body, f"{cause}, which no test of an atom's properties matches")
    return Encoded(_molecule_record(molecule, smiles, details), warning)


def _same_graph(molecule: Mol, stored: FlatGraph) -> bool:
    labels, bonds = molecule_parts(molecule)
    edges = {(min(one, other), max(one, other), label) for one, other, label in bonds}
    return labels == stored.labels and edges == set(stored.edges)


# Molecules and flat graphs are stored alike, and may be mixed.
FLAT = Collection(
    Options,
    encode_flat,
    upgrade=upgrade_flat,
    needs_rebuild="the coordinates and stereo groups of molecules that came from SDF or MOL files",
    encode_batch=encode_smiles,
)
