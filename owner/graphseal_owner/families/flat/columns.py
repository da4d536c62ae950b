"""Chooses a segment's columns and builds their index, whose layout is in common's `columns`."""

import json
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from pydantic import Field

from graphseal_common.families import Options
from graphseal_common.families.flat.columns import COLUMNS, UNINDEXED, indexed_columns, union_leaf
from graphseal_common.families.flat.columns_where import cell_values
from graphseal_common.graphs.conditions import Value, value_order
from graphseal_common.graphs.flat import record_attributes
from graphseal_common.kernels.arrays import Leaves
from graphseal_common.trust.manifest import Manifest, SegmentInfo
from graphseal_owner.families import Draft

Postings: TypeAlias = dict[Value, list[int]]  # from a value to the positions of its records

_FEW_TEXTS, _RECORDS_PER_TEXT = 256, 32  # texts are few up to 256, or to one for every 32 records
_LONGEST_TEXT = 200  # characters; a column with a longer one holds prose or a structure
_STRUCTURES = frozenset({"smiles", "smiles (as given)"})
_MOST_NAMES = 1024  # of each fact, since every proof carries the manifest
_BIN_ENTRIES = 64  # a bin then weighs about as much as its sibling hashes


class ColumnSettings(Options):
    index_column: list[str] | None = Field(
        None, description="Index this column for `where`, beside the default ones. Repeatable."
    )
    default_columns: bool = Field(
        True, description="Index the columns of numbers and of few values for `where`."
    )


def add_columns(draft: Draft, settings: ColumnSettings) -> None:
    chosen = {unicodedata.normalize("NFC", name) for name in settings.index_column or ()}
    columns, names = _gather(draft.records, chosen)
    if settings.default_columns:
        chosen.update(sorted(name for name, postings in columns.items() if postings)[:_MOST_NAMES])
    leaves: list[bytes] = []
    places = {}
    for name in sorted(chosen):
        bins = list(_bins(columns.get(name, {})))
        places[name] = [len(leaves), len(bins)]
        leaves += [*map(_bin_leaf, bins), *_union_leaves(bins, draft.records.size)]
    others = sorted(names - chosen)
    draft.writer.facts[COLUMNS] = places
    draft.writer.facts[UNINDEXED] = others if len(others) <= _MOST_NAMES else None
    if leaves:
        draft.writer.add_list(COLUMNS, Leaves.pack(leaves))


def kept_columns(manifest: Manifest) -> dict[str, Any]:
    """The setting by which new segments index all that can be searched now, whatever they hold."""
    names = {*manifest.parameters.get("index_column", ()), *indexed_columns(manifest.segments)}
    return {"index_column": sorted(names)} if names else {}


def empty_columns(segments: Sequence[SegmentInfo]) -> list[str]:
    """The columns that were asked for and that no record has, which are probably misspelt."""
    places = [info.facts.get(COLUMNS, {}) for info in segments]
    filled = {name for columns in places for name, (_, bins) in columns.items() if bins}
    return sorted({name for columns in places for name in columns} - filled)


def _gather(records: Leaves, asked: set[str]) -> tuple[dict[str, Postings], set[str]]:
    """The columns that were asked for or are default ones, and the names of all columns."""
    from graphseal_common.families.flat.decoding import graph_ends

    columns: dict[str, Postings] = defaultdict(dict)
    names: set[str] = set()
    dropped = set(_STRUCTURES - asked)
    ends = graph_ends(records).tolist()
    for position, leaf in enumerate(records.each()):
        # Columns are JSON at a record's end. Without it there is at most a SMILES.
        nothing_new = not leaf.endswith(b"}") and "smiles" in names and "smiles" in dropped
        cells = {} if nothing_new else record_attributes(leaf, ends[position])
        names.update(cells)
        for name in cells.keys() - dropped:
            postings, cell = columns[name], cells[name]
            for value in (cell,) if isinstance(cell, str) else _keys(cell):
                postings.setdefault(value, []).append(position)
        # Each time the count doubles, too, so that a column of names never fills the memory.
        if (position + 1).bit_count() == 1 or position + 1 == records.size:
            for name in columns.keys() - asked:
                if not _is_default(columns[name], records.size):
                    dropped.add(name)
                    del columns[name]
    return columns, names


def _keys(cell: object) -> set[Value]:
    """To a dict, True is 1. To a condition it is the text "true"."""
    return {json.dumps(each) if isinstance(each, bool) else each for each in cell_values(cell)}


def _is_default(postings: Postings, records: int) -> bool:
    """Any number of numbers, and few texts: categories, or remarks such as "NA" among numbers."""
    room = max(_FEW_TEXTS, records // _RECORDS_PER_TEXT)
    for is_text, _, text in map(value_order, postings):
        room -= is_text
        if room < 0 or len(text) > _LONGEST_TEXT:
            return False
    return True


def _bins(postings: Postings) -> Iterator[Postings]:
    """Runs of values with at most _BIN_ENTRIES records in all, or a single commoner value."""
    current: Postings = {}
    entries = 0
    for value in sorted(postings, key=value_order):
        if current and entries + len(postings[value]) > _BIN_ENTRIES:
            yield current
            current, entries = {}, 0
        current[value] = postings[value]
        entries += len(postings[value])
    if current:
        yield current


def _bin_leaf(postings: Mapping[Value, list[int]]) -> bytes:
    records = list(postings.values()) if len(postings) > 1 else None
    return json.dumps([list(postings), records], separators=(",", ":")).encode()


def _union_leaves(bins: list[Postings], records: int) -> Iterator[bytes]:
    level = [np.unique([at for some in each.values() for at in some]) for each in bins]
    while level:
        yield from (union_leaf(positions, records) for positions in level)
        level = list(map(np.union1d, level[::2], level[1::2]))  # an odd one out has no parent
