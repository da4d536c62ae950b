"""Builds the fragment index of a segment, in its format."""

import numpy as np

from graphseal_common.families.flat.keys import UNLISTED, fragment_entries
from graphseal_common.families.flat.layout import LIST_KEYS, LIST_LENGTHS, POSITION_BITS
from graphseal_owner.families import Draft
from graphseal_owner.families.flat.format1 import add_sorted_map
from graphseal_owner.families.flat.postings import add_postings

# Entries in a segment. A large format 2 segment holds them in under 3 bytes each while it is built.
_MAX_ENTRIES = 80_000_000
_MAX_ENTRIES_A_RECORD = 610
_SAMPLE = 128


def add_fragment_index(draft: Draft, largest: int) -> None:
    most = _MAX_ENTRIES
    if draft.format > 1:
        most = max(most, _MAX_ENTRIES_A_RECORD * draft.records.size)
    size = affordable_size(draft, largest, most)
    keys, lengths = (add_sorted_map if draft.format == 1 else add_postings)(draft, size)
    draft.writer.add_array(LIST_KEYS, keys)
    draft.writer.add_array(LIST_LENGTHS, lengths)
    draft.writer.facts |= {"fragment_size": size, "unlisted": bool(UNLISTED in keys[:16])}


def affordable_size(draft: Draft, size: int, most_entries: int) -> int:
    """Dense graphs have too many large fragments, so a sample decides how large they may be."""
    records = draft.records
    sample = np.arange(0, records.size, -(-records.size // _SAMPLE))
    while size > 1:
        entries = fragment_entries(records, sample, size, rings=draft.format > 1)
        few_unlisted = 32 * np.count_nonzero(entries >> POSITION_BITS == UNLISTED) <= len(sample)
        if few_unlisted and len(entries) * records.size <= most_entries * len(sample):
            break
        size -= 1
    return size
