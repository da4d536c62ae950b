"""A small query that loads the kernels of flat graphs: a piece of a stored record."""

from typing import Any

from graphseal_common.graphs.flat import read_record
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.trust.manifest import RECORDS
from graphseal_provider.prover import Prover

_PIECE_NODES = 8
_RECORDS_TRIED = 16


def stored_queries(prover: Prover) -> list[dict[str, Any]]:
    leaves = prover.segments[0].stored.leaves(RECORDS)
    records = (read_record(leaves.leaf(index)) for index in range(leaves.size)[:_RECORDS_TRIED])
    return [{"query": max(map(_piece, records), key=lambda piece: len(piece["edges"]))}]


def _piece(graph: NodeLink) -> NodeLink:
    """A few connected nodes, and the edges among them."""
    kept = {graph["edges"][0]["source"] if graph["edges"] else graph["nodes"][0]["id"]}
    for _ in range(_PIECE_NODES - 1):
        ends = ({edge["source"], edge["target"]} for edge in graph["edges"])
        kept |= next((pair for pair in ends if len(pair & kept) == 1), set())
    return {
        "nodes": [node for node in graph["nodes"] if node["id"] in kept],
        "edges": [edge for edge in graph["edges"] if {edge["source"], edge["target"]} <= kept],
    }
