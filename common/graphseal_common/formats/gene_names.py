"""Tables of the names of genes, as HGNC, NCBI and Ensembl's BioMart offer them."""

import re
from pathlib import Path
from typing import NamedTuple

from graphseal_common.errors import InputError
from graphseal_common.formats.delimited import name_key
from graphseal_common.formats.options import DEFAULT_OPTIONS, ReadOptions
from graphseal_common.formats.tables import Table, read_table

# The columns that identify a gene, as `name_key` spells them. The first kind that a row has stands
# for the gene; Entrez leads because KEGG's gene numbers are Entrez's.
_OWN_NAMES = (
    (
        *("entrezid", "entrez", "entrezgene", "entrezgeneid", "ncbigeneid", "ncbigene", "geneid"),
        *("ncbigeneidsuppliedbyncbi", "ncbigeneformerlyentrezgeneid"),
    ),
    (
        *("ensemblgeneid", "ensembl", "ensemblid", "ensemblgene", "genestableid"),
        "ensemblidsuppliedbyensembl",
    ),
    ("symbol", "approvedsymbol", "genesymbol", "hgncsymbol", "genename", "gene"),
    ("hgncid",),
)
# These may be shared among genes, so they count only where they are no gene's own name.
_OTHER_NAMES = (
    *("aliassymbol", "aliassymbols", "alias", "aliases", "synonym", "synonyms", "genesynonym"),
    *("prevsymbol", "previoussymbol", "previoussymbols"),
    *("uniprot", "uniprotid", "uniprotids", "uniprotidsuppliedbyuniprot", "uniprotkbswissprotid"),
)
_SEPARATORS = re.compile(r"[|,;]")
_BLANKS = ("", "-", "NA", "N/A", "#N/A")
_SAVED_AS_FLOAT = re.compile(r"(?<=\d)\.0$")  # pandas does this to a column of ids that has gaps


class GeneNames(NamedTuple):
    """One gene. The first of `names` stands for it."""

    names: list[str]
    aliases: list[str]


def read_gene_names(path: Path, options: ReadOptions = DEFAULT_OPTIONS) -> list[GeneNames]:
    """Read a table with a header and a gene a row. Columns of anything else are passed over."""
    known = [name for kind in _OWN_NAMES for name in kind]
    table = read_table(path, options, [*known, *_OTHER_NAMES])
    own, others = _columns(table, known), _columns(table, _OTHER_NAMES)
    if not own or len(own) + len(others) < 2:
        found = ", ".join(repr(name[:40]) for name in table.header[:12])
        raise InputError(
            f"{table.path.name}: a table of gene names needs a header with two of the columns "
            f"symbol, entrez_id, ensembl_gene_id and alias_symbol, and this one has {found}"
        )
    genes = []
    for line, cells in table.rows(verbatim=range(len(table.header))):
        if len(cells) > len(table.header):
            raise InputError(f"{table.place(line)}: {table.excess(cells)}")
        if names := _names(cells, own):
            genes.append(GeneNames(names, _names(cells, others)))
    if not genes:
        raise InputError(f"{table.path.name}: no row names a gene")
    return genes


def _columns(table: Table, names: list[str] | tuple[str, ...]) -> list[int]:
    keys = list(map(name_key, table.header))
    if {"symbol", "approvedsymbol", "genesymbol"} & set(keys):  # "gene name" is then a description
        names = [name for name in names if name != "genename"]
    return [keys.index(name) for name in names if name in keys]


def _names(cells: list[str], columns: list[int]) -> list[str]:
    parts = (part.strip() for column in columns for part in _SEPARATORS.split(cells[column]))
    names = (_SAVED_AS_FLOAT.sub("", part) for part in parts if part not in _BLANKS)
    return list(dict.fromkeys(names))
