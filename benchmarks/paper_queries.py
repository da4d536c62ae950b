"""The GMTree paper's workloads on HIV: random connected pieces of 8, 12 and 16 atoms.

Times are medians over a workload's 16 queries, warm. Ours include HTTP and verification.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from statistics import median

import numpy as np

from benchmarks import rdkit_peer
from benchmarks.harness import Deployment, Report, median_seconds, seconds
from benchmarks.rdkit_peer import workload as queries
from graphseal_common.families.flat.matching import UNLIMITED, match_records
from graphseal_common.families.flat.pattern import compile_pattern
from graphseal_common.graphs.flat import flatten
from graphseal_common.trust.budget import Budget


@dataclass
class Runs:
    """One workload's results, by query."""

    seconds: dict[str, float]
    verify_seconds: float
    proof_kb: float
    hits: float

    @property
    def median(self) -> float:
        return median(self.seconds.values())

    def __str__(self) -> str:
        slowest = max(self.seconds, key=self.seconds.get)
        return (
            f"{1e3 * self.median:,.1f} ms, {self.hits:,.0f} hits, {self.proof_kb:,.1f} KB; "
            f"slowest {slowest}, {1e3 * self.seconds[slowest]:,.0f} ms"
        )


def run(ask: Callable, workload: dict, repeats: int = 3) -> Runs:
    times, facts = {}, []
    for name, query in workload.items():
        trials = []
        for _ in range(repeats):
            started = time.perf_counter()
            result = ask(query)
            trials.append((time.perf_counter() - started, result.verify_seconds))
            size, hits = result.proof_bytes / 1000, len(result.hits)
            del result  # so that the next trial does not pay for freeing it
        times[name], verifying = map(median, zip(*trials, strict=True))
        facts.append((verifying, size, hits))
    return Runs(times, *map(median, zip(*facts, strict=True)))


def peer_median(search: Callable, workload: dict, repeats: int) -> float:
    return median(median_seconds(partial(search, q), repeats, 0) for q in workload.values())


def scan_seconds(records, query) -> float:
    pattern, everything = compile_pattern(flatten(query, "query"), True), np.arange(records.size)
    return seconds(lambda: match_records(pattern, records, everything, 1, Budget(UNLIMITED).meter))


def measure_paper_queries(site: Deployment, report: Report, library, records) -> None:
    def ours(method: str, workload: str, repeats: int = 3, **options) -> Runs:
        ask = partial(getattr(site.client, method), "hiv", **options)
        ask("CCOc1ccccc1N")
        runs = run(ask, queries(workload), repeats)
        shown = ", ".join(f"{name}={value}" for name, value in options.items())
        report.add(f"{method} {workload} {shown}", str(runs))
        return runs

    for name in ("Q8", "Q12"):
        mine = ours("substructure", name, repeats=7)
        peer = peer_median(partial(rdkit_peer.substructure, library), queries(name), 3)
        report.at_most(f"  against RDKit's {1e3 * peer:.1f} ms", mine.median / peer, 2, "×")
    for name in ("Q8", "Q12"):
        mine = ours("similar", name, max_missing=1)
        peer = peer_median(partial(rdkit_peer.one_missing, library), queries(name), 1)
        report.at_least(f"  faster than RDKit's {1e3 * peer:,.0f} ms", peer / mine.median, 3, "×")
    scan = median(scan_seconds(records, query) for query in queries("Q12").values())
    share = 100 * mine.verify_seconds / scan
    report.at_most(f"  verification, against a scan's {1e3 * scan:.0f} ms", share, 25, "%")
    tree = ours("similar", "Q12", repeats=1, max_missing=1, plan="gmtree")
    report.at_most(
        "  the default plan's proof, against this", mine.proof_kb / tree.proof_kb, 0.2, "×"
    )
    for name in ("Q12", "Q16"):
        runs = ours("similar", name, repeats=1, max_missing=2)
        report.at_most(
            "  slowest, against the median", max(runs.seconds.values()) / runs.median, 20, "×"
        )
    report.at_most("  proof", ours("similar", "Q12", max_missing=0).proof_kb, 8, "KB")
    report.at_most("  proof", ours("similar", "Q12", max_missing=2, top=20).proof_kb, 60, "KB")
