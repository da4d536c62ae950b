"""A hierarchy with the query marked in it, or beside the query that it lies in."""

from graphseal_client.present.drawing.families import View
from graphseal_client.present.drawing.figure import Figure, beside, headed
from graphseal_client.present.drawing.graphs import draw_embedding, draw_part, query_graph
from graphseal_common.families.interlace.definition import InterlaceHit


class InterlaceView(View):
    @property
    def _in_query(self) -> bool:
        return bool(self.request.options.find == "subgraphs")

    @property
    def wide(self) -> bool:
        return self._in_query or super().wide

    def matched(self, hit: InterlaceHit) -> dict[str, str]:
        return hit.mapping if self._in_query else super().matched(hit)

    def caption(self, hit: InterlaceHit) -> str:
        relation = "lies in the query" if self._in_query else "contains the query"
        return f"{relation}; {super().caption(hit)}"

    def draw(self, hit: InterlaceHit) -> Figure:
        if not self._in_query:
            return super().draw(hit)
        place = draw_embedding(hit.graph, query_graph(self.request), hit.mapping, self.kind)
        record = draw_part(hit.graph, self.request.query, hit.mapping, self.kind, self._pose)
        return beside([headed("Record", record), headed("Its place in the query", place)])
