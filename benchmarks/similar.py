"""similar and substructure on HIV.csv: `python -m benchmarks.similar [--quick]`.

Times are medians over a workload's 16 queries, warm, with one searching thread on each side. Ours
include HTTP and verification. `--quick` takes every fourth query.
"""

import csv
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from statistics import median

import numpy as np
import zstandard

from benchmarks import rdkit_peer
from benchmarks.certificates import compare_certificates
from benchmarks.harness import Deployment, Report, deployment, median_seconds, seconds, shared
from graphseal_common.families.flat.matching import UNLIMITED, match_records
from graphseal_common.families.flat.pattern import compile_pattern
from graphseal_common.graphs.flat import flatten
from graphseal_common.store import Store
from graphseal_common.trust.budget import Budget

EVERY = 4 if "--quick" in sys.argv else 1


def queries(name: str) -> dict:
    return dict(list(rdkit_peer.workload(name).items())[::EVERY])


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


def measure_build(site: Deployment, report: Report, path):
    small = site.folder / "small.csv"
    small.write_text("".join(path.read_text().splitlines(keepends=True)[:300]))
    site.build("small", small)  # compiles the kernels, which happens once
    cost = site.build("hiv", path)
    with path.open() as file:
        smiles = [row["smiles"] for row in csv.DictReader(file)]
    started = time.perf_counter()
    library = rdkit_peer.build_library(smiles)
    peer = time.perf_counter() - started
    report.add(
        "build", f"{cost.seconds:.1f} s, {cost.cpu_seconds:.1f} s of CPU; RDKit {peer:.1f} s"
    )
    report.at_most("build, against RDKit on one core", cost.seconds / peer, 3, "×")
    report.at_most("build's CPU time, against RDKit's", cost.cpu_seconds / peer, 3, "×")
    report.at_most("build's memory", cost.peak_bytes / 1e9, 2, "GB")
    report.add("store", site.store_bytes("hiv") / 1e6, "MB")
    report.add("download everything: the CSV file", compressed_kb(path.read_bytes()), "KB")
    return library


def compressed_kb(data: bytes) -> float:
    return len(zstandard.compress(data, 19)) / 1000


def scan_seconds(records, query) -> float:
    pattern, everything = compile_pattern(flatten(query, "query"), True), np.arange(records.size)
    return seconds(lambda: match_records(pattern, records, everything, 1, Budget(UNLIMITED).meter))


def measure_queries(site: Deployment, report: Report, library, records) -> None:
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


def main() -> None:
    report = Report("similar and substructure, on HIV.csv")
    with deployment("--no-warm-up") as site:
        library = measure_build(site, report, shared("data/molecules/HIV.csv"))
        store = Store(str(site.store))
        (info,) = store.current("hiv").manifest.segments
        records = store.open_segment("hiv", info).leaves("records")
        report.add("download everything: the records", compressed_kb(records.data.tobytes()), "KB")
        measure_queries(site, report, library, records)
        compare_certificates(report, store, "hiv", queries("Q8"))
    report.show()


if __name__ == "__main__":
    main()
