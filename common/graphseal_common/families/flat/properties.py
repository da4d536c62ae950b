"""What a SMARTS can ask of a molecule's atoms and bonds, decoded from its signed record.

Nearly all of it follows from the graph: a carbon with two single bonds usually has two hydrogens.
So a record holds only the corrections that turn these usual values into those that the owner's
RDKit found, and most drug-like molecules need none.

properties   corrections, each: uint column, uint atom or bond, uint d; the value changes by d / 2
             if d is even and by -(d + 1) / 2 if it is odd

The usual values are part of the format, and docs/protocol/molecules.md specifies them.
"""

from typing import NamedTuple

import numpy as np

from graphseal_common.families.flat.decoding import (
    EARLIER,
    EDGE_LABEL,
    LATER,
    TEXT_END,
    TEXT_START,
    Decoded,
)
from graphseal_common.graphs.elements import ELEMENTS
from graphseal_common.graphs.flat import MOLECULE_MARK
from graphseal_common.graphs.predicates import LARGEST_RING
from graphseal_common.kernels.arrays import Bytes, Ints
from graphseal_common.kernels.jit import as_int, inner_kernel, read_uint

# Columns that a record may correct: of atoms,
AROMATIC, CHARGE, ISOTOPE, IMPLICIT_HYDROGENS, VALENCE, HYBRIDISATION, RADICALS = range(7)
CHIRALITY, RINGS, SMALLEST_RING, RING_SIZES = range(7, 11)  # the last has a bit for each size
# and of bonds.
IN_RING, GEOMETRY, DONOR = range(11, 14)
SIGNED_ATOM_COLUMNS, SIGNED_COLUMNS = 11, 14
# Columns of atoms that follow from those and from the graph.
ELEMENT, DEGREE, HYDROGENS, CONNECTIONS, UNSATURATION, RING_BONDS = range(14, 20)
HEAVY_NEIGHBOURS, NON_HYDROGEN_NEIGHBOURS, HETERO_NEIGHBOURS = range(20, 23)
ALIPHATIC_HETERO_NEIGHBOURS = 23
COLUMNS = 24

CLOCKWISE, ANTICLOCKWISE = 1, 2  # seen from the lowest neighbour, with the others ascending
CIS, TRANS = 1, 2  # the lowest other neighbours of the two ends
EARLIER_END, LATER_END = 1, 2  # the donor of a dative bond
SP, SP2, SP3 = 2, 3, 4  # as RDKit numbers them
NO_HALF_EDGE = -1

_HYDROGEN, _CARBON, _OXYGEN = 1, 6, 8
_AROMATIC_WEIGHT, DOUBLE_WEIGHT = 3, 4  # a weight is twice the bond's order
_BOND_WEIGHTS = {"single": 2, "aromatic": _AROMATIC_WEIGHT, "double": DOUBLE_WEIGHT, "triple": 6}
_USUAL_VALENCES = {"B": 3, "C": 4, "N": 3, "O": 2, "P": 3, "S": 2, "F": 1, "Cl": 1, "Br": 1, "I": 1}
_VALENCES = np.array([_USUAL_VALENCES.get(symbol, 0) for symbol in ELEMENTS], np.int8)


def _label_numbers() -> Bytes:
    """By a label's first two bytes: an element's atomic number, or a bond's weight."""
    numbers = np.zeros((128, 128), np.uint8)
    for label, number in (*zip(ELEMENTS, range(128), strict=False), *_BOND_WEIGHTS.items()):
        numbers[ord(label[0]), ord(label[1]) if label[1:] else 0] = number
    return numbers


_LABEL_NUMBERS = _label_numbers()


class Properties(NamedTuple):
    """Room for one molecule. Half-edge 2 * bond + end leaves that end of the bond."""

    table: Ints  # (COLUMNS, atoms or bonds)
    numbers: Ints  # (labels,): each label's atomic number or weight
    newest: Ints  # (atoms,): the last half-edge that leaves each atom
    older: Ints  # (2 * bonds,): the one before it at the same atom
    queue: Ints  # (atoms,): of the search for a ring
    arrivals: Ints  # (atoms,): the half-edge by which that search came to each atom


