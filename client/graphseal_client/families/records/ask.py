"""The SDK's method `get`."""

from collections.abc import Iterable

from graphseal_client.queries import QueryCall, search
from graphseal_common.families.records.definition import RecordHit


def get(dataset: str, ids: str | int | Iterable[str | int]) -> QueryCall[RecordHit]:
    """Fetch records by id. In a network, the records are its nodes.

    Hits have `id` and `graph`, and come in the order asked for. The result's `absent` lists the
    ids that are proved not to exist.

    Args:
        dataset: The dataset's name.
        ids: One id, or up to 10,000. A number stands for its text.

    Raises:
        InputError: There are no ids or too many, or the dataset has format 1.
        LimitError: The records are too large for one proof.
        UnavailableError: No provider answered.
        VerificationError: The answer is not proved.
    """
    several = ids if isinstance(ids, Iterable) and not isinstance(ids, str) else [ids]
    return search(dataset, "get", None, ids=list(map(str, several)))
