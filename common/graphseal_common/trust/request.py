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
    query: dict[str, Any]  # a node-link graph, or empty where the caller gave None
    options: OptionsT
    smiles: str | None = None  # the text that `query` was parsed from here, if any
    ignored: tuple[str, ...] = ()  # marks of the query as given that `query` leaves out

    def body(self) -> dict[str, Any]:
        """The HTTP body. It holds the graph, so that the provider's RDKit plays no part."""
        return {"query": self.query or None, **self._chosen_options()}

    def as_json(self) -> dict[str, Any]:
        """The `request` of a REST answer or a saved result."""
        names = {"dataset": self.dataset, "method": self.method}
        shown = {"query": self.smiles or self.query or None}
        return names | shown | self.options.model_dump(mode="json")

    def digest(self) -> bytes:
        """Ties a proof to a request."""
        content = [self.dataset, self.method, self.query, self._chosen_options()]
        return sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).digest()

    def _chosen_options(self) -> dict[str, Any]:
        """Defaults are left out, so that an option added later changes no older request."""
        return self.options.model_dump(mode="json", exclude_defaults=True)
