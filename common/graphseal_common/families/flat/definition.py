"""The options and hits of `substructure` and `similar`.

substructure: the records that contain the query. Containment is not induced: the record may have
more edges among the matched vertices.

similar: the records that hold all but a few vertices of the query. `missing` is |q| minus the size
of the largest common induced subgraph, in one piece if `connected`. See Peng et al.,
"Authenticated Subgraph Similarity Search in Outsourced Graph Databases", where it is σ.
"""

from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from graphseal_common.families import Family, Options
from graphseal_common.families.flat.columns_where import parse_where
from graphseal_common.families.flat.hits import FlatHit, FlatHitSchema
from graphseal_common.graphs.flat import MAX_QUERY_VERTICES, FlatGraph, flatten
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.graphs.predicates import is_plain, read_motifs


def _checked_where(where: dict[str, Any] | None) -> dict[str, Any] | None:
    parse_where(where)  # its InputError is a ValueError, which pydantic reports
    return where or None


MaxExtra = Annotated[
    int | None, Field(ge=0, description="The most vertices that a hit may have beyond the matched.")
]
Where = Annotated[
    dict[str, Any] | None,
    AfterValidator(_checked_where),
    Field(description="Conditions that a record's columns must meet."),
]
After = Annotated[
    str | None, Field(max_length=200, description="The `next` of the page before this one.")
]
QueryNotation = Annotated[
    Literal["smiles", "smarts"], Field(description="How to read a query that is a string.")
]


class SubstructureOptions(Options):
    top: int | None = Field(None, ge=1, description="Return this many hits at most.")
    notation: QueryNotation = "smiles"
    charges: bool = Field(False, description="A charge that the query states must be equal.")
    isotopes: bool = Field(False, description="An isotope that the query states must be equal.")
    hydrogens: bool = Field(
        False, description="A drawn or bracketed hydrogen means at least that many."
    )
    stereo: bool = Field(False, description="Compare stereocentres and double bonds.")
    max_extra: MaxExtra = None
    where: Where = None
    after: After = None


class SubstructureHit(FlatHit):
    __slots__ = ()


def flat_query(query: NodeLink, options: Options) -> FlatGraph:
    """The labels and edges of a query. Raises `InputError` if it or one of its tests is wrong."""
    if not is_plain(query):
        read_motifs(query)
    return flatten(query, "the query", MAX_QUERY_VERTICES)


SUBSTRUCTURE = Family(
    "substructure",
    "Find the molecules or graphs that contain the query.",
    SubstructureOptions,
    FlatHitSchema,
    flat_query,
)


class SimilarOptions(Options):
    max_missing: int | None = Field(
        None, ge=0, description="How many query vertices a hit may lack; 1 if no limit is given."
    )
    threshold: float | None = Field(
        None, ge=0, le=1, description="The same limit, as a share of the query's vertices."
    )
    top: int | None = Field(None, ge=1, description="Return only this many of the best hits.")
    plan: Literal["auto", "gmtree"] = Field(
        "auto", description="Filter with both indexes, or with the GMTree alone."
    )
    connected: bool = Field(False, description="The matched part of the query must be one piece.")
    max_extra: MaxExtra = None
    where: Where = None
    after: After = None

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        if self.max_missing is not None and self.threshold is not None:
            raise ValueError("give max_missing or threshold, not both")
        return self

    def allowed_missing(self, query_size: int) -> int:
        if self.threshold is not None:
            # The decimal that was typed, not its binary neighbour: 0.58 of 50 is 29.
            return int(Fraction(repr(self.threshold)) * query_size)
        return min(1 if self.max_missing is None else self.max_missing, query_size)


class SimilarHitSchema(FlatHitSchema):
    missing: int
    distance: float


class SimilarHit(FlatHit):
    __slots__ = ()

    @property
    def missing(self) -> int:
        """The fewest query vertices that must be left out."""
        return self._unmatched

    @property
    def distance(self) -> float:
        """`missing` as a share of the query's vertices."""
        return self.missing / len(self._images)

    def scores(self) -> dict[str, int | float]:
        return {"missing": self.missing, "distance": self.distance}


SIMILAR = Family(
    "similar",
    "Find the molecules or graphs that hold all but a few vertices of the query.",
    SimilarOptions,
    SimilarHitSchema,
    flat_query,
)
