"""Builds the one segment of a network."""

from typing import Any

import numpy as np

from graphseal_common.errors import InputError
from graphseal_common.families.mage.layout import (
    ARRAYS,
    CHUNKS,
    COUNTS,
    HOLDERS,
    SEEDS,
    VALUES,
    Layout,
)
from graphseal_common.kernels.arrays import Ints, offsets_of
from graphseal_common.store.segment import SegmentWriter
from graphseal_common.trust.manifest import RECORDS
from graphseal_owner.families.mage import format1, holders
from graphseal_owner.families.mage.graph import Graph, blocks, build_graph, held_values, sort_ids
from graphseal_owner.families.mage.index import NetworkSettings
from graphseal_owner.families.mage.leaves import adjacency_leaves
from graphseal_owner.families.mage.raw import Codes, RawNetwork
from graphseal_owner.families.mage.seeds import seed_leaves
from graphseal_owner.families.mage.values import code_columns, describe_attributes, value_leaves
from graphseal_owner.kinds import Source

MAX_ROWS = 2**31 - 1  # a half-edge's number is the low half of a word


def index_network(raw: RawNetwork, source: Source[NetworkSettings], writer: SegmentWriter) -> int:
    """Write the network's lists and arrays, using up `raw`, and return its number of nodes."""
    settings = source.settings
    source.progress("Sorting the edges")
    ids, positions = sort_ids(raw.ids.take_texts())
    ends, row_numbers = _take_ends(raw, positions), None
    if source.format == 1:
        ends, row_numbers = format1.merge_parallel_edges(ends, raw.directed)
    coded = code_columns(raw.columns, source.format)
    facts = writer.facts["mage"] = {
        "format": source.format,
        "directed": raw.directed,
        "walk_pushes": settings.walk_pushes,
        "search_work": settings.search_work,
        "attributes": describe_attributes(coded),
        "edges": len(ends),
    }
    layout = Layout(facts, ids.size)
    writer.add_list(VALUES, value_leaves(coded))
    rows = held_values(coded, layout, "edge", row_numbers, len(ends))
    nodes = held_values(coded, layout, "node", positions, ids.size)
    of_edges, of_nodes = (holders.count_holders(each, layout) for each in (rows, nodes))
    loops = int(np.count_nonzero(ends[:, 0] == ends[:, 1]))
    graph = build_graph(layout, ends, rows, nodes)
    del coded, ends, rows
    for name, array in graph._asdict().items():
        writer.add_array(ARRAYS[name], array)
    writer.add_array("mage.holders", offsets_of(of_nodes + 2 * of_edges))  # counts half-edges

    if source.format > 1:
        source.progress("Listing the holders of each value")
        facts |= {
            "merged": raw.merged,
            "complete_work": settings.complete_work,
            "edge_holders": int(of_edges.sum()),
            "loops": loops,
            "most_rows": holders.most_rows(graph),
            "id_spaces": raw.id_spaces,
        }
        _add_holders(graph, facts, offsets_of(of_nodes + of_edges), writer)

    source.progress("Ranking seeds")
    writer.add_list(SEEDS, seed_leaves(graph, layout, source.threads))

    source.progress("Hashing the adjacency lists")
    records, chunks = adjacency_leaves(graph, ids)
    del graph
    writer.add_list(RECORDS, records)
    writer.add_list(CHUNKS, chunks)
    return ids.size


def _take_ends(raw: RawNetwork, positions: Ints) -> Codes:
    if raw.rows > MAX_ROWS:
        raise InputError(f"the network has {raw.rows:,} edges, and {MAX_ROWS:,} are allowed")
    ends, raw.ends = np.concatenate([np.zeros((0, 2), np.int32), *raw.ends]), []
    for block in blocks(len(ends)):
        ends[block] = positions[ends[block]]
    return ends


def _add_holders(graph: Graph, facts: dict[str, Any], starts: Ints, writer: SegmentWriter) -> None:
    writer.add_list(COUNTS, holders.count_leaves(starts))
    nodes, edges = holders.holder_leaves(graph, Layout(facts, len(graph.sketches)), starts)
    writer.add_list(HOLDERS["node"], nodes)
    writer.add_list(HOLDERS["edge"], edges)
