"""What the GMTree saves on the default plan of `similar`, beside the fragment lists alone.

Each query is proved and verified in this process, with the tree and without it in turn.
"""

import time
from pathlib import Path
from random import Random
from unittest.mock import patch

import numpy as np

from benchmarks.harness import Report
from benchmarks.rdkit_peer import workload
from graphseal_client.verify.verifier import Limits, Trust, verify_proof
from graphseal_common.families.table import make_request
from graphseal_common.store import Store
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.keys import load_public_key
from graphseal_common.trust.request import Request
from graphseal_provider.families.flat import search
from graphseal_provider.prover import Prover
from graphseal_provider.reply import answer

_NEVER = 1 << 40  # no node prunes so many records


def _cost(store: Store, key: bytes, request: Request, node_worth: int) -> tuple[int, float]:
    """A proof's bytes, and the CPU seconds to make and verify it."""
    prover, started = Prover(store, store.current(request.dataset), Budget()), time.process_time()
    with patch.object(search, "NODE_WORTH", node_worth):
        proof = answer(prover, request).proof
    verify_proof(proof, request, Trust(key, None, time.time()), Limits())
    return len(proof), time.process_time() - started


def measure_gmtree(
    report: Report, store: Store, dataset: str, public_key: Path, smiles: list[str]
) -> None:
    key, drug_sized = load_public_key(public_key), [each for each in smiles if len(each) <= 45]
    cases = {
        "Q12, 1 missing": (list(workload("Q12").values()), {"max_missing": 1}),
        "Q16, 2 missing": (list(workload("Q16").values())[::2], {"max_missing": 2}),
        "whole molecules, 2 missing, top 20": (
            Random(0).sample(drug_sized, 16),
            {"max_missing": 2, "top": 20},
        ),
    }
    for name, (queries, options) in cases.items():
        requests = [make_request(dataset, "similar", query, options) for query in queries]
        _cost(store, key, requests[0], 1)  # loads the kernels
        costs = [
            [_cost(store, key, request, worth) for worth in (search.NODE_WORTH, _NEVER)]
            for request in requests
        ]
        (size, seconds), (size_without, seconds_without) = np.mean(costs, axis=0)
        report.add(f"similar, {name}: mean", f"{size / 1000:,.1f} KB, {1e3 * seconds:,.0f} ms")
        report.add("  bytes that the GMTree saves", 100 * (1 - size / size_without), "%")
        report.add("  time that it saves", 100 * (1 - seconds / seconds_without), "%")