def properties_for(decoded: Decoded) -> Properties:
    most = len(decoded.vertices)
    rows = np.empty((4, most), np.int64)
    table, older = np.empty((COLUMNS, most), np.int64), np.empty(2 * most, np.int64)
    return Properties(table, rows[0], rows[1], older, rows[2], rows[3])


@inner_kernel
def is_molecule(data: Bytes, graph_end: int, leaf_end: int) -> bool:
    return graph_end < leaf_end and bool(data[graph_end] == MOLECULE_MARK)


@inner_kernel
def load_properties(
    data: Bytes, counts: tuple[int, int, int, int], graph: Decoded, out: Properties
) -> int:
    """Fill the table of a molecule, given what `decode_to_end` returned. Returns the steps."""
    _, atoms, bonds, graph_end = counts
    steps = usual_properties(data, counts, graph, out)
    length, at = read_uint(data, graph_end + 1)
    end = at + length
    while at < end:
        column, at = read_uint(data, at)
        item, at = read_uint(data, at)
        change, at = read_uint(data, at)
        out.table[column, item] += (change >> 1) ^ -(change & 1)
    _count_neighbours(graph.edges, atoms, bonds, out)
    return steps


@inner_kernel
def usual_properties(
    data: Bytes, counts: tuple[int, int, int, int], graph: Decoded, out: Properties
) -> int:
    """Fill the signed columns with what the graph alone suggests. Returns the steps."""
    labels, atoms, bonds, _ = counts
    table, steps = out.table, 4 * (atoms + bonds)
    for label in range(labels):
        start, end = graph.names[label, TEXT_START], graph.names[label, TEXT_END]
        out.numbers[label] = _LABEL_NUMBERS[data[start], data[start + 1] if end > start + 1 else 0]
    for column in range(COLUMNS):
        for item in range(max(atoms, bonds)):
            table[column, item] = 0
    for atom in range(atoms):
        table[ELEMENT, atom] = out.numbers[graph.vertices[atom]]
        out.newest[atom] = out.arrivals[atom] = NO_HALF_EDGE
    for bond in range(bonds):
        # A bond can close a ring only if its later end has a bond already.
        if out.newest[graph.edges[bond, LATER]] != NO_HALF_EDGE:
            steps += _close_ring(graph.edges, bond, out)
        weight = out.numbers[graph.edges[bond, EDGE_LABEL]]
        for end in range(2):
            atom = graph.edges[bond, end]
            out.older[2 * bond + end], out.newest[atom] = out.newest[atom], 2 * bond + end
            table[DEGREE, atom] += 1
            table[VALENCE, atom] += weight
            table[AROMATIC, atom] |= weight == _AROMATIC_WEIGHT
    for atom in range(atoms):
        _fill_valence(table, atom)
    for bond in range(bonds):
        _conjugate(table, graph.edges[bond, EARLIER], graph.edges[bond, LATER])
        _conjugate(table, graph.edges[bond, LATER], graph.edges[bond, EARLIER])
    return steps


@inner_kernel
def _fill_valence(table: Ints, atom: int) -> None:
    """Turn the summed weights of an atom's bonds into hydrogens, valence and hybridisation."""
    bonded, usual = table[VALENCE, atom] >> 1, _VALENCES[table[ELEMENT, atom]]
    hydrogens = max(usual - bonded, 0)
    valence = usual if table[AROMATIC, atom] else bonded + hydrogens
    connections = table[DEGREE, atom] + hydrogens
    hybridisation = SP3
    if table[AROMATIC, atom] or (valence > connections and connections < 4):
        hybridisation = SP if valence > connections + 1 and connections < 3 else SP2
    table[IMPLICIT_HYDROGENS, atom], table[VALENCE, atom] = hydrogens, valence
    table[HYBRIDISATION, atom] = hybridisation
    table[UNSATURATION, atom] = hybridisation != SP3  # until `_count_neighbours` sets it


