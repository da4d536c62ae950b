"""Runs searches off the event loop: a few at once, a bounded queue, and none for nobody."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from starlette.requests import ClientDisconnect
from starlette.types import Receive

from graphseal_common.remote.problems import Fault, Refusal
from graphseal_common.trust.budget import Budget
from graphseal_provider.runtime.metrics import Metrics
from graphseal_provider.runtime.settings import Limits


class Searches:
    """Used from the event loop alone, so its count needs no lock."""

    def __init__(self, limits: Limits, metrics: Metrics) -> None:
        self._threads = ThreadPoolExecutor(limits.threads, "search")
        self._steps = limits.max_steps
        self._room = limits.threads + limits.max_queue
        self._admitted = 0
        self._gauge = metrics.queries_in_progress

    async def run(self, search: Callable[[Budget], bytes], receive: Receive) -> bytes:
        """Run `search`, for a request whose body has been read, until its client leaves."""
        if self._admitted >= self._room:
            raise Refusal(Fault.BUSY, f"{self._room} queries are running or waiting; try again")
        self._admitted += 1
        self._gauge.set(self._admitted)
        budget = Budget(self._steps)
        watcher = asyncio.create_task(_cancel_when_gone(receive, budget))
        try:
            return await asyncio.get_running_loop().run_in_executor(self._threads, search, budget)
        except Exception:
            if watcher.done():
                raise ClientDisconnect from None
            raise
        finally:
            budget.cancel()  # for when this task is itself cancelled, at shutdown
            watcher.cancel()
            self._admitted -= 1
            self._gauge.set(self._admitted)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)


async def _cancel_when_gone(receive: Receive, budget: Budget) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
    budget.cancel()
