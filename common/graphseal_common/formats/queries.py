"""From whatever a caller gives as a query to one graph."""

import os
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from graphseal_common.errors import InputError
from graphseal_common.formats.entries import GraphEntry, MoleculeEntry, Unreadable
from graphseal_common.formats.options import DEFAULT_OPTIONS, ReadOptions
from graphseal_common.formats.reading import read_entries
from graphseal_common.graphs import chemistry, nodelink
from graphseal_common.graphs.chemistry import Notation
from graphseal_common.graphs.marks import MARKS, Compared
from graphseal_common.graphs.nodelink import NodeLink

MAX_QUERY_SMILES_LENGTH = 2_000
"""RDKit holds the interpreter lock while it parses, so this bounds a pause in the provider."""

_NOTHING_MORE = Compared()


class StatedQuery(NamedTuple):
    """A query as it will be proved, and what must be said about it."""

    graph: NodeLink
    ignored: tuple[str, ...] = ()  # marks that the graph leaves out
    text: str | None = None  # to show: it gives this graph and these marks, and says no more
    is_molecule: bool = False


def read_query(query: object, options: ReadOptions = DEFAULT_OPTIONS) -> NodeLink:
    """Read a SMILES string, RDKit molecule, NetworkX graph, `Path` or node-link dict.

    A string is always SMILES and never names a file, so a request body may be passed as it is.
    Query features become tests under the key `graphseal:must`. Marks such as charges are left out,
    so pass a search the query itself, not this graph, to have them compared or reported.

    >>> read_query("C=O")["edges"]
    [{'source': '0', 'target': '1', 'label': 'double'}]

    Raises:
        InputError: The query cannot be read, or has a feature that no search can honour.
    """
    if isinstance(query, os.PathLike):
        query = query_entry(Path(query), options)
    return read_stated(query).graph


def query_entry(path: Path, options: ReadOptions = DEFAULT_OPTIONS) -> GraphEntry | MoleculeEntry:
    """The one record of a query's file, which a search takes as its query with nothing lost."""
    entry, *others = islice(read_entries(path, options), 2)
    if isinstance(entry, Unreadable):
        raise InputError(f"{entry.place}: {entry.cause}")
    if others:
        raise InputError(f"{others[0].place}: a second record, but a query is exactly one")
    return entry


def read_stated(
    query: object, notation: Notation = "smiles", compared: Compared = _NOTHING_MORE
) -> StatedQuery:
    """Read any query. `notation` is that of a string, and `compared` the marks that count."""
    if isinstance(query, os.PathLike):
        query = query_entry(Path(query))
    if isinstance(query, str):
        if notation == "smiles":
            _check_length(query)
        query = MoleculeEntry("the query", query, notation, None, {})
    if isinstance(query, MoleculeEntry):
        return _read_molecule(query, notation, compared)
    if isinstance(query, GraphEntry):
        return StatedQuery(query.graph)
    if isinstance(query, dict):
        return _read_dict(query)
    if nodelink.is_networkx(query):
        return StatedQuery(nodelink.from_networkx(query))
    if hasattr(query, "GetNumAtoms"):
        from graphseal_common.graphs.query_molecules import molecule_query  # which loads NumPy

        return StatedQuery(*molecule_query(query, compared), is_molecule=True)
    raise InputError(
        "a query is a SMILES string, an RDKit molecule, a NetworkX graph, a Path or a node-link "
        f"dict, not {'None' if query is None else type(query).__name__}"
    )


def read_as_released(smiles: str) -> StatedQuery:
    """Read `*` and `~` as mere labels. The text, which now means more, is not to be shown."""
    _check_length(smiles)
    mol, _ = chemistry.parse_molecule(smiles)
    return StatedQuery(chemistry.parts_graph(*chemistry.molecule_parts(mol)), is_molecule=True)


def _check_length(smiles: str) -> None:
    if len(smiles) > MAX_QUERY_SMILES_LENGTH:
        raise InputError(
            f"the query: a SMILES may have at most {MAX_QUERY_SMILES_LENGTH:,} characters"
        )


def _read_dict(query: dict[str, object]) -> StatedQuery:
    """A saved graph names the marks that it lost. No proof binds that, so only known names pass."""
    named = query.get("ignored")
    if not isinstance(named, list):
        return StatedQuery(nodelink.normalise(query, "the query"))
    graph = {key: value for key, value in query.items() if key != "ignored"}
    marks = tuple(mark for mark in MARKS if mark in named)
    return StatedQuery(nodelink.normalise(graph, "the query"), marks)


def _read_molecule(entry: MoleculeEntry, asked: Notation, compared: Compared) -> StatedQuery:
    from graphseal_common.graphs.query_molecules import text_query  # which loads NumPy

    notation = asked if entry.notation == "smiles" else entry.notation  # a list may hold SMARTS
    try:
        read = text_query(entry.text, notation, compared)
    except InputError as error:
        raise InputError(f"{entry.place}: {error}") from None
    text = None
    if notation == asked:
        # What follows a space, as in a CXSMILES, may be any comment, which no proof would bind.
        text, *suffix = entry.text.split()
        if suffix and text_query(text, notation, compared) != read:
            text = None
    return StatedQuery(*read, text, is_molecule=True)
