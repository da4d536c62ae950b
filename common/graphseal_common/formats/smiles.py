"""Molecules as SMILES: plain lists, and tables with a SMILES column."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from graphseal_common.formats.decimals import possible_marks
from graphseal_common.formats.delimited import name_key
from graphseal_common.formats.entries import Entry, MoleculeEntry, Unreadable
from graphseal_common.formats.files import notify
from graphseal_common.formats.options import ReadOptions
from graphseal_common.formats.tables import Table, read_table
from graphseal_common.formats.text import read_lines

SMILES_NAMES = ("smiles", "canonicalsmiles", "isomericsmiles", "cxsmiles", "smile", "smi")
_ID_NAMES = ("id", "identifier", "compoundid", "moleculeid", "molid", "cid", "idnumber", "molregno")
_TITLE_NAMES = ("name", "compoundname", "moleculename", "molname", "title")
_ID_WORD = re.compile(r"(?:[\W_]c?id|[a-z]I[Dd])$|^(?:chembl|zinc|pubchem|drugbank)c?id$")
# Ids of something other than the row's molecule.
_FOREIGN_ID = re.compile(r"assay|target|doc|batch|plate|protein|source|parent|scaffold", re.I)

_ATOM = r"\[[0-9]*[A-Za-z*#][^\]\[\s]*\]|Cl|Br|[BCNOPSFIbcnops*]"
_SMILES = re.compile(rf"(?:{_ATOM})(?:{_ATOM}|[-=#$:/\\.()%0-9<>~])*(?: \|.*\|)?")
_BRACKETS_AND_HALOGENS = re.compile(r"\[[^\]]*\]| \|.*|Cl|Br")
_SIMPLE_HEADER = re.compile(r"smiles(?:\s+(?:name|id))?", re.IGNORECASE)
_SMILES_LINE = re.compile(r"(\S+(?:[ \t]\|[^|\t]*\|)?)\s*(.*)", re.DOTALL)


def looks_like_smiles(text: str) -> bool:
    """Judge by the alphabet and by the rings, without loading RDKit."""
    if len(text) > 5_000 or not _SMILES.fullmatch(text):
        return False
    bare = _BRACKETS_AND_HALOGENS.sub("", text)
    ring_digits = Counter(filter(str.isdigit, bare))
    if not ring_digits:
        return not any(map(str.islower, bare))  # Aromatic atoms need a ring; "Bob" has none.
    return all(count % 2 == 0 for count in ring_digits.values())


def read_smiles(path: Path, options: ReadOptions) -> Iterator[Entry]:
    """Read lines of a SMILES and an optional name. A file with named columns is a table."""
    if _has_columns(path, options):
        yield from read_molecule_table(path, options)
        return
    prefix = f"{path.name}, line "
    for number, line in enumerate(map(str.strip, read_lines(path, options)), 1):
        if not line or line[0] == "#":
            continue
        text, name = line, ""
        if (" " in line or "\t" in line) and (parts := _SMILES_LINE.match(line)):
            text, name = parts.groups()
        if number > 100 or name_key(text) not in SMILES_NAMES:
            yield MoleculeEntry(f"{prefix}{number}", text, "smiles", name or None, {})


def _has_columns(path: Path, options: ReadOptions) -> bool:
    if options.smiles_column or options.id_column or options.header_row or options.delimiter:
        return True
    filled = (line.strip() for line in read_lines(path, options))
    head = list(islice((line for line in filled if line and line[0] != "#"), 5))
    for line in head:
        words = re.split(r"[\s,;]+", line)
        if looks_like_smiles(words[0]):
            return line.count("\t") > 1 or line[len(words[0]) :].startswith((",", ";"))
        if any(name_key(word) in SMILES_NAMES for word in words):
            # Under "SMILES name", a name may hold spaces, which a table would cut at.
            simple = _SIMPLE_HEADER.fullmatch(line)
            return not simple or line is not head[0]
    return False


def open_molecule_table(path: Path, options: ReadOptions) -> Table:
    return read_table(path, options, SMILES_NAMES + _ID_NAMES + _TITLE_NAMES, _holds_molecule)


def read_molecule_table(path: Path, options: ReadOptions) -> Iterator[Entry]:
    table = open_molecule_table(path, options)
    smiles = find_smiles_column(table)
    if smiles is None:
        raise table.column_error("no column holds SMILES", "--smiles-column")
    if (
        table.header_cells
        and not options.smiles_column
        and "smi" not in table.header[smiles].lower()
    ):
        notify(
            f"{table.place(table.first_line - 1)}: read as the header, "
            f"with the SMILES under {table.header[smiles][:40]!r}"
        )
    identifier = _find_id_column(table, smiles)
    kept = [(column, name) for column, name in enumerate(table.header) if column != smiles]
    prefix, width = table.place(0).removesuffix("0"), len(table.header)
    for line, cells in table.rows(verbatim={smiles, smiles if identifier is None else identifier}):
        place = f"{prefix}{line}"
        if len(cells) > width:
            yield Unreadable(place, table.excess(cells))
        elif not cells[smiles]:
            yield Unreadable(place, "the SMILES cell is empty")
        else:
            name = None if identifier is None else cells[identifier] or None
            attributes = {key: cells[column] for column, key in kept if cells[column]}
            yield MoleculeEntry(place, cells[smiles], "smiles", name, attributes)


def find_smiles_column(table: Table) -> int | None:
    """Find the SMILES by flag, else by column name, else by content. Two candidates are refused."""
    exact = table.column(table.options.smiles_column, "--smiles-column", ["smiles"])
    if exact is not None and (table.options.smiles_column or "smiles_2" not in table.header):
        return exact
    named = [
        column
        for column, key in enumerate(map(name_key, table.header))
        if "smiles" in key or key in SMILES_NAMES
    ]
    if len(named) == 1:
        return named[0]
    columns = named or range(len(table.header))
    found = [column for column in columns if _mostly_smiles(table, column)] or named
    if len(found) > 1:
        # Codes such as "CI" or "N" are SMILES too, but never long ones.
        found = [c for c in found if any(len(row[c]) > 2 for row in table.sample)] or found
    if len(found) > 1:
        raise table.column_error("several columns could hold the SMILES", "--smiles-column")
    return found[0] if found else None


def _mostly_smiles(table: Table, column: int) -> bool:
    cells = [row[column] for row in table.sample[:100] if row[column]]
    return 3 * sum(map(looks_like_smiles, cells)) >= 2 * len(cells) > 0


def _holds_molecule(row: list[str], below: list[list[str]]) -> bool:
    """A row is data if it has a SMILES, even a broken one, where the rows below have theirs."""
    for column, cell in enumerate(row):
        under = [other[column] for other in below[:20] if column < len(other) and other[column]]
        if _SMILES.fullmatch(cell[:5_000]) and 2 * sum(map(looks_like_smiles, under)) >= len(under):
            return bool(under) or not below
    return False


def _find_id_column(table: Table, smiles: int) -> int | None:
    found = table.column(table.options.id_column, "--id-column", _ID_NAMES)
    if found is not None:
        return found
    if table.header_cells is None:
        # By custom the name stands next to the SMILES, but so may a measurement.
        beside = 1 if smiles == 0 else 0
        cells = [row[beside] for row in table.sample if beside < len(row)]
        measured = any(possible_marks(cell) and not cell.isdigit() for cell in cells)
        return beside if cells and not measured else None
    for column, name in enumerate(table.header):
        if (_ID_WORD.search(name) or _ID_WORD.search(name.lower())) and not _FOREIGN_ID.search(
            name
        ):
            return column
    return table.column(None, "--id-column", _TITLE_NAMES)
