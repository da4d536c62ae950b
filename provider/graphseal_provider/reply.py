"""Runs the prover that a request names, and packs its proof."""

from dataclasses import dataclass
from typing import Any

from graphseal_common.errors import InputError, LimitError
from graphseal_common.trust.proof import MAX_PROOF_BYTES, compress_payload, proof_payload
from graphseal_common.trust.request import Request
from graphseal_provider.families.table import prover_of
from graphseal_provider.prover import Hits, Prover


@dataclass(frozen=True)
class Reply:
    proof: bytes
    hits: Hits


def answer(prover: Prover, request: Request[Any], max_bytes: int = MAX_PROOF_BYTES) -> Reply:
    manifest = prover.manifest
    if request.method not in manifest.queries:
        raise InputError(
            f"dataset {manifest.dataset!r} ({manifest.kind}) is not indexed for "
            f"{request.method}; it answers {', '.join(manifest.queries)}"
        )
    hits = prover_of(request.method).prove(prover, request)
    payload = proof_payload(prover.proof(request))
    if len(payload) > max_bytes:
        raise LimitError(
            f"the proof would be {len(payload):,} bytes and the limit is {max_bytes:,}; "
            "set or lower top, or narrow the query"
        )
    return Reply(compress_payload(payload), hits)
