"""Finds records by id and decodes them. The prover and the verifier both run this."""

from collections.abc import Callable, Sequence
from typing import Protocol

from graphseal_common.errors import InputError
from graphseal_common.families.interlace.records import read_hierarchy
from graphseal_common.families.mage.records import find_nodes
from graphseal_common.families.records.definition import LeavesOptions, RecordHit
from graphseal_common.families.records.ids import IDS, possible_positions
from graphseal_common.graphs.flat import read_record
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.graphs.pathway import read_pathway
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import RECORDS, Manifest, SegmentInfo, needs_upgrade
from graphseal_common.trust.records import id_of, live_flags
from graphseal_common.trust.sorted_map import ListView

_ADVICE = "ask for fewer ids at once"
_BUCKET_STEPS = 3_000  # to decode one in Python
_STEPS_PER_BYTE = 100  # to decode a record in Python


class SegmentView(Protocol):
    """A segment, as the prover or the verifier sees it."""

    info: SegmentInfo
    budget: Budget

    def list(self, name: str) -> ListView: ...


def record_reader(kind: str) -> Callable[[bytes], NodeLink]:
    """What turns a leaf of a collection's `records` into a graph."""
    return {"pathways": read_pathway, "hierarchies": read_hierarchy}.get(kind, read_record)


def get_refusal(manifest: Manifest) -> InputError | None:
    """A network's nodes are in order of id. A collection needs the index of format 2."""
    indexed = manifest.kind == "network" or manifest.format > 1
    return None if indexed else needs_upgrade(manifest, "get")


def leaves_refusal(manifest: Manifest, options: LeavesOptions) -> InputError | None:
    segments = manifest.segments
    lists = segments[options.segment].lists if options.segment < len(segments) else {}
    if options.name in lists and options.start < lists[options.name].size:
        return None
    return InputError(
        f"version {manifest.version} of {manifest.dataset!r} has no leaf {options.start} in a "
        f"list {options.name!r} of segment {options.segment}"
    )


def find_records(segment: SegmentView, kind: str, ids: Sequence[str]) -> list[RecordHit]:
    """The segment's live records that have one of these ids."""
    if kind == "network":
        nodes = find_nodes(segment.info, segment.list, segment.budget, ids)
        return [RecordHit(node["id"], node) for node in nodes if node is not None]
    segment.budget.spend(_BUCKET_STEPS * len(ids), _ADVICE)
    buckets, records, live = segment.list(IDS), segment.list(RECORDS), live_flags(segment.info)
    hits = []
    for record_id in ids:
        for position in possible_positions(buckets, record_id):
            if live[position] and id_of(leaf := records.leaf(position)) == record_id:
                segment.budget.spend(_STEPS_PER_BYTE * len(leaf), _ADVICE)
                hits.append(RecordHit(record_id, record_reader(kind)(leaf)))
    return hits


def as_asked(found: Sequence[Sequence[RecordHit]], ids: Sequence[str]) -> list[RecordHit]:
    """All segments' hits, in the order of the request."""
    by_id = {hit.id: hit for hits in found for hit in hits}
    return [by_id[record_id] for record_id in ids if record_id in by_id]
