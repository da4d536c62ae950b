"""The SDK's method `corgi`."""

from typing import Any, Literal

from graphseal_client.queries import Graph, QueryCall, search
from graphseal_common.families.corgi.definition import CorgiHit


def corgi(
    dataset: str,
    query: Graph | None,
    *,
    top: int = 10,
    max_edges: int = 10,
    novel: bool = False,
    mode: Literal["exact", "views"] = "exact",
    distinct: bool = False,
    where: dict[str, Any] | None = None,
    notation: Literal["smiles", "smarts"] = "smiles",
) -> QueryCall[CorgiHit]:
    """Find the connected patterns whose presence correlates best with a query or a condition.

    The selected records are those that hold `query` and meet `where`; either may be None. The
    result's `query_support` counts them. Hits have `pattern`, `smarts`, `phi`, `support` and
    `joint_support`.

    Args:
        dataset: The dataset's name.
        query: As for `substructure`, or None.
        top: How many patterns to return.
        max_edges: The size of the largest pattern.
        novel: Leave out patterns that contain the query or lie within it.
        mode: "views" searches summaries; its scores are proved, but its ranking is not.
        distinct: Of patterns that the same selected records hold, return only the best.
        where: Conditions on columns, such as `{"activity": ["CA", "CM"], "mass": {"max": 500}}`.
        notation: How to read a query that is a string.

    Raises:
        InputError: The query or an option is wrong, or a column is not indexed.
        LimitError: The search costs too much.
        UnavailableError: No provider answered.
        VerificationError: The provider's answer failed a check.
    """
    return search(
        dataset,
        "corgi",
        query,
        top=top,
        max_edges=max_edges,
        novel=novel,
        mode=mode,
        distinct=distinct,
        where=where,
        notation=notation,
    )
