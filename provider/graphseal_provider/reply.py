"""Runs the prover that a request names, and packs its proof."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from graphseal_common.errors import InputError, LimitError
from graphseal_common.families.table import is_indexed_for
from graphseal_common.trust.proof import MAX_PROOF_BYTES, compress_payload, proof_payload
from graphseal_common.trust.request import Request
from graphseal_provider.families.table import prover_of
from graphseal_provider.prover import Hits, Prover


@dataclass(frozen=True)
class Reply:
    proof: bytes
    hits: Hits
    next: str | None = None  # the `after` of the next page


def answer(
    prover: Prover,
    request: Request[Any],
    max_bytes: int = MAX_PROOF_BYTES,
    preamble: Callable[[], bytes] | None = None,
) -> Reply:
    """`preamble` stands in for the bare manifest. It is called last, for the latest heartbeat."""
    manifest = prover.manifest
    if not is_indexed_for(manifest, request.method):
        raise InputError(
            f"dataset {manifest.dataset!r} ({manifest.kind}) is not indexed for "
            f"{request.method}; it answers {', '.join(manifest.queries)}"
        )
    hits = prover_of(request.method).prove(prover, request)
    proof = prover.proof(request)
    signed_bytes = len(proof.manifest)
    if preamble is not None:
        proof.manifest = preamble()
    payload = proof_payload(proof)
    # A client that saves the answer puts the manifest back, and that must be within the limit too.
    size = len(payload) + (signed_bytes if len(proof.manifest) < signed_bytes else 0)
    if size > max_bytes:
        raise LimitError(
            f"the proof would be {size:,} bytes and the limit is {max_bytes:,}; "
            "set or lower top, or narrow the query"
        )
    return Reply(compress_payload(payload), hits, prover.next)
