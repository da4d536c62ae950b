"""Where the work runs: in this process, in a pool of local processes, or on a Dask cluster.

Tasks are pure functions of their arguments and results are taken in order, so the place makes no
difference to the bytes. No task is ever given the private key.
"""

import os
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from graphseal_common.errors import InputError, UnavailableError

Value = TypeVar("Value")

POOL_RECORDS = 2000  # fewer are done before a pool could start
SEGMENTS_AT_ONCE = 4  # on one machine; memory grows with it


@dataclass(frozen=True)
class Workers:
    cores: int
    submit: Callable[[Callable[[], Any]], Any] | None = None  # returns a future
    remote: bool = False

    def run(self, tasks: Iterable[Callable[[], Value]], at_once: int) -> Iterator[Value]:
        """Each task's result, in order. Only `at_once` tasks and results are held at a time."""
        if self.submit is None:
            yield from (task() for task in tasks)
            return
        pending: deque[Any] = deque()
        for task in tasks:
            pending.append(self.submit(task))
            while pending and (len(pending) >= at_once or pending[0].done()):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def count_cores(jobs: int | None) -> int:
    """How many cores to use: `jobs`, or all that this process may run on."""
    if jobs is None:
        from loky import cpu_count  # which knows a container's quota

        return int(cpu_count())
    if jobs < 1:
        raise InputError("--jobs must be at least 1")
    return jobs


def start_workers(
    records: int, cores: int, scheduler: str | None
) -> AbstractContextManager[Workers]:
    if scheduler is not None:
        return _cluster(scheduler)
    if cores == 1 or records < POOL_RECORDS:
        return nullcontext(Workers(cores))
    # Each process costs time to start and memory to keep, so it should have enough to do.
    return _pool(cores, min(cores, 2 + records // (3 * POOL_RECORDS)))


@contextmanager
def _pool(cores: int, processes: int) -> Iterator[Workers]:
    # Unlike the standard pools, loky neither forks, which would copy the key and the lock into
    # each worker, nor runs the caller's script again.
    from loky import ProcessPoolExecutor

    # loky replaces a worker whose memory has grown, as it does by indexing, and warns of that.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs")
    pool = ProcessPoolExecutor(processes, initializer=_follow, initargs=(os.getpid(),))
    try:
        yield Workers(cores, pool.submit)
    except BrokenExecutor:
        raise UnavailableError(
            "a worker process died; if memory ran out, lower --jobs or --segment-records"
        ) from None
    finally:
        pool.shutdown(kill_workers=True)


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    from graphseal_common.remote.cluster import connect

    with connect(address) as client:
        from distributed import KilledWorker

        # Records travel inside their task, so the scheduler can give it to another worker if one
        # dies. Scattered data, which this warning recommends, would be lost with the worker.
        warnings.filterwarnings("ignore", "Sending large graph")
        threads = max(1, sum(client.nthreads().values()))
        try:
            yield Workers(threads, partial(client.submit, pure=False), remote=True)
        except KilledWorker:
            raise UnavailableError(
                "Dask workers kept dying on one task; if memory ran out, lower --segment-records"
            ) from None
        except Exception as error:
            if isinstance(error, CancelledError) or client.status != "running":
                raise UnavailableError(f"lost the Dask scheduler at {address}") from None
            raise
