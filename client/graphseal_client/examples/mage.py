"""A generated network of people, events and places, and a pattern for mage to find in it."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from random import Random

from graphseal_client.examples import Example, Sample

_COUNTS = {"person": 1500, "event": 300, "place": 200}
_ROLES = ("analyst", "banker", "courier", "engineer", "lawyer", "pilot")
_EVIDENCE = ("confirmed", "suspected", "unlikely")
_TIES = 8000


def _write(folder: Path) -> list[str]:
    random = Random(5)
    ids = {kind: [f"{kind}{n}" for n in range(1, count + 1)] for kind, count in _COUNTS.items()}
    nodes = [
        (name, "person", random.choice(_ROLES), random.randint(20, 70)) for name in ids["person"]
    ]
    others = [(name, kind, "", "") for kind in ("event", "place") for name in ids[kind]]
    # People mostly go to the events and places of their own district, so some meet twice.
    edges = []
    for _ in range(_TIES):
        person, visited = (
            random.randrange(_COUNTS["person"]),
            ids[random.choice(("event", "place"))],
        )
        nearby = (person * len(visited) // _COUNTS["person"] + random.randint(-6, 6)) % len(visited)
        edges.append((ids["person"][person], visited[nearby], random.choice(_EVIDENCE)))
    nodes_file, edges_file = folder / "contacts-nodes.csv", folder / "contacts-edges.csv"
    _write_table(nodes_file, [("id", "type", "role", "age"), *nodes, *others])
    _write_table(edges_file, [("source", "target", "evidence"), *edges])
    return [str(edges_file), "--nodes", str(nodes_file)]


def _write_table(path: Path, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)


EXAMPLE = Example(
    Sample("contacts", "network", "2,000 made-up people, events and places", _write),
    "Which banker of 50 or more and courier or pilot under 40 were seen at one place, "
    "and are suspected of attending one event?",
    {
        "nodes": [
            {"id": "banker", "role": "banker", "age": {"min": 50}},
            {"id": "runner", "role": ["courier", "pilot"], "age": {"min": 20, "max": 39}},
            {"id": "place", "type": "place"},
            {"id": "event", "type": "event"},
        ],
        "edges": [
            {"source": "banker", "target": "place", "evidence": "confirmed"},
            {"source": "runner", "target": "place", "evidence": "confirmed"},
            {"source": "banker", "target": "event", "evidence": "suspected"},
            {"source": "runner", "target": "event", "evidence": "suspected"},
        ],
    },
    {"top": 5},
)

EVERY_MATCH = Example(
    EXAMPLE.sample,
    "Who are all the couriers confirmed at place7 or place8?",
    {
        "nodes": [
            {"id": "courier", "role": "courier"},
            {"id": "place", "pin": ["place7", "place8"]},
        ],
        "edges": [{"source": "courier", "target": "place", "evidence": "confirmed"}],
    },
    {"mode": "all"},
)
