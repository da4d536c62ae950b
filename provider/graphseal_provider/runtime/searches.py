"""Runs searches on a bounded pool of threads, and cancels one whose client has left."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import NamedTuple

from starlette.requests import ClientDisconnect
from starlette.types import Receive

from graphseal_common.remote.problems import Fault, Refusal
from graphseal_common.trust.budget import Budget
from graphseal_provider.runtime.metrics import Metrics
from graphseal_provider.runtime.settings import Limits

# Most searches end sooner, and are spared the cost of a task that watches their client.
_WATCH_AFTER_SECONDS = 0.02


class _Job(NamedTuple):
    search: Callable[[Budget], bytes]
    budget: Budget
    answer: asyncio.Future[bytes]


class Searches:
    """Used from the event loop alone, so its counts need no lock.

    `run_in_executor` would do, but its two futures and their locks are slow beside a small query.
    """

    def __init__(self, limits: Limits, metrics: Metrics) -> None:
        self._jobs: SimpleQueue[_Job | None] = SimpleQueue()
        self._max_threads = limits.threads
        self._threads = 0
        self._steps = limits.max_steps
        self._room = limits.threads + limits.max_queue
        self._admitted = 0
        self._gauge = metrics.queries_in_progress

    async def run(self, search: Callable[[Budget], bytes], receive: Receive) -> bytes:
        """Run `search`, for a request whose body has been read, until its client leaves."""
        if self._admitted >= self._room:
            raise Refusal(Fault.BUSY, f"{self._room} queries are running or waiting; try again")
        if self._admitted >= self._threads and self._threads < self._max_threads:
            threading.Thread(target=self._work, name="search", daemon=True).start()
            self._threads += 1
        self._admitted += 1
        self._gauge.set(self._admitted)
        job = _Job(search, Budget(self._steps), asyncio.get_running_loop().create_future())
        must_wait = self._admitted > self._max_threads
        watcher = _Watcher(receive, job.budget, 0 if must_wait else _WATCH_AFTER_SECONDS)
        self._jobs.put(job)
        try:
            return await job.answer
        except Exception:
            if watcher.client_left:
                raise ClientDisconnect from None
            raise
        finally:
            job.budget.cancel()  # for when this task is itself cancelled, at shutdown
            watcher.stop()
            self._admitted -= 1
            self._gauge.set(self._admitted)

    def close(self) -> None:
        for _ in range(self._threads):
            self._jobs.put(None)

    def _work(self) -> None:
        while _do(self._jobs.get()):
            pass


def _do(job: _Job | None) -> bool:
    """A function of its own, so that an idle thread holds no answer in memory."""
    if job is None:
        return False
    with suppress(RuntimeError):  # the loop has closed
        hand_over = job.answer.get_loop().call_soon_threadsafe
        try:
            content = job.search(job.budget)
        except Exception as error:
            hand_over(_settle, job.answer, error)
        else:
            hand_over(_settle, job.answer, content)
    return True


def _settle(answer: asyncio.Future[bytes], outcome: bytes | Exception) -> None:
    if answer.cancelled():
        return
    if isinstance(outcome, Exception):
        answer.set_exception(outcome)
    else:
        answer.set_result(outcome)


class _Watcher:
    """Cancels a budget when the client hangs up."""

    def __init__(self, receive: Receive, budget: Budget, delay: float) -> None:
        self.client_left = False
        self._receive = receive
        self._budget = budget
        timer = asyncio.get_running_loop().call_later(delay, self._start)
        self._pending: asyncio.TimerHandle | asyncio.Task[None] = timer

    def stop(self) -> None:
        self._pending.cancel()

    def _start(self) -> None:
        self._pending = asyncio.create_task(self._watch())

    async def _watch(self) -> None:
        while (await self._receive())["type"] != "http.disconnect":
            pass
        self.client_left = True
        self._budget.cancel()
