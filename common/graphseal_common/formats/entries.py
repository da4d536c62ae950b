"""What a reader yields for each record. A `place` reads like "HIV.csv, line 17"."""

from typing import NamedTuple

from graphseal_common.errors import InputError
from graphseal_common.graphs.chemistry import Notation
from graphseal_common.graphs.nodelink import NodeLink, normalise


class GraphEntry(NamedTuple):
    """A graph, already normalised."""

    place: str
    graph: NodeLink


class MoleculeEntry(NamedTuple):
    """A molecule that RDKit has yet to parse, so that the work can be spread over processes.

    A `name` taken from a named column stays in `attributes` too; a title does not.
    """

    place: str
    text: str
    notation: Notation
    name: str | None
    attributes: dict[str, str]


class Unreadable(NamedTuple):
    """One bad record in a file whose other records can still be read."""

    place: str
    cause: str


Entry = GraphEntry | MoleculeEntry | Unreadable


def graph_entry(place: str, data: object) -> GraphEntry | Unreadable:
    """Normalise one graph of a collection, whose faults need not stop the rest."""
    try:
        return GraphEntry(place, normalise(data, place))
    except InputError as error:
        return Unreadable(place, str(error).removeprefix(f"{place}: "))
