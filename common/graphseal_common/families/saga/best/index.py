"""The two signed maps by which a name finds its nodes. Every name in them is folded.

Both are `line_pages`. Tabs separate a line's fields, and US (0x1f) the names within a field.

table     name -> the genes that it is another name for; its groups
segment   name -> rows, each with: a role; names; places, as decimal numbers between spaces
"""

from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any, TypeAlias

import numpy as np

from graphseal_common.families.saga.layout import GROUPS, NODES, SegmentView
from graphseal_common.families.saga.pages import line_pages, look_up, look_up_lines
from graphseal_common.graphs.pathway import (
    MAX_NODES,
    folded,
    folded_field,
    groups_of,
    is_compound,
    label_of,
)
from graphseal_common.kernels.arrays import Ints, Leaves

NameTable: TypeAlias = dict[str, tuple[list[str], list[str]]]  # name -> its genes and groups
RowHead: TypeAlias = tuple[str, tuple[str, ...]]  # a row's role and names
# Its key, role, names (for `split_names`) and places. A node's is `record * MAX_NODES + node`.
Row: TypeAlias = list[str]

# What a row's key is to its nodes, and what the row's names then are.
GROUP = "g"  # one of their groups; their own names, which tell the same gene from a related one
NAME = "n"  # their label or one of their genes; for a label, the gene that it names, if known
ALIAS = "a"  # another name of their first gene; that gene

LOOK_UP_STEPS = 1000  # of finding one name's page
ADVICE = "lower top, per_graph or trials, or query a part with fewer copies of one gene"
_BETWEEN_NAMES = "\x1f"


def table_pages(table: NameTable, page_bytes: int) -> Leaves:
    lines = {name: ["\t".join(map(_BETWEEN_NAMES.join, entry))] for name, entry in table.items()}
    return line_pages(lines, page_bytes)


def read_table(lines: Iterable[list[str]]) -> NameTable:
    return {name: (split_names(genes), split_names(groups)) for name, genes, groups in lines}


def split_names(field: str) -> list[str]:
    return field.split(_BETWEEN_NAMES) if field else []


def node_rows(node: dict[str, Any]) -> Iterator[tuple[str, str, tuple[str, ...]]]:
    """The key, role and names of each row that lists a record's node."""
    label, genes = folded(label_of(node)), folded_field(node, "genes")
    names = tuple(dict.fromkeys([label, *genes, *folded_field(node, "known_as")]))
    groups = {*map(folded, groups_of(node, {})), *folded_field(node, "known_groups")}
    for group in groups:
        # A gene that is its own group has no relatives, so the node's other genes are no help.
        yield group, GROUP, tuple(dict.fromkeys([label, group])) if group in names else names
    if is_compound(node):
        return
    yield label, NAME, tuple(genes[:1])
    yield from ((gene, NAME, ()) for gene in set(genes) - groups - {label})
    for alias in set(folded_field(node, "aliases")) - {label}:
        yield alias, ALIAS, tuple(genes[:1] or [label])


def row_pages(rows: Mapping[str, Mapping[RowHead, list[int]]], page_bytes: int) -> Leaves:
    def line(head: RowHead, places: list[int]) -> str:
        role, names = head
        return f"{role}\t{_BETWEEN_NAMES.join(names)}\t{' '.join(map(str, places))}"

    lines = {key: [line(*row) for row in sorted(own.items())] for key, own in rows.items()}
    return line_pages(lines, page_bytes)


def read_rows(segment: SegmentView, keys: Set[str]) -> list[Row]:
    """The rows that a segment has for these keys. Any other is proved absent."""
    segment.budget.spend(LOOK_UP_STEPS * len(keys), ADVICE)
    if NODES not in segment.info.lists:
        return list(_format_1_rows(segment, keys))
    return look_up_lines(segment.list(NODES), keys)


def _format_1_rows(segment: SegmentView, keys: Set[str]) -> Iterator[Row]:
    """Format 1 has only the lists of `matches="maximal"`: group -> label -> nodes, none folded."""
    for group, by_label in look_up(segment.list(GROUPS), keys).items():
        for label, listed in by_label.items():
            nodes = zip(listed[::2], listed[1::2], strict=True)
            places = " ".join(str(record * MAX_NODES + node) for record, node in nodes)
            yield [group, GROUP, label, places]


def read_places(text: str) -> Ints:
    return np.fromstring(text, np.int64, sep=" ")
