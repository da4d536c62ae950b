"""One query with its options, checked and in normal form."""

import json
from dataclasses import dataclass
from hashlib import sha256
from typing import Any, Generic, TypeVar

from pydantic import BaseModel

OptionsT = TypeVar("OptionsT", bound=BaseModel)


@dataclass(frozen=True)
class Request(Generic[OptionsT]):
    dataset: str
    method: str
    query: dict[str, Any]  # a node-link graph
    options: OptionsT
    smiles: str | None = None  # the text that `query` was parsed from here, if any

    def body(self) -> dict[str, Any]:
        """The HTTP body. It holds the graph, so that the provider's RDKit plays no part."""
        return {"query": self.query, **self.options.model_dump(mode="json")}

    def as_json(self) -> dict[str, Any]:
        """The `request` of a REST answer or a saved result."""
        shown = {"query": self.smiles or self.query}
        return {"dataset": self.dataset, "method": self.method} | self.body() | shown

    def digest(self) -> bytes:
        """Ties a proof to a request. Defaults are left out, so a later option changes nothing."""
        options = self.options.model_dump(mode="json", exclude_defaults=True)
        content = [self.dataset, self.method, self.query, options]
        return sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).digest()
