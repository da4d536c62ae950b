"""Telling a file's format: by its content where that is distinctive, else by its name."""

import re
from collections.abc import Iterator
from pathlib import Path

from graphseal_common.errors import InputError
from graphseal_common.formats.files import suffix
from graphseal_common.formats.options import DEFAULT_OPTIONS, Format, ReadOptions
from graphseal_common.formats.sheets import is_workbook
from graphseal_common.formats.smiles import looks_like_smiles
from graphseal_common.formats.text import read_head
from graphseal_common.formats.tudataset import find_tudataset

_XML_ROOTS: dict[str, Format] = {
    "graphml": "graphml",
    "gexf": "gexf",
    "pathway": "kgml",
    "Pathway": "gpml",
}
_SUFFIXES: dict[Format, tuple[str, ...]] = {
    "smiles": (".smi", ".smiles", ".ism", ".can", ".cxsmiles"),
    "table": (".csv", ".tsv", ".tab"),
    "sdf": (".sdf", ".sd", ".mol"),
    "gspan": (".gspan",),
    "json": (".json",),
    "jsonl": (".jsonl", ".ndjson"),
    "graphml": (".graphml",),
    "gml": (".gml",),
    "gexf": (".gexf",),
    "sif": (".sif",),
    "kgml": (".kgml",),
    "gpml": (".gpml",),
    "obo": (".obo",),
    "edgelist": (".edges", ".edgelist", ".el", ".ncol"),
}
_SIGNATURES: dict[Format, re.Pattern[str]] = {
    "sdf": re.compile(r"^[ \d]{6}.{0,40}V[23]000 *$|^M  END *$", re.MULTILINE),
    "gspan": re.compile(r"^ ?t[ \t]*(?:#.*|\d.*)\n\s{0,99}v[ \t]", re.MULTILINE | re.IGNORECASE),
    "obo": re.compile(r"\Aformat-version:|^\[Term\] *$", re.MULTILINE),
    "gml": re.compile(r"^[ \t]{0,99}graph\s{0,99}\[", re.MULTILINE),
}
_XML_PROLOG = re.compile(r"(?:\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE\s+(?=[\w:]))*+<?([\w:.-]*)", re.S)
_JSON_START = re.compile(r'\{\s*["}]|\[\s*[{\]]')
_NOT_DATA = ("readme", "license", "licence")


def detect_format(path: Path, options: ReadOptions = DEFAULT_OPTIONS) -> Format:
    """Name a file's format; for a folder of files, that of the first.

    `table` is CSV, TSV or xlsx, whether of molecules or of edges. `edgelist` is a table known to
    hold edges, as SNAP's lists do. `options.format`, if set, is returned as it is.

    Raises `InputError` if the file is missing, empty, or in a format that is not read.
    """
    path = next(input_files(Path(path)))
    if options.format is not None:
        return options.format
    if find_tudataset(path) is not None:
        return "tudataset"
    if is_workbook(path):
        return "table"
    head = read_head(path, options).lstrip("\n")
    if not head.strip():
        raise InputError(f"{path.name}: the file is empty")
    named = next((name for name, ends in _SUFFIXES.items() if suffix(path) in ends), None)
    return _by_signature(path, head, named) or named or _by_columns(head)


def input_files(path: Path) -> Iterator[Path]:
    """Yield a file itself, or a folder's files in order of name. A TUDataset counts as one.

    Raises `InputError` for a folder that cannot be listed or holds no data files.
    """
    try:
        if not path.is_dir() or find_tudataset(path) is not None:
            yield path
            return
        files = sorted(
            file
            for file in path.iterdir()
            if file.is_file() and not file.name.lower().startswith((".", "~$", *_NOT_DATA))
        )
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if not files:
        raise InputError(f"{path}: the folder holds no data files")
    yield from files


def _by_signature(path: Path, head: str, named: Format | None) -> Format | None:
    start = head.lstrip()
    if re.match(r"<[?!\w]", start) and named not in ("table", "sdf"):
        return _xml_format(path, start, named)
    if _JSON_START.match(start):
        return _json_format(start, named)
    # A table's cell may quote any other format, so a table's name outweighs these.
    if named == "table":
        return None
    return next((name for name, mark in _SIGNATURES.items() if mark.search(head)), None)


def _xml_format(path: Path, head: str, named: Format | None) -> Format:
    prolog = _XML_PROLOG.match(head)
    root = prolog[1].rpartition(":")[2] if prolog else ""
    if root in _XML_ROOTS:
        return _XML_ROOTS[root]
    if named is not None and not root:
        return named
    raise InputError(
        f"{path.name}: XML whose root is <{root[:40]}>, which is not GraphML, GEXF, KGML or GPML"
    )


def _json_format(head: str, named: Format | None) -> Format:
    """In JSON Lines an object ends on the line where it began."""
    first, _, rest = head.partition("\n")
    whole_line = first.startswith("{") and first.rstrip().endswith("}")
    if named == "jsonl":
        return "json" if first.strip() == "{" or first.startswith("[") else "jsonl"
    return "jsonl" if whole_line and rest.lstrip().startswith("{") else "json"


def _by_columns(head: str) -> Format:
    """Lines that mostly start with a SMILES are molecules; those with two numbers, edges."""
    lines = [line.split() for line in head.split("\n", 200)[:200]]
    rows = [words for words in lines if words and words[0][0] not in "#%"]
    if 3 * sum(looks_like_smiles(words[0]) for words in rows) >= 2 * len(rows) > 0:
        return "smiles"
    numbered = all(len(words) > 1 and (words[0] + words[1]).isdigit() for words in rows[:-1])
    molecules = any(looks_like_smiles(word) for words in rows[:5] for word in words)
    return "edgelist" if numbered and len(rows) > 1 and not molecules else "table"
