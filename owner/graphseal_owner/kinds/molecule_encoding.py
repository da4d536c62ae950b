"""Writes a molecule's graph and properties, as `graphs.flat` and `flat.properties` lay them out.

The graph is written first and then read back by the code that clients use. The properties are
the differences between what that code takes as usual and what RDKit found.
"""

import numpy as np

from graphseal_common.families.flat import properties as column
from graphseal_common.families.flat.decoding import Decoded, decode_to_end
from graphseal_common.families.flat.properties import (
    Properties,
    add_to_ring,
    bond_between,
    lowest_other_neighbour,
    properties_for,
    usual_properties,
)
from graphseal_common.graphs.chemistry import Mol
from graphseal_common.graphs.elements import BOND_ORDERS, BOND_TYPE_COUNT, ELEMENTS, bond_label
from graphseal_common.graphs.flat import MOLECULE_MARK
from graphseal_common.kernels.arrays import Bytes, Ints, Leaves
from graphseal_common.kernels.jit import as_int, inner_kernel, lean_kernel, write_uint
from graphseal_common.trust.wire import Writer
from graphseal_owner.kinds.molecule_tables import (
    ATOMIC_NUMBER,
    BEGIN,
    BEGIN_REFERENCE,
    BOND_TYPE,
    END,
    END_REFERENCE,
    STEREO,
    TAG,
    MoleculeTables,
    molecule_tables,
)

# Every label, in the order of a record's table, and the place there of each element and bond type.
_LABELS = sorted(ELEMENTS + BOND_ORDERS)
_TEXTS, _TEXT_OFFSETS = Leaves.pack(bytes(Writer().text(label)) for label in _LABELS)
_ATOM_LABELS = np.array([_LABELS.index(symbol) for symbol in ELEMENTS])
_BOND_LABELS = np.array([_LABELS.index(bond_label(kind)) for kind in range(BOND_TYPE_COUNT)])
_LABEL_COUNT = len(_LABELS)
_DATIVE, _DOUBLE = _LABELS.index("dative"), _LABELS.index("double")

_FIRST_GEOMETRY, _LAST_GEOMETRY = 2, 5  # RDKit's Z, E, cis and trans, of which the odd are trans
_BYTES_AN_ITEM = 128  # more than an atom or a bond can take, with every column corrected


def molecule_body(mol: Mol) -> bytes:
    """The bare record of a molecule that has been cleaned up, without its empty id."""
    tables = molecule_tables(mol)
    most = max(len(tables.atoms), len(tables.bonds)) + len(BOND_ORDERS)
    graph = Decoded(
        np.empty((most, 2), np.int64), np.empty(most, np.int64), np.empty((most, 3), np.int64)
    )
    out = np.empty(_BYTES_AN_ITEM * most, np.uint8)
    found = np.zeros((column.SIGNED_COLUMNS, most), np.int64)
    codes, edges = np.zeros(_LABEL_COUNT, np.int64), np.empty(len(tables.bonds), np.int64)
    graph_end, end = _write(tables, codes, edges, graph, properties_for(graph), found, out)
    written = out[:end].tobytes()
    return bytes(Writer().raw(written[1:graph_end]).uint(MOLECULE_MARK).blob(written[graph_end:]))


@lean_kernel
def _write(
    tables: MoleculeTables,
    codes: Ints,
    edges: Ints,
    graph: Decoded,
    usual: Properties,
    found: Ints,
    out: Bytes,
) -> tuple[int, int]:
    """Write an empty id, the graph and the corrections; return where the last two end."""
    out[0] = 0
    labels, at = _write_labels(tables, codes, out)
    _write_vertices(tables, codes, labels, edges, out, at)
    counts = decode_to_end(out, as_int(0), graph)
    usual_properties(out, counts, graph, usual)
    _find_atoms(tables, usual, found)
    _find_bonds(tables.bonds, graph.edges, usual, found)
    _find_rings(tables.rings, graph.edges, usual, found)
    _, atoms, bonds, at = counts
    for signed in range(column.SIGNED_COLUMNS):
        for item in range(atoms if signed < column.SIGNED_ATOM_COLUMNS else bonds):
            change = found[signed, item] - usual.table[signed, item]
            if change:
                at = write_uint(out, write_uint(out, at, signed), item)
                at = write_uint(out, at, (change << 1) ^ (change >> 63))
    return counts[3], at


