"""The hints that name hits and mappings. Reading them checks their form, not their truth.

images   an array: for each query vertex, its image plus 1 in each mapping, or 0 if unmatched
claims   ascending positions of the hits, then their images
"""

import numpy as np

from graphseal_common.errors import Check, require
from graphseal_common.graphs.flat import MAX_VERTICES
from graphseal_common.kernels.arrays import Ints
from graphseal_common.trust.wire import Reader, Writer

# How a proof shows which candidates meet a `where`: by the column index, or by their own columns.
BY_INDEX, BY_RECORDS = range(2)
CONDITION_STEPS = 3_000  # to test one record's columns, in Python


def write_images(hints: Writer, images: Ints) -> None:
    hints.array(images.T + 1)


def read_images(hints: Reader, mappings: int, size: int) -> Ints:
    numbers = hints.array(below=MAX_VERTICES + 1)
    require(len(numbers) == mappings * size, Check.SOUNDNESS, "a mapping has the wrong length")
    return np.ascontiguousarray(numbers.reshape(size, mappings).T) - 1


def write_claims(hints: Writer, hits: Ints, images: Ints) -> None:
    write_images(hints.ascending(hits), images)


def read_claims(hints: Reader, records: int, size: int) -> tuple[Ints, Ints]:
    hits = hints.ascending(below=records)
    return hits, read_images(hints, len(hits), size)
