"""Made-up deployments: regions hold clusters, and clusters hold services."""

import json
import random
from itertools import combinations, count
from pathlib import Path

from graphseal_client.examples import Example, Sample
from graphseal_common.graphs.nodelink import NodeLink

# For each depth: the labels of its nodes, those of its edges, and the most nodes in one graph.
_TIERS = (
    (("region", "edge site"), ("backbone", "vpn"), 2),
    (("public cluster", "private cluster"), ("peering", "firewall"), 3),
    (("gateway", "api", "worker", "queue", "cache", "database"), ("tls", "plain"), 5),
)


def _tier(depth: int, chance: random.Random, numbers: "count[int]") -> NodeLink:
    labels, links, most = _TIERS[depth]
    nodes: list[NodeLink] = []
    for _ in range(chance.randint(most // 2, most)):
        nodes.append({"id": f"n{next(numbers)}", "label": chance.choice(labels)})
        if depth + 1 < len(_TIERS):
            nodes[-1]["contains"] = _tier(depth + 1, chance, numbers)
    edges = [
        {"source": one["id"], "target": other["id"], "label": chance.choice(links)}
        for one, other in combinations(nodes, 2)
        if chance.random() < 0.6
    ]
    return {"nodes": nodes, "edges": edges}


def _write(folder: Path) -> list[str]:
    chance, path = random.Random(6), folder / "deployments.jsonl"
    graphs = [{"id": f"system-{number}", **_tier(0, chance, count(1))} for number in range(1, 601)]
    path.write_text("".join(json.dumps(graph) + "\n" for graph in graphs), encoding="utf-8")
    return [str(path)]


_SERVICES = {
    "nodes": [
        {"id": "gateway", "label": "gateway"},
        {"id": "api", "label": "api"},
        {"id": "database", "label": "database"},
    ],
    "edges": [
        {"source": "gateway", "target": "api", "label": "tls"},
        {"source": "api", "target": "database", "label": "plain"},
    ],
}

EXAMPLE = Example(
    Sample("deployments", "hierarchies", "600 made-up deployments, three levels deep", _write),
    "Which systems have a public cluster where a gateway's API reaches a database unencrypted?",
    {"nodes": [{"id": "cluster", "label": "public cluster", "contains": _SERVICES}], "edges": []},
)
