"""What only a network of format 1 needs: merging parallel edges, and reading one back."""

import json

import numpy as np

from graphseal_common.families.mage.layout import ARRAYS, VALUES, Layout
from graphseal_common.kernels.arrays import Ints
from graphseal_common.store.segment import Segment
from graphseal_common.trust.manifest import RECORDS, SegmentInfo
from graphseal_common.trust.records import id_of
from graphseal_owner.families.mage.graph import Graph
from graphseal_owner.families.mage.interning import pack
from graphseal_owner.families.mage.raw import Codes, RawNetwork, typed_cell
from graphseal_owner.families.mage.values import spread


def merge_parallel_edges(ends: Codes, directed: bool) -> tuple[Codes, Ints]:
    """The distinct pairs of ends, and which of them each row has."""
    pairs, pair_of_row = np.unique(ends if directed else np.sort(ends), axis=0, return_inverse=True)
    return pairs, pair_of_row.reshape(-1)


def read_stored(stored: Segment, info: SegmentInfo) -> RawNetwork:
    """The network as format 1 kept it, with one row for each pair of nodes."""
    layout = Layout(info.facts["mage"], info.records)
    graph = Graph(*(stored.array(ARRAYS[name]) for name in Graph._fields))
    raw = RawNetwork(layout.directed)
    raw.merged = True
    nodes = raw.ids.encode(pack(map(id_of, stored.leaves(RECORDS).each())))
    near = np.repeat(nodes, np.diff(graph.edge_starts))
    far = (graph.keys & (1 << layout.node_bits) - 1).astype(np.int32)
    once = np.flatnonzero(graph.keys < layout.incoming if layout.directed else near <= far)
    raw.add_edges(near[once], far[once])
    row_starts, picks = spread(graph.edge_value_starts, once)
    held = {
        "node": (np.repeat(nodes, np.diff(graph.node_value_starts)), graph.node_values),
        "edge": (
            np.repeat(np.arange(len(once), dtype=np.int32), np.diff(row_starts)),
            graph.edge_values[picks],
        ),
    }
    dictionary = stored.leaves(VALUES)
    for attribute in layout.attributes:
        leaves = range(attribute.first_leaf, attribute.first_leaf + attribute.leaves)
        values = (value for leaf in leaves for value in json.loads(dictionary.leaf(leaf)))
        column = raw.columns[attribute.of, attribute.name]
        cells = column.cells.encode(pack(map(typed_cell, values)))
        holders, ranks = held[attribute.of][0], held[attribute.of][1] - attribute.first_value
        own = (ranks >= 0) & (ranks < attribute.values)
        column.pieces.append((holders[own], cells[ranks[own]]))
    return raw
