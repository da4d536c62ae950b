"""A record, with as much of the query as it holds highlighted."""

from graphseal_client.present.drawing.families import View
from graphseal_client.present.verdicts import counted
from graphseal_common.families.flat.definition import SimilarHit


class SimilarView(View):
    def caption(self, hit: SimilarHit) -> str:
        nodes, mapping = self.request.query["nodes"], hit.mapping
        lacking = [node.get("label") or node["id"] for node in nodes if node["id"] not in mapping]
        if not lacking:
            extra = hit.size - len(mapping)
            return f"the whole query + {counted(extra, self.unit)}" if extra else "the whole query"
        return f"{len(mapping)} of {len(nodes)} {self.unit}s; lacks {', '.join(lacking)}"