@inner_kernel
def _conjugate(table: Ints, atom: int, neighbour: int) -> None:
    """The lone pair of a nitrogen or oxygen lies flat beside an unsaturated C, N or O."""
    if (
        _CARBON < table[ELEMENT, atom] <= _OXYGEN
        and _CARBON <= table[ELEMENT, neighbour] <= _OXYGEN
        and table[UNSATURATION, neighbour]
    ):
        table[HYBRIDISATION, atom] = min(table[HYBRIDISATION, atom], SP2)


@inner_kernel
def _close_ring(edges: Ints, bond: int, out: Properties) -> int:
    """Add the smallest ring, if any, that a bond makes with the bonds before it. Returns steps."""
    goal, start = edges[bond, EARLIER], edges[bond, LATER]
    queue, arrivals = out.queue, out.arrivals
    queue[0], arrivals[start], done, queued = start, 2 * bond, 0, 1
    while done < queued and arrivals[goal] == NO_HALF_EDGE:
        half = out.newest[queue[done]]
        done += 1
        while half != NO_HALF_EDGE:
            other = edges[half >> 1, 1 - (half & 1)]
            if arrivals[other] == NO_HALF_EDGE:
                arrivals[other], queue[queued] = half, other
                queued += 1
            half = out.older[half]
    if arrivals[goal] != NO_HALF_EDGE:
        # Arrivals lead from the goal back to the start, and by the new bond to the goal again.
        size = 1
        atom = edges[arrivals[goal] >> 1, arrivals[goal] & 1]
        while atom != goal:
            size, atom = size + 1, edges[arrivals[atom] >> 1, arrivals[atom] & 1]
        for _ in range(size):
            add_to_ring(out.table, atom, arrivals[atom] >> 1, size)
            atom = edges[arrivals[atom] >> 1, arrivals[atom] & 1]
    for visited in range(queued):
        arrivals[queue[visited]] = NO_HALF_EDGE
    return queued


@inner_kernel
def add_to_ring(table: Ints, atom: int, bond: int, size: int) -> None:
    """Record that an atom and a bond lie in one more ring."""
    smallest = table[SMALLEST_RING, atom]
    table[SMALLEST_RING, atom] = min(smallest, size) if smallest else size
    table[RINGS, atom] += 1
    table[RING_SIZES, atom] |= 1 << min(size, LARGEST_RING)
    table[IN_RING, bond] = 1


@inner_kernel
def _count_neighbours(edges: Ints, atoms: int, bonds: int, out: Properties) -> None:
    table = out.table
    for atom in range(atoms):
        table[HYDROGENS, atom] = table[IMPLICIT_HYDROGENS, atom]
        table[CONNECTIONS, atom] = table[DEGREE, atom] + table[IMPLICIT_HYDROGENS, atom]
        table[UNSATURATION, atom] = table[VALENCE, atom] > table[CONNECTIONS, atom]
    for half in range(2 * bonds):
        atom, other = edges[half >> 1, half & 1], edges[half >> 1, 1 - (half & 1)]
        element = table[ELEMENT, other]
        table[RING_BONDS, atom] += table[IN_RING, half >> 1]
        table[HEAVY_NEIGHBOURS, atom] += element > _HYDROGEN
        table[NON_HYDROGEN_NEIGHBOURS, atom] += element != _HYDROGEN or table[ISOTOPE, other] > 1
        if element == _HYDROGEN:
            table[HYDROGENS, atom] += 1
        elif element != _CARBON:
            table[HETERO_NEIGHBOURS, atom] += 1
            table[ALIPHATIC_HETERO_NEIGHBOURS, atom] += 1 - table[AROMATIC, other]


@inner_kernel
def lowest_other_neighbour(edges: Ints, out: Properties, atom: int, excluded: int) -> int:
    """The neighbour by which the geometry of a double bond is stated."""
    lowest, half = len(out.newest), out.newest[atom]
    while half != NO_HALF_EDGE:
        other = edges[half >> 1, 1 - (half & 1)]
        if other != excluded:
            lowest = min(lowest, other)
        half = out.older[half]
    return lowest


@inner_kernel
def bond_between(edges: Ints, out: Properties, atom: int, neighbour: int) -> int:
    """The number of the bond between two atoms that have one."""
    half = out.newest[atom]
    while edges[half >> 1, 1 - (half & 1)] != neighbour:
        half = out.older[half]
    return as_int(half >> 1)
