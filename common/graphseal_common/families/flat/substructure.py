"""substructure: the records that contain the query.

Containment is not induced: the record may have more edges among the matched vertices.
"""

from pydantic import Field

from graphseal_common.families import Family, Options
from graphseal_common.families.flat.hits import FlatHit, FlatHitSchema
from graphseal_common.graphs.flat import MAX_QUERY_VERTICES, FlatGraph, flatten
from graphseal_common.graphs.nodelink import NodeLink


class SubstructureOptions(Options):
    top: int | None = Field(None, ge=1, description="Return this many hits at most.")


class SubstructureHit(FlatHit):
    __slots__ = ()


def flat_query(query: NodeLink, options: Options) -> FlatGraph:
    return flatten(query, "the query", MAX_QUERY_VERTICES)


FAMILY = Family(
    "substructure",
    "Find the molecules or graphs that contain the query.",
    SubstructureOptions,
    FlatHitSchema,
    flat_query,
)
