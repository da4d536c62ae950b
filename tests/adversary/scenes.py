"""Small datasets of every kind, queries of every family, and a client to offer proofs to."""

import csv
import json
from functools import cache, cached_property
from pathlib import Path

from graphseal_client import flows
from graphseal_client.examples.table import load_examples
from graphseal_client.queries import QueryCall
from graphseal_client.transport import Response
from graphseal_client.transport.providers import Providers
from graphseal_client.verify.checker import Checker
from graphseal_common.errors import VerificationError
from graphseal_common.trust.proof import decode_proof
from tests.flat.oracle import graph
from tests.support.world import World

EXAMPLES = load_examples()
STAR = graph("h" + "ab" * 5, [(0, leaf) for leaf in range(1, 11)])


def _example(family, folder):
    return [Path(argument) for argument in EXAMPLES[family].sample.write(folder)]


def _lines(path, count, order):
    return path.read_text().splitlines()[:count][::order]


def _molecules(world, order):
    lines, path = _lines(_example("similar", world.folder)[0], 90, order), world.folder / "few.smi"
    path.write_text("\n".join(lines) + "\n")
    world.build_files([path], "molecules", 45, fanout=4, counted_support=12)


def _matchings(world, order):
    """Graphs for which a certificate costs less than a search, when the query is `STAR`."""
    pairs = [(at, at + 1) for at in range(0, 10, 2)]
    graphs = [graph("ab" * 5, pairs[:count], f"pairs{count}") for count in (5, 4, 0)]
    world.build([*graphs, STAR | {"id": "star"}, STAR | {"id": "twin"}][::order], "graphs", 3)


def _pathways(world, order):
    path, _, groups = _example("saga", world.folder)
    world.build(map(json.loads, _lines(path, None, order)), "pathways", 4, groups=groups)


def _hierarchies(world, order):
    (path,) = _example("interlace", world.folder)
    small = [_CLUSTER | {"id": "cluster"}, _SERVICES | {"id": "services"}]
    graphs = [*map(json.loads, _lines(path, 40, 1)), *small, _SERVICES | {"id": "twin"}]
    world.build(graphs[::order], "hierarchies", 22)


def _network(world, order):
    world.build([contacts(world.folder, 60 + 10 * order)], "network", search_work=1000)


def contacts(folder, people=70):
    """The first people of the example's network, what they visited, and a hub."""
    edges_file, _, nodes_file = _example("mage", folder)
    edges, nodes = (
        list(csv.DictReader(_lines(path, None, 1))) for path in (edges_file, nodes_file)
    )
    edges = [edge for edge in edges if int(edge["source"].removeprefix("person")) <= people]
    met = {edge[end] for edge in edges for end in ("source", "target")}
    nodes = [
        {name: int(value) if name == "age" else value for name, value in node.items() if value}
        for node in nodes
        if node["id"] in met
    ]
    edges += [
        {"source": node["id"], "target": "station", "evidence": "unlikely"}
        for node in nodes
        if node["type"] == "person"
    ]
    return {"nodes": [*nodes, {"id": "station", "type": "place"}], "edges": edges}


_SERVICES = {
    "nodes": [{"id": "gateway", "label": "gateway"}, {"id": "api", "label": "api"}],
    "edges": [{"source": "gateway", "target": "api", "label": "tls"}],
}
_CLUSTER = {"nodes": [{"id": "c", "label": "public cluster", "contains": _SERVICES}], "edges": []}
_SYSTEM = EXAMPLES["interlace"].query
_VISIT = {
    "nodes": [{"id": "who", "role": "banker"}, {"id": "where", "type": "place"}],
    "edges": [{"source": "who", "target": "where", "evidence": "confirmed"}],
}
_PINNED = _VISIT | {"nodes": [_VISIT["nodes"][0], {"id": "where", "pin": "station"}]}
_ROUTE, _PHENOL, _NITRO = EXAMPLES["saga"].query, "Oc1ccccc1", "O=[N+][O-]"

