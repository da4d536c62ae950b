"""All 1.9 million ZINC molecules: `python -m benchmarks zinc [--keep FOLDER] [--full]`.

The datasets and RDKit's library take about half an hour to build, so `--keep` holds them between
runs. The queries are seeded samples, unless `--full` asks for all of BindingDB's.
"""

import argparse
import time
from functools import cache, partial
from pathlib import Path
from random import Random
from statistics import median

import psutil

from benchmarks.data.workloads import zinc_smiles
from benchmarks.harness import Deployment, Report, resident_bytes
from benchmarks.kept import built, kept_deployment, kept_library
from benchmarks.real_queries import RDKIT_SECONDS, bindingdb, time_ours, time_rdkit
from graphseal_owner.pipeline.segments import LARGE_SEGMENT_RECORDS

MOLECULES, FEWER = 1_936_962, 190_000
PAGE = 20_000
all_smiles = cache(partial(zinc_smiles, MOLECULES))


def smiles_file(site: Deployment, count: int) -> Path:
    """`count` molecules, evenly spread over the collection."""
    path = site.folder / f"zinc-{count}.smi"
    path.write_text("\n".join(all_smiles()[:: MOLECULES // count][:count]) + "\n")
    return path


def measure_substructure(
    site: Deployment, report: Report, library, count: int, peer_count: int
) -> float:
    """Returns RDKit's median time."""
    queries = bindingdb(count)
    ours, fewer = (
        time_ours(partial(site.client.substructure, name, top=20), queries)
        for name in ("zinc", "zinc-tenth")
    )
    peer = time_rdkit(library, queries[:peer_count], top=20)
    theirs, stopped = median(peer.values()), list(peer.values()).count(RDKIT_SECONDS)
    report.add("substructure, top 20", str(ours))
    report.add(f"  RDKit on the first {len(peer)}", f"{1e3 * theirs:,.0f} ms; {stopped} stopped")
    report.at_least("  faster than RDKit on those", theirs / ours.time(50, list(peer)), 8, "×")
    slow = ours.time(99)
    report.at_most(
        f"  p99 ({1e3 * slow:,.0f} ms) against the median", slow / ours.time(50), 10, "×"
    )
    report.at_most("  median proof", ours.proof(50), 12, "KB")
    report.at_most("  p99 proof", ours.proof(99), 100, "KB")
    report.add(f"  on {FEWER:,} molecules", str(fewer))
    report.at_most("  median time, against that", ours.time(50) / fewer.time(50), 3, "×")
    report.at_most("  median proof, against that", ours.proof(50) / fewer.proof(50), 3, "×")
    return theirs


def measure_similar(site: Deployment, report: Report, rdkit_seconds: float, count: int) -> None:
    queries = Random(0).sample(all_smiles(), count)
    ours = time_ours(partial(site.client.similar, "zinc", max_missing=2, top=20), queries)
    report.add("similar, top 20, 2 missing, whole molecules", str(ours))
    report.at_most("  median, against RDKit's substructure", ours.time(50) / rdkit_seconds, 2, "×")
    report.at_most("  slowest, against the same", ours.time(100) / rdkit_seconds, 20, "×")


def measure_pages(site: Deployment, report: Report) -> None:
    hits, sent, memory, after, started = 0, 0, [], None, time.perf_counter()
    while after or not memory:
        page = site.client.substructure("zinc", "CO", top=PAGE, after=after)
        hits, sent, after = hits + len(page.hits), sent + page.proof_bytes, page.next
        memory.append(psutil.Process().memory_info().rss)
    seconds, half = time.perf_counter() - started, len(memory) // 2
    report.add("every hit of CO", f"{hits:,} hits in {len(memory)} pages, {seconds:.0f} s")
    report.at_most("  proof", sent / hits, 50, "bytes a hit")
    growth = (max(memory[half:]) - max(memory[:half])) / 1e6
    report.add("  client's memory, second half less first", growth, "MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path)
    parser.add_argument("--full", action="store_true")
    parser.add_argument("--build-only", action="store_true")
    arguments = parser.parse_args()
    count, peer_count, whole = (10_000, 10_000, 300) if arguments.full else (700, 60, 30)
    report = Report(f"{MOLECULES:,} ZINC molecules")
    with kept_deployment(arguments.keep) as site:
        flags = ("--segment-records", LARGE_SEGMENT_RECORDS)
        cost = built(site, "zinc", partial(smiles_file, site, MOLECULES), *flags)
        built(site, "zinc-tenth", partial(smiles_file, site, FEWER), *flags)
        if arguments.build_only:
            return
        measure_pages(site, report)  # first, while this process is small
        library, peer_cpu = kept_library(site, "zinc", all_smiles, pickled=True)
        rdkit_seconds = measure_substructure(site, report, library, count, peer_count)
        measure_similar(site, report, rdkit_seconds, whole)
        provider = psutil.Process(site.server.child.process.pid)
        report.add("provider's memory, mapped files included", resident_bytes(provider) / 1e6, "MB")
        shown = f"build's CPU time ({cost.cpu_seconds:,.0f} s), against RDKit's ({peer_cpu:,.0f} s)"
        report.at_most(shown, cost.cpu_seconds / peer_cpu, 1, "×")
        report.at_most("build's memory", cost.peak_bytes / 1e9, 8, "GB")
        report.at_most("store", site.store_bytes("zinc") / 1e9, 1, "GB")
    report.show()


if __name__ == "__main__":
    main()
