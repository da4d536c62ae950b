"""Small pathways for the tests."""

from itertools import combinations, pairwise
from pathlib import Path

from tests.support.world import World

CASES = Path(__file__).with_name("cases")


class MaximalWorld(World):
    """Asks for maximal matches."""

    def request(self, method, query, **options):
        return super().request(method, query, **options | {"matches": "maximal"})


def chain(name, *runs):
    """A pathway from runs such as "A B C". The node "A.2" is a second copy of the gene A."""
    runs = [run.split() for run in runs]
    nodes = dict.fromkeys(node for run in runs for node in run)
    return {
        "id": name,
        "nodes": [{"id": node, "label": node.split(".")[0]} for node in nodes],
        "edges": [{"source": a, "target": b} for run in runs for a, b in pairwise(run)],
    }


def write_kgml(path, *boxes):
    """A chain of boxes, each given as its genes and its text: ("hsa:1956", "EGFR, ERBB1")."""
    entries = (
        f'<entry id="{n}" name="{genes}" type="gene"><graphics name="{text}"/></entry>'
        for n, (genes, text) in enumerate(boxes)
    )
    relations = (f'<relation entry1="{n}" entry2="{n + 1}"/>' for n in range(len(boxes) - 1))
    path.write_text(
        f'<pathway name="path:{path.stem}">{"".join(entries)}{"".join(relations)}</pathway>'
    )
    return path


def random_pathway(random, name, size, groups="ABCDEF"):
    """Groups repeat and overlap, and the sparser graphs fall apart."""
    nodes = []
    for number in range(size):
        own = random.sample(groups, random.choice([1, 1, 1, 2]))
        node = {"id": f"n{number}", "label": own[0] + random.choice(["", "", "2"])}
        nodes.append(node if random.random() < 0.15 else node | {"groups": own})
    density = random.choice([0.15, 0.3, 0.5])
    edges = [
        {"source": a["id"], "target": b["id"]}
        for a, b in combinations(nodes, 2)
        if random.random() < density
    ]
    return {"id": name, "nodes": nodes, "edges": edges}


def rewired(graph, name, random, keep_degrees):
    """The same nodes and as many edges, joined at random."""
    ids = [node["id"] for node in graph["nodes"]]
    edges = [(edge["source"], edge["target"]) for edge in graph["edges"]]
    if keep_degrees:
        present = set(map(frozenset, edges))
        for _ in range(20 * len(edges)):
            one, other = random.randrange(len(edges)), random.randrange(len(edges))
            (a, b), (c, d) = edges[one], random.sample(edges[other], 2)
            swapped = {frozenset((a, d)), frozenset((c, b))}
            if len({a, b, c, d}) == 4 and not swapped & present:
                present ^= swapped | {frozenset((a, b)), frozenset((c, d))}
                edges[one], edges[other] = (a, d), (c, b)
    else:
        edges = random.sample(list(combinations(ids, 2)), len(edges))
    return graph | {"id": name, "edges": [{"source": a, "target": b} for a, b in edges]}
