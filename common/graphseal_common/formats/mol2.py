"""Tripos MOL2, cut into one record for each molecule."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from graphseal_common.errors import InputError
from graphseal_common.formats.entries import Entry, MoleculeEntry, Unreadable
from graphseal_common.formats.options import ReadOptions
from graphseal_common.formats.text import MAX_RECORD_LINES, read_lines
from graphseal_common.graphs.chemistry import MAX_ATOMS

_MARK = "@<TRIPOS>"
_COUNTS = re.compile(r"([0-9]{1,9})(?:\s+([0-9]{1,9}))?(?:\s.*)?")
_ATOM = re.compile(
    r"([0-9]{1,9})\s+\S+((?:\s+[-+]?[0-9.]{1,30}(?:[eE][-+]?[0-9]{1,2})?){3})"
    r"\s+([A-Za-z]{1,3})(\.[A-Za-z0-9.]+)?(?:\s.*)?"
)
_BOND = re.compile(r"[0-9]+\s+([0-9]{1,9})\s+([0-9]{1,9})\s+(\S+).*")
_ORDERS = frozenset({"1", "2", "3", "am", "ar"})
_NO_BOND = "nc"
_CARBON_NEIGHBOURS = {"C.3": 4, "C.2": 3, "C.ar": 3}

_Sections = dict[str, list[str]]


class _BadRecord(Exception):
    """A fault in one record, which need not stop the others."""


class _Atom(NamedTuple):
    position: int
    coordinates: str
    type: str


def read_mol2(path: Path, options: ReadOptions) -> Iterator[Entry]:
    for start, sections in _records(path, options):
        place = f"{path.name}, line {start}"
        try:
            name, text = _molecule(sections)
        except _BadRecord as fault:
            yield Unreadable(place, str(fault))
        else:
            # The format writes **** for an empty name.
            yield MoleculeEntry(place, text, "mol2", name if name.strip("*") else None, {})


def _records(path: Path, options: ReadOptions) -> Iterator[tuple[int, _Sections]]:
    start = 0
    sections: _Sections = {}
    current: list[str] = []
    for number, line in enumerate(map(str.strip, read_lines(path, options)), 1):
        if line.upper().startswith(_MARK):
            title = line[len(_MARK) :].upper()
            if title == "MOLECULE":
                if start:
                    yield start, sections
                start, sections = number, {}
            current = sections.setdefault(title, [])
        elif number - start > MAX_RECORD_LINES:
            raise InputError(
                f"{path.name}, line {start or 1}: a record runs past the limit of "
                f"{MAX_RECORD_LINES:,} lines"
            )
        elif line and line[0] != "#":
            current.append(line)
    if start:
        yield start, sections


def _molecule(sections: _Sections) -> tuple[str, str]:
    """Return the name, and the record with its atoms numbered from 1.

    RDKit takes a bond's ends for positions, though the format lets atoms have any numbers. It
    also reads only as many lines as the counts announce.
    """
    name, atom_count, bond_count = _heading(sections["MOLECULE"])
    atom_lines, bond_lines = sections.get("ATOM", []), sections.get("BOND", [])
    if atom_count != len(atom_lines) or bond_count not in (None, len(bond_lines)):
        raise _BadRecord(
            f"the record announces {atom_count} atoms and {bond_count or 0} bonds, but lists "
            f"{len(atom_lines)} and {len(bond_lines)}, so it may be cut short"
        )
    if atom_count > MAX_ATOMS:
        raise _BadRecord(f"the molecule has {atom_count:,} atoms; the limit is {MAX_ATOMS:,}")
    atoms = _atoms(atom_lines)
    bonds = list(_bonds(bond_lines, atoms))
    _check_hydrogens(atoms, bonds)
    lines = [f"{_MARK}MOLECULE", "", f"{len(atoms)} {len(bonds)}", "SMALL", "NO_CHARGES", ""]
    lines.append(f"{_MARK}ATOM")
    lines += (f"{position} A {where} {kind}" for position, where, kind in atoms.values())
    if charges := list(_charges(sections.get("UNITY_ATOM_ATTR", []), atoms)):
        lines += [f"{_MARK}UNITY_ATOM_ATTR", *charges]
    lines.append(f"{_MARK}BOND")
    lines += (f"{number} {a} {b} {order}" for number, (a, b, order) in enumerate(bonds, 1))
    return name, "\n".join([*lines, ""])


def _heading(lines: list[str]) -> tuple[str, int, int | None]:
    """The name comes first, unless its line was blank, and then the counts."""
    for index in (1, 0):
        if counts := _COUNTS.fullmatch("".join(lines[index : index + 1])):
            return "".join(lines[:index]), int(counts[1]), int(counts[2]) if counts[2] else None
    raise _BadRecord("the record has no line with its counts of atoms and bonds")


def _atoms(lines: list[str]) -> dict[int, _Atom]:
    atoms: dict[int, _Atom] = {}
    for position, line in enumerate(lines, 1):
        atom = _ATOM.fullmatch(line)
        if atom is None or int(atom[1]) in atoms:
            raise _BadRecord(f"atom {position} needs its own number, a name, x, y, z and a type")
        element = "LP" if atom[3].upper() == "LP" else atom[3].capitalize()  # LP is a lone pair
        kind = element + (atom[4] or "").lower()
        atoms[int(atom[1])] = _Atom(position, " ".join(atom[2].split()), kind)
    return atoms


def _bonds(lines: list[str], atoms: dict[int, _Atom]) -> Iterator[tuple[int, int, str]]:
    for number, line in enumerate(lines, 1):
        bond = _BOND.fullmatch(line)
        if bond is None or len({int(bond[1]), int(bond[2])} & atoms.keys()) < 2:
            raise _BadRecord(f"bond {number} needs a number, two of the record's atoms and a type")
        order = bond[3].lower()
        if order in _ORDERS:
            yield atoms[int(bond[1])].position, atoms[int(bond[2])].position, order
        elif order != _NO_BOND:
            raise _BadRecord(f"bond {number} has the type {order[:10]!r}, which states no order")


def _check_hydrogens(atoms: dict[int, _Atom], bonds: list[tuple[int, int, str]]) -> None:
    """RDKit infers charges from the hydrogens, and with none reads methanol as `[C][O-]`."""
    neighbours = Counter(end for bond in bonds for end in bond[:2])
    for number, atom in atoms.items():
        if neighbours[atom.position] < _CARBON_NEIGHBOURS.get(atom.type, 0):
            raise _BadRecord(
                f"atom {number} ({atom.type}) lacks hydrogens or bonds, without which MOL2 does "
                "not settle the charges; add all hydrogens, or convert the file to SDF"
            )


def _charges(lines: list[str], atoms: dict[int, _Atom]) -> Iterator[str]:
    """Respell formal charges as RDKit reads them. Each atom's line precedes its attributes."""
    atom = None
    for words in map(str.split, lines):
        if words[0].isdecimal():
            atom = atoms.get(int(words[0][:10]))
        elif words[0] == "charge" or (words[0] == "AtomExpr" and "=" not in words[-1]):
            charge = re.search(r"[-+]?[0-9]{1,2}$", words[-1])
            if atom is None or charge is None:
                raise _BadRecord("a formal charge is malformed, or is on no atom of the record")
            yield from (f"{atom.position} 1", f"AtomExpr {int(charge[0])}")
