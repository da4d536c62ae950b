"""A hit in a collection of molecules or flat graphs."""

from collections.abc import Sequence
from typing import Any, TypeVar

from typing_extensions import TypedDict

from graphseal_common.families import Hit
from graphseal_common.graphs.flat import read_record, vertex_count
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.kernels.arrays import Ints
from graphseal_common.trust.records import id_of

UNMATCHED = -1


class FlatHitSchema(TypedDict):
    id: str
    size: int
    mapping: dict[str, str]
    graph: dict[str, Any]


class FlatHit(Hit):
    """A signed record and a checked mapping into it. The record is decoded on first use."""

    __slots__ = ("_graph", "_images", "_leaf", "_query_ids")

    def __init__(self, leaf: bytes, query_ids: Sequence[str], images: Sequence[int] | Ints) -> None:
        self._leaf = leaf
        self._query_ids = query_ids
        self._images = images
        self._graph: NodeLink | None = None

    @property
    def id(self) -> str:
        """The record's id."""
        return id_of(self._leaf)

    @property
    def graph(self) -> NodeLink:
        """The record, with its other columns under `attributes`."""
        if self._graph is None:
            self._graph = read_record(self._leaf)
        return self._graph

    @property
    def size(self) -> int:
        """How many vertices the record has."""
        return vertex_count(self._leaf)

    @property
    def mapping(self) -> dict[str, str]:
        """From the ids of the matched query nodes to the ids of the record's nodes."""
        nodes = self.graph["nodes"]
        pairs = zip(self._query_ids, self._images, strict=True)
        return {name: nodes[image]["id"] for name, image in pairs if image != UNMATCHED}

    @property
    def _unmatched(self) -> int:
        return list(self._images).count(UNMATCHED)

    def scores(self) -> dict[str, int | float]:
        return {}

    def as_json(self) -> dict[str, Any]:
        match = {"size": self.size, "mapping": self.mapping, "graph": self.graph}
        return {"id": self.id, **self.scores(), **match}

    def summary(self) -> dict[str, str | int | float]:
        graph = self.graph
        columns: dict[str, str | int | float] = {"id": self.id, **self.scores()}
        if "smiles" not in graph["attributes"]:
            columns |= {"nodes": len(graph["nodes"]), "edges": len(graph["edges"])}
        for name, value in graph["attributes"].items():
            columns[f"{name} (record)" if name in columns else name] = str(value)
        return columns

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FlatHit) and self.as_json() == other.as_json()

    def __hash__(self) -> int:
        return hash(self.id)

    def __repr__(self) -> str:
        fields = {"id": self.id, **self.scores()}
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in fields.items())})"


FlatHitT = TypeVar("FlatHitT", bound=FlatHit)
