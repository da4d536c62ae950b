"""One query with its options, checked and in normal form."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from typing import Any, Generic, TypeVar

from pydantic import BaseModel

OptionsT = TypeVar("OptionsT", bound=BaseModel)


@dataclass(frozen=True)
class Request(Generic[OptionsT]):
    dataset: str
    method: str
    query: dict[str, Any]  # a node-link graph, or empty where the caller gave None
    options: OptionsT
    smiles: str | None = None  # the text that `query` was parsed from here, if any
    ignored: tuple[str, ...] = ()  # marks of the query as given that `query` leaves out
    # What a verifier has worked out from the fields above, ahead of the answer. A copy has none.
    prepared: dict[str, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def body(self) -> dict[str, Any]:
        """The HTTP body. It holds the graph, so that the provider's RDKit plays no part."""
        # The context lets a family's serializer send a default value that the digest leaves out.
        options = self.options.model_dump(mode="json", exclude_defaults=True, context="body")
        return {"query": self.query or None, **options}

    def as_json(self) -> dict[str, Any]:
        """The `request` of a REST answer or a saved result."""
        names = {"dataset": self.dataset, "method": self.method}
        # Reading the text again finds what was ignored, but a graph has to name it.
        graph = self.query | ({"ignored": list(self.ignored)} if self.ignored else {})
        shown = {"query": self.smiles or graph or None}
        return names | shown | self.options.model_dump(mode="json")

    def digest(self) -> bytes:
        """Ties a proof to a request. Defaults are left out, so a later option changes nothing."""
        return self._digest

    @cached_property
    def _digest(self) -> bytes:
        options = self.options.model_dump(mode="json", exclude_defaults=True)
        content = [self.dataset, self.method, self.query, options]
        return sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).digest()