@inner_kernel
def _write_labels(tables: MoleculeTables, codes: Ints, out: Bytes) -> tuple[int, int]:
    """Write the table of labels and number them in `codes`; return their count and the end."""
    for atom in range(len(tables.atoms)):
        codes[_ATOM_LABELS[tables.atoms[atom, ATOMIC_NUMBER]]] = 1
    for bond in range(len(tables.bonds)):
        codes[_BOND_LABELS[tables.bonds[bond, BOND_TYPE]]] = 1
    labels, at = 0, 2  # there are fewer than 128 labels, so their count takes one byte
    for label in range(_LABEL_COUNT):
        if codes[label]:
            codes[label] = labels
            labels += 1
            for byte in range(_TEXT_OFFSETS[label], _TEXT_OFFSETS[label + 1]):
                out[at] = _TEXTS[byte]
                at += 1
    out[1] = labels
    return labels, at


@inner_kernel
def _write_vertices(
    tables: MoleculeTables, codes: Ints, labels: int, edges: Ints, out: Bytes, at: int
) -> None:
    atoms, bonds, _ = tables
    for bond in range(len(bonds)):  # an insertion sort, since bonds come nearly in order
        one, other = bonds[bond, BEGIN], bonds[bond, END]
        code = (abs(one - other) - 1) * labels + codes[_BOND_LABELS[bonds[bond, BOND_TYPE]]]
        edge, place = max(one, other) << 32 | code, bond
        while place and edges[place - 1] > edge:
            edges[place] = edges[place - 1]
            place -= 1
        edges[place] = edge
    at, first = write_uint(out, at, len(atoms)), 0
    for atom in range(len(atoms)):
        degree = 0
        while first + degree < len(edges) and edges[first + degree] >> 32 == atom:
            degree += 1
        label = codes[_ATOM_LABELS[atoms[atom, ATOMIC_NUMBER]]]
        at = write_uint(out, at, 4 * label + min(degree, 3))
        if degree >= 3:
            at = write_uint(out, at, degree - 3)
        for place in range(first, first + degree):
            at = write_uint(out, at, edges[place] & 0xFFFFFFFF)
        first += degree


@inner_kernel
def _find_atoms(tables: MoleculeTables, usual: Properties, found: Ints) -> None:
    atoms, bonds, _ = tables
    for atom in range(len(atoms)):
        for signed in range(TAG):
            found[signed, atom] = atoms[atom, signed]
        # Filters rely on both ends of an aromatic bond being aromatic.
        found[column.AROMATIC, atom] |= usual.table[column.AROMATIC, atom]
        if column.CLOCKWISE <= atoms[atom, TAG] <= column.ANTICLOCKWISE:
            turned = _swaps_to_sort(bonds, atom) & 1
            found[column.CHIRALITY, atom] = 3 - atoms[atom, TAG] if turned else atoms[atom, TAG]


@inner_kernel
def _swaps_to_sort(bonds: Ints, atom: int) -> int:
    """How many pairs of an atom's neighbours descend, in the order of RDKit's bonds."""
    swaps = 0
    for late in range(len(bonds)):
        if bonds[late, BEGIN] == atom or bonds[late, END] == atom:
            for early in range(late):
                if bonds[early, BEGIN] == atom or bonds[early, END] == atom:
                    # Both sums hold the atom itself, so they compare as the neighbours do.
                    ends = bonds[early, BEGIN] + bonds[early, END]
                    swaps += ends > bonds[late, BEGIN] + bonds[late, END]
    return swaps


@inner_kernel
def _find_bonds(bonds: Ints, edges: Ints, usual: Properties, found: Ints) -> None:
    for bond in range(len(bonds)):
        begin, end, stereo = bonds[bond, BEGIN], bonds[bond, END], bonds[bond, STEREO]
        label = _BOND_LABELS[bonds[bond, BOND_TYPE]]
        if label == _DATIVE:
            donor = column.EARLIER_END if begin < end else column.LATER_END
            found[column.DONOR, bond_between(edges, usual, begin, end)] = donor
        if label == _DOUBLE and _FIRST_GEOMETRY <= stereo <= _LAST_GEOMETRY:
            stereo += bonds[bond, BEGIN_REFERENCE] != lowest_other_neighbour(
                edges, usual, begin, end
            )
            stereo += bonds[bond, END_REFERENCE] != lowest_other_neighbour(edges, usual, end, begin)
            geometry = column.TRANS if stereo & 1 else column.CIS
            found[column.GEOMETRY, bond_between(edges, usual, begin, end)] = geometry


@inner_kernel
def _find_rings(rings: Ints, edges: Ints, usual: Properties, found: Ints) -> None:
    at = 0
    while rings[at]:
        size = rings[at]
        for step in range(size):
            atom, following = rings[at + 1 + step], rings[at + 1 + (step + 1) % size]
            add_to_ring(found, atom, bond_between(edges, usual, atom, following), size)
        at += 1 + size
