"""Biological pathways: graphs whose nodes have a label and belong to groups of related genes."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import Field

from graphseal_common.errors import InputError
from graphseal_common.families import Options
from graphseal_common.families.saga.best.index import NameTable, read_table, table_pages
from graphseal_common.families.saga.layout import GENES, NAMES
from graphseal_common.families.saga.pages import all_entries, all_lines, json_pages
from graphseal_common.formats.entries import Entry, GraphEntry, MoleculeEntry, Unreadable
from graphseal_common.formats.gene_names import read_gene_names
from graphseal_common.formats.groups import read_groups
from graphseal_common.graphs.pathway import check_pathway, genes_to_look_up, groups_of, pathway_body
from graphseal_owner.families.saga.names import known_fields, name_table
from graphseal_owner.kinds import Collection, Encoded, Source, Tables

_PAGE_BYTES = 256  # about ten genes: fewer would cost a proof more in hashes than they save
_NAME_PAGE_BYTES = 160  # as many, in the shorter lines of the table of names


class PathwaySettings(Options):
    groups: Path | None = Field(
        None,
        strict=False,
        description="A table of genes and their groups, such as KEGG orthologs. It is signed "
        "with the dataset, and then serves for added pathways and for queries too.",
    )
    gene_names: Path | None = Field(
        None,
        strict=False,
        description="A table of each gene's symbol, Entrez id and Ensembl id, such as HGNC's. It "
        "is signed with the dataset, so that any of these finds the gene.",
    )


def _tables(source: Source[PathwaySettings]) -> Tables:
    settings, tables = source.settings, {}
    groups = {} if settings.groups is None else read_groups(settings.groups)
    genes = [] if settings.gene_names is None else read_gene_names(settings.gene_names)
    if groups:
        tables[GENES] = json_pages({gene: sorted(own) for gene, own in groups.items()}, _PAGE_BYTES)
    if source.format > 1 and (groups or genes):
        tables[NAMES] = table_pages(name_table(groups, genes), _NAME_PAGE_BYTES)
    return tables


def _upgrade_tables(tables: Tables) -> Tables:
    if GENES not in tables:
        return tables
    names = name_table(all_entries(tables[GENES]), [])
    return {**tables, NAMES: table_pages(names, _NAME_PAGE_BYTES)}


def _annotate(entries: Iterator[Entry], tables: Tables) -> Iterator[Entry]:
    groups = all_entries(tables[GENES]) if GENES in tables else {}
    names = read_table(all_lines(tables[NAMES])) if NAMES in tables else {}
    for entry in entries:
        yield _annotated(entry, groups, names) if isinstance(entry, GraphEntry) else entry


def _annotated(entry: GraphEntry, groups: dict[str, list[str]], names: NameTable) -> Entry:
    """Write out what the tables say, so that a record means the same without them."""
    try:
        check_pathway(entry.graph, "the pathway")
    except InputError as error:
        return Unreadable(entry.place, str(error))
    nodes = []
    for node in entry.graph["nodes"]:
        listed = any(gene in groups for gene in genes_to_look_up(node))
        written = node | {"groups": groups_of(node, groups)} if listed else node
        nodes.append(written | known_fields(node, written, names))
    return GraphEntry(entry.place, entry.graph | {"nodes": nodes})


def _encode(entry: GraphEntry | MoleculeEntry, settings: PathwaySettings, format: int) -> Encoded:
    if not isinstance(entry, GraphEntry):
        raise InputError("it is a molecule, not a pathway; build it with --kind molecules")
    return Encoded(pathway_body(entry.graph))


PATHWAYS = Collection(
    PathwaySettings,
    _encode,
    tables=_tables,
    annotate=_annotate,
    upgrade_tables=_upgrade_tables,
    needs_rebuild="a table of gene names (--gene-names), the synonyms in KGML files, and GPML "
    "lines that only touch their boxes",
)
