"""Verified SMARTS searches of HIV, beside RDKit's SubstructLibrary with one thread.

python -m benchmarks smarts [--keep FOLDER] [--sample N | --all]
"""

import argparse
import statistics
import time
from pathlib import Path
from typing import Any

import psutil

from benchmarks.harness import Report
from benchmarks.smarts_data import SEED, query_set, rdkit_library, served
from benchmarks.smarts_oracle import rdkit_query
from graphseal_client import Client, LimitError

FEW_HITS = 100
COSTLY = {
    "CC.CC.CC.CC.CC.CC.CCC.CCC": "smiles",
    "CC.CC.CC.CC.CC.CC.CC.CC.CC.CC.CC.CCC.CCC.CC=C.CCCC.CCCCCC.CCCCCC": "smiles",
    "*~*~*.*~*~*~*.*~*~*~*~*.*~*~*~*~*~*.*~*~*~*~*~*~*.*1~*~*~*~*~*~*~*~*~*~*1": "smarts",
}


class Clocks:
    """Adds up the wall time, and the CPU time of this process and the provider's."""

    def __init__(self, provider: psutil.Process) -> None:
        self._processes = [provider, *provider.children(recursive=True)]
        self.wall = self.cpu = 0.0

    def _cpu(self) -> float:
        return time.process_time() + sum(sum(each.cpu_times()[:2]) for each in self._processes)

    def __enter__(self) -> None:
        self.cpu -= self._cpu()
        self.wall -= time.perf_counter()

    def __exit__(self, *_: object) -> None:
        self.wall += time.perf_counter()
        self.cpu += self._cpu()


def measure(
    report: Report, name: str, texts: list[str], client: Client, provider: Any, library: Any
) -> None:
    """A pattern that we refuse is left out of RDKit's total, and its refusal stays in ours."""
    ours, theirs, proofs, answered = Clocks(provider), Clocks(provider), [], []
    texts = [text for text in texts if rdkit_query(text, {"notation": "smarts"})]
    with ours:
        for text in texts:
            try:
                result = client.substructure("hiv", text, notation="smarts")
            except LimitError:
                continue
            answered.append(text)
            if len(result.hits) <= FEW_HITS:
                proofs.append(result.proof_bytes)
    with theirs:
        for text in answered:
            query = rdkit_query(text, {"notation": "smarts"})
            library.GetMatches(query, useChirality=False, numThreads=1, maxResults=-1)
    report.add(
        f"{name}: patterns", f"{len(texts):,}, of which {len(texts) - len(answered)} refused"
    )
    report.add(f"{name}: total time, ours and RDKit's", f"{ours.wall:.1f} s, {theirs.wall:.1f} s")
    report.at_most(f"{name}: total time against RDKit's", ours.wall / theirs.wall, 1, "×")
    report.add(f"{name}: the same in CPU time", ours.cpu / theirs.cpu, "×")
    few = f"the {len(proofs)} with at most {FEW_HITS} hits"
    report.at_most(f"{name}: median proof of {few}", statistics.median(proofs) / 1e3, 40, "KB")
    report.add(f"{name}: their p90", statistics.quantiles(proofs, n=10)[-1] / 1e3, "KB")


def measure_costly(report: Report, client: Client, provider: Any) -> None:
    for text, notation in COSTLY.items():
        with (clocks := Clocks(provider)):
            try:
                result = client.search("hiv", "substructure", text, notation=notation)
                outcome = f"{len(result.hits):,} hits"
            except LimitError:
                outcome = "refused"
        name = f"{text.count('.') + 1} pieces as {notation} ({outcome}; {clocks.cpu:.2f} s of CPU)"
        report.at_most(name, clocks.wall, 1, "s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="keep the built store here, and reuse it")
    parser.add_argument("--sample", type=int, default=200, help="patterns from each set")
    parser.add_argument("--all", action="store_true", help="take every pattern")
    arguments = parser.parse_args()
    sample = None if arguments.all else arguments.sample
    report = Report("SMARTS on HIV" + (f", a sample with seed {SEED}" if sample else ""))
    library, _ = rdkit_library("hiv")
    with served(arguments.keep, ["hiv"]) as (client, server):
        client.substructure("hiv", "[N+;R]~[Cl,Br]", notation="smarts")  # loads the kernels
        client.substructure("hiv", "CCS.CCS")
        provider = psutil.Process(server.child.process.pid)
        for name in "patterns.smarts", "PAINS":
            measure(report, name, query_set(name, sample), client, provider, library)
        measure_costly(report, client, provider)
    report.show()


if __name__ == "__main__":
    main()
