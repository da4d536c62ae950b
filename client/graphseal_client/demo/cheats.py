"""A dishonest provider. It holds the signed data, as any provider does, but not the key."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import Any

import numpy as np

from graphseal_client.result import Result
from graphseal_common.kernels.arrays import Leaves
from graphseal_common.store import Store
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.merkle import prove_leaves
from graphseal_common.trust.proof import (
    MEDIA_TYPE,
    Opening,
    Proof,
    compress_payload,
    decode_proof,
    proof_payload,
)
from graphseal_common.trust.records import id_of, record_leaf
from graphseal_common.trust.wire import Reader


def drop_hit(honest: Result[Any], store: Store) -> bytes:
    """The proof without its first hit. The hashes of the records that remain are valid."""
    proof = decode_proof(honest.proof)
    part, slot = _first_hit(proof, honest)
    segment = store.open_segment(honest.dataset, honest.manifest.segments[part])
    records = segment.leaves(RECORDS)
    kept = np.delete(proof.parts[part].openings[RECORDS].indices, slot)
    siblings = prove_leaves(segment.tree(RECORDS), records.size, kept, records)
    proof.parts[part].openings[RECORDS] = Opening(kept, records.take(kept), siblings)
    return compress_payload(proof_payload(proof))


def forge_hit(honest: Result[Any]) -> bytes:
    """The proof with its first hit passed off as a record that the owner never signed."""
    proof = decode_proof(honest.proof)
    part, slot = _first_hit(proof, honest)
    opening = proof.parts[part].openings[RECORDS]
    leaves = list(opening.leaves.each())
    record = Reader(leaves[slot])
    record.text()
    leaves[slot] = record_leaf("forged", record.rest())
    opening.leaves = Leaves.pack(leaves)
    return compress_payload(proof_payload(proof))


def _first_hit(proof: Proof, honest: Result[Any]) -> tuple[int, int]:
    """The part that holds the first hit, and its place among that part's records."""
    return next(
        (number, slot)
        for number, part in enumerate(proof.parts)
        if RECORDS in part.openings
        for slot, leaf in enumerate(part.openings[RECORDS].leaves.each())
        if id_of(leaf) == honest.hits[0].id
    )


@contextmanager
def answering(proof: bytes) -> Iterator[str]:
    """The loopback address of a provider that answers every query with `proof`."""

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_POST(self) -> None:
            self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response(200)
            self.send_header("Content-Type", MEDIA_TYPE)
            self.send_header("Content-Length", str(len(proof)))
            self.end_headers()
            self.wfile.write(proof)

        def log_message(self, format: str, *args: object) -> None:
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
