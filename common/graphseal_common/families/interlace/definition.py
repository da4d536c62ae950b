"""interlace: the hierarchical graphs that contain the query, or that lie in it.

One hierarchy lies in another when its outermost graph is a subgraph, not necessarily induced, of
any one graph of the other, and what each node contains lies, in the same way, in the graph that
its image contains. After Katayama and Maina, "Indexing Method for Hierarchical Graphs based on
Relation among Interlacing Sequences of Eigenvalues".
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from math import comb
from typing import Literal, NamedTuple

from pydantic import Field

from graphseal_common.errors import InputError
from graphseal_common.families import Family, Options
from graphseal_common.families.flat.hits import FlatHit, FlatHitSchema
from graphseal_common.families.interlace import records
from graphseal_common.families.pages import AFTER_HELP
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.trust.records import id_order, record_leaf

MAX_QUERY_WEDGES = 1 << 17  # each may be a part of its own, at about a kilobyte of memory


class InterlaceOptions(Options):
    find: Literal["supergraphs", "subgraphs"] = Field(
        default="supergraphs",
        description="Records that contain the query, or records that lie in it.",
    )
    top: int | None = Field(
        default=None,
        ge=1,
        description="Return only this many hits: those nearest to the query in size.",
    )
    after: str | None = Field(default=None, description=AFTER_HELP)


class NestedQuery(NamedTuple):
    """A checked query."""

    leaf: bytes  # in the format of a record
    names: list[str]  # of its nodes, in a mapping
    inside: bool  # whether it is to lie in the records, rather than they in it


class InterlaceHit(FlatHit):
    """A signed record, and a checked mapping of the smaller hierarchy into the larger."""

    __slots__ = ("_inside",)

    def __init__(self, leaf: bytes, query: NestedQuery, images: Sequence[int]) -> None:
        super().__init__(leaf, query.names, images)
        self._inside = query.inside

    @property
    def graph(self) -> NodeLink:
        """The record, with each nested graph under its node's `contains`."""
        if self._graph is None:
            self._graph = records.read_hierarchy(self._leaf)
        return self._graph

    @property
    def mapping(self) -> dict[str, str]:
        """From the query's nodes, at every depth, to the record's; the reverse for subgraphs."""
        names = records.node_names(self.graph)
        small, large = (self._query_ids, names) if self._inside else (names, self._query_ids)
        return {name: large[image] for name, image in zip(small, self._images, strict=True)}

    def summary(self) -> dict[str, str | int | float]:
        columns, levels = super().summary(), records.levels_of(self.graph)
        if len(levels) > 1:
            for key in "nodes", "edges":
                columns[key] = sum(len(level.graph[key]) for level in levels)
            if "levels" in columns:
                columns["levels (record)"] = columns.pop("levels")
            columns["levels"] = len(levels[-1].path) + 1
        return columns


def by_id(hits: Iterable[InterlaceHit]) -> list[InterlaceHit]:
    return sorted(hits, key=lambda hit: id_order(hit.id))


def nested_query(query: NodeLink, options: InterlaceOptions) -> NestedQuery:
    levels = records.levels_of(query)
    whole = records.all_nodes(levels, "the query")
    degrees = Counter(end for edge in whole.edges for end in edge[:2])
    if (wedges := sum(comb(degree, 2) for degree in degrees.values())) > MAX_QUERY_WEDGES:
        raise InputError(
            f"the query is too dense: it has {wedges:,} pairs of edges that share a node; "
            f"{MAX_QUERY_WEDGES:,} are allowed"
        )
    leaf = record_leaf("", bytes(records.write_structure(levels, whole)))
    return NestedQuery(leaf, records.node_names(query), options.find == "supergraphs")


INTERLACE = Family(
    "interlace",
    "Find the hierarchical graphs that contain the query, or that lie in it.",
    InterlaceOptions,
    FlatHitSchema,
    nested_query,
)
