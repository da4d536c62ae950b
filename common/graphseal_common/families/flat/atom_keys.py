"""The keys under which a molecule is listed for the kinds of atom that it has, such as N+.

key   element << 12 | facet << 8 | value, where ANY_ELEMENT lists the atoms of every element

A facet is one property, with its value clipped to a small range. Values that nearly every
molecule has are not listed, since their lists would rule nothing out.
"""

from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat import properties as column
from graphseal_common.families.flat.decoding import Decoded, decode_to_end, room_for
from graphseal_common.families.flat.properties import (
    Properties,
    is_molecule,
    load_properties,
    properties_for,
)
from graphseal_common.kernels.arrays import Ints, Leaves
from graphseal_common.kernels.jit import lean_kernel

ANY_ELEMENT = 127
_PLACEHOLDER, _HYDROGEN, CARBON = 0, 1, 6
_BATCH = 1 << 13  # records at a time, which bounds the room for their keys
_ROW, _KEY = range(2)  # the columns of the pairs that `_list_keys` writes


class Facet(NamedTuple):
    property: str
    column: int
    low: int  # values beyond these two are listed as the nearer of them
    high: int
    unlisted: tuple[int, ...]
    unlisted_for_carbon: tuple[int, ...]
    for_any_element: bool = False


FACETS = (
    Facet("aromatic", column.AROMATIC, 0, 1, (), (0,)),
    Facet("charge", column.CHARGE, -3, 3, (0,), (0,), for_any_element=True),
    Facet("isotope", column.ISOTOPE, 0, 1, (0,), (0,), for_any_element=True),
    Facet("hydrogens", column.HYDROGENS, 0, 3, (), (0, 1)),
    Facet("connections", column.CONNECTIONS, 1, 5, (), (3,)),
    Facet("degree", column.DEGREE, 0, 4, (), (1, 2, 3)),
    Facet("rings", column.RINGS, 0, 3, (), (0, 1)),
    Facet("smallest_ring", column.SMALLEST_RING, 0, 9, (0,), (0, 6), for_any_element=True),
    Facet("chirality", column.CHIRALITY, 0, 1, (0,), (0,)),
)
_COLUMNS, _LOWS, _HIGHS = (np.array([facet[at] for facet in FACETS]) for at in (1, 2, 3))


def atom_key(element: int, facet: int, value: int) -> int | None:
    """The key of the atoms with a value in a facet's range, if they are listed."""
    _, _, low, _, unlisted, unlisted_for_carbon, for_any_element = FACETS[facet]
    common = unlisted_for_carbon if element in (CARBON, ANY_ELEMENT) else unlisted
    if value in common or (element == ANY_ELEMENT and not for_any_element):
        return None
    # Key 0, of a placeholder that is not aromatic, would name the list of `keys.UNLISTED`.
    return element << 12 | facet << 8 | value - low or None


def _listed_values() -> Ints:
    """For each element and facet, a bit for each value that is listed."""
    listed = np.zeros((ANY_ELEMENT + 1, len(FACETS)), np.int64)
    for example in _HYDROGEN, _PLACEHOLDER, CARBON, ANY_ELEMENT:
        elements = slice(None) if example == _HYDROGEN else example  # the others are like hydrogen
        for number, facet in enumerate(FACETS):
            keys = (atom_key(example, number, value) for value in range(facet.low, facet.high + 1))
            listed[elements, number] = sum(1 << (key & 0xFF) for key in keys if key is not None)
    return listed


_LISTED = _listed_values()


def record_keys(leaves: Leaves) -> tuple[Ints, Ints]:
    """Each distinct pair of a record's row and one of its keys, by ascending row."""
    graph = room_for(leaves, np.arange(leaves.size))
    room, unseen = properties_for(graph), _LISTED.copy()
    pairs = [np.zeros((2, 0), np.int64)]
    for first in range(0, leaves.size, _BATCH):
        last = min(first + _BATCH, leaves.size)
        most_atoms = leaves.offsets[last] - leaves.offsets[first]
        out = np.empty((2 * len(FACETS) * most_atoms, 2), np.int64)
        pairs.append(out[: _list_keys(leaves, first, last, graph, room, unseen, out)].T.copy())
    rows, keys = np.concatenate(pairs, axis=1)
    return rows, keys


@lean_kernel
def _list_keys(
    leaves: Leaves, first: int, last: int, graph: Decoded, room: Properties, unseen: Ints, out: Ints
) -> int:
    count = 0
    for row in range(first, last):
        counts, start = decode_to_end(leaves.data, leaves.offsets[row], graph), count
        if not is_molecule(leaves.data, counts[3], leaves.offsets[row + 1]):
            continue
        load_properties(leaves.data, counts, graph, room)
        for facet in range(len(_COLUMNS)):
            for atom in range(counts[1]):
                value = min(max(room.table[_COLUMNS[facet], atom], _LOWS[facet]), _HIGHS[facet])
                value -= _LOWS[facet]
                for element in (room.table[column.ELEMENT, atom], ANY_ELEMENT):
                    if unseen[element, facet] >> value & 1:
                        unseen[element, facet] ^= 1 << value
                        out[count, _ROW], out[count, _KEY] = row, element << 12 | facet << 8 | value
                        count += 1
        for pair in range(start, count):  # make the record's keys unseen again
            key = out[pair, _KEY]
            unseen[key >> 12, key >> 8 & 0xF] |= 1 << (key & 0xFF)
    return count
