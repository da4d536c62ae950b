"""An RDKit molecule as arrays.

Asking RDKit about each atom from Python takes longer than parsing the molecule did. So a kernel
reads RDKit's binary form instead, which one call yields. Whatever it does not know, such as
another version of that form or a query atom, goes the slow way.
"""

import struct
from typing import NamedTuple

import numpy as np

from graphseal_common.graphs.chemistry import Mol
from graphseal_common.kernels.arrays import Bytes, Ints, byte_array
from graphseal_common.kernels.jit import as_int, inner_kernel, lean_kernel

# The first eight columns of an atom are those of the signed properties; then its atomic number.
_AROMATIC, _CHARGE, _ISOTOPE, _HYDROGENS, _VALENCE, _HYBRIDISATION, _RADICALS, TAG = range(8)
ATOMIC_NUMBER = 8
BEGIN, END, BOND_TYPE, STEREO, BEGIN_REFERENCE, END_REFERENCE = range(6)

# A mark, a tag and the version: 16.3 in RDKit 2026.3, and 16.4 in 2026.9.
_HEADER = struct.Struct("<I4i")
_KNOWN_HEADERS = tuple(_HEADER.pack(0xDEADBEEF, 0, 16, minor, 0) for minor in (3, 4))
_FIRST_ATOM = _HEADER.size + 10  # after two counts, a byte of flags and a tag
_MOST_ATOMS = 255  # beyond it, atom numbers take four bytes each
_RINGS_TAG = 0x42  # symmetrised smallest rings, which RDKit's clean-up finds
_ATOM_EXTRAS, _BOND_EXTRAS = 0x9F, 0x91  # flags of queries, map numbers, names and the like
_SP3, _SINGLE = 4, 1  # what the binary form leaves unsaid


class MoleculeTables(NamedTuple):
    atoms: Ints  # (atoms, 9)
    bonds: Ints  # (bonds, 6), in RDKit's order, to which chiral tags refer
    rings: Ints  # for each ring its size and its atoms in turn; then 0


def molecule_tables(mol: Mol) -> MoleculeTables:
    """The atoms, bonds and rings of a molecule that has been cleaned up."""
    return tables_from_binary(mol) or tables_by_asking(mol)


def tables_by_asking(mol: Mol) -> MoleculeTables:
    atoms = [
        (
            *(atom.GetIsAromatic(), atom.GetFormalCharge(), atom.GetIsotope()),
            *(atom.GetTotalNumHs(), atom.GetTotalValence(), int(atom.GetHybridization())),
            *(atom.GetNumRadicalElectrons(), int(atom.GetChiralTag()), atom.GetAtomicNum()),
        )
        for atom in mol.GetAtoms()
    ]
    bonds = [
        (
            *(bond.GetBeginAtomIdx(), bond.GetEndAtomIdx(), int(bond.GetBondType())),
            *(int(bond.GetStereo()), *bond.GetStereoAtoms()),
        )
        if bond.GetStereo() and len(bond.GetStereoAtoms()) == 2
        else (bond.GetBeginAtomIdx(), bond.GetEndAtomIdx(), int(bond.GetBondType()), 0, 0, 0)
        for bond in mol.GetBonds()
    ]
    rings = [number for ring in mol.GetRingInfo().AtomRings() for number in (len(ring), *ring)]
    return MoleculeTables(
        np.array(atoms, np.int64),
        np.array(bonds, np.int64).reshape(-1, 6),
        np.array([*rings, 0], np.int64),
    )


def tables_from_binary(mol: Mol) -> MoleculeTables | None:
    binary = mol.ToBinary()
    atoms, bonds = struct.unpack_from("<2i", binary, _HEADER.size)
    if not binary.startswith(_KNOWN_HEADERS) or atoms > _MOST_ATOMS:
        return None
    tables = MoleculeTables(
        np.zeros((atoms, 9), np.int64),
        np.zeros((bonds, 6), np.int64),
        np.zeros(len(binary), np.int64),
    )
    return tables if _read_binary(byte_array(binary), *tables) else None


@lean_kernel
def _read_binary(data: Bytes, atoms: Ints, bonds: Ints, rings: Ints) -> bool:
    at = _FIRST_ATOM
    for atom in range(len(atoms)):
        if data[at + 1] & _ATOM_EXTRAS:
            return False
        at = _read_atom(data, at, atoms[atom])
    at += 1  # the tag of the bonds
    for bond in range(len(bonds)):
        if data[at + 2] & _BOND_EXTRAS:
            return False
        at = _read_bond(data, at, bonds[bond])
    if data[at] != _RINGS_TAG:
        return False
    length = 0
    for _ in range(_four_bytes(data, at + 1)):
        length += 1 + data[at + 5 + length]
    for number in range(length):
        rings[number] = data[at + 5 + number]
    return True


@inner_kernel
def _four_bytes(data: Bytes, at: int) -> int:
    return as_int(data[at] | data[at + 1] << 8 | data[at + 2] << 16 | data[at + 3] << 24)


@inner_kernel
def _read_atom(data: Bytes, at: int, atom: Ints) -> int:
    """An atom is its number, flags, and a word with a bit for each value that follows."""
    atom[ATOMIC_NUMBER], atom[_AROMATIC] = data[at], data[at + 1] >> 6 & 1
    atom[_HYBRIDISATION] = _SP3
    present = _four_bytes(data, at + 2)
    at += 6
    # Hydrogens and valence each come in an explicit and an implicit part. Field 5, the implicit
    # hydrogens, adds to both.
    columns = (_CHARGE, TAG, _HYBRIDISATION, _HYDROGENS, _VALENCE, _HYDROGENS, _RADICALS)
    for field in range(len(columns)):
        if present >> field + 1 & 1:
            value = as_int(np.int8(data[at]))
            atom[columns[field]] = value + (atom[_HYDROGENS] if field == 5 else 0)
            atom[_VALENCE] += value if field == 5 else 0
            at += 1
    if present >> 8 & 1:
        atom[_ISOTOPE] = _four_bytes(data, at)
        at += 4
    return at


@inner_kernel
def _read_bond(data: Bytes, at: int, bond: Ints) -> int:
    """A bond is its ends, and flags that say whether a type, a direction and stereo follow."""
    bond[BEGIN], bond[END], flags = data[at], data[at + 1], data[at + 2]
    bond[BOND_TYPE] = data[at + 3] if flags & 8 else _SINGLE
    at += 3 + (flags >> 3 & 1) + (flags >> 2 & 1)
    if flags & 2:
        if data[at + 1] == 2:
            bond[STEREO] = data[at]
            bond[BEGIN_REFERENCE], bond[END_REFERENCE] = data[at + 2], data[at + 3]
        at += 2 + data[at + 1]
    return as_int(at)
