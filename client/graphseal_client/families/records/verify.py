"""The verifiers of `get` and `leaves`, as in docs/protocol/records.md."""

import numpy as np

from graphseal_client.verify.evidence import Evidence
from graphseal_common.errors import Check, require
from graphseal_common.families import Answer
from graphseal_common.families.records.definition import (
    GetOptions,
    LeafRun,
    LeavesOptions,
    RecordHit,
    spellings,
)
from graphseal_common.families.records.reading import (
    as_asked,
    find_records,
    get_refusal,
    leaves_refusal,
)
from graphseal_common.trust.request import Request

_RUN_CAVEAT = "The provider chose where the run of leaves ends."


def verify_get(evidence: Evidence, request: Request[GetOptions]) -> Answer[RecordHit]:
    """Checks 5 and 6 are the look-up itself, which fails on any leaf that it needs and lacks."""
    manifest, ids = evidence.manifest, request.options.distinct_ids
    require(get_refusal(manifest) is None, Check.SOUNDNESS, "the dataset has no index of ids")
    hits = as_asked([find_records(each, manifest.kind, ids) for each in evidence.segments], ids)
    found = {hit.id for hit in hits}
    asked = dict.fromkeys(request.options.ids)
    absent = [record_id for record_id in asked if found.isdisjoint(spellings(record_id))]
    reason = None if hits else "no record has any of these ids"
    return Answer(hits, "exact", reason, {"absent": absent}, complete=True)


def verify_leaves(evidence: Evidence, request: Request[LeavesOptions]) -> Answer[LeafRun]:
    """The provider chooses only where the run ends. It has at least one leaf, and no gap."""
    options = request.options
    signed = leaves_refusal(evidence.manifest, options) is None
    require(signed, Check.SOUNDNESS, "the owner signed no such leaf")
    opened = evidence.segments[options.segment].list(options.name)
    run = options.start + np.arange(max(1, len(opened.indices)))
    return Answer([LeafRun(opened.leaves(run))], "exact", caveats=[_RUN_CAVEAT])
