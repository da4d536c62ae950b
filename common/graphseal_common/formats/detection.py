"""Telling a file's format: by its content where that is distinctive, else by its name."""

import re
from collections.abc import Iterator
from pathlib import Path

from graphseal_common.errors import InputError
from graphseal_common.formats import unsupported
from graphseal_common.formats.files import files_in, suffix
from graphseal_common.formats.options import DEFAULT_OPTIONS, Format, ReadOptions
from graphseal_common.formats.parquet import is_parquet
from graphseal_common.formats.sheets import is_workbook
from graphseal_common.formats.smiles import lists_atoms, looks_like_smiles
from graphseal_common.formats.text import read_head
from graphseal_common.formats.tudataset import find_tudataset

_XML_ROOTS: dict[str, Format] = {
    "graphml": "graphml",
    "gexf": "gexf",
    "pathway": "kgml",
    "Pathway": "gpml",
    "sbml": "sbml",
}
_SUFFIXES: dict[Format, tuple[str, ...]] = {
    "smiles": (".smi", ".smiles", ".ism", ".can", ".cxsmiles"),
    "smarts": (".smarts", ".sma", ".cxsmarts"),
    "inchi": (".inchi",),
    "table": (".csv", ".tsv", ".tab"),
    "sdf": (".sdf", ".sd", ".mol"),
    "mol2": (".mol2", ".ml2"),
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
    "mtx": (".mtx",),
    "pajek": (".paj",),  # .net is also a name for plain lists of edges
    "cyjs": (".cyjs",),
    "cx": (".cx", ".cx2"),
    "sbml": (".sbml",),
}
_SIGNATURES: dict[Format, re.Pattern[str]] = {
    "sdf": re.compile(r"^[ \d]{6}.{0,40}V[23]000 *$|^M  END *$", re.MULTILINE),
    "mol2": re.compile(r"^[ \t]{0,99}@<TRIPOS>MOLECULE", re.MULTILINE | re.IGNORECASE),
    "inchi": re.compile(r"\A(?:(?:[#*]|Structure:).*\n|\s)*+InChI="),
    "mtx": re.compile(r"\A\s*+%%?MatrixMarket", re.IGNORECASE),
    "pajek": re.compile(r"^[ \t]{0,99}\*vertices[ \t]+\d", re.MULTILINE | re.IGNORECASE),
    "gspan": re.compile(r"^ ?t[ \t]*(?:#.*|\d.*)\n\s{0,99}v[ \t]", re.MULTILINE | re.IGNORECASE),
    "obo": re.compile(r"\Aformat-version:|^\[Term\] *$", re.MULTILINE),
    "gml": re.compile(r"^[ \t]{0,99}graph\s{0,99}\[", re.MULTILINE),
}
_XML_PROLOG = re.compile(r"(?:\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE\s+(?=[\w:]))*+<?([\w:.-]*)", re.S)
_JSON_START = re.compile(r'\{\s*["}]|\[\s*[{\]]')
_CX_START = re.compile(r'\[\s*\{\s*"(?:CXVersion|hasFragments|numberVerification|metaData)"')
# Cytoscape keeps a graph under "elements", and the fields of each node and edge under "data".
_CYTOSCAPE_START = re.compile(
    r'(?:(?!"nodes"|"links").)*?"elements"\s*:\s*'
    r'(?:\{\s*"(?:nodes|edges)"|\[\s*\{\s*"(?:data|group|position)")'
    r'|(?:\{\s*"(?:nodes|edges)"\s*:\s*)?\[\s*\{\s*(?:"group"\s*:\s*"(?:nodes|edges)"'
    r'|"data"\s*:\s*\{\s*"(?:id|source)")',
    re.DOTALL,
)


def detect_format(path: Path, options: ReadOptions = DEFAULT_OPTIONS) -> Format:
    """Name a file's format; for a folder of files, that of the first.

    `table` is CSV, TSV, xlsx or Parquet, of molecules or of edges. `edgelist` is a table known
    to hold edges, as SNAP's lists do. `options.format`, if set, is returned as it is.

    Raises `InputError` if the file is missing, empty, or in a format that is not read.
    """
    path = next(input_files(Path(path)))
    if options.format is not None:
        return options.format
    if find_tudataset(path) is not None:
        return "tudataset"
    if is_workbook(path) or is_parquet(path):
        return "table"
    head = read_head(path, options).lstrip("\n")
    if not head.strip():
        raise InputError(f"{path.name}: the file is empty")
    named = next((name for name, ends in _SUFFIXES.items() if suffix(path) in ends), None)
    return _by_signature(path, head, named) or named or _by_columns(path, head)


def input_files(path: Path) -> Iterator[Path]:
    """Yield a file itself, or those of a folder or zip archive in order of name.

    A TUDataset counts as one file. A file in an archive has a path such as `data.zip/a.sdf`,
    which the readers can open. Raises `InputError` for a folder or archive that cannot be listed
    or holds no data files.
    """
    try:
        files = None if find_tudataset(path) is not None else files_in(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if files is None:
        yield path
    elif not files:
        raise InputError(
            f"{path}: the {'folder' if path.is_dir() else 'archive'} holds no data files"
        )
    elif path.is_dir():
        for file in files:
            yield from input_files(file)
    else:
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
    unsupported.refuse_mdl_container(path, start)
    found = next((name for name, mark in _SIGNATURES.items() if mark.search(head)), None)
    if found is None:
        unsupported.refuse_text(path, head)
    return found


def _xml_format(path: Path, head: str, named: Format | None) -> Format:
    prolog = _XML_PROLOG.match(head)
    root = prolog[1].rpartition(":")[2] if prolog else ""
    if root in _XML_ROOTS:
        return _XML_ROOTS[root]
    if named is not None and not root:
        return named
    unsupported.refuse_xml(path, root)
    raise InputError(
        f"{path.name}: XML whose root is <{root[:40]}>, which is not GraphML, GEXF, KGML, GPML "
        "or SBML"
    )


def _json_format(head: str, named: Format | None) -> Format:
    """In JSON Lines an object ends on the line where it began."""
    if named == "cx" or _CX_START.match(head):
        return "cx"
    if named == "cyjs" or (named != "jsonl" and _CYTOSCAPE_START.match(head)):
        return "cyjs"
    first, _, rest = head.partition("\n")
    whole_line = first.startswith("{") and first.rstrip().endswith("}")
    if named == "jsonl":
        return "json" if first.strip() == "{" or first.startswith("[") else "jsonl"
    return "jsonl" if whole_line and rest.lstrip().startswith("{") else "json"


def _by_columns(path: Path, head: str) -> Format:
    """Lines that mostly start with a SMILES are molecules; those with two numbers, edges."""
    lines = [line.split() for line in head.split("\n", 200)[:200]]
    rows = [words for words in lines if words and words[0][0] not in "#%"]
    if 3 * sum(looks_like_smiles(words[0]) for words in rows) >= 2 * len(rows) > 0:
        if lists_atoms(rows, 0):
            raise InputError(
                f"{path.name}: this looks like one molecule's atoms with their coordinates, which "
                "are not read; convert it to SDF, or pass --format smiles if these are molecules"
            )
        return "smiles"
    numbered = all(len(words) > 1 and (words[0] + words[1]).isdigit() for words in rows[:-1])
    molecules = any(looks_like_smiles(word) for words in rows[:5] for word in words)
    return "edgelist" if numbered and len(rows) > 1 and not molecules else "table"
