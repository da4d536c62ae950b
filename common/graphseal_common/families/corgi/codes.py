"""Canonical codes: the least depth-first codes of gSpan (Yan and Han).

A code is the label of vertex 0, then one step for each edge. A step is a rank, shifted by
RANK_SHIFT, plus the kind of an arc into the vertex that is then the newest. Rank r < FORWARD closes
a ring from vertex r; any other adds a vertex, joined to vertex LAST_RANK - r. So steps compare as
numbers in gSpan's order. Isomorphic patterns have one least code, whose prefixes are least too.

For example, with labels O < C, the ring O1CC1 is: O; add C to vertex 0 (rank 63); add C to vertex 1
(rank 62); close the ring from vertex 0 (rank 0). Starting from a C gives a greater code.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias, cast

import numpy as np
from numba.extending import register_jitable

from graphseal_common.families.corgi.definition import ADVICE
from graphseal_common.families.corgi.graphs import (
    FIRST_ARC,
    FOREIGN,
    KIND,
    LABEL,
    LABEL_BITS,
    LABEL_MASK,
    NEXT_ARC,
    NO_ARC,
    TARGET,
    Alphabet,
    Graphs,
    add_edge,
)
from graphseal_common.graphs.flat import MAX_VERTICES, FlatGraph
from graphseal_common.kernels.arrays import Flags, Ints
from graphseal_common.kernels.jit import Function, as_int, inner_kernel, lean_kernel, spend
from graphseal_common.trust.budget import Budget

Code: TypeAlias = tuple[int, ...]

RANK_SHIFT = 2 * LABEL_BITS
FORWARD, LAST_RANK = 32, 63  # a pattern has at most MAX_EDGES + 1 = 31 vertices
END = 1 << 62  # fills the rest of a row of codes, and is greater than any step

NODE, START, CURSOR, SIZE = range(4)  # the columns of `EmbeddingStack.frames`


class EmbeddingStack(NamedTuple):
    """A depth-first search over embeddings. A frame is one embedding, and lists its extensions.

    Frame 0 is the empty embedding. The extensions of frame f start at its START, and end at the
    START of frame f + 1. CURSOR is the next to try, SIZE counts vertices, and NODE is the caller's.
    """

    frames: Ints  # (FORWARD + 2, 4)
    steps: Ints  # of each extension
    targets: Ints  # the vertex that is the newest after it
    images: Ints  # (FORWARD,)
    places: Ints  # [vertex % MAX_VERTICES]: its place in `images`, if it is there


def new_stack(most_vertices: int) -> EmbeddingStack:
    """Room for FORWARD frames of at most FORWARD * `most_vertices` arcs each, and for frame 0."""
    room = most_vertices * (FORWARD * FORWARD + 1)
    return EmbeddingStack(
        np.zeros((FORWARD + 2, 4), np.int64),
        np.empty(room, np.int64),
        np.empty(room, np.int64),
        np.zeros(FORWARD, np.int64),
        np.zeros(MAX_VERTICES, np.int64),
    )


def _inlined_kernel(function: Function) -> Function:
    """For the hottest call, where passing eight arrays would take a quarter of the time."""
    return cast(Function, register_jitable(_nrt=False, forceinline=True)(function))


@inner_kernel
def start_search(graphs: Graphs, first: int, end: int, stack: EmbeddingStack) -> None:
    """Make frame 0, whose extensions are the vertices from `first` to `end`."""
    for vertex in range(first, end):
        stack.steps[vertex - first] = graphs.vertices[vertex, LABEL]
        stack.targets[vertex - first] = vertex
    stack.frames[0, CURSOR], stack.frames[1, START] = 0, end - first


@_inlined_kernel
def descend(graphs: Graphs, stack: EmbeddingStack, frame: int, chosen: int) -> int:
    """Make the next frame from one extension of this one, and return the steps that it took.

    No least code takes a step that it passed over for a greater one, or has a label below its
    first. Steps from vertices that are no longer on the rightmost path are all lesser ones.
    """
    frames, steps, targets, images, places = stack
    start, end, size = frames[frame, START], frames[frame + 1, START], frames[frame, SIZE]
    step, newest, top = steps[chosen], targets[chosen], end
    adds = frame == 0 or step >= FORWARD << RANK_SHIFT
    if frame > 0:
        flip = LAST_RANK << RANK_SHIFT if adds else 0  # another way to the new vertex closes a ring
        for other in range(start, end):
            steps[top] = steps[other] ^ (flip if targets[other] == newest else 0)
            targets[top] = targets[other]
            top += (steps[other] >= step) & (other != chosen)
    work = 4 + (end - start if frame else 0) // 2
    if adds:
        images[size], places[newest & (MAX_VERTICES - 1)] = newest, size
        first_label, arc = graphs.vertices[images[0], LABEL], graphs.vertices[newest, FIRST_ARC]
        while arc != NO_ARC:
            target, kind = graphs.arcs[arc, TARGET], graphs.arcs[arc, KIND]
            place = places[target & (MAX_VERTICES - 1)]
            steps[top], targets[top] = (LAST_RANK - size) << RANK_SHIFT | kind, target
            unused = (place > size) | (images[place] != target)
            top += unused & (kind != FOREIGN) & (kind & LABEL_MASK >= first_label)
            arc, work = graphs.arcs[arc, NEXT_ARC], work + 1
    frames[frame + 1, CURSOR], frames[frame + 1, SIZE] = end, size + adds
    frames[frame + 2, START] = top
    return as_int(work)


def are_least(codes: Ints, budget: Budget) -> Flags:
    """Whether each row, which must describe a simple graph, is the least code of that graph."""
    return ~_run_lower(codes.copy(), False, budget)


def least_codes(codes: Ints, budget: Budget) -> Ints:
    """The least code of each row's graph. A row's forward steps may start from any vertex."""
    lowered = codes.copy()
    _run_lower(lowered, True, budget)
    return lowered


def _run_lower(codes: Ints, fully: bool, budget: Budget) -> Flags:
    """Which rows have a lesser code. With `fully`, each row is overwritten with its least."""
    room = Graphs(
        np.zeros(1, np.int64),
        np.empty((FORWARD, 2), np.int64),
        np.empty((2 * FORWARD, 3), np.int64),
    )
    lowered = np.zeros(len(codes), np.bool_)
    _lower_each(codes, fully, room, new_stack(FORWARD), lowered, budget.meter)
    budget.check(ADVICE)
    return lowered


@lean_kernel
def _lower_each(
    codes: Ints, fully: bool, room: Graphs, stack: EmbeddingStack, lowered: Flags, meter: Ints
) -> None:
    """Walk each pattern along its own code, and note any extension that is less than the code's."""
    frames, steps = stack.frames, stack.steps
    for row in range(len(codes)):
        code = codes[row]
        vertices, edges = _spell(code, room)
        if fully:
            code[:] = END
        start_search(room, as_int(0), vertices, stack)
        frame = 0
        while frame >= 0 and (fully or not lowered[row]):
            chosen = frames[frame, CURSOR]
            if chosen == frames[frame + 1, START]:
                frame -= 1
                continue
            frames[frame, CURSOR] += 1
            if steps[chosen] < code[frame]:
                lowered[row] = True
                code[frame:] = END
                code[frame] = steps[chosen]
            if steps[chosen] == code[frame] and frame < edges:
                if not spend(meter, descend(room, stack, as_int(frame), chosen)):
                    return
                frame += 1


