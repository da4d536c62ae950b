"""What a query asks of each node and edge, checked as far as it can be without the network."""

from typing import Any, NamedTuple, TypeAlias

from graphseal_common.errors import InputError
from graphseal_common.graphs.conditions import Condition, parse_condition
from graphseal_common.graphs.nodelink import NodeLink

MAX_NODES = 64
MAX_EDGES = 256
MAX_CHOICES = 4096  # values, ranges and pins together

Conditions: TypeAlias = dict[str, Condition | None]  # by attribute; None for a wildcard


class QueryNode(NamedTuple):
    id: str
    pins: tuple[str, ...]  # the ids of the nodes that it may be; empty if it may be any
    conditions: Conditions


class QueryEdge(NamedTuple):
    source: int
    target: int
    conditions: Conditions


class MageQuery(NamedTuple):
    nodes: list[QueryNode]
    edges: list[QueryEdge]
    directed: bool  # what it says of itself; the network decides whether direction counts

    def node_name(self, node: int) -> str:
        return f"query node {self.nodes[node].id!r}"

    def edge_name(self, source: int, target: int) -> str:
        return f"query edge {self.nodes[source].id!r} to {self.nodes[target].id!r}"


def parse_query(graph: NodeLink) -> MageQuery:
    if not 1 <= len(graph["nodes"]) <= MAX_NODES or len(graph["edges"]) > MAX_EDGES:
        raise InputError(
            f"a mage query has 1 to {MAX_NODES} nodes and at most {MAX_EDGES} edges, "
            f"not {len(graph['nodes'])} and {len(graph['edges'])}"
        )
    nodes = [_node(node) for node in graph["nodes"]]
    numbers = {node.id: number for number, node in enumerate(nodes)}
    edges = [_edge(edge, numbers) for edge in graph["edges"]]
    query = MageQuery(nodes, edges, bool(graph.get("directed")))
    _check_pins(nodes)
    _check_connected(query)
    elements: list[QueryNode | QueryEdge] = [*query.nodes, *query.edges]
    lists = [each.choices for element in elements for each in element.conditions.values() if each]
    listed_pins = sum(len(node.pins) for node in nodes if len(node.pins) > 1)
    if sum(map(len, lists)) + listed_pins > MAX_CHOICES:
        raise InputError(f"a mage query may name at most {MAX_CHOICES:,} values")
    return query


def _node(node: NodeLink) -> QueryNode:
    place = f"query node {node['id']!r}"
    pins = _pins(node.get("pin"), place)
    return QueryNode(node["id"], pins, _conditions(node, ("id", "pin"), place))


def _pins(written: Any, place: str) -> tuple[str, ...]:
    if written is None:
        return ()
    listed = written if isinstance(written, list) else [written]
    if not listed or any(type(pin) not in (str, int, float) for pin in listed):
        raise InputError(f'{place}: "pin" must be the id of one node, or a list of ids')
    whole = (int(pin) if type(pin) is float and pin.is_integer() else pin for pin in listed)
    return tuple(dict.fromkeys(map(str, whole)))


def _edge(edge: NodeLink, numbers: dict[str, int]) -> QueryEdge:
    place = f"query edge {edge['source']!r} to {edge['target']!r}"
    conditions = _conditions(edge, ("source", "target"), place)
    return QueryEdge(numbers[edge["source"]], numbers[edge["target"]], conditions)


def _conditions(element: NodeLink, structure: tuple[str, ...], place: str) -> Conditions:
    # Sorted, because the order of an object's keys is not part of a request.
    names = sorted(element.keys() - structure)
    return {name: parse_condition(element[name], f"{place}, {name!r}") for name in names}


def _check_pins(nodes: list[QueryNode]) -> None:
    owners: dict[tuple[str, ...], str] = {}
    for node in nodes:
        if len(node.pins) == 1 and owners.setdefault(node.pins, node.id) != node.id:
            raise InputError(
                f"query nodes {owners[node.pins]!r} and {node.id!r} are both pinned to "
                f"{node.pins[0]!r}"
            )


def _check_connected(query: MageQuery) -> None:
    reached, size = {0}, 0
    while len(reached) > size:
        size = len(reached)
        for source, target, _ in query.edges:
            if source in reached or target in reached:
                reached |= {source, target}
    for number, node in enumerate(query.nodes):
        if number not in reached:
            raise InputError(
                f"a mage query must be connected, and no edges lead from {query.nodes[0].id!r} "
                f"to {node.id!r}; join them, or ask for each part alone"
            )
