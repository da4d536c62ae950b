"""Random attributed networks, and the definitions of mage in plain Python."""

from itertools import pairwise, permutations

import networkx as nx

from graphseal_common.families.mage.answering import NetworkQuery
from graphseal_common.families.mage.records import each_edge, each_node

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


def all_nodes(world):
    (segment,) = world.prover().segments
    return list(each_node(segment.info, segment.list, segment.budget))


def all_edges(world):
    (segment,) = world.prover().segments
    return list(each_edge(segment.info, segment.list, segment.budget))


def random_network(random, nodes, edges, directed, hubs=0, years=True):
    """With several values, missing values, parallel edges and self-loops."""

    def some(values):
        return random.sample(values, random.choice([0, 1, 1, 1, 1, 2]))

    ends = [(random.randrange(nodes), random.randrange(nodes)) for _ in range(edges)]
    for hub in range(hubs):
        ends += [random.sample([hub, other], 2) for other in range(nodes) if random.random() < 0.9]
    graph = {
        "directed": directed,
        "nodes": [
            {"id": str(node), "colour": some("rgb"), "size": random.randrange(-500, 500) / 4}
            for node in range(nodes)
        ],
        "edges": [{"source": str(s), "target": str(t), "kind": some("xyz")} for s, t in ends],
    }
    for number, edge in enumerate(graph["edges"] if years else ()):
        edge["year"] = number % 3
    return graph


def random_query(random, graph, nodes, released=False):
    """A `released` query uses only what format 1 was released with."""
    low = random.randrange(-150, 50)
    node_wishes = [{}, {"colour": "*"}, {"colour": "r"}, {"colour": ["g", "b"]}, {"colour": "g"}]
    node_wishes += [{"size": {"min": low, "max": low + 100}}, {"size": {"min": low}, "colour": "b"}]
    edge_wishes = [{}, {"kind": "x"}, {"kind": "y"}, {"kind": ["y", "z"]}]
    if not released:
        node_wishes += [{"colour": {"not": "r"}}, {"size": {"not": {"min": low}}, "colour": "g"}]
        edge_wishes += [
            {"kind": {"not": "x"}},
            {"kind": "x", "year": 1},
            {"year": {"not": 0}, "kind": "y"},
        ]
    ends = [random.sample([node, random.randrange(node)], 2) for node in range(1, nodes)]
    ends += [random.choices(range(nodes), k=2) for _ in range(random.choice([0, 0, 1, 2]))]
    query = pattern(
        {f"q{node}": random.choice(node_wishes) for node in range(nodes)},
        *((f"q{s}", f"q{t}", random.choice(edge_wishes)) for s, t in ends),
    )
    pins = random.sample(graph["nodes"], min(nodes, random.choice([0, 0, 0, 1, 2])))
    for node, pin in zip(random.sample(query["nodes"], len(pins)), pins, strict=True):
        node["pin"] = pin["id"]
        if not released and random.random() < 0.5:
            node["pin"] = [each["id"] for each in random.sample(graph["nodes"], 3)]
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

    def holds(wish, values):
        if isinstance(wish, dict) and "not" in wish:
            return not holds(wish["not"], values)
        return wish == "*" or any(accepts(one, value) for one in listed(wish) for value in values)

    return all(
        holds(wish, attributes.get(name, ()))
        for name, wish in asked.items()
        if name not in STRUCTURE
    )


def fits_node(attributes, node_id, asked):
    return node_id in listed(asked.get("pin", node_id)) and satisfies(attributes, asked)


def each_has_a_row(rows, asked):
    orders = permutations(rows, len(asked))
    return any(all(map(satisfies, order, asked)) for order in orders)


def node_sets(answer):
    return [frozenset(hit.mapping.values()) for hit in answer.hits if hit.score == 1]


