"""The SDK's methods `similar` and `substructure`."""

from typing import Any, Literal

from graphseal_client.queries import Graph, QueryCall, search
from graphseal_common.families.flat.definition import SimilarHit, SubstructureHit


def similar(
    dataset: str,
    query: Graph,
    *,
    max_missing: int | None = None,
    threshold: float | None = None,
    top: int | None = None,
    plan: Literal["auto", "gmtree"] = "auto",
    connected: bool = False,
    max_extra: int | None = None,
    where: dict[str, Any] | None = None,
    after: str | None = None,
) -> QueryCall[SimilarHit]:
    """Find the molecules or graphs that hold all but a few vertices of the query.

    A hit's `missing` counts the query vertices outside the largest common induced subgraph. Hits
    also have `id`, `distance`, `size`, `mapping` and `graph`, and come with the fewest missing
    first. Charges, isotopes, hydrogens and stereo are not compared; `ignored` names those stated.

    Args:
        dataset: The dataset's name.
        query: A SMILES string, an RDKit molecule, a NetworkX graph, a `Path` or a node-link dict.
        max_missing: How many query vertices a hit may lack; 1 if no limit is given.
        threshold: The same limit as a share of the query's vertices, rounded down.
        top: Return only this many of the best hits, and not all of them.
        plan: Filter with both signed indexes, or with the GMTree alone. The hits are the same.
        connected: The matched part of the query must be one piece.
        max_extra: The most vertices that a hit may have beyond the matched ones.
        where: Conditions on columns, such as `{"activity": ["CA", "CM"], "mass": {"max": 500}}`.
        after: The `next` of the result before, to get the page that follows it.

    Raises:
        InputError: The query or an option is wrong, or the query has a SMARTS feature.
        LimitError: The search costs too much.
        UnavailableError: No provider answered.
        VerificationError: The provider's answer failed a check.
    """
    return search(
        dataset,
        "similar",
        query,
        max_missing=max_missing,
        threshold=threshold,
        top=top,
        plan=plan,
        connected=connected,
        max_extra=max_extra,
        where=where,
        after=after,
    )


def substructure(
    dataset: str,
    query: Graph,
    *,
    top: int | None = None,
    notation: Literal["smiles", "smarts"] = "smiles",
    charges: bool = False,
    isotopes: bool = False,
    hydrogens: bool = False,
    stereo: bool = False,
    max_extra: int | None = None,
    where: dict[str, Any] | None = None,
    after: str | None = None,
) -> QueryCall[SubstructureHit]:
    """Find the molecules or graphs that contain the query, perhaps with more edges.

    Hits have `id`, `size`, `mapping` and `graph`. In SMARTS, and in the query features of a MOL
    file, all but stereo is always compared. The result's `ignored` names what else the query
    stated and no option asked to compare.

    Args:
        dataset: The dataset's name.
        query: As for `similar`; also SMARTS text, or a query molecule or MOL file with features.
        top: Return only this many hits, the smallest records first.
        notation: How to read a query that is a string.
        charges: A charge that the query states must be equal. An atom without one matches any.
        isotopes: The same for isotopes.
        hydrogens: A drawn or bracketed hydrogen means at least that many.
        stereo: Stereocentres and double bonds must be configured as the query states.
        max_extra: The most vertices that a hit may have beyond the matched ones.
        where: Conditions on columns, such as `{"activity": ["CA", "CM"], "mass": {"max": 500}}`.
        after: The `next` of the result before, to get the page that follows it.

    Raises:
        InputError: The query or an option is wrong, or the dataset cannot answer it.
        LimitError: The search costs too much.
        UnavailableError: No provider answered.
        VerificationError: The provider's answer failed a check.
    """
    return search(
        dataset,
        "substructure",
        query,
        top=top,
        notation=notation,
        charges=charges,
        isotopes=isotopes,
        hydrogens=hydrogens,
        stereo=stereo,
        max_extra=max_extra,
        where=where,
        after=after,
    )
