"""The last few verified answers, kept so that turning pages and downloads need no second query."""

import secrets
import threading
from collections import OrderedDict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from graphseal_client.present.export.rows import Part
from graphseal_client.result import Result
from graphseal_common.errors import InputError
from graphseal_common.remote.problems import Fault, Refusal

KEPT = 8


@dataclass(frozen=True)
class Listing:
    """A question, and the pages of its answer that have been fetched, each with its own proof."""

    query: object
    options: Mapping[str, Any]
    pages: tuple[Result[Any], ...]

    @property
    def count(self) -> int:
        return sum(len(page.hits) for page in self.pages)

    def parts(self, start: int = 0, count: int | None = None) -> list[Part]:
        """A run of the hits, which may cross from one page into the next."""
        if start < 0 or (count or 0) < 0:
            raise InputError("start and count cannot be negative")
        stop = self.count if count is None else start + count
        parts, before = [], 0
        for page in self.pages:
            first, last = max(start - before, 0), min(stop - before, len(page.hits))
            if first < last:
                parts.append(Part(page, start=first, count=last - first, ranked_before=before))
            before += len(page.hits)
        return parts or [Part(self.pages[0], count=0)]


class Shelf:
    def __init__(self) -> None:
        self._listings: OrderedDict[str, Listing] = OrderedDict()
        self._lock = threading.Lock()

    def put(self, listing: Listing) -> str:
        ticket = secrets.token_urlsafe(16)
        with self._lock:
            self._listings[ticket] = listing
            while len(self._listings) > KEPT:
                self._listings.popitem(last=False)
        return ticket

    def get(self, ticket: str) -> Listing:
        with self._lock:
            if ticket not in self._listings:
                raise Refusal(Fault.NOT_FOUND, "this result is no longer held; search again")
            self._listings.move_to_end(ticket)
            return self._listings[ticket]
