"""Searches segments on a Dask cluster, whose workers read the same store."""

import logging
import pickle
import secrets
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from hashlib import sha256
from typing import Any
from weakref import WeakValueDictionary

from graphseal_common.errors import GraphsealError
from graphseal_common.remote.cluster import DaskClient, connect
from graphseal_common.remote.problems import Fault, Refusal
from graphseal_common.trust.budget import Budget
from graphseal_provider.prover import SegmentProver
from graphseal_provider.runtime.logs import log

_POLL_SECONDS = 0.1

# On a Dask worker: the budget of each running task, by the task's key.
_running: WeakValueDictionary[str, Budget] = WeakValueDictionary()


class ClusterMapper:
    """A `Mapper` that runs each segment's call as a task."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._client = connect(address)
        self._connecting = threading.Lock()

    def close(self) -> None:
        self._client.close()

    def __call__(
        self, function: Callable[[Any], Any], segments: Sequence[SegmentProver]
    ) -> Iterator[Any]:
        """Results come in order, so that the caller can stop when the work adds up to too much."""
        client, futures = self._connected(), []
        try:
            with _reaching(client):
                workers = _workers(client)
                futures = [_submit(client, function, segment, workers) for segment in segments]
            for future, segment in zip(futures, segments, strict=True):
                yield pickle.loads(_result(client, future, segment.budget))
        finally:
            _abandon(client, [future for future in futures if not future.done()])

    def _connected(self) -> DaskClient:
        """Dask's client gives up for good on a scheduler that is away for long, so make another."""
        if self._client.status == "closed" and self._connecting.acquire(blocking=False):
            try:
                self._client = connect(self._address)
            except GraphsealError as error:
                log("cluster_failed", logging.ERROR, cause=str(error))
            finally:
                self._connecting.release()
        return self._client


def _workers(client: DaskClient) -> list[str]:
    workers = list(client.nthreads())
    if not workers:
        raise Refusal(Fault.UNAVAILABLE, "the provider's cluster has no workers")
    return workers


def _submit(
    client: DaskClient, function: Callable[[Any], Any], segment: SegmentProver, workers: list[str]
) -> Any:
    # A segment keeps going to one worker, so each needs to cache only its share of them.
    home = max(workers, key=lambda name: sha256((name + segment.info.file).encode()).digest())
    key = f"graphseal-search-{secrets.token_hex(16)}"
    # As opaque bytes, since Dask would look into tuples and might make arrays read-only.
    call = pickle.dumps((function, segment))
    return client.submit(_run, key, call, key=key, workers=home, allow_other_workers=True)


def _result(client: DaskClient, future: Any, budget: Budget) -> bytes:
    with _reaching(client):
        while True:
            budget.check("narrow the query")
            try:
                result: bytes = future.result(_POLL_SECONDS)
            except TimeoutError:
                _workers(client)  # with none left, the task would wait for ever
            else:
                return result


def _abandon(client: DaskClient, futures: list[Any]) -> None:
    """Dask drops tasks that have not started; those that have must be told."""
    if futures:
        with suppress(Refusal), _reaching(client):
            client.cancel(futures)
            client.run(_cancel, [future.key for future in futures], on_error="ignore")


@contextmanager
def _reaching(client: DaskClient) -> Iterator[None]:
    from distributed import KilledWorker

    try:
        yield
    except Exception as error:
        # A client that has lost its scheduler fails in many ways, so ask it how it is.
        if client.status != "running" or isinstance(error, OSError | CancelledError | KilledWorker):
            raise Refusal(Fault.UNAVAILABLE, "the provider's cluster is not answering") from None
        raise


def _run(key: str, call: bytes) -> bytes:
    function, segment = pickle.loads(call)
    _running[key] = segment.budget
    segment.release_old_versions()
    return pickle.dumps(function(segment))


def _cancel(keys: list[str]) -> None:
    for key in keys:
        if budget := _running.get(key):
            budget.cancel()