@inner_kernel
def _spell(code: Ints, room: Graphs) -> tuple[int, int]:
    """Build the graph of a code; return its numbers of vertices and edges."""
    room.vertices[0, LABEL], room.vertices[0, FIRST_ARC] = code[0], NO_ARC
    newest = edges = 0
    while edges + 1 < len(code) and code[edges + 1] != END:
        step = code[edges + 1]
        other = step >> RANK_SHIFT
        if other >= FORWARD:
            newest, other = newest + 1, LAST_RANK - other
            room.vertices[newest, LABEL] = step & LABEL_MASK
            room.vertices[newest, FIRST_ARC] = NO_ARC
        add_edge(room, 2 * edges, newest, other, step >> LABEL_BITS & LABEL_MASK)
        edges += 1
    return newest + 1, edges


def make_step(rank: int, edge_label: int, vertex_label: int) -> int:
    return rank << RANK_SHIFT | edge_label << LABEL_BITS | vertex_label


def split_step(step: int) -> tuple[int, int, int]:
    return step >> RANK_SHIFT, step >> LABEL_BITS & LABEL_MASK, step & LABEL_MASK


def code_rows(codes: Sequence[Code]) -> Ints:
    rows = np.full((len(codes), max(map(len, codes), default=1)), END, np.int64)
    for row, code in zip(rows, codes, strict=True):
        row[: len(code)] = code
    return rows


def row_codes(rows: Ints) -> list[Code]:
    return [tuple(step for step in row if step != END) for row in rows.tolist()]


def code_graph(code: Code, alphabet: Alphabet) -> FlatGraph:
    graph = FlatGraph([alphabet[code[0]]], [])
    for other, edge_label, vertex_label in map(split_step, code[1:]):
        if other >= FORWARD:
            other = LAST_RANK - other
            graph.labels.append(alphabet[vertex_label])
        graph.edges.append((other, len(graph.labels) - 1, alphabet[edge_label]))
    return graph
