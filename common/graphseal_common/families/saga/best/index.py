"""The two signed maps by which a name finds its nodes. Every name in them is folded.

tables     name -> [the genes that it is another name for, its groups]
segment    name -> rows of [role, names, [record, node, record, node ...]]
"""

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

from graphseal_common.families.saga.layout import GROUPS, NODES, SegmentView
from graphseal_common.families.saga.pages import look_up
from graphseal_common.graphs.pathway import (
    folded,
    folded_field,
    groups_of,
    is_compound,
    label_of,
)

NameTable: TypeAlias = dict[str, list[list[str]]]
Row: TypeAlias = tuple[int, list[str], list[int]]

# What a row's key is to its nodes, and what the row's names then are.
GROUP = 0  # one of their groups; their own names, which tell the same gene from a related one
NAME = 1  # their label or one of their genes; for a label, the gene that it names, if known
ALIAS = 2  # another name of their first gene; that gene

LOOK_UP_STEPS = 1000  # of finding one name's page
ADVICE = "lower top, per_graph or trials, or query a part with fewer copies of one gene"


def node_rows(node: dict[str, Any]) -> Iterator[tuple[str, int, tuple[str, ...]]]:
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


def read_rows(segment: SegmentView, keys: Iterable[str]) -> dict[str, list[Row]]:
    """The rows of those keys that a segment has. The rest are proved absent."""
    keys = set(keys)
    segment.budget.spend(LOOK_UP_STEPS * len(keys), ADVICE)
    if NODES in segment.info.lists:
        return look_up(segment.list(NODES), keys)
    # Format 1 has only the lists of `matches="maximal"`: group -> label -> nodes, none folded.
    return {
        group: [(GROUP, [label], places) for label, places in by_label.items()]
        for group, by_label in look_up(segment.list(GROUPS), keys).items()
    }
