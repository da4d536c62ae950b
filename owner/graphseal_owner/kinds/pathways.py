"""Biological pathways: graphs whose nodes have a label and belong to groups of related genes."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import Field

from graphseal_common.errors import InputError
from graphseal_common.families import Options
from graphseal_common.families.saga.layout import GENES
from graphseal_common.families.saga.pages import all_entries, json_pages
from graphseal_common.formats.entries import Entry, GraphEntry, MoleculeEntry, Unreadable
from graphseal_common.formats.groups import read_groups
from graphseal_common.graphs.pathway import check_pathway, genes_to_look_up, groups_of, pathway_body
from graphseal_owner.kinds import Collection, Encoded, Source, Tables

_PAGE_BYTES = 256  # about ten genes: fewer would cost a proof more in hashes than they save


class PathwaySettings(Options):
    groups: Path | None = Field(
        None,
        strict=False,
        description="A table of genes and their groups, such as KEGG orthologs. It is signed "
        "with the dataset, and then serves for added pathways and for queries too.",
    )


def _tables(source: Source[PathwaySettings]) -> Tables:
    if source.settings.groups is None:
        return {}
    table = {gene: sorted(groups) for gene, groups in read_groups(source.settings.groups).items()}
    return {GENES: json_pages(table, _PAGE_BYTES)}


def _annotate(entries: Iterator[Entry], tables: Tables) -> Iterator[Entry]:
    table = all_entries(tables[GENES]) if GENES in tables else {}
    for entry in entries:
        yield _with_groups(entry, table) if isinstance(entry, GraphEntry) else entry


def _with_groups(entry: GraphEntry, table: dict[str, list[str]]) -> Entry:
    """Write out what the table says, so that a record means the same without it."""
    try:
        check_pathway(entry.graph, "the pathway")
    except InputError as error:
        return Unreadable(entry.place, str(error))
    nodes = [
        node | {"groups": groups_of(node, table)}
        if any(gene in table for gene in genes_to_look_up(node))
        else node
        for node in entry.graph["nodes"]
    ]
    return GraphEntry(entry.place, entry.graph | {"nodes": nodes})


def _encode(entry: GraphEntry | MoleculeEntry, settings: PathwaySettings, format: int) -> Encoded:
    if not isinstance(entry, GraphEntry):
        raise InputError("it is a molecule, not a pathway; build it with --kind molecules")
    return Encoded(pathway_body(entry.graph))


PATHWAYS = Collection(PathwaySettings, _encode, tables=_tables, annotate=_annotate)
