"""An owner, a provider and a client in one process, with no HTTP between them."""

import json
import time
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

import graphseal_owner as owner
from graphseal_client.verify.verifier import Limits, Trust, verify_proof
from graphseal_common.families.table import make_request
from graphseal_common.store import Store
from graphseal_common.trust.budget import PROVIDER_STEPS, Budget
from graphseal_common.trust.proof import compress_payload, decode_proof, proof_payload
from graphseal_provider.prover import Prover
from graphseal_provider.reply import answer
from graphseal_provider.runtime.preambles import preamble_for

SHARED = Path(__file__).resolve().parents[3] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the data in ../shared is not there")


def encode(proof):
    return compress_payload(proof_payload(proof))


class World:
    def __init__(self, folder, dataset="data", format=2):
        self.format = format
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.dataset = dataset
        self.key = Ed25519PrivateKey.from_private_bytes(bytes(range(32)))
        self.public_key = self.key.public_key().public_bytes_raw()
        self.store = Store(str(self.folder / "store"))

    def build(self, graphs, kind="graphs", segment_records=1000, **settings):
        """Sign node-link graphs as the next version."""
        return self.build_files([self._written(graphs)], kind, segment_records, **settings)

    def build_files(self, files, kind, segment_records=1 << 17, **settings):
        with patch("graphseal_owner.pipeline.recipe.NEWEST_FORMAT", self.format):
            owner.build(
                self.dataset,
                files,
                kind=kind,
                **self._access,
                settings=settings,
                segment_records=segment_records,
                jobs=1,
            )
        return self

    @property
    def sealed(self):
        return self.store.current(self.dataset)

    def add(self, graphs, segment_records=1000):
        return self.add_files([self._written(graphs)], segment_records)

    def add_files(self, files, segment_records=1 << 17):
        owner.add(self.dataset, files, **self._access, segment_records=segment_records, jobs=1)
        return self

    def remove(self, ids):
        """Remove live records. With no ids, this still makes a new version."""
        if ids := list(ids):
            owner.remove(self.dataset, ids, **self._access)
        else:
            owner.renew(self.dataset, **self._access)
        return self

    def compact(self, segment_records=1000):
        owner.compact(self.dataset, **self._access, segment_records=segment_records, jobs=1)
        return self

    @property
    def _access(self):
        return {"key": self.key, "store": self.store}

    def _written(self, graphs):
        path = self.folder / "graphs.jsonl"
        path.write_text("".join(json.dumps(graph) + "\n" for graph in graphs))
        return path

    def request(self, method, query, **options):
        return make_request(self.dataset, method, query, options)

    def prover(self, steps=PROVIDER_STEPS):
        return Prover(self.store, self.sealed, Budget(steps))

    def prove(self, request, steps=PROVIDER_STEPS, known=None):
        """`known` is what the client says that it has. Without it, the manifest comes bare."""
        preamble = partial(preamble_for, self.store, self.sealed, known)
        return answer(self.prover(steps), request, preamble=preamble).proof

    def verify(self, proof, request, seen=None, limits=None):
        """The verified answer, from proof bytes or from a decoded, perhaps altered, proof."""
        data = proof if isinstance(proof, bytes) else encode(proof)
        trust = Trust(self.public_key, seen, time.time())
        return verify_proof(data, request, trust, limits or Limits()).answer

    def ask(self, method, query, **options):
        """An honest round trip, in which the provider's hits must be the client's."""
        request = self.request(method, query, **options)
        reply = answer(self.prover(), request)
        result = self.verify(reply.proof, request)
        assert [hit.as_json() for hit in reply.hits()] == [hit.as_json() for hit in result.hits]
        return result

    def decoded(self, request):
        return decode_proof(self.prove(request))

    def reopen(self, proof, part, name, indices):
        """Make a part of a proof open other leaves of a list, with valid sibling hashes."""
        prover = self.prover()
        segment = [*prover.segments, prover.tables][part]
        segment.list(name).open(np.array(list(indices), np.int64))
        proof.parts[part].openings.pop(name, None)
        proof.parts[part].openings.update(segment.part().openings)
        return proof
