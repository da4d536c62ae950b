"""Compares the stereo that a query states with that of the atoms it was mapped to."""

from graphseal_common.families.flat import properties as column
from graphseal_common.families.flat.decoding import EDGE_LABEL
from graphseal_common.families.flat.program import NO_ATOM, TETRAHEDRAL
from graphseal_common.families.flat.properties import (
    DOUBLE_WEIGHT,
    NO_HALF_EDGE,
    Properties,
    bond_between,
    lowest_other_neighbour,
)
from graphseal_common.kernels.arrays import Ints
from graphseal_common.kernels.jit import inner_kernel


@inner_kernel
def stereo_holds(stated: Ints, images: Ints, edges: Ints, molecule: Properties) -> bool:
    """Whether one row of `Program.stereo` holds, for a mapping that keeps the query's bonds."""
    if stated[0] == TETRAHEDRAL:
        return _turns_clockwise(stated, images, edges, molecule)
    one, other = images[stated[2]], images[stated[3]]
    bond = bond_between(edges, molecule, one, other)
    if molecule.numbers[edges[bond, EDGE_LABEL]] != DOUBLE_WEIGHT:
        return True  # the query also allowed this other kind of bond, which has no geometry
    # Naming the other neighbour of an end turns cis into trans.
    turns = images[stated[1]] != lowest_other_neighbour(edges, molecule, one, other)
    turns ^= images[stated[4]] != lowest_other_neighbour(edges, molecule, other, one)
    wanted = column.CIS + column.TRANS - stated[0] if turns else stated[0]
    return bool(molecule.table[column.GEOMETRY, bond] == wanted)


@inner_kernel
def _turns_clockwise(stated: Ints, images: Ints, edges: Ints, molecule: Properties) -> bool:
    """A record states the turn of ascending neighbours, and each swap of two reverses it."""
    centre, descents = images[stated[1]], 0
    named = 3 if stated[5] == NO_ATOM else 4
    half = molecule.newest[centre]
    while half != NO_HALF_EDGE:
        neighbour, higher = edges[half >> 1, 1 - (half & 1)], 0
        for at in range(2, 2 + named):  # a neighbour that the query does not name comes last
            if images[stated[at]] == neighbour:
                break
            higher += images[stated[at]] > neighbour
        descents, half = descents + higher, molecule.older[half]
    wanted = column.ANTICLOCKWISE if descents & 1 else column.CLOCKWISE
    return bool(molecule.table[column.CHIRALITY, centre] == wanted)
