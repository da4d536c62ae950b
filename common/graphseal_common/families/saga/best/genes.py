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
    read_places,
    read_rows,
    read_table,
    split_names,
)
from graphseal_common.families.saga.layout import GENES, NAMES, SegmentView
from graphseal_common.families.saga.pages import look_up, look_up_lines
from graphseal_common.graphs.pathway import (
    MAX_NODES,
    folded,
    folded_field,
    genes_to_look_up,
    groups_of,
    is_compound,
    label_of,
)
from graphseal_common.trust.records import live_flags
from graphseal_common.trust.sorted_map import ListView

Node: TypeAlias = dict[str, Any]
# (name, whether as an alias) -> the genes that live nodes of one segment mean by it
Meanings: TypeAlias = dict[tuple[str, bool], set[str]]


class Wanted(NamedTuple):
    """What one query node may be matched with."""

    groups: set[str]  # any node in one of these groups
    names: set[str]  # any node that has one of these as its label or as a gene
    same: set[str]  # the names by which a node of its groups is the same gene, not a relative


class Spelling(NamedTuple):
    """A node's names, folded."""

    label: str
    genes: list[str]
    groups: set[str]  # those that it states, or for a compound its label; else it is looked up

    @staticmethod
    def of(node: Node) -> "Spelling":
        settled = is_compound(node) or not genes_to_look_up(node)
        groups = set(map(folded, groups_of(node, {}))) if settled else set()
        return Spelling(folded(label_of(node)), folded_field(node, "genes"), groups)

    def to_try(self, table: NameTable) -> list[str]:
        """Its genes; and its label as well, if the table knows none of them."""
        if self.groups:
            return []
        return [*self.genes, self.label] if table.keys().isdisjoint(self.genes) else self.genes


def read_meanings(segment: SegmentView, names: set[str]) -> Meanings:
    live, meanings = live_flags(segment.info), Meanings()
    for name, role, genes, places in read_rows(segment, names):
        segment.budget.spend(500 + len(places), ADVICE)
        if role != GROUP and live[read_places(places) // MAX_NODES].any():
            meanings.setdefault((name, role == ALIAS), set()).update(split_names(genes))
    return meanings


def resolve(
    nodes: Sequence[Node],
    tables: SegmentView | None,
    in_segments: Callable[[set[str]], Iterable[Meanings]],
) -> list[Wanted]:
    """`in_segments` gives `read_meanings` of every segment."""
    # A label is looked up only once its node's genes have proved to be unknown.
    spellings = list(map(Spelling.of, nodes))
    ids = {gene for node in spellings if not node.groups for gene in node.genes}
    table = _entries(tables, ids)
    tried = [node.to_try(table) for node in spellings]
    names = {name for own in tried for name in own}
    table |= _entries(tables, names - ids)
    unknown, meanings = names - table.keys(), Meanings()
    for part in in_segments(unknown) if unknown else ():
        for key, genes in part.items():
            meanings.setdefault(key, set()).update(genes)
    # An alias counts only if it is no node's own name: p38 is a label, and an alias of many genes.
    meant = {n: meanings.get((n, False), meanings.get((n, True), set())) for n in unknown}
    table |= _entries(tables, set().union(*meant.values()) - names)
    return [
        _wanted(node, {*own, *(gene for name in own for gene in meant.get(name, ()))}, table)
        for node, own in zip(spellings, tried, strict=True)
    ]


def _wanted(node: Spelling, names: set[str], table: NameTable) -> Wanted:
    wanted = Wanted(set(node.groups), names & {node.label}, {node.label, *node.genes, *names})
    for name in names:
        if name in table:
            genes, groups = table[name]
            wanted.same.update(genes)
            wanted.groups.update(groups)
        else:  # a gene that the table lacks is a group of its own
            wanted.groups.add(name)
            wanted.names.add(name)
    return wanted


def resolve_format_1(nodes: Sequence[Node], tables: SegmentView | None) -> list[Wanted]:
    """Format 1 lists nodes by group alone, and spells every name as its file did."""
    names = {name for node in nodes for name in genes_to_look_up(node)}
    table = look_up(view, names) if (view := _table(tables, GENES, names)) else {}
    return [Wanted(set(groups_of(node, table)), set(), {label_of(node)}) for node in nodes]


def _entries(tables: SegmentView | None, names: set[str]) -> NameTable:
    view = _table(tables, NAMES, names)
    return read_table(look_up_lines(view, names)) if view else {}


def _table(tables: SegmentView | None, table: str, names: set[str]) -> ListView | None:
    """Pay for looking up these names in a table, if there are any and the dataset has it."""
    if not names or tables is None or table not in tables.info.lists:
        return None
    tables.budget.spend(LOOK_UP_STEPS * len(names), ADVICE)
    return tables.list(table)
