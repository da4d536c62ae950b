"""Bare lists of genes, each read as a pathway with no wiring."""

import re
from collections.abc import Iterator
from pathlib import Path

from graphseal_common.errors import InputError
from graphseal_common.formats.delimited import name_key
from graphseal_common.formats.entries import Entry, GraphEntry
from graphseal_common.formats.files import stem
from graphseal_common.formats.options import ReadOptions
from graphseal_common.formats.sheets import is_workbook, sheet_rows
from graphseal_common.formats.text import read_head, read_lines
from graphseal_common.graphs.nodelink import NodeLink, normalise

_SEPARATORS = re.compile(r"[\s,;|]+")
_NAME = re.compile(r"[\w.:@/-]+")
_ONE_EDGE = re.compile(r"\d+ \d+|\S+ \S+ -?\d*\.\d+")  # numbered ends, or a weight
_HEADERS = (
    *("gene", "genes", "symbol", "symbols", "genesymbol", "genename", "genelist", "hgncsymbol"),
    *("id", "geneid", "entrez", "entrezid", "ensembl", "ensemblid", "ensemblgeneid", "name"),
)


def gene_list(text: str, place: str = "the query") -> NodeLink:
    """A node for each distinct name. Commas, semicolons, bars and white space separate them.

    >>> [node["label"] for node in gene_list("EGFR, GRB2 SOS1")["nodes"]]
    ['EGFR', 'GRB2', 'SOS1']
    """
    names = dict.fromkeys(_words(text))
    if not names:
        raise InputError(f"{place}: it names no gene")
    return normalise({"nodes": [{"id": name, "label": name} for name in names]}, place)


def is_gene_list(path: Path, options: ReadOptions) -> bool:
    """One row of names, or one column. Anything wider and longer may be a table of edges."""
    lines = _lines(path, options) if is_workbook(path) else read_head(path, options).split("\n")
    rows = [_words(line) for line in _without_headings(lines)]
    if not all(_NAME.fullmatch(word) for row in rows for word in row):
        return False
    if len(rows) == 1:
        return not _ONE_EDGE.fullmatch(" ".join(rows[0]))
    return {len(row) for row in rows} == {1}


def read_gene_list(path: Path, options: ReadOptions) -> Iterator[Entry]:
    text = "\n".join(_without_headings(_lines(path, options)))
    yield GraphEntry(path.name, {"id": stem(path), **gene_list(text, path.name)})


def _lines(path: Path, options: ReadOptions) -> list[str]:
    if is_workbook(path):
        return [",".join(cells) for _, cells in sheet_rows(path, options.sheet)]
    return list(read_lines(path, options))


def _without_headings(lines: list[str]) -> list[str]:
    """Drop blank lines, comments, and a first line such as `Gene symbol`."""
    kept = [line for line in lines if _words(line) and not line.lstrip().startswith(("#", "sep="))]
    return kept[1:] if kept and name_key(kept[0]) in _HEADERS else kept


def _words(text: str) -> list[str]:
    """Quotes and brackets go, so that a list may be pasted from a spreadsheet or from Python."""
    return [name for word in _SEPARATORS.split(text) if (name := word.strip("\"'[]“”‘’"))]  # noqa: RUF001
