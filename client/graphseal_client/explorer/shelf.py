"""The last few verified results, kept so that paging and downloads need no second query."""

import secrets
import threading
from collections import OrderedDict
from typing import Any

from graphseal_client.result import Result
from graphseal_common.remote.problems import Fault, Refusal

KEPT = 8


class Shelf:
    def __init__(self) -> None:
        self._results: OrderedDict[str, Result[Any]] = OrderedDict()
        self._lock = threading.Lock()

    def put(self, result: Result[Any]) -> str:
        ticket = secrets.token_urlsafe(16)
        with self._lock:
            self._results[ticket] = result
            while len(self._results) > KEPT:
                self._results.popitem(last=False)
        return ticket

    def get(self, ticket: str) -> Result[Any]:
        with self._lock:
            if ticket not in self._results:
                raise Refusal(Fault.NOT_FOUND, "this result is no longer held; search again")
            self._results.move_to_end(ticket)
            return self._results[ticket]
