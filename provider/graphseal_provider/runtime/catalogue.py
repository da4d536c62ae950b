"""Reads the store for requests. A failure's cause goes only to the log, as it may name a path."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from graphseal_common.errors import GraphsealError, InputError
from graphseal_common.remote.problems import Fault, Refusal
from graphseal_common.store import Store
from graphseal_common.trust.manifest import check_dataset_name
from graphseal_common.trust.seal import Sealed
from graphseal_provider.runtime.logs import log


@contextmanager
def using_store() -> Iterator[None]:
    """Answer 503 for any error of the store, even an `InputError`: the client is not at fault."""
    try:
        yield
    except Refusal:
        raise
    except (GraphsealError, OSError) as error:
        log("store_failed", logging.ERROR, cause=str(error))
        detail = "the provider's store is damaged or out of reach; the cause is in its log"
        raise Refusal(Fault.UNAVAILABLE, detail) from None


def checked_name(dataset: str) -> str:
    try:
        return check_dataset_name(dataset)
    except InputError as error:
        raise Refusal(Fault.NOT_FOUND, str(error)) from None


def dataset_names(store: Store) -> list[str]:
    with using_store():
        return store.datasets()


def served_version(store: Store, dataset: str) -> Sealed:
    """Read afresh for each request, which is how a new version is served at once."""
    with using_store():
        sealed = store.current(checked_name(dataset))
    if sealed is None:
        names = dataset_names(store)
        known = ", ".join(names[:20]) + (" and more" if len(names) > 20 else "")
        detail = f"there is no dataset {dataset!r}; this provider has {known or 'none'}"
        raise Refusal(Fault.NOT_FOUND, detail)
    return sealed