class Oracle:
    """With `merged`, parallel edges are one, in the network and in the query, as in format 1."""

    def __init__(self, graph, merged=False):
        self.directed, self.merged = graph.get("directed", False), merged
        self.nodes = {node["id"]: held(node) for node in graph["nodes"]}
        self.rows = {}
        for edge in graph["edges"]:
            rows = self.rows.setdefault(self.pair(edge["source"], edge["target"]), [])
            if not (merged and rows):
                rows.append({})
            for name, values in held(edge).items():
                rows[-1].setdefault(name, set()).update(values)

    def pair(self, source, target):
        return (source, target) if self.directed else tuple(sorted((source, target)))

    def exact_sets(self, query):
        """The node sets of all exact matches, by NetworkX's matcher for multigraphs."""
        kind = nx.MultiDiGraph if self.directed else nx.MultiGraph
        network, asked = kind(), kind()
        network.add_nodes_from((name, {"of": (row, name)}) for name, row in self.nodes.items())
        network.add_edges_from(
            (*ends, {"of": row}) for ends in self.rows for row in self.rows[ends]
        )
        asked.add_nodes_from((node["id"], {"of": node}) for node in query["nodes"])
        for edge in query["edges"]:
            ends = edge["source"], edge["target"]
            if not (self.merged and asked.has_edge(*ends)):
                asked.add_edge(*ends, of=[])
            [*asked.get_edge_data(*ends).values()][-1]["of"].append(edge)

        def rows_fit(rows, edges):
            wishes = [edge for each in edges.values() for edge in each["of"]]
            return self._rows_fit([each["of"] for each in rows.values()], wishes)

        matcher = (
            nx.isomorphism.MultiDiGraphMatcher
            if self.directed
            else nx.isomorphism.MultiGraphMatcher
        )(network, asked, lambda node, wish: fits_node(*node["of"], wish["of"]), rows_fit)
        mappings = (
            {b: a for a, b in each.items()} for each in matcher.subgraph_monomorphisms_iter()
        )
        # NetworkX counts self-loops, and does not compare their attributes in every release.
        return {frozenset(each.values()) for each in mappings if self.is_exact(query, each)}

    def _rows_fit(self, rows, asked):
        if self.merged:
            return bool(rows) and all(satisfies(rows[0], edge) for edge in asked)
        return each_has_a_row(rows, asked)

    def is_exact(self, query, mapping):
        asked = {}
        for edge in query["edges"]:
            ends = self.pair(mapping[edge["source"]], mapping[edge["target"]])
            asked.setdefault(ends, []).append(edge)
        return all(self._rows_fit(self.rows.get(ends, []), asked[ends]) for ends in asked) and all(
            fits_node(self.nodes[mapping[node["id"]]], mapping[node["id"]], node)
            for node in query["nodes"]
        )

    def check(self, query, answer, top):
        """Every field of every hit is true of the network, and the list is in order."""
        for hit in answer.hits:
            self.check_hit(query, hit)
        scores = [hit.score for hit in answer.hits]
        assert scores == sorted(scores, reverse=True)
        assert len({frozenset(hit.mapping.values()) for hit in answer.hits}) == len(scores) <= top
        assert (answer.guarantee == "exact") == (scores == [1] * top)
        assert answer.reason or scores
        assert answer.caveats or answer.guarantee == "exact"

    def check_hit(self, query, hit):
        mapping, images = hit.mapping, set(hit.mapping.values())
        assert len(images) == len(query["nodes"])
        for node in query["nodes"]:
            assert mapping[node["id"]] in listed(node.get("pin", mapping[node["id"]]))
            fits = satisfies(self.nodes[mapping[node["id"]]], node)
            assert hit.node_fit[node["id"]] == ("exact" if fits else "inexact")
        shown, links = Oracle(hit.graph), self._links(query, hit)
        steps = {step for path, _, _ in links for step in path}
        nodes = images.union(*steps)
        assert shown.nodes == {node: self.nodes[node] for node in nodes}
        assert shown.rows.keys() == steps
        for ends, rows in shown.rows.items():
            assert all(rows.count(row) <= self.rows[ends].count(row) for row in rows)
            exact = [
                e for path, asked, fit in links if (path, fit) == ([ends], "exact") for e in asked
            ]
            assert self._rows_fit(rows, exact)
        # A bridge counts if one of its own rows fits, unless another bridge has claimed that row.
        sure = [*hit.node_fit.values(), *(fit for _, _, fit in links)].count("exact")
        claimable = [
            {
                (step, number)
                for step in path
                for number, row in enumerate(shown.rows[step])
                if not images.issuperset(step) and all(satisfies(row, edge) for edge in asked)
            }
            for path, asked, fit in links
            if fit == "bridged"
        ]
        rows = set().union(*claimable)
        most, apart = sum(map(bool, claimable)), len(rows) == sum(map(len, claimable))
        size = len(images) + len(links) + len(nodes) + len(hit.graph["edges"])
        commons = range(sure + (most if apart else 1), sure + most + 1)
        assert hit.score in [common / (size - common) for common in commons]
        assert (hit.score == 1) == self.is_exact(query, mapping)

    def _links(self, query, hit):
        """For each link: the pairs of nodes along its path, its query edges, and their fit."""
        links = {}
        edges = zip(query["edges"], hit.paths, hit.edge_fit, strict=True)
        for number, (edge, path, fit) in enumerate(edges):
            assert [path[0], path[-1]] == [hit.mapping[edge[end]] for end in ("source", "target")]
            assert (fit == "bridged") == (len(path) > 2)
            steps = sorted(self.pair(*step) for step in pairwise(path))
            key = self.pair(edge["source"], edge["target"]) if self.merged else number
            link = links.setdefault(key, (steps, [], fit))
            assert link[::2] == (steps, fit)
            link[1].append(edge)
        return list(links.values())
