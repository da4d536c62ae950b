"""Builds saga's lists for a segment of pathways."""

from contextlib import suppress

import numpy as np

from graphseal_common.errors import InputError
from graphseal_common.families.saga.best.index import RowHead, node_rows, row_pages
from graphseal_common.families.saga.hops import hops_among
from graphseal_common.families.saga.layout import FRAGMENTS, GROUPS, NODES, OUTLINES, outline_of
from graphseal_common.families.saga.pages import json_pages
from graphseal_common.families.saga.query import in_fragments
from graphseal_common.graphs.pathway import MAX_NODES, groups_of, label_of, read_pathway
from graphseal_common.kernels.arrays import Leaves, byte_array
from graphseal_owner.families import Draft
from graphseal_owner.families.saga.fragments import (
    MOST_EXPECTED_ENTRIES,
    IndexedPathway,
    expected_entries,
    fragment_pages,
    indexed_pathway,
)

_PAGE_BYTES = 128  # about as much as the sibling hashes of one page


def add_lists(draft: Draft, size: int, reach: int) -> None:
    outlines: list[bytes] = []
    pathways: list[IndexedPathway] = []
    rows: dict[str, dict[RowHead, list[int]]] = {}
    places: dict[str, dict[str, list[int]]] = {}
    for record, leaf in enumerate(draft.records.each()):
        graph = read_pathway(leaf)
        nodes = graph["nodes"]
        outlines.append(outline_of(graph))
        hops = hops_among(byte_array(outlines[-1]), np.arange(len(nodes)))
        groups = [groups_of(node, {}) for node in nodes]
        pathways.append(indexed_pathway(graph["id"], hops, groups, reach))
        for index, usable in enumerate(in_fragments(hops, size)):
            for group in groups[index]:
                # A group with no usable node is listed too, so that absence means "not shared".
                by_label = places.setdefault(group, {})
                if usable:
                    by_label.setdefault(label_of(nodes[index]), []).extend((record, index))
        for index, node in enumerate(nodes):
            place = record * MAX_NODES + index
            for key, role, names in node_rows(node):
                rows.setdefault(key, {}).setdefault((role, names), []).append(place)
    if draft.format > 1:
        draft.writer.add_list(NODES, row_pages(rows, _PAGE_BYTES))
    draft.writer.add_list(OUTLINES, Leaves.pack(outlines))
    draft.writer.add_list(GROUPS, json_pages(places, _PAGE_BYTES))
    _add_fragments(draft, pathways, size)


def _add_fragments(draft: Draft, pathways: list[IndexedPathway], size: int) -> None:
    """A genome-scale model has billions of fragments, and its segment goes without their index.

    No hit depends on it, since the group lists prove the same. Clients of format 1 expect it.
    """
    if draft.format == 1:
        draft.writer.add_list(FRAGMENTS, fragment_pages(pathways, size))
    elif sum(expected_entries(pathway, size) for pathway in pathways) <= MOST_EXPECTED_ENTRIES:
        with suppress(InputError):  # it passed a limit after all
            draft.writer.add_list(FRAGMENTS, fragment_pages(pathways, size))
