"""A pattern, with its correlation."""

from collections.abc import Mapping
from typing import ClassVar

from graphseal_client.present.drawing.families import View
from graphseal_client.present.drawing.figure import Figure, Role
from graphseal_client.present.drawing.graphs import draw_graph
from graphseal_client.present.verdicts import counted
from graphseal_common.families.corgi.definition import CorgiHit
from graphseal_common.graphs.nodelink import NodeLink


class CorgiView(View):
    legend: ClassVar[Mapping[Role, str]] = {}
    explanation = (
        "φ (phi) is the correlation between holding a pattern and being selected by the question. "
        "It is 1 if the selected records and no others hold the pattern, and 0 if they hold it no "
        "more often than the rest. In a molecule's pattern dashed bonds are aromatic, a ring may "
        "be cut open, and any atom may have further neighbours."
    )

    def graph(self, hit: CorgiHit) -> NodeLink:
        return hit.pattern

    def matched(self, hit: CorgiHit) -> dict[str, str]:
        return {}

    def title(self, hit: CorgiHit) -> str:
        return f"φ = {hit.phi:.3f}"

    def caption(self, hit: CorgiHit) -> str:
        others = counted(hit.support - hit.joint_support, "other")
        return f"in {hit.joint_support:,} selected, {others}"

    def notes(self, hit: CorgiHit) -> list[str]:
        return []

    def draw(self, hit: CorgiHit) -> Figure:
        return draw_graph(hit.pattern, self.kind)
