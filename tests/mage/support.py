"""Random attributed networks, and the definitions of mage in plain Python."""

from itertools import pairwise, permutations

from graphseal_common.families.mage.answering import NetworkQuery

STRUCTURE = ("id", "pin", "source", "target")


def pattern(nodes, *edges):
    """`nodes` maps ids to attributes; an edge is its two ends, and perhaps its attributes."""
    return {
        "nodes": [{"id": name, **attributes} for name, attributes in nodes.items()],
        "edges": [{"source": s, "target": t, **(rest[0] if rest else {})} for s, t, *rest in edges],
    }


def sign(world, graph, **settings):
    return world.build([graph], kind="network", **settings)


def network_query(world, query, **options):
    """The shared steps of a query, on a prover that notes what they read."""
    prover = world.prover()
    (segment,) = prover.segments
    request = world.request("mage", query, **options)
    return NetworkQuery(segment.info, segment.list, prover.budget, request), segment


def random_network(random, nodes, edges, directed, hubs=0):
    """With several values, missing values, parallel edges and self-loops."""

    def some(values):
        return random.sample(values, random.choice([0, 1, 1, 1, 1, 2]))

    ends = [(random.randrange(nodes), random.randrange(nodes)) for _ in range(edges)]
    for hub in range(hubs):
        ends += [random.sample([hub, other], 2) for other in range(nodes) if random.random() < 0.9]
    return {
        "directed": directed,
        "nodes": [
            {"id": str(node), "colour": some("rgb"), "size": random.randrange(-500, 500) / 4}
            for node in range(nodes)
        ],
        "edges": [{"source": str(s), "target": str(t), "kind": some("xyz")} for s, t in ends],
    }


def random_query(random, graph, nodes):
    low = random.randrange(-150, 50)
    node_wishes = [{}, {"colour": "*"}, {"colour": "r"}, {"colour": ["g", "b"]}, {"colour": "g"}]
    node_wishes += [{"size": {"min": low, "max": low + 100}}, {"size": {"min": low}, "colour": "b"}]
    edge_wishes = [{}, {"kind": "x"}, {"kind": "y"}, {"kind": ["y", "z"]}]
    ends = [random.sample([node, random.randrange(node)], 2) for node in range(1, nodes)]
    ends += [random.choices(range(nodes), k=2) for _ in range(random.choice([0, 0, 1, 2]))]
    query = pattern(
        {f"q{node}": random.choice(node_wishes) for node in range(nodes)},
        *((f"q{s}", f"q{t}", random.choice(edge_wishes)) for s, t in ends),
    )
    pins = random.sample(graph["nodes"], min(nodes, random.choice([0, 0, 0, 1, 2])))
    for node, pin in zip(random.sample(query["nodes"], len(pins)), pins, strict=True):
        node["pin"] = pin["id"]
    return query


def listed(value):
    return value if isinstance(value, list) else [value]


def held(element):
    pairs = ((name, set(listed(value))) for name, value in element.items())
    return {name: values for name, values in pairs if values and name not in STRUCTURE}


def satisfies(attributes, asked):
    def accepts(choice, value):
        if isinstance(choice, dict):
            return choice.get("min", value) <= value <= choice.get("max", value)
        return choice == value

    return all(
        any(accepts(choice, value) for choice in listed(wish) for value in attributes.get(name, ()))
        for name, wish in asked.items()
        if name not in STRUCTURE and wish != "*"
    )


class Oracle:
    def __init__(self, graph):
        self.directed = graph.get("directed", False)
        self.nodes = {node["id"]: held(node) for node in graph["nodes"]}
        self.edges = {}
        for edge in graph["edges"]:
            merged = self.edges.setdefault(self.pair(edge["source"], edge["target"]), {})
            for name, values in held(edge).items():
                merged.setdefault(name, set()).update(values)

    def pair(self, source, target):
        return (source, target) if self.directed else tuple(sorted((source, target)))

    def exact_sets(self, query):
        """The node sets of all exact matches, by trying every mapping."""
        names, found = [node["id"] for node in query["nodes"]], set()
        for images in permutations(self.nodes, len(names)):
            if self.is_exact(query, dict(zip(names, images, strict=True))):
                found.add(frozenset(images))
        return found

    def is_exact(self, query, mapping):
        for edge in query["edges"]:
            pair = self.pair(mapping[edge["source"]], mapping[edge["target"]])
            if pair not in self.edges or not satisfies(self.edges[pair], edge):
                return False
        return all(
            node.get("pin", mapping[node["id"]]) == mapping[node["id"]]
            and satisfies(self.nodes[mapping[node["id"]]], node)
            for node in query["nodes"]
        )

    def check(self, query, answer, top):
        """Every field of every hit is true of the network, and the list is in order."""
        for hit in answer.hits:
            self._check_hit(query, hit)
        scores = [hit.score for hit in answer.hits]
        assert scores == sorted(scores, reverse=True)
        assert len({frozenset(hit.mapping.values()) for hit in answer.hits}) == len(scores) <= top
        assert (answer.guarantee == "exact") == (scores == [1] * top)
        assert bool(answer.reason) == (not scores)

    def _check_hit(self, query, hit):
        mapping, images = hit.mapping, set(hit.mapping.values())
        assert len(images) == len(query["nodes"])
        for node in query["nodes"]:
            assert node.get("pin", mapping[node["id"]]) == mapping[node["id"]]
            fits = satisfies(self.nodes[mapping[node["id"]]], node)
            assert hit.node_fit[node["id"]] == ("exact" if fits else "inexact")
        links = self._links(query, hit)
        claimed = set()
        for steps, asked, fits in links:
            good = [step for step in steps if all(satisfies(self.edges[step], e) for e in asked)]
            assert fits == {"bridged" if len(steps) > 1 else "exact" if good else "inexact"}
            own = [step for step in good if len(steps) == 1 or not images.issuperset(step)]
            claimed.update([step for step in own if step not in claimed][:1])
        edges = {step for steps, _, _ in links for step in steps}
        nodes = images.union(*edges)
        common = list(hit.node_fit.values()).count("exact") + len(claimed)
        assert hit.score == common / (len(images) + len(links) + len(nodes) + len(edges) - common)
        assert (hit.score == 1) == self.is_exact(query, mapping)
        shown = Oracle(hit.graph)
        assert shown.nodes == {node: self.nodes[node] for node in nodes}
        assert shown.edges == {edge: self.edges[edge] for edge in edges}

    def _links(self, query, hit):
        """For each pair of query nodes: its path's edges, its query edges, and their fits."""
        order, links = [node["id"] for node in query["nodes"]], {}
        for edge, path, fit in zip(query["edges"], hit.paths, hit.edge_fit, strict=True):
            assert [path[0], path[-1]] == [hit.mapping[edge[end]] for end in ("source", "target")]
            steps = [self.pair(*step) for step in pairwise(path)]
            if not self.directed and order.index(edge["source"]) > order.index(edge["target"]):
                steps.reverse()
            link = links.setdefault(self.pair(edge["source"], edge["target"]), (steps, [], set()))
            assert link[0] == steps
            link[1].append(edge)
            link[2].add(fit)
        return list(links.values())
