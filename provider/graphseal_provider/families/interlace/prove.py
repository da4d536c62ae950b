"""Proves an interlace query: a mapping for each hit, and the tree that rules out the rest."""

from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from graphseal_common.errors import LimitError
from graphseal_common.families.interlace import tree
from graphseal_common.families.interlace.definition import (
    InterlaceHit,
    InterlaceOptions,
    NestedQuery,
    in_order,
    nested_query,
)
from graphseal_common.families.interlace.matching import embeddings
from graphseal_common.families.interlace.records import read_hierarchy
from graphseal_common.kernels.arrays import Ints
from graphseal_common.trust import wire
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.records import live_flags
from graphseal_common.trust.request import Request
from graphseal_provider.families.interlace.search import (
    descend_to_subgraphs,
    descend_to_supergraphs,
)
from graphseal_provider.prover import Hits, Prover, SegmentProver


class Embedding(NamedTuple):
    position: int
    leaf: bytes
    images: Ints


class Found(NamedTuple):
    matches: list[Embedding]
    parts: Ints


def prove(prover: Prover, request: Request[InterlaceOptions]) -> Hits:
    query, top = nested_query(request.query, request.options), request.options.top
    found = prover.each_segment(search, query, tree.make_probe(query, prover.budget), top)
    full = top is not None and sum(len(each.matches) for each in found) >= top
    shown: list[Embedding] = []
    for segment, (matches, parts) in zip(prover.segments, found, strict=True):
        if top is not None and full:  # no hit is better than another, so any will do
            matches = matches[: top - len(shown)]
            segment.adopt(segment.trial(segment.budget))
            segment.list(RECORDS).open(match.position for match in matches)
        _write_hints(segment.hints, matches, parts if query.inside and not full else None)
        shown += matches
    return lambda: in_order(InterlaceHit(each.leaf, query, each.images.tolist()) for each in shown)


def _write_hints(hints: wire.Writer, matches: list[Embedding], parts: Ints | None) -> None:
    numbers = sum(1 + len(match.images) for match in matches) + (0 if parts is None else len(parts))
    if numbers > wire.MAX_NUMBERS:  # a client would take the proof for a forgery
        raise LimitError(
            f"the mappings of one segment's hits need {numbers:,} numbers and a proof may hold "
            f"{wire.MAX_NUMBERS:,}; set or lower top, or narrow the query"
        )
    hints.ascending(np.array([match.position for match in matches], np.int64))
    hints.array(np.concatenate([match.images for match in matches]) if matches else [])
    if parts is not None:
        hints.ascending(parts)


def search(segment: SegmentProver, query: NestedQuery, probe: tree.Probe, top: int | None) -> Found:
    """Find a segment's hits, and open all that would prove them complete."""
    stored, budget = segment.stored, segment.budget
    if query.inside:
        dense = tree.dense_records(segment.info, segment.list)
        parts, branches, passed = descend_to_supergraphs(stored, probe, dense, budget)
    else:
        parts, branches, passed = descend_to_subgraphs(stored, probe, budget)
    buckets = segment.list(tree.BUCKETS)
    buckets.open(probe.keys[parts] % buckets.size)
    segment.list(tree.BRANCHES).open(branches)
    candidates = np.flatnonzero(passed & live_flags(segment.info))
    records = segment.list(RECORDS).leaves(candidates)
    limit = min(top or records.size, records.size)
    matches = [
        Embedding(int(candidates[slot]), records.leaf(slot), images)
        for slot, images in islice(embeddings(query, records, budget), limit)
    ]
    return Found(matches, parts)


def warm_up(prover: Prover) -> list[dict[str, Any]]:
    """Requests that reach every kernel: one node of a live record, in both directions."""
    for segment in prover.segments:
        for position in np.flatnonzero(live_flags(segment.info))[:1]:
            node = read_hierarchy(segment.stored.leaves(RECORDS).leaf(position))["nodes"][0]
            query = {"nodes": [{"id": "0", "label": node["label"]}], "edges": []}
            return [{"query": query, "find": way, "top": 1} for way in ("supergraphs", "subgraphs")]
    return []
