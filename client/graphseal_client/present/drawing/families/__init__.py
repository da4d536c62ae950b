"""How each family's hits are shown. `table` names the view of each."""

from collections.abc import Mapping
from typing import Any, ClassVar

from graphseal_client.present.drawing.figure import Figure, Role
from graphseal_client.present.drawing.graphs import draw_embedding, draw_graph, query_graph
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.trust.request import Request


class View:
    """The hits of one request. As it stands, this shows a record with the query marked in it."""

    legend: ClassVar[Mapping[Role, str]] = {Role.MATCH: "matches the query"}

    def __init__(self, request: Request[Any], kind: str) -> None:
        self.request = request
        self.kind = kind

    @property
    def wide(self) -> bool:
        """Whether a picture needs more room than a molecule does."""
        return self.kind != "molecules"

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
        return ""

    def details(self, hit: Any) -> dict[str, Any]:
        """What the picture has no room for."""
        return dict(hit.summary())

    def draw(self, hit: Any) -> Figure:
        return draw_embedding(self.request.query, hit.graph, hit.mapping, self.kind)

    def draw_query(self) -> Figure:
        return draw_graph(query_graph(self.request), self.kind)
