"""How each family's hits are shown. `table` names the view of each."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

from graphseal_client.present.conditions import in_words
from graphseal_client.present.drawing.figure import Figure, Role
from graphseal_client.present.drawing.graphs import (
    draw_embedding,
    draw_graph,
    posed_molecule,
    query_graph,
)
from graphseal_client.present.verdicts import counted
from graphseal_common.graphs.chemistry import Mol
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.trust.request import Request


class View:
    """The hits of one request. As it stands, this shows a record with the query marked in it."""

    legend: ClassVar[Mapping[Role, str]] = {Role.MATCH: "matches the query"}
    explanation: ClassVar[str] = ""  # of the scores

    def __init__(self, request: Request[Any], kind: str) -> None:
        self.request = request
        self.kind = kind

    @property
    def wide(self) -> bool:
        """Whether a picture needs more room than a molecule does."""
        return self.kind != "molecules"

    @property
    def unit(self) -> str:
        return "atom" if self.kind == "molecules" else "node"

    def graph(self, hit: Any) -> NodeLink:
        graph: NodeLink = hit.graph
        return graph

    def matched(self, hit: Any) -> dict[str, str]:
        """From each matched node of `graph` to its node of the query."""
        return {image: name for name, image in hit.mapping.items()}

    def title(self, hit: Any) -> str:
        return str(hit.id)

    def caption(self, hit: Any) -> str:
        """How good a hit it is, in a few words."""
        return counted(hit.size, self.unit)

    def notes(self, hit: Any) -> list[str]:
        """A few lines to go under the picture: here, the columns that the request tested."""
        columns = self.graph(hit).get("attributes", {})
        tested = getattr(self.request.options, "where", None) or ()
        return [f"{name}: {in_words(columns.get(name))}" for name in tested]

    def details(self, hit: Any) -> dict[str, Any]:
        """What the picture has no room for."""
        pairs = ", ".join(f"{name} → {image}" for image, name in self.matched(hit).items())
        return {**hit.summary(), "query → hit": pairs}

    def draw(self, hit: Any) -> Figure:
        return draw_embedding(self.request.query, hit.graph, hit.mapping, self.kind, self._pose)

    @cached_property
    def _pose(self) -> Mol | None:
        return posed_molecule(query_graph(self.request), self.kind)

    def draw_query(self) -> Figure:
        return draw_graph(query_graph(self.request), self.kind)
