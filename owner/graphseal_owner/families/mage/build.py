"""Builds the one segment of a network."""

import numpy as np

from graphseal_common.families.mage.layout import ARRAYS, CHUNKS, FORMAT, SEEDS, VALUES, Layout
from graphseal_common.formats import input_files
from graphseal_common.kernels.arrays import offsets_of
from graphseal_common.store.segment import SegmentWriter
from graphseal_common.trust.manifest import RECORDS
from graphseal_owner.families.mage.graph import build_graph, sort_ids
from graphseal_owner.families.mage.index import NetworkSettings
from graphseal_owner.families.mage.input import RawNetwork
from graphseal_owner.families.mage.leaves import adjacency_leaves
from graphseal_owner.families.mage.seeds import seed_leaves
from graphseal_owner.families.mage.values import code_columns, describe_attributes, value_leaves
from graphseal_owner.kinds import Source


def build_network(source: Source[NetworkSettings], writer: SegmentWriter) -> int:
    settings = source.settings
    source.progress("Reading the network")
    raw = _read(source)
    ids, positions = sort_ids(raw.ids.texts())
    coded = code_columns(raw.columns)
    facts = writer.facts["mage"] = {
        "format": FORMAT,
        "directed": raw.directed,
        "walk_pushes": settings.walk_pushes,
        "search_work": settings.search_work,
        "attributes": describe_attributes(coded),
    }
    layout = Layout(facts, ids.size)
    writer.add_list(VALUES, value_leaves(coded))

    source.progress("Sorting the edges")
    graph, facts["edges"] = build_graph(raw, coded, positions, layout)
    del raw, coded
    for name, array in graph._asdict().items():
        writer.add_array(ARRAYS[name], array)
    held = [
        np.bincount(each, minlength=layout.values)
        for each in (graph.node_values, graph.edge_values)
    ]
    writer.add_array("mage.holders", offsets_of(held[0] + held[1]))

    source.progress("Ranking seeds")
    writer.add_list(SEEDS, seed_leaves(graph, layout, source.threads))

    source.progress("Hashing the adjacency lists")
    records, chunks = adjacency_leaves(graph, ids)
    writer.add_list(RECORDS, records)
    writer.add_list(CHUNKS, chunks)
    return ids.size


def _read(source: Source[NetworkSettings]) -> RawNetwork:
    nodes = source.settings.nodes
    files = [file for path in source.files for file in input_files(path)]
    # A folder or a shell's pattern may take in the node table along with the edges.
    edge_files = [file for file in files if nodes is None or file.resolve() != nodes.resolve()]
    raw = RawNetwork(source.reading, source.warn, source.settings.directed)
    raw.read(edge_files or files, nodes)
    return raw
