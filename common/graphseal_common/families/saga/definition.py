"""saga: the pathways that resemble the query despite gaps, related genes and changed wiring.

See Tian et al., "SAGA: a subgraph matching tool for biological graphs". docs/queries/saga.md
gives the definitions in full.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

from pydantic import Field
from typing_extensions import TypedDict

from graphseal_common.errors import InputError
from graphseal_common.families import Family, Hit, Options
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.graphs.pathway import MAX_COST, check_pathway, label_of, read_pathway
from graphseal_common.trust.records import id_of

COST_UNITS = 1_000_000  # costs are counted in millionths, so that every sum is exact


class SagaOptions(Options):
    top: int = Field(20, ge=1, le=100_000, description="Return this many of the best matches.")
    per_graph: int = Field(1, ge=1, le=1000, description="The most matches from one pathway.")
    max_pair_dist: float = Field(
        3,
        ge=0,
        le=MAX_COST,
        description="The most that one pair of a fragment may add to the distance.",
    )
    max_gap_share: float = Field(
        1.0, ge=0, le=1, description="The largest share of the query that may go unmatched."
    )
    structure_weight: float = Field(
        1, ge=0, le=1000, description="The cost of each hop by which two nodes' distance differs."
    )
    mismatch_cost: float = Field(
        1, ge=0, le=MAX_COST, description="The cost of matching related nodes whose labels differ."
    )
    gap_cost: float = Field(
        3,
        ge=0,
        le=MAX_COST,
        description="The cost of an unmatched query node that has no gap_cost of its own.",
    )
    plan: Literal["auto", "groups", "fragments"] = Field(
        "auto", description="The signed filter to prove with; auto takes the smaller proof."
    )


class Cost(NamedTuple):
    """The three parts of a distance, in `COST_UNITS`."""

    structure: int
    mismatch: int
    gap: int


class MatchedGene(TypedDict):
    query: str
    pathway: str


class SagaHitSchema(TypedDict):
    id: str
    title: str
    distance: float
    structure_distance: float
    mismatch_distance: float
    gap_distance: float
    mapping: dict[str, str]
    genes: dict[str, MatchedGene]
    unmatched: dict[str, str]
    graph: dict[str, Any]


class SagaHit(Hit):
    """One match of the query in one pathway."""

    def __init__(
        self, record: bytes, query: NodeLink, pairs: Sequence[tuple[int, int]], cost: Cost
    ) -> None:
        self.id = id_of(record)
        self.distance = sum(cost) / COST_UNITS
        self.structure_distance = cost.structure / COST_UNITS
        self.mismatch_distance = cost.mismatch / COST_UNITS
        self.gap_distance = cost.gap / COST_UNITS
        self._record = record
        self._query_nodes = query["nodes"]
        self._images = dict(pairs)

    def __repr__(self) -> str:
        return f"SagaHit(id={self.id!r}, distance={self.distance}, matched={len(self._images)})"

    @cached_property
    def graph(self) -> NodeLink:
        """The whole pathway."""
        return read_pathway(self._record)

    @property
    def title(self) -> str:
        attributes = self.graph.get("attributes", {})
        return str(attributes.get("title") or attributes.get("name") or "")

    @property
    def mapping(self) -> dict[str, str]:
        """From the ids of matched query nodes to those of the pathway's nodes."""
        return {ours["id"]: theirs["id"] for ours, theirs in self._matched_nodes()}

    @property
    def genes(self) -> dict[str, MatchedGene]:
        """For each matched query node, its name and that of its image."""
        return {
            ours["id"]: {"query": label_of(ours), "pathway": label_of(theirs)}
            for ours, theirs in self._matched_nodes()
        }

    @property
    def unmatched(self) -> dict[str, str]:
        """The gaps: from the id of each unmatched query node to its name."""
        nodes = enumerate(self._query_nodes)
        return {node["id"]: label_of(node) for index, node in nodes if index not in self._images}

    def _matched_nodes(self) -> list[tuple[dict[str, Any], dict[str, Any]]]:
        nodes = self.graph["nodes"]
        return [(self._query_nodes[ours], nodes[theirs]) for ours, theirs in self._images.items()]

    def as_json(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in SagaHitSchema.__annotations__}

    def summary(self) -> dict[str, str | int | float]:
        names = (
            gene["query"] + ("" if gene["query"] == gene["pathway"] else f"~{gene['pathway']}")
            for gene in self.genes.values()
        )
        costs = {
            "distance": self.distance,
            "structure": self.structure_distance,
            "mismatch": self.mismatch_distance,
            "gap": self.gap_distance,
        }
        return {
            "id": self.id,
            "title": self.title,
            **{name: int(cost) if cost.is_integer() else cost for name, cost in costs.items()},
            "matched": len(self._images),
            "genes": " ".join(dict.fromkeys(names)),
        }


def _check_query(graph: NodeLink, options: SagaOptions) -> None:
    if not graph["nodes"]:
        raise InputError("the query: it has no nodes")
    check_pathway(graph, "the query")


SAGA = Family(
    "saga",
    "Find the pathways that resemble the query despite gaps, related genes and changed wiring.",
    SagaOptions,
    SagaHitSchema,
    _check_query,
)
