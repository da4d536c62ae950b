"""The SDK's method `interlace`."""

from typing import Literal

from graphseal_client.queries import Graph, QueryCall, search
from graphseal_common.families.interlace.definition import InterlaceHit


def interlace(
    dataset: str,
    query: Graph,
    *,
    find: Literal["supergraphs", "subgraphs"] = "supergraphs",
    top: int | None = None,
    after: str | None = None,
) -> QueryCall[InterlaceHit]:
    """Find the nested or flat graphs that contain the query, or that lie within it.

    Hits have `id`, `size`, `mapping` and `graph`. A mapping runs from the smaller graph to the
    larger.

    Args:
        dataset: The dataset's name.
        query: A SMILES string, an RDKit molecule, a NetworkX graph, a `Path` or a node-link dict.
        find: Records that contain the query, or records that the query contains.
        top: Return only the first hits: the smallest supergraphs, or the largest subgraphs.
        after: The `next` of an earlier result, to go on from there.

    Raises:
        InputError: The query or an option is wrong, or `after` is from another query or version.
        LimitError: The search or its proof would be too costly.
        UnavailableError: No provider answered.
        VerificationError: The answer is not proved.
    """
    return search(dataset, "interlace", query, find=find, top=top, after=after)
