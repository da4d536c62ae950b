"""What the names of a query's nodes mean in a dataset.

The query's `KRAS` should find KEGG's box `HRAS`, which stands for hsa:3265, hsa:3845 and hsa:4893.
The owner's table may say that KRAS is gene 3845. If not, some pathway may have a node labelled
KRAS whose first gene is 3845, which says the same.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from graphseal_common.families.saga.best.index import (
    ADVICE,
    ALIAS,
    GROUP,
    LOOK_UP_STEPS,
    NameTable,
    read_rows,
)
from graphseal_common.families.saga.layout import GENES, NAMES, SegmentView
from graphseal_common.families.saga.pages import look_up
from graphseal_common.graphs.pathway import (
    folded,
    folded_field,
    genes_to_look_up,
    groups_of,
    is_compound,
    label_of,
)
from graphseal_common.trust.records import live_flags

Node: TypeAlias = dict[str, Any]
# (name, whether as an alias) -> the genes that live nodes of one segment mean by it
Meanings: TypeAlias = dict[tuple[str, bool], set[str]]


class Wanted(NamedTuple):
    """What one query node may be matched with."""

    groups: set[str]  # any node in one of these groups
    names: set[str]  # any node that has one of these as its label or as a gene
    same: set[str]  # the names by which a node of its groups is the same gene, not a relative


def names_to_try(node: Node, table: NameTable) -> list[str]:
    """A node's genes; and its label as well, if the table knows none of them."""
    if is_compound(node) or not genes_to_look_up(node):
        return []
    genes = folded_field(node, "genes")
    return genes if any(gene in table for gene in genes) else [*genes, folded(label_of(node))]


def read_meanings(segment: SegmentView, names: set[str]) -> Meanings:
    live, meanings = live_flags(segment.info), Meanings()
    for name, rows in read_rows(segment, names).items():
        segment.budget.spend(sum(100 + len(places) for _, _, places in rows), ADVICE)
        for role, genes, places in rows:
            if role != GROUP and live[places[::2]].any():
                meanings.setdefault((name, role == ALIAS), set()).update(genes)
    return meanings


def resolve(
    nodes: Sequence[Node],
    tables: SegmentView | None,
    in_segments: Callable[[set[str]], Iterable[Meanings]],
) -> list[Wanted]:
    """`in_segments` gives `read_meanings` of every segment."""
    # A label is looked up only once its node's genes have proved to be unknown.
    table = _entries(tables, NAMES, {g for node in nodes for g in _stated_genes(node)})
    tried = [names_to_try(node, table) for node in nodes]
    names = {name for own in tried for name in own}
    table |= _entries(tables, NAMES, names - table.keys())
    unknown, meanings = names - table.keys(), Meanings()
    for part in in_segments(unknown):
        for key, genes in part.items():
            meanings.setdefault(key, set()).update(genes)
    # An alias counts only if it is nobody's own name: p38 is a label, and an alias of many genes.
    meant = {n: meanings.get((n, False), meanings.get((n, True), set())) for n in unknown}
    table |= _entries(tables, NAMES, set().union(*meant.values()) - names)
    return [
        _wanted(node, {*own, *(gene for name in own for gene in meant.get(name, ()))}, table)
        for node, own in zip(nodes, tried, strict=True)
    ]


def _stated_genes(node: Node) -> list[str]:
    return folded_field(node, "genes") if names_to_try(node, {}) else []


def _wanted(node: Node, names: set[str], table: NameTable) -> Wanted:
    label = folded(label_of(node))
    same = {label, *folded_field(node, "genes"), *names}
    if not names:  # it states its groups, or is a compound
        return Wanted(set(map(folded, groups_of(node, {}))), set(), same)
    unknown = names - table.keys()
    groups = set(unknown)  # a gene that the table lacks is a group of its own
    for name in names - unknown:
        genes, own_groups = table[name]
        same.update(genes)
        groups.update(own_groups)
    return Wanted(groups, unknown | (names & {label}), same)


def resolve_format_1(nodes: Sequence[Node], tables: SegmentView | None) -> list[Wanted]:
    """Format 1 lists nodes by group alone, and spells every name as its file did."""
    table = _entries(tables, GENES, {name for node in nodes for name in genes_to_look_up(node)})
    return [Wanted(set(groups_of(node, table)), set(), {label_of(node)}) for node in nodes]


def _entries(tables: SegmentView | None, table: str, names: set[str]) -> dict[str, Any]:
    if tables is None or table not in tables.info.lists:
        return {}
    tables.budget.spend(LOOK_UP_STEPS * len(names), ADVICE)
    return look_up(tables.list(table), names)
