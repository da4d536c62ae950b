"""Small datasets of every kind, some of whose text tries to be more than text."""

import csv
from itertools import pairwise

from graphseal_client.result import as_result
from graphseal_client.verify.checker import Checker
from tests.support.world import World

MARKUP = "<img src=x onerror=alert(1)>&amp;]]></svg>\"'"
AWKWARD = [
    MARKUP,
    "=cmd|' /C calc'!A0",
    "one\n\n$$$$\nM  END\n>  <forged>\ntwo",
    "bell\x07 \x1b[2J \u202eright to left \uffff",
    "β-lactam 分子",
]


def chain(labels, name=None, edge="link"):
    nodes = [{"id": f"n{at}", "label": label} for at, label in enumerate(labels)]
    edges = [{"source": a["id"], "target": b["id"], "label": edge} for a, b in pairwise(nodes)]
    return {"nodes": nodes, "edges": edges} | ({"id": name} if name else {})


def holding(label, inside, name=None):
    graph = chain([label], name)
    graph["nodes"][0]["contains"] = inside
    return graph


def molecules(folder):
    rows = [
        ("phenol", "Oc1ccccc1", "-1.5", "first"),
        ("alanine", "C[C@H]([NH3+])C(=O)[O-]", ">100", "second"),
        ("ethanol", "CCO", "7", "third"),
        ("pyrrolol", "Oc1cc[nH]c1", "", "fourth"),
        *((f"awkward{at}", "CCCO", text, "") for at, text in enumerate(AWKWARD)),
    ]
    world = World(folder, "molecules")
    with (path := world.folder / "molecules.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("id", "smiles", "note", "rank"), *rows])
    return world.build_files([path], "molecules", interlace=True)


def graphs(folder):
    records = [chain(["a", "b", text], f"g{at}") for at, text in enumerate(AWKWARD)]
    records[0]["id"] = MARKUP
    records[1]["attributes"] = {"smiles": "CCO", "=name": "x"}
    records[1]["nodes"][0] |= {"query_node": "theirs", "weight": 2, "tags": ["x", "y"]}
    return World(folder, "graphs").build(records)


def hierarchies(folder):
    """Ids repeat from level to level, so mappings name nodes by their paths."""
    deep = holding("site", holding("rack", chain(["disk", "cpu", MARKUP])), "deep")
    return World(folder, "hierarchies").build([deep, chain(["disk"], "bare")], "hierarchies")


def network(folder):
    kinds = {"ann": "person", "bob": "person", MARKUP: "broker", "bank": "bank"}
    ties = [("ann", MARKUP), (MARKUP, "bank"), ("bob", "ann")]
    graph = {
        "nodes": [{"id": name, "kind": kind} for name, kind in kinds.items()],
        "edges": [{"source": a, "target": b, "tie": "pays"} for a, b in ties],
    }
    return World(folder, "network").build([graph], "network")


BRIDGED = {
    "nodes": [{"id": "who", "pin": "ann"}, {"id": "where", "pin": "bank", "kind": "bank"}],
    "edges": [{"source": "who", "target": "where", "tie": "pays"}],
}


def pathways(folder):
    long = chain(["A", "B", "C", "D2", *(f"X{at}" for at in range(60))], "long")
    long["nodes"][3]["groups"] = ["D"]
    return World(folder, "pathways").build([long | {"attributes": {"title": MARKUP}}], "pathways")


GAPPED = chain(["A", "B", "C", "D", "absent"])


def verified(world, method, query, **options):
    request = world.request(method, query, **options)
    checker = Checker(world.public_key, world.folder / "state", None)
    return as_result(checker.result(world.prove(request), request, None))
