"""Walks records down a tree of codes, counting the records that hold each pattern.

No embedding is stored, so memory depends on the patterns and not on the records.

Invariant: frame f of the stack is an embedding, in the current record, of the code of its NODE, and
lists every step that extends it. A step is followed only if the tree has that child. With the codes
O-C and O-C-N in the tree, the record OCCN counts for O-C; its next step, to C, has no node, so the
walk turns back without ever reaching N.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphseal_common.families.corgi.codes import (
    CURSOR,
    NODE,
    START,
    EmbeddingStack,
    descend,
    start_search,
)
from graphseal_common.families.corgi.graphs import Graphs
from graphseal_common.kernels.arrays import Flags, Ints
from graphseal_common.kernels.jit import as_int, inner_kernel, lean_kernel, spend

# REACH has a bit for each indexed child's step, which spares most searches. SEEN is 1 plus the last
# record that held it. A record is useful if it holds a pattern whose COUNT is below its QUOTA.
PARENT, STEP, REACH, SEEN, COUNT, QUOTA = range(6)
NODE_COLUMNS = 6
GROWING = -1  # the REACH of a pattern whose children are added as they are met
ROOT = 0  # the empty pattern, which is nobody's child
_NEW_NODE_STEPS = 30
# Odd multipliers with well-mixed bits; the top bits of a product serve as a hash.
_PARENT_FACTOR, _STEP_FACTOR = np.uint64(0xD6E8FEB86659FD93), np.uint64(0x9E3779B97F4A7C15)


class CodeTree(NamedTuple):
    nodes: Ints  # (capacity, NODE_COLUMNS); a parent comes before its children
    slots: NDArray[np.int32]  # nodes hashed by parent and step; at most half full; ROOT if empty
    size: Ints  # (1,)


@inner_kernel
def _step_bit(step: int) -> int:
    return 1 << as_int(np.uint64(step) * _STEP_FACTOR >> np.uint64(59))


@inner_kernel
def slot_of(tree: CodeTree, parent: int, step: int) -> int:
    """The slot that holds this child, or the empty one where it would go."""
    family, own = np.uint64(parent) * _PARENT_FACTOR, np.uint64(step) * _STEP_FACTOR
    slot = as_int(family >> np.uint64(36) ^ own >> np.uint64(60))  # siblings share a cache line
    while True:
        slot &= len(tree.slots) - 1
        node = tree.slots[slot]
        if node == ROOT or (tree.nodes[node, PARENT] == parent and tree.nodes[node, STEP] == step):
            return slot
        slot += as_int((own ^ own >> np.uint64(32)) * _PARENT_FACTOR >> np.uint64(36)) | 1


@lean_kernel
def index_nodes(tree: CodeTree, wanted: Flags) -> None:
    """Make the wanted nodes, and so their ancestors, reachable."""
    nodes = tree.nodes
    for node in range(len(wanted) - 1, ROOT, -1):
        if wanted[node] or nodes[node, REACH]:
            parent, step = nodes[node, PARENT], nodes[node, STEP]
            tree.slots[slot_of(tree, parent, step)] = node
            nodes[parent, REACH] |= _step_bit(step)


@lean_kernel
def walk(
    graphs: Graphs,
    first: int,
    bits: int,
    tree: CodeTree,
    stack: EmbeddingStack,
    useful: Flags,
    meter: Ints,
) -> int:
    """Count the records from `first` on. Return the one at which room or budget ran out, if any.

    Walking that record again counts nothing twice. `bits` is 0 to count. For up to 64 records it
    may be 63, and COUNT then has a bit for each record that holds the pattern.
    """
    nodes, frames = tree.nodes, stack.frames
    for record in range(first, len(graphs.starts) - 1):
        start_search(graphs, graphs.starts[record], graphs.starts[record + 1], stack)
        frame, work = 0, frames[1, START]
        while frame >= 0:
            parent, deeper = frames[frame, NODE], False
            reach = nodes[parent, REACH]
            for chosen in range(frames[frame, CURSOR], frames[frame + 1, START]):
                step = stack.steps[chosen]
                if not reach & _step_bit(step):
                    continue
                slot = slot_of(tree, parent, step)
                child, work = as_int(tree.slots[slot]), work + 2
                if child == ROOT:
                    if reach != GROWING:
                        continue
                    if tree.size[0] == len(nodes):
                        return record
                    child = tree.slots[slot] = tree.size[0]
                    nodes[child, PARENT], nodes[child, STEP] = parent, step
                    tree.size[0], work = child + 1, work + _NEW_NODE_STEPS
                if nodes[child, SEEN] <= record:
                    useful[record] |= nodes[child, COUNT] < nodes[child, QUOTA]
                    nodes[child, SEEN] = record + 1
                    nodes[child, COUNT] += 1 << (record & bits)
                if nodes[child, REACH]:
                    frames[frame, CURSOR], frames[frame + 1, NODE] = chosen + 1, child
                    work += descend(graphs, stack, as_int(frame), chosen)
                    deeper = True
                    break
            if not spend(meter, work):
                return record
            frame, work = frame + 1 if deeper else frame - 1, 0
    return len(graphs.starts) - 1
