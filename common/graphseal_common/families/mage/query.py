"""What a query asks of each node and edge, checked as far as it can be without the network."""

from typing import Any, NamedTuple, TypeAlias

from graphseal_common.errors import InputError
from graphseal_common.graphs.nodelink import NodeLink

MAX_NODES = 64
MAX_EDGES = 256
MAX_CHOICES = 4096
WILDCARD = "*"

Value: TypeAlias = str | int | float  # true and false are ints to Python


class Range(NamedTuple):
    low: float
    high: float


# For each attribute, the choices of which one must hold; None for a wildcard.
Wishes: TypeAlias = dict[str, list[Value | Range] | None]


class QueryNode(NamedTuple):
    id: str
    pin: str | None
    wishes: Wishes


class QueryEdge(NamedTuple):
    source: int
    target: int
    wishes: Wishes


class MageQuery(NamedTuple):
    nodes: list[QueryNode]
    edges: list[QueryEdge]


def parse_query(graph: NodeLink) -> MageQuery:
    if not 1 <= len(graph["nodes"]) <= MAX_NODES or len(graph["edges"]) > MAX_EDGES:
        raise InputError(
            f"a mage query has 1 to {MAX_NODES} nodes and at most {MAX_EDGES} edges, "
            f"not {len(graph['nodes'])} and {len(graph['edges'])}"
        )
    nodes = [_node(node) for node in graph["nodes"]]
    numbers = {node.id: number for number, node in enumerate(nodes)}
    query = MageQuery(nodes, [_edge(edge, numbers) for edge in graph["edges"]])
    _check_pins(nodes)
    _check_connected(query)
    elements: list[QueryNode | QueryEdge] = [*query.nodes, *query.edges]
    lists = [choices for element in elements for choices in element.wishes.values() if choices]
    if sum(map(len, lists)) > MAX_CHOICES:
        raise InputError(f"a mage query may name at most {MAX_CHOICES:,} values")
    return query


def _node(node: NodeLink) -> QueryNode:
    place, pin = f"query node {node['id']!r}", node.get("pin")
    if type(pin) is float and pin.is_integer():
        pin = int(pin)
    if pin is not None and type(pin) not in (str, int, float):
        raise InputError(f'{place}: "pin" must be the id of one node')
    wishes = _wishes(node, ("id", "pin"), place)
    return QueryNode(node["id"], None if pin is None else str(pin), wishes)


def _edge(edge: NodeLink, numbers: dict[str, int]) -> QueryEdge:
    place = f"query edge {edge['source']!r} to {edge['target']!r}"
    wishes = _wishes(edge, ("source", "target"), place)
    return QueryEdge(numbers[edge["source"]], numbers[edge["target"]], wishes)


def _wishes(element: NodeLink, structure: tuple[str, ...], place: str) -> Wishes:
    # Sorted, because the order of an object's keys is not part of a request.
    names = sorted(element.keys() - structure)
    return {name: _choices(element[name], f"{place}, {name!r}") for name in names}


def _choices(wish: Any, place: str) -> list[Value | Range] | None:
    if wish is None:
        return None
    listed = wish if isinstance(wish, list) else [wish]
    if not listed:
        raise InputError(f'{place}: an empty list matches nothing; "*" matches anything')
    choices = [_choice(choice, place) for choice in listed]
    return None if WILDCARD in choices else choices


def _choice(choice: Any, place: str) -> Value | Range:
    if isinstance(choice, str | int | float):
        return choice
    if not isinstance(choice, dict):
        raise InputError(f"{place}: a list may hold text, numbers and ranges only")
    bounds = {name: bound for name, bound in choice.items() if bound is not None}
    numeric = all(type(bound) in (int, float) for bound in bounds.values())
    if not bounds or not numeric or not choice.keys() <= {"min", "max"}:
        raise InputError(f'{place}: a range has a number for "min", for "max" or for both')
    low, high = bounds.get("min", float("-inf")), bounds.get("max", float("inf"))
    if low > high:
        raise InputError(f'{place}: "min" is above "max"')
    return Range(low, high)


def _check_pins(nodes: list[QueryNode]) -> None:
    owners: dict[str, str] = {}
    for node in nodes:
        if node.pin is not None and owners.setdefault(node.pin, node.id) != node.id:
            raise InputError(
                f"query nodes {owners[node.pin]!r} and {node.id!r} are both pinned to {node.pin!r}"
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