# Each is the dataset's builder, the family, the query and its options.
QUESTIONS = {
    "similar": (_molecules, "similar", "OC(=O)c1ccccc1", {"max_missing": 1}),
    "similar-top": (_molecules, "similar", "OC(=O)c1ccccc1", {"max_missing": 2, "top": 8}),
    "similar-gmtree": (_molecules, "similar", "Cc1ccccc1", {"max_missing": 0, "plan": "gmtree"}),
    "similar-certificates": (_matchings, "similar", STAR, {"max_missing": 5}),
    "substructure": (_molecules, "substructure", _PHENOL, {}),
    "substructure-top": (_molecules, "substructure", _PHENOL, {"top": 3}),
    "corgi": (_molecules, "corgi", _NITRO, {"top": 4, "max_edges": 3}),
    "corgi-novel": (_molecules, "corgi", _PHENOL, {"top": 3, "max_edges": 3, "novel": True}),
    "corgi-views": (_molecules, "corgi", _PHENOL, {"top": 3, "max_edges": 3, "mode": "views"}),
    "saga-groups": (_pathways, "saga", _ROUTE, {"plan": "groups"}),
    "saga-fragments": (_pathways, "saga", _ROUTE, {"plan": "fragments", "per_graph": 2}),
    "saga-top": (_pathways, "saga", _ROUTE, {"top": 2}),
    "interlace": (_hierarchies, "interlace", _CLUSTER, {}),
    "interlace-top": (_hierarchies, "interlace", _CLUSTER, {"top": 2}),
    "interlace-subgraphs": (_hierarchies, "interlace", _SYSTEM, {"find": "subgraphs"}),
    "mage-exact": (_network, "mage", _VISIT, {"top": 3}),
    "mage-near": (_network, "mage", EXAMPLES["mage"].query, {"top": 2}),
    "mage-pinned": (_network, "mage", _PINNED, {"top": 2}),
}


class Stage:
    """A dataset in three versions, and another that the same key signed.

    Version 3 is current, and lacks a hit of every query. The client has seen version 2. So it
    must refuse version 1, and it writes to its state whenever it accepts an answer.
    """

    def __init__(self, folder, build):
        self.world, other = World(folder / "data"), World(folder / "other", "other")
        build(self.world, 1)
        build(other, -1)
        asked = {name: rest for name, (builder, *rest) in QUESTIONS.items() if builder is build}
        self.earlier, self.foreign = _proofs(self.world, asked), _proofs(other, asked)
        self.checker = Checker(self.world.public_key, folder / "state", None)
        self.checker.state.remember("data", None, self.world.remove([]).sealed)
        answers = (self.world.ask(method, query, **more) for method, query, more in asked.values())
        self.world.remove({each.hits[-1].id for each in answers if hasattr(each.hits[-1], "id")})
        self.current = _proofs(self.world, asked)


def _proofs(world, asked):
    return {
        name: world.prove(world.request(method, query, **options))
        for name, (method, query, options) in asked.items()
    }


class Scene:
    """One query, with its honest proof."""

    def __init__(self, stage, name):
        _, self.method, query, self.options = QUESTIONS[name]
        self.name, self.stage, self.world = name, stage, stage.world
        self.request = self.world.request(self.method, query, **self.options)
        self.data = stage.current[name]

    def proof(self):
        return decode_proof(self.data)

    @cached_property
    def honest(self):
        return self.world.verify(self.data, self.request)

    @cached_property
    def donors(self):
        """True proofs of other things, from which to take pieces."""
        others = {name: data for name, data in self.stage.current.items() if name != self.name}
        others["version 1"] = self.stage.earlier[self.name]
        others["the other dataset"] = self.stage.foreign[self.name]
        return {name: decode_proof(data) for name, data in others.items()}

    def offer(self, data):
        """What the SDK makes of these bytes. A refusal must leave its state as it was."""
        state = self.stage.checker.state.path("data")
        before = _contents(state.parent)
        try:
            result = self._search(data)
        except VerificationError:
            assert _contents(state.parent) == before
            raise
        assert state.read_bytes() != before[state]
        state.write_bytes(before[state])
        return result

    def _search(self, data):
        # The flow is driven by hand, so nothing is ever sent to this address.
        providers = Providers("http://127.0.0.1")
        query = QueryCall("data", self.method, self.request.query, self.options)
        flow = flows.search(providers, self.stage.checker, query)
        next(flow)
        try:
            flow.send(Response(200, data, None))
        except StopIteration as finished:
            return finished.value
        raise AssertionError("the client asked a second time")


def _contents(folder):
    return {path: path.read_bytes() for path in folder.iterdir()}


def scenes_in(folder):
    """A function from a name in `QUESTIONS` to its scene. Each dataset is built on first use."""
    stage = cache(lambda build: Stage(Path(folder, build.__name__), build))
    return cache(lambda name: Scene(stage(QUESTIONS[name][0]), name))
