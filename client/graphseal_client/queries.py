"""A call of the SDK, not yet checked. Each family's `ask` makes one, for both clients.

A query graph is a SMILES string, an RDKit molecule, a NetworkX graph, the `Path` of a file, or a
node-link dict. A `str` is always SMILES, never a file's name.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias

from graphseal_common.families import HitT_co

Graph: TypeAlias = object  # RDKit and NetworkX have no types that could be named without them


@dataclass(frozen=True)
class QueryCall(Generic[HitT_co]):
    """A call's arguments, not yet checked, and the type of its hits."""

    dataset: str
    method: str
    graph: Graph
    options: Mapping[str, object]


def search(dataset: str, method: str, query: Graph, **options: object) -> QueryCall[Any]:
    """Ask a query of the family named `method`, with that family's options."""
    return QueryCall(dataset, method, query, options)
