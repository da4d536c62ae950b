"""The SDK's method `mage`."""

from typing import Literal

from graphseal_client.queries import Graph, QueryCall, search
from graphseal_common.families.mage.definition import MageHit


def mage(
    dataset: str, query: Graph, *, top: int = 10, mode: Literal["best", "all"] = "best"
) -> QueryCall[MageHit]:
    """Find a pattern of attributes in one large network, bridging edges that are not there.

    Hits have `score` (1 for an exact match), `mapping`, and `paths`: for each query edge, the
    node ids from its source to its target. The result is `complete` if its exact matches are
    proved to be all that there are.

    Args:
        dataset: The name of a dataset of kind `network`.
        query: A connected graph whose nodes and edges hold conditions on attributes.
        top: How many matches to return in mode "best".
        mode: "best" for the best matches, exact or near; "all" for every exact match.

    Raises:
        InputError: The query is malformed or names an attribute that the network lacks.
        LimitError: It is too costly. In mode "all" the message names the part to narrow.
        UnavailableError: No provider answered.
        VerificationError: The answer failed a check.
    """
    return search(dataset, "mage", query, top=top, mode=mode)
