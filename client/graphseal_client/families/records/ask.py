"""The SDK's method `get`."""

from collections.abc import Iterable

from graphseal_client.queries import QueryCall, search
from graphseal_common.errors import InputError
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
    several = ids if isinstance(ids, Iterable) and not isinstance(ids, str | bytes) else [ids]
    return search(dataset, "get", None, ids=list(map(_as_id, several)))


def _as_id(given: object) -> str:
    if given is None or isinstance(given, bytes):  # its `str` would be proved absent
        raise InputError(f"ids: an id is text or a number, not {given!r:.40}")
    # As in a graph file. A column of a data frame turns whole numbers into floats.
    return str(int(given) if isinstance(given, float) and given.is_integer() else given)
