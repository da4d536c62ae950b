"""The paper's two baselines: Sequential Process and Simple Search."""

from operator import eq

import numpy as np
import rustworkx

from graphseal_common.families.interlace.records import levels_of
from graphseal_common.families.interlace.tree import Probe, passes
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.kernels.arrays import Flags, Ints, Leaves, offsets_of
from graphseal_common.kernels.jit import lean_kernel
from graphseal_owner.families.interlace.tree import file_records


class Sequential:
    """Compares the query's spectra with each record's in turn, stopping at the first failure."""

    def __init__(self, records: Leaves) -> None:
        self._filed, _ = file_records(records, threads=1)
        self._first = offsets_of(np.bincount(self._filed.position))

    def candidates(self, probe: Probe) -> Flags:
        passed = np.empty(len(self._first) - 1, np.bool_)
        keys, spectra, _ = self._filed
        _scan(self._first, keys, spectra, probe.keys // 2, probe.searched, passed)
        return passed


@lean_kernel
def _scan(first: Ints, keys: Ints, spectra: Ints, wanted: Ints, bounds: Ints, out: Flags) -> None:
    for record in range(len(out)):
        at, end = first[record], first[record + 1]
        fits, part = end - at >= len(wanted), 0
        while fits and part < len(wanted):
            while at < end and keys[at] < wanted[part]:
                at += 1
            fits = at < end and keys[at] == wanted[part] and passes(spectra[at], bounds[part])
            part += 1
        out[record] = fits


def level_graphs(hierarchy: NodeLink) -> list[rustworkx.PyGraph]:
    graphs = []
    for level in levels_of(hierarchy):
        graph = rustworkx.PyGraph()
        index = {node["id"]: graph.add_node(node["label"]) for node in level.graph["nodes"]}
        for edge in level.graph["edges"]:
            graph.add_edge(index[edge["source"]], index[edge["target"]], edge["label"])
        graphs.append(graph)
    return graphs


def simple_search(
    records: dict[str, list[rustworkx.PyGraph]], query: list[rustworkx.PyGraph]
) -> set[str]:
    """Algorithm 8, which ignores the nesting: each graph of the query lies in some graph."""
    return {
        name
        for name, graphs in records.items()
        if all(any(_contains(large, small) for large in graphs) for small in query)
    }


def _contains(large: rustworkx.PyGraph, small: rustworkx.PyGraph) -> bool:
    return rustworkx.is_subgraph_isomorphic(large, small, eq, eq, id_order=False, induced=False)
