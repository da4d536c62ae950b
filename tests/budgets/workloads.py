"""Seeded datasets and queries that make searches work hard: hubs, dense parts and few labels."""

from itertools import combinations, product


def hard_graph(chance, most, labels="AAAB"):
    size = chance.randint(2, most)
    half = size // 2
    pairs = chance.choice(
        [
            [(0, leaf) for leaf in range(1, size)],
            [(chance.randrange(node), node) for node in range(1, size)],
            [(node - 1, node) for node in range(1, size)],
            [(node, node + 1) for node in range(0, size - 1, 2)],
            [pair for pair in product(range(half), range(half, size)) if chance.random() < 0.6],
            [pair for pair in combinations(range(size), 2) if chance.random() < 0.35],
        ]
    )
    return {
        "nodes": [{"id": str(node), "label": chance.choice(labels)} for node in range(size)],
        "edges": [{"source": str(one), "target": str(other)} for one, other in pairs],
    }


def _collection(world, chance, kind, graphs, **settings):
    """In several segments, with some records removed."""
    named = [graph | {"id": f"g{number}"} for number, graph in enumerate(graphs)]
    world.build(named, kind, chance.choice([7, 25, 1000]), **settings)
    world.remove(graph["id"] for graph in chance.sample(named, chance.choice([0, 6])))


def _flat(world, chance):
    graphs = [
        hard_graph(chance, 14, chance.choice(["AAAB", "A", "ABCD"]))
        | {"attributes": {"mass": chance.randrange(100)}}
        for _ in range(60)
    ]
    _collection(world, chance, "graphs", graphs, counted_support=chance.choice([3, 128]))


def _where(world, chance):
    choices = [None, None, {"mass": {"max": 30}}, {"mass": {"not": list(range(0, 100, 3))}}]
    return chance.choice(choices) if world.format > 1 else None


def similar(world, chance):
    _flat(world, chance)
    while True:
        yield (
            hard_graph(chance, 11),
            {
                "max_missing": chance.randint(0, 4),
                "top": chance.choice([None, 1, 10]),
                "plan": chance.choice(["auto", "gmtree"]),
                "connected": chance.random() < 0.25,
                "where": _where(world, chance),
            },
        )


def substructure(world, chance):
    _flat(world, chance)
    while True:
        options = {"top": chance.choice([None, 1, 10]), "where": _where(world, chance)}
        yield hard_graph(chance, 12), options


def corgi(world, chance):
    _flat(world, chance)
    while True:
        yield (
            hard_graph(chance, 5, "ABCD"),
            {
                "top": chance.choice([1, 3, 30]),
                "max_edges": chance.randint(2, 6),
                "novel": chance.random() < 0.4,
                "distinct": chance.random() < 0.5,
                "mode": chance.choice(["exact", "exact", "views"]),
                "where": _where(world, chance),
            },
        )


def saga(world, chance):
    def pathway(most):
        return hard_graph(chance, most, chance.choice(["AAAB", "ABCDEFGH", "ABCDEFGHIJKLMNOP"]))

    settings = chance.choice([{}, {"saga_k": 2, "saga_dmax": 1}])
    _collection(world, chance, "pathways", [pathway(12) for _ in range(30)], **settings)
    while True:
        yield (
            pathway(8),
            {
                "top": chance.choice([1, 3, 20]),
                "per_graph": chance.choice([1, 1, 3]),
                "mismatch_cost": chance.choice([1, 3]),
                **chance.choice([{}, {"matches": "maximal"}, {"trials": 5}, {"trials": 60}]),
            },
        )


def mage(world, chance):
    size = 150
    nodes = [{"id": str(n), "kind": chance.choice("aaabc"), "age": n % 70} for n in range(size)]
    # Low numbers are drawn far more often, and so become hubs.
    ends = [(int(size * chance.random() ** 3), chance.randrange(size)) for _ in range(500)]
    edges = [
        {"source": str(one), "target": str(other), "year": chance.randrange(10)}
        for one, other in ends
        if one != other
    ]
    world.build([{"nodes": nodes, "edges": edges, "directed": chance.random() < 0.5}], "network")
    on_nodes = [{}, {"kind": "a"}, {"kind": "c"}, {"kind": {"not": "a"}}, {"age": {"max": 5}}]
    on_edges = [{}, {}, {"year": {"min": 7}}]
    while True:
        shape = hard_graph(chance, 5)
        ring = [(n - 1, n) for n in range(1, len(shape["nodes"]))]  # a query must be connected
        pairs = {*ring, *((int(e["source"]), int(e["target"])) for e in shape["edges"])}
        query = {
            "nodes": [{"id": node["id"], **chance.choice(on_nodes)} for node in shape["nodes"]],
            "edges": [
                {"source": str(one), "target": str(other), **chance.choice(on_edges)}
                for one, other in sorted(pairs)
            ],
        }
        everything = world.format > 1 and chance.random() < 0.4
        yield query, {"mode": "all"} if everything else {"top": chance.choice([1, 10, 100])}


def interlace(world, chance):
    def hierarchy(most):
        graph = hard_graph(chance, most)
        for node in graph["nodes"][: chance.randint(0, 3)]:
            node["contains"] = hard_graph(chance, most)
        return graph

    _collection(world, chance, "hierarchies", [hierarchy(10) for _ in range(50)])
    while True:
        find = chance.choice(["supergraphs", "subgraphs"])
        query = hierarchy(6 if find == "supergraphs" else 14)
        yield query, {"find": find, "top": chance.choice([None, 1, 5])}


WORKLOADS = {each.__name__: each for each in (similar, substructure, corgi, saga, mage, interlace)}
