"""Strips records down to their graphs, which is all that a proof needs of a witness."""

import numpy as np

from graphseal_common.kernels.arrays import Leaves
from graphseal_common.kernels.jit import lean_kernel, read_uint


def skeletons_of(records: Leaves) -> Leaves:
    room = Leaves(np.empty(len(records.data), np.uint8), np.zeros(records.size + 1, np.int64))
    _strip(records, room)
    return Leaves(room.data[: room.offsets[-1]], room.offsets)


@lean_kernel
def _strip(records: Leaves, skeletons: Leaves) -> None:
    """Copy each graph after an empty id. The format is in `flat_graph`."""
    data = records.data
    for record in range(len(records.offsets) - 1):
        id_length, start = read_uint(data, records.offsets[record])
        start += id_length
        labels, end = read_uint(data, start)
        for _ in range(labels):
            length, end = read_uint(data, end)
            end += length
        vertices, end = read_uint(data, end)
        for _ in range(vertices):
            head, end = read_uint(data, end)
            more, end = read_uint(data, end) if head & 3 == 3 else (0, end)
            for _ in range((head & 3) + more):
                end = read_uint(data, end)[1]
        into = skeletons.offsets[record]
        skeletons.data[into] = 0
        for at in range(end - start):
            skeletons.data[into + 1 + at] = data[start + at]
        skeletons.offsets[record + 1] = into + 1 + end - start
