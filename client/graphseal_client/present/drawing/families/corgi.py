"""A pattern, with its correlation."""

from collections.abc import Mapping
from typing import ClassVar

from graphseal_client.present.drawing.families import View
from graphseal_client.present.drawing.figure import Figure, Role
from graphseal_client.present.drawing.graphs import draw_graph
from graphseal_common.families.corgi.definition import CorgiHit
from graphseal_common.graphs.nodelink import NodeLink


class CorgiView(View):
    legend: ClassVar[Mapping[Role, str]] = {}

    def graph(self, hit: CorgiHit) -> NodeLink:
        return hit.pattern

    def matched(self, hit: CorgiHit) -> dict[str, str]:
        return {}

    def title(self, hit: CorgiHit) -> str:
        return f"φ = {hit.phi:.3f}"

    def caption(self, hit: CorgiHit) -> str:
        return f"records: {hit.support:,}; with the query: {hit.joint_support:,}"

    def draw(self, hit: CorgiHit) -> Figure:
        return draw_graph(hit.pattern, self.kind)
