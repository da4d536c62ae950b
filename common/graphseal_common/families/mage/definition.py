"""mage: the best matches, exact or near, of a pattern in one large attributed network.

See Pienta et al., "MAGE: Matching Approximate Patterns in Richly-Attributed Graphs", where
`score` is λ.
"""

from dataclasses import asdict, dataclass
from typing import Any, Literal, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from graphseal_common.families import Family, Hit, Options
from graphseal_common.families.mage.query import parse_query
from graphseal_common.graphs.nodelink import NodeLink

NodeFit: TypeAlias = Literal["exact", "inexact"]
EdgeFit: TypeAlias = Literal["exact", "inexact", "bridged"]


class MageOptions(Options):
    top: int = Field(10, ge=1, le=1000, description="How many matches to return.")
    mode: Literal["best", "all"] = Field(
        "best",
        description="best: the top matches, exact or near. all: every exact match, with no cap.",
    )


class MageHitSchema(TypedDict):
    score: float
    mapping: dict[str, str]
    paths: list[list[str]]
    node_fit: dict[str, NodeFit]
    edge_fit: list[EdgeFit]
    graph: dict[str, Any]


@dataclass(frozen=True)
class MageHit(Hit):
    score: float
    """What the query and the match have in common, as a share of their union; 1 if exact."""
    mapping: dict[str, str]
    """From the ids of the query's nodes to ids in the network."""
    paths: list[list[str]]
    """For each query edge, in order, the node ids from its source to its target."""
    node_fit: dict[str, NodeFit]
    """For each query node, whether its image has the attributes asked for."""
    edge_fit: list[EdgeFit]
    """The same for each query edge, or `bridged` where its path has several edges."""
    graph: NodeLink
    """The nodes and edges of the match, bridges included, with all their signed attributes.
    Of parallel edges it holds only the rows that matched.
    """

    def as_json(self) -> dict[str, Any]:
        return asdict(self)

    def summary(self) -> dict[str, str | int | float]:
        fitted = list(zip(self.paths, self.edge_fit, strict=True))
        inexact = [self.mapping[name] for name, fit in self.node_fit.items() if fit == "inexact"]
        inexact += [">".join(path) for path, fit in fitted if fit == "inexact"]
        return {
            "score": self.score,
            "mapping": " ".join(f"{name}={image}" for name, image in self.mapping.items()),
            "inexact": " ".join(inexact),
            "bridged": " ".join(">".join(path) for path, fit in fitted if fit == "bridged"),
            "edges": " ".join(filter(None, map(_row_text, self.graph["edges"]))),
        }


def _row_text(edge: NodeLink) -> str:
    """Such as `MAD>LIM(airline=IB, equipment=343|346)`; empty for an edge without attributes."""
    cells = [
        f"{name}={'|'.join(map(str, value)) if isinstance(value, list) else value}"
        for name, value in edge.items()
        if name not in ("source", "target")
    ]
    return f"{edge['source']}>{edge['target']}({', '.join(cells)})" if cells else ""


def _check_query(graph: NodeLink, options: MageOptions) -> None:
    parse_query(graph)


MAGE = Family(
    "mage",
    "Find the best matches, exact or near, of a pattern in one attributed network.",
    MageOptions,
    MageHitSchema,
    _check_query,
)
