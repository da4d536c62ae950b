"""A record that was fetched by its id, with nothing marked."""

from collections.abc import Mapping
from typing import Any, ClassVar

from graphseal_client.present.drawing.families import View
from graphseal_client.present.drawing.figure import Figure, Role
from graphseal_client.present.drawing.graphs import draw_graph


class RecordView(View):
    legend: ClassVar[Mapping[Role, str]] = {}

    def matched(self, hit: Any) -> dict[str, str]:
        return {}

    def draw(self, hit: Any) -> Figure:
        return draw_graph(hit.graph, self.kind)
