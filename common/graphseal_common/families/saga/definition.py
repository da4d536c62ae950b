"""saga: the pathways that resemble the query despite gaps, related genes and changed wiring.

See Tian et al., "SAGA: a subgraph matching tool for biological graphs". docs/queries/saga.md
gives the definitions in full.
"""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple, NotRequired, Self

from pydantic import (
    Field,
    SerializationInfo,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)
from typing_extensions import TypedDict

from graphseal_common.errors import InputError
from graphseal_common.families import Family, Hit, Options
from graphseal_common.formats import read_query
from graphseal_common.formats.gene_lists import gene_list
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.graphs.pathway import MAX_COST, check_pathway, label_of, read_pathway
from graphseal_common.trust.records import id_of

COST_UNITS = 1_000_000  # costs are counted in millionths, so that every sum is exact
# The options from before there was `matches`. A client or saved result of that time states all.
_FORMAT_1_OPTIONS = frozenset(
    {"top", "per_graph", "max_pair_dist", "max_gap_share"}
    | {"structure_weight", "mismatch_cost", "gap_cost", "plan"}
)
_DATABASE_ID = re.compile(r"([\w.-]+:)?([0-9]+|ens[a-z]*[0-9.]{11,})", re.IGNORECASE)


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
        "auto", description="The signed filter that proves maximal matches; auto takes the smaller."
    )
    matches: Literal["best", "maximal"] = Field(
        "best",
        description="best rewards every gene that fits; maximal gives the paper's cliques of hits.",
    )
    trials: int = Field(
        0, ge=0, le=100_000, description="Shuffle each pathway this often, for a P-value."
    )

    @model_validator(mode="before")
    @classmethod
    def _read_older_request(cls, values: Any) -> Any:
        """A request from before `matches` asks for maximal ones, and its sender checks those."""
        older = isinstance(values, dict) and values.keys() == _FORMAT_1_OPTIONS
        return values | {"matches": "maximal"} if older else values

    @model_validator(mode="after")
    def _check_trials(self) -> Self:
        if self.trials and self.matches == "maximal":
            raise ValueError('trials: P-values need matches="best"')
        return self

    @model_serializer(mode="wrap")
    def _write_older_request(
        self, dump: SerializerFunctionWrapHandler, info: SerializationInfo
    ) -> dict[str, Any]:
        """Bodies and digests leave out defaults, but `matches` came after both were released.

        So "best" is always stated, and "maximal" is written as it was before it had a name.
        """
        values: dict[str, Any] = dump(self)
        if not info.exclude_defaults:
            return values
        if self.matches == "best":
            return values | {"matches": "best"}
        if info.context == "body":
            return {name: value for name, value in self if name in _FORMAT_1_OPTIONS}
        return {name: value for name, value in values.items() if name != "matches"}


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
    related: NotRequired[list[str]]  # these two are absent from maximal matches
    p_value: NotRequired[float | None]


class SagaHit(Hit):
    """One match of the query in one pathway."""

    def __init__(
        self,
        record: bytes,
        query: NodeLink,
        pairs: Sequence[tuple[int, int]],
        cost: Cost,
        related: Sequence[int] = (),
        p_value: float | None = None,
    ) -> None:
        self.p_value = p_value  # None unless `trials` is set
        self.id = id_of(record)
        self.distance = sum(cost) / COST_UNITS
        self.structure_distance = cost.structure / COST_UNITS
        self.mismatch_distance = cost.mismatch / COST_UNITS
        self.gap_distance = cost.gap / COST_UNITS
        self._record = record
        self._query_nodes = query["nodes"]
        self._images = dict(pairs)
        self._related = related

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

    @property
    def related(self) -> list[str]:
        """The ids of the query nodes whose image is a related gene, and not the same one."""
        return [self._query_nodes[ours]["id"] for ours in self._related]

    def _matched_nodes(self) -> list[tuple[dict[str, Any], dict[str, Any]]]:
        nodes = self.graph["nodes"]
        return [(self._query_nodes[ours], nodes[theirs]) for ours, theirs in self._images.items()]

    def as_json(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in SagaHitSchema.__annotations__}

    def summary(self) -> dict[str, str | int | float]:
        related = set(self.related)
        names = (_shown(gene, node in related) for node, gene in self.genes.items())
        costs = {
            "distance": self.distance,
            "structure": self.structure_distance,
            "mismatch": self.mismatch_distance,
            "gap": self.gap_distance,
        }
        return {
            "id": self.id,
            "title": self.title,
            **{name: _brief(cost) for name, cost in costs.items()},
            **({} if self.p_value is None else {"p_value": _brief(self.p_value)}),
            "matched": len(self._images),
            "genes": " ".join(dict.fromkeys(names)),
        }


def _shown(gene: MatchedGene, related: bool) -> str:
    """A relative is named, and so is the node that a bare id found."""
    ours, theirs = gene["query"], gene["pathway"]
    if related:
        return f"{ours}~{theirs}"
    return f"{ours}={theirs}" if ours != theirs and _DATABASE_ID.fullmatch(ours) else ours


def _brief(number: float) -> int | float:
    """A table has no room for the six places of a third."""
    number = round(number, 2) if number >= 1 else float(f"{number:.2g}")
    return int(number) if number.is_integer() else number


class MaximalHit(SagaHit):
    """A maximal match. Its JSON has only the fields that results saved in format 1 have."""

    @property
    def related(self) -> list[str]:
        return [node for node, gene in self.genes.items() if gene["query"] != gene["pathway"]]

    def as_json(self) -> dict[str, Any]:
        fields = super().as_json().items()
        return {name: value for name, value in fields if name in SagaHitSchema.__required_keys__}


def _read_text(text: str, options: SagaOptions) -> NodeLink:
    """Text is a list of genes. One could never have a maximal match, so there it stays SMILES."""
    if options.matches == "best":
        return gene_list(text)
    try:
        return read_query(text)
    except InputError as error:
        raise InputError(f'{error}; a list of genes needs matches="best"') from None


def beside_wiring(graph: NodeLink) -> list[str]:
    """What a query says of its edges beyond which nodes they join. saga compares none of it."""
    fields = set[str]().union(*graph["edges"])
    others = [f"the edge field {name!r}" for name in sorted(fields - {"source", "target", "label"})]
    # A label such as "activation" has a direction, even in a graph that is not marked as directed.
    if "label" in fields:
        return ["edge labels and directions", *others]
    return ["edge directions", *others] if fields and graph.get("directed") else others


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
    read_text=_read_text,
)
