"""The provers of `get` and `leaves`. Neither searches, or needs hints."""

from typing import Any

import numpy as np

from graphseal_common.families.records.definition import GetOptions, LeafRun, LeavesOptions
from graphseal_common.families.records.reading import (
    as_asked,
    find_records,
    get_refusal,
    leaves_refusal,
)
from graphseal_common.trust.request import Request
from graphseal_provider.prover import Hits, Prover

RUN_BYTES = 4 << 20  # a run ends with the leaf that reaches this
RUN_LEAVES = 1 << 16


def prove_get(prover: Prover, request: Request[GetOptions]) -> Hits:
    if refusal := get_refusal(prover.manifest):
        raise refusal
    ids = request.options.distinct_ids
    found = prover.each_segment(find_records, prover.manifest.kind, ids)
    return lambda: as_asked(found, ids)


def prove_leaves(prover: Prover, request: Request[LeavesOptions]) -> Hits:
    options = request.options
    if refusal := leaves_refusal(prover.manifest, options):
        raise refusal
    segment = prover.segments[options.segment]
    starts = segment.stored.leaves(options.name).offsets[:-1][options.start :][:RUN_LEAVES]
    run = options.start + np.arange(np.searchsorted(starts, starts[0] + RUN_BYTES))
    segment.list(options.name).open(run)
    return lambda: [LeafRun(segment.stored.leaves(options.name).take(run))]


def no_kernels(prover: Prover) -> list[dict[str, Any]]:
    return []
