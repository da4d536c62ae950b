"""From whatever a caller gives as a query to one graph."""

import os
from itertools import islice
from pathlib import Path

from graphseal_common.errors import InputError
from graphseal_common.formats.entries import GraphEntry, Unreadable
from graphseal_common.formats.options import DEFAULT_OPTIONS, ReadOptions
from graphseal_common.formats.reading import read_entries
from graphseal_common.graphs import chemistry, nodelink
from graphseal_common.graphs.nodelink import NodeLink

MAX_QUERY_SMILES_LENGTH = 2_000
"""RDKit holds the interpreter lock while it parses, so this bounds a pause in the provider."""


def read_query(query: object, options: ReadOptions = DEFAULT_OPTIONS) -> NodeLink:
    """Read a SMILES string, RDKit molecule, NetworkX graph, `Path` or node-link dict.

    A string is always SMILES and never names a file, so a request body may be passed as it is.

    >>> read_query("C=O")["edges"]
    [{'source': '0', 'target': '1', 'label': 'double'}]
    """
    if isinstance(query, dict):
        return nodelink.normalise(query, "the query")
    if isinstance(query, str):
        if len(query) > MAX_QUERY_SMILES_LENGTH:
            raise InputError(
                f"the query: a SMILES may have at most {MAX_QUERY_SMILES_LENGTH:,} characters"
            )
        return _molecule_graph("the query", query, "smiles")
    if isinstance(query, os.PathLike):
        return _read_file(Path(query), options)
    if nodelink.is_networkx(query):
        return nodelink.from_networkx(query)
    if hasattr(query, "GetNumAtoms"):
        return chemistry.molecule_graph(query)
    raise InputError(
        "a query is a SMILES string, an RDKit molecule, a NetworkX graph, a Path or a node-link "
        f"dict, not {'None' if query is None else type(query).__name__}"
    )


def _read_file(path: Path, options: ReadOptions) -> NodeLink:
    entry, *others = islice(read_entries(path, options), 2)
    if isinstance(entry, Unreadable):
        raise InputError(f"{entry.place}: {entry.cause}")
    if others:
        raise InputError(f"{others[0].place}: a second record, but a query is exactly one")
    if isinstance(entry, GraphEntry):
        return entry.graph
    return _molecule_graph(entry.place, entry.text, entry.notation)


def _molecule_graph(place: str, text: str, notation: chemistry.Notation) -> NodeLink:
    try:
        mol, _ = chemistry.parse_molecule(text, notation)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return chemistry.parts_graph(*chemistry.molecule_parts(mol))
