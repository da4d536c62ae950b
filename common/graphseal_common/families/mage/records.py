"""Nodes and edges of a signed network in node-link form: for hits, `get` and `download`."""

from collections.abc import Iterable, Iterator
from typing import Any

from graphseal_common.families.mage.layout import CHUNKS, VALUES, Layout
from graphseal_common.families.mage.network import Edge, Lists, Network
from graphseal_common.families.mage.values import Dictionary
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import RECORDS, SegmentInfo
from graphseal_common.trust.records import id_of

NETWORK_LISTS = (RECORDS, CHUNKS, VALUES)  # they hold all the data; the others are indexes
_NODES_PER_READER = 4096


def open_network(info: SegmentInfo, lists: Lists, budget: Budget) -> tuple[Network, Dictionary]:
    layout = Layout(info.facts["mage"], info.records)
    return Network(layout, lists, budget), Dictionary(layout, lists(VALUES), budget)


def find_nodes(
    info: SegmentInfo, lists: Lists, budget: Budget, ids: Iterable[str]
) -> list[NodeLink | None]:
    """For each id, a graph of that node alone, or None where it is proved absent."""
    network, dictionary = open_network(info, lists, budget)
    found = [(node_id, network.find(node_id)) for node_id in ids]
    return [
        None if node is None else {"id": node_id, **as_graph(network, dictionary, [node], [])}
        for node_id, node in found
    ]


def is_directed(info: SegmentInfo) -> bool:
    return bool(info.facts["mage"]["directed"])


def each_node(info: SegmentInfo, lists: Lists, budget: Budget) -> Iterator[NodeLink]:
    """Every node with its attributes, by id."""
    for network, dictionary, node in _each_record(info, lists, budget):
        record = network.node(node)
        yield {"id": record.id, **dictionary.describe(record.values)}


def each_edge(info: SegmentInfo, lists: Lists, budget: Budget) -> Iterator[NodeLink]:
    """Every edge with its attributes, once, and parallel edges apart."""
    records = lists(RECORDS)
    for network, dictionary, node in _each_record(info, lists, budget):
        record = network.node(node)
        outgoing = network.neighbours_in(record, True, range(len(record.chunk_keys)))
        for target, (_, rows) in outgoing.items():
            if network.layout.directed or node <= target:
                ends = {"source": record.id, "target": id_of(records.leaf(target))}
                yield from (ends | dictionary.describe(values) for values in rows)


def _each_record(
    info: SegmentInfo, lists: Lists, budget: Budget
) -> Iterator[tuple[Network, Dictionary, int]]:
    """The readers remember what they have read, so they are renewed to keep memory level."""
    for first in range(0, info.records, _NODES_PER_READER):
        network, dictionary = open_network(info, lists, budget)
        for node in range(first, min(info.records, first + _NODES_PER_READER)):
            yield network, dictionary, node


def as_graph(
    network: Network, dictionary: Dictionary, nodes: Iterable[int], edges: Iterable[Edge]
) -> NodeLink:
    """These nodes and edges, in order, with all their signed attributes."""
    node, describe = network.node, dictionary.describe
    graph: dict[str, Any] = {"directed": True} if network.layout.directed else {}
    graph["nodes"] = [{"id": node(at).id, **describe(node(at).values)} for at in sorted(nodes)]
    graph["edges"] = [
        {"source": node(source).id, "target": node(target).id, **describe(values)}
        for source, target, _, values in sorted(edges)
    ]
    return graph
