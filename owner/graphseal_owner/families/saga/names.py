"""Builds the dataset's table of names, and writes into a record what that table says of it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from graphseal_common.families.saga.best.genes import Spelling
from graphseal_common.families.saga.best.index import NameTable
from graphseal_common.formats.gene_names import GeneNames
from graphseal_common.graphs.pathway import folded, groups_of


def name_table(groups: Mapping[str, Sequence[str]], genes: Iterable[GeneNames]) -> NameTable:
    """Join a table of groups and one of gene names. Either may be empty."""
    stated: dict[str, set[str]] = {}
    for gene, own in groups.items():
        stated.setdefault(folded(gene), set()).update(map(folded, own))
    entries = {name: (set[str](), set(own)) for name, own in stated.items()}
    aliases: dict[str, tuple[set[str], set[str]]] = {}
    for row in genes:
        names = list(map(folded, row.names))
        # The first name stands for the gene, and is its group if it has no other.
        own_groups = set[str]().union(*(stated.get(name, ()) for name in names)) or {names[0]}
        for table, keys in ((entries, names), (aliases, list(map(folded, row.aliases)))):
            for key in keys:
                same, related = table.setdefault(key, (set(), set()))
                same.add(names[0])
                related.update(own_groups)
    # An alias counts only if it is no gene's own name.
    return {
        name: (sorted(same - {name}), sorted(related))
        for name, (same, related) in (aliases | entries).items()
    }


def known_fields(
    node: dict[str, Any], written: dict[str, Any], table: NameTable
) -> dict[str, list[str]]:
    """What the table adds to `written`, which is `node` as its record will otherwise have it."""
    spelling = Spelling.of(node)
    entries = [table[name] for name in spelling.to_try(table) if name in table]
    genes = {gene for same, _ in entries for gene in same}
    groups = {group for _, related in entries for group in related}
    fields = {
        "known_as": genes - {spelling.label, *spelling.genes},
        "known_groups": groups - set(map(folded, groups_of(written, {}))),
    }
    return {key: sorted(names) for key, names in fields.items() if names}
