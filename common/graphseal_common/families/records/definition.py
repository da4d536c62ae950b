"""The options and hits of `get` and `leaves`. Every dataset answers them; they take no query."""

from base64 import b64encode
from dataclasses import dataclass, field
from typing import Annotated, Any
from unicodedata import normalize

from pydantic import Field
from typing_extensions import TypedDict

from graphseal_common.errors import InputError
from graphseal_common.families import Family, Hit, Options
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.kernels.arrays import Leaves

MAX_IDS = 10_000


class GetOptions(Options):
    ids: list[Annotated[str, Field(max_length=4096)]] = Field(
        min_length=1, max_length=MAX_IDS, description="The ids of the records to fetch."
    )

    @property
    def distinct_ids(self) -> list[str]:
        """What to look up: each id, and its Unicode NFC, in which the owner's files were read."""
        return list(dict.fromkeys(form for each in self.ids for form in spellings(each)))


def spellings(record_id: str) -> tuple[str, str]:
    return record_id, normalize("NFC", record_id)


class RecordHitSchema(TypedDict):
    id: str
    graph: dict[str, Any]


@dataclass(frozen=True)
class RecordHit(Hit):
    """A signed record. In a network it is one node, with its attributes."""

    id: str
    graph: NodeLink = field(repr=False, hash=False)

    def as_json(self) -> dict[str, Any]:
        return {"id": self.id, "graph": self.graph}

    def summary(self) -> dict[str, str | int | float]:
        graph = self.graph
        columns: dict[str, str | int | float] = {"id": self.id}
        fields = graph.get("attributes")
        if fields is None:  # a network's node
            fields = {name: value for name, value in graph["nodes"][0].items() if name != "id"}
        elif "smiles" not in fields:
            columns |= {"nodes": len(graph["nodes"]), "edges": len(graph["edges"])}
        for name, value in fields.items():
            columns[f"{name} (record)" if name in columns else name] = str(value)
        return columns


class LeavesOptions(Options):
    segment: int = Field(ge=0, description="The segment's place in the manifest, from 0.")
    name: str = Field(description="One of the segment's signed lists.")
    start: int = Field(ge=0, description="The first position wanted.")


class LeafRunSchema(TypedDict):
    leaves: list[str]


@dataclass(frozen=True)
class LeafRun(Hit):
    """Consecutive leaves of a signed list, from the position that was asked for."""

    leaves: Leaves

    def as_json(self) -> dict[str, Any]:
        return {"leaves": [b64encode(leaf).decode() for leaf in self.leaves.each()]}

    def summary(self) -> dict[str, str | int | float]:
        return {"leaves": self.leaves.size}


def _no_query(query: NodeLink, options: Options) -> None:
    if query:
        raise InputError("query: this method takes none")


GET = Family(
    "get",
    "Fetch records by id, with proof that the others do not exist.",
    GetOptions,
    RecordHitSchema,
    _no_query,
)
LEAVES = Family(
    "leaves",
    "Fetch consecutive leaves of a signed list. A download is a series of these.",
    LeavesOptions,
    LeafRunSchema,
    _no_query,
)
