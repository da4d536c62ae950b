"""rustworkx's VF2 on a loaded network, for `networks.pinned_path`.

It runs in a process of its own, since one call may take hours and cannot be interrupted.
"""

import multiprocessing
import time
from multiprocessing.connection import Connection

import numpy as np
import rustworkx

from benchmarks.mage import networks
from graphseal_common.families.mage.layout import ARRAYS
from graphseal_common.store.segment import Segment

Matches = set[frozenset[str]]
_ROWS_AT_ONCE = 1 << 20


def time_matcher(segment: Segment, pin: int, patience: float) -> tuple[float, Matches | None]:
    """The seconds that it takes, loading aside, and its matches; None if it was stopped."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    child = context.Process(target=_match, args=(segment, pin, theirs))
    child.start()
    theirs.close()
    try:
        ours.recv()  # the graph is loaded
        return ours.recv() if ours.poll(patience) else (patience, None)
    finally:
        child.kill()
        child.join()


def _match(segment: Segment, pin: int, results: Connection) -> None:
    network, pattern = _load(segment), rustworkx.PyGraph()
    # The pin comes first, which is the best order for VF2.
    pattern.add_nodes_from([(pin, None), (None, None), (None, None), (None, 0)])
    pattern.extend_from_weighted_edge_list([(*ends, ends[0]) for ends in networks.line(4)])
    results.send(None)
    started = time.perf_counter()
    mappings = rustworkx.vf2_mapping(
        network,
        pattern,
        node_matcher=lambda node, asked: (
            asked[0] in (None, node[0]) and asked[1] in (None, node[1])
        ),
        edge_matcher=int.__eq__,
        subgraph=True,
        induced=False,
    )
    found = {frozenset(map(str, mapping.keys())) for mapping in mappings}
    results.send((time.perf_counter() - started, found))


def _load(segment: Segment) -> rustworkx.PyGraph:
    """Here a node's position is its id, and each node and edge has one value."""
    starts, keys, kinds, colours = (
        segment.array(ARRAYS[name])
        for name in ("edge_starts", "keys", "edge_values", "node_values")
    )
    near = np.repeat(np.arange(len(colours)), np.diff(starts))
    far = keys & (1 << len(colours).bit_length()) - 1
    once, network = np.flatnonzero(near < far), rustworkx.PyGraph()
    network.add_nodes_from(list(enumerate((colours - networks.EDGE_VALUES).tolist())))
    for at in range(0, len(once), _ROWS_AT_ONCE):
        columns = (column[once[at : at + _ROWS_AT_ONCE]].tolist() for column in (near, far, kinds))
        network.extend_from_weighted_edge_list(list(zip(*columns, strict=True)))
    return network
