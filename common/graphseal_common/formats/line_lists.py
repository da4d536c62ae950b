"""Lists with one SMILES, SMARTS or InChI on each line, and then an optional name."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from graphseal_common.formats import smiles
from graphseal_common.formats.delimited import name_key
from graphseal_common.formats.entries import Entry, MoleculeEntry
from graphseal_common.formats.options import ReadOptions
from graphseal_common.formats.text import read_lines
from graphseal_common.graphs.chemistry import Notation

# The structure, with any CXSMILES block, and then the name.
_LINE = re.compile(r"(\S+(?:(?:\t| +)\|[^|\t]*\|)?)\s*(.*)", re.DOTALL)
_SIMPLE_HEADER = re.compile(r"(?:smiles|smarts|inchi)(?:\s+(?:name|id))?", re.IGNORECASE)
_HEADER_WORD = re.compile(r"[^\W\d][\w.-]*")
_INCHI_REMARKS = ("#", "*", "Structure:", "AuxInfo=", "InChIKey=")  # as the InChI program writes
_HEADER_LINES = 100  # how far down a header may stand, below comments


def read_smiles(path: Path, options: ReadOptions) -> Iterator[Entry]:
    return _read(path, options, "smiles")


def read_smarts(path: Path, options: ReadOptions) -> Iterator[Entry]:
    return _read(path, options, "smarts")


def read_inchi(path: Path, options: ReadOptions) -> Iterator[Entry]:
    return _read(path, options, "inchi")


def _read(path: Path, options: ReadOptions, notation: Notation) -> Iterator[Entry]:
    """A file that turns out to have more columns than these two is read as a table."""
    if _has_columns(path, options, notation):
        yield from smiles.read_molecule_table(path, options, notation)
        return
    prefix = f"{path.name}, line "
    for number, line in enumerate(map(str.strip, read_lines(path, options)), 1):
        if _is_remark(line, notation):
            continue
        text, name = line, ""
        if (" " in line or "\t" in line) and (parts := _LINE.match(line)):
            text, name = parts.groups()
        if number > _HEADER_LINES or name_key(text) not in smiles.STRUCTURE_NAMES:
            yield MoleculeEntry(f"{prefix}{number}", text, notation, name or None, {})


def _is_remark(line: str, notation: Notation) -> bool:
    return not line or line.startswith(_INCHI_REMARKS if notation == "inchi" else "#")


def _has_columns(path: Path, options: ReadOptions, notation: Notation) -> bool:
    if options.smiles_column or options.id_column or options.header_row or options.delimiter:
        return True
    filled = (line.strip() for line in read_lines(path, options))
    head = list(islice((line for line in filled if not _is_remark(line, notation)), 5))
    for index, line in enumerate(head):
        words = re.split(r"[\s,;]+", line)
        if notation == "smiles" and smiles.looks_like_smiles(words[0]):
            return _has_more_cells(line, words[0])
        if _is_header(words, notation):
            # Under "SMILES name", a name may hold spaces, which a table would cut at.
            return index > 0 or not _SIMPLE_HEADER.fullmatch(line)
        if notation != "smiles":  # Commas and semicolons are part of a SMARTS or an InChI.
            return notation == "inchi" and (line.count("\t") > 1 or not line.startswith("InChI="))
    return False


def _has_more_cells(line: str, first: str) -> bool:
    parts = _LINE.match(line)
    rest = line[len(parts[1]) :] if parts and "|" in parts[1] else line[len(first) :]
    return rest.count("\t") > 1 or rest.startswith((",", ";"))


def _is_header(words: list[str], notation: Notation) -> bool:
    """A header names the structures' column, or is plain words of which one names the ids."""
    keys = list(map(name_key, words))
    if notation != "smiles":
        # A structure may be followed by any name, but starts no header.
        return keys[0] in smiles.STRUCTURE_NAMES or (
            smiles.names_ids(words[0]) and any(key in smiles.STRUCTURE_NAMES for key in keys)
        )
    if any(key in smiles.SMILES_NAMES for key in keys):
        return True
    plain = all(map(_HEADER_WORD.fullmatch, words))
    return plain and any("smiles" in word.lower() or smiles.names_ids(word) for word in words)
