"""A record that was fetched by its id, with nothing marked."""

from collections.abc import Mapping
from typing import Any, ClassVar

from graphseal_client.present.conditions import in_words
from graphseal_client.present.drawing.families import View
from graphseal_client.present.drawing.figure import Figure, Role
from graphseal_client.present.drawing.graphs import draw_graph
from graphseal_client.present.verdicts import counted
from graphseal_common.families.interlace.records import node_names


class RecordView(View):
    legend: ClassVar[Mapping[Role, str]] = {}

    def matched(self, hit: Any) -> dict[str, str]:
        return {}

    def caption(self, hit: Any) -> str:
        if self.kind == "network":
            return ""
        title = hit.graph.get("attributes", {}).get("title")
        return str(title or counted(len(node_names(hit.graph)), self.unit))

    def notes(self, hit: Any) -> list[str]:
        """A network's record is one node, whose attributes are all that there is to see."""
        fields = hit.graph["nodes"][0].items() if self.kind == "network" else ()
        return [f"{name}: {in_words(value)}" for name, value in fields if name != "id"]

    def draw(self, hit: Any) -> Figure:
        return draw_graph(hit.graph, self.kind)
