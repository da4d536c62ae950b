"""corgi: the connected patterns whose presence in a record is most correlated with the query's.

Of N live records let a be holders: they hold the query, if there is one, and meet `where`. Let b
hold the pattern, and let j of these be holders. Containment is not induced, and

    φ = (jN − ab) / √(ab(N − a)(N − b)).

After Shiokawa, Naoi and Matsugu, "Efficient Correlated Subgraph Searches for AI-powered Drug
Discovery".
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from pydantic import Field
from typing_extensions import TypedDict

from graphseal_common.errors import InputError
from graphseal_common.families import Family, Hit, Options
from graphseal_common.families.flat.definition import QueryNotation, Where, flat_query
from graphseal_common.graphs.chemistry import graph_smarts
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.graphs.predicates import is_plain

MAX_EDGES = 30
MAX_TOP = 10_000
ADVICE = "lower max_edges or top, or use a rarer query or a narrower where"

# Signs that would match too little or too much. A dative bond's direction is not compared, and in
# SMARTS `*` is any atom, where a pattern means a dummy atom.
_SMARTS_SIGNS = {"->": "!-!=!#!:", "<-": "!-!=!#!:", "*": "[#0]"}


class CorgiOptions(Options):
    top: int = Field(10, ge=1, le=MAX_TOP, description="Return this many patterns at most.")
    max_edges: int = Field(10, ge=1, le=MAX_EDGES, description="The most edges of a pattern.")
    novel: bool = Field(
        False, description="Leave out patterns that contain the query or lie in it."
    )
    mode: Literal["exact", "views"] = Field(
        "exact",
        description="'views' searches summarised views, and proves the scores but not the ranking.",
    )
    distinct: bool = Field(
        False, description="Of patterns that the same selected records hold, return only the best."
    )
    where: Where = None
    notation: QueryNotation = "smiles"


class CorgiHitSchema(TypedDict):
    pattern: dict[str, Any]
    smarts: str | None
    phi: float
    support: int
    joint_support: int


@dataclass(frozen=True)
class CorgiHit(Hit):
    """A pattern, with how many records hold it, and how many of those the request selects."""

    pattern: NodeLink
    phi: float
    support: int
    joint_support: int
    molecular: bool

    @cached_property
    def smarts(self) -> str | None:
        """The pattern as SMARTS, if the records are molecules."""
        if not self.molecular:
            return None
        smarts = graph_smarts(self.pattern)
        for sign, meant in _SMARTS_SIGNS.items():
            smarts = smarts.replace(sign, meant)
        return smarts

    def as_json(self) -> dict[str, Any]:
        return {"pattern": self.pattern, "smarts": self.smarts, **self._scores()}

    def summary(self) -> dict[str, str | int | float]:
        return {**self._scores(), "pattern": self.smarts or _edge_list(self.pattern)}

    def _scores(self) -> dict[str, int | float]:
        return {"phi": self.phi, "support": self.support, "joint_support": self.joint_support}


def _edge_list(pattern: NodeLink) -> str:
    names = {node["id"]: f"{node['label']}({node['id']})" for node in pattern["nodes"]}
    return ", ".join(
        f"{names[edge['source']]}-[{edge['label']}]-{names[edge['target']]}"
        for edge in pattern["edges"]
    )


def _check_query(query: NodeLink, options: CorgiOptions) -> None:
    if query:
        flat_query(query, options)
    if options.novel and not query:
        raise InputError("novel compares patterns with the query, so it needs one beside where")
    if options.novel and not is_plain(query):
        raise InputError(
            "novel compares patterns with the query, and cannot if that has SMARTS or other "
            "query features; give it as plain SMILES, or use distinct instead"
        )


CORGI = Family(
    "corgi",
    "Find the substructures that are most correlated with a query or a condition.",
    CorgiOptions,
    CorgiHitSchema,
    _check_query,
)
