"""A call of the SDK, not yet checked. Each family's `ask` makes one, for both clients.

A query graph is a SMILES string, an RDKit molecule, a NetworkX graph, the `Path` of a file, or a
node-link dict. A `str` is the query itself, never a file's name.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeAlias

from graphseal_client.verify.outcome import ProvedResult
from graphseal_common.errors import InputError
from graphseal_common.families import HitT_co
from graphseal_common.families.table import load_family
from graphseal_common.trust.manifest import needs_upgrade

Graph: TypeAlias = object  # RDKit and NetworkX have no types that could be named without them
PAGE_HITS = 1000


@dataclass(frozen=True)
class QueryCall(Generic[HitT_co]):
    """A call's arguments, not yet checked, and the type of its hits."""

    dataset: str
    method: str
    graph: Graph
    options: Mapping[str, object]


def search(dataset: str, method: str, query: Graph, **options: object) -> QueryCall[Any]:
    """Ask a query of a family that is named at run time.

    Args:
        dataset: The dataset's name.
        method: The family's name, such as "similar".
        query, options: As for the method of that name.

    Raises:
        InputError: There is no such family; or as for that method.
        LimitError, UnavailableError, VerificationError: As for that method.
    """
    return QueryCall(dataset, method, query, options)


def first_page(dataset: str, method: str, query: Graph, **options: object) -> QueryCall[Any]:
    if "after" not in load_family(method).options.model_fields:
        raise InputError(f"{method} has no pages; similar, substructure and interlace do")
    top = PAGE_HITS if options.get("top") is None else options["top"]
    return QueryCall(dataset, method, query, options | {"top": top})


def next_page(call: QueryCall[Any], page: ProvedResult[Any]) -> QueryCall[Any] | None:
    """The call for the page after this one, or None at the end."""
    if page.next is not None:
        return replace(call, options={**call.options, "after": page.next})
    if len(page.hits) == call.options["top"]:  # only format 1 fills a page and has no cursor
        raise needs_upgrade(page.manifest, "paging")
    return None
