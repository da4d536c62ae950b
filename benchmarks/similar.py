"""similar and substructure on HIV.csv: `python -m benchmarks similar [--keep FOLDER] [--full]`.

The queries are a seeded sample of those that people sent to BindingDB, with one searching thread
on each side. `--full` takes them all, and adds the GMTree paper's workloads.
"""

import argparse
import csv
from functools import partial
from pathlib import Path
from statistics import median

import zstandard

from benchmarks.certificates import compare_certificates
from benchmarks.data import data_file
from benchmarks.gmtree import measure_gmtree
from benchmarks.harness import Deployment, Report
from benchmarks.kept import built, kept_deployment, kept_library
from benchmarks.paper_queries import measure_paper_queries
from benchmarks.rdkit_peer import build_library, workload
from benchmarks.real_queries import RDKIT_SECONDS, bindingdb, time_ours, time_rdkit
from graphseal_common.store import Store

LIKE_PIECES = "CC.CC.CC.CC.CC.CC.CCC.CCC"


def hiv_smiles() -> list[str]:
    with data_file("molecules/HIV.csv").open() as file:
        return [row["smiles"] for row in csv.DictReader(file)]


def compressed_kb(data: bytes) -> float:
    return len(zstandard.compress(data, 19)) / 1000


def measure_first_hits(site: Deployment, report: Report, library, queries: list[str]) -> None:
    ours = time_ours(partial(site.client.substructure, "hiv", top=20), queries)
    peer = median(time_rdkit(library, queries, top=20).values())
    report.add("substructure, top 20", str(ours))
    report.add("  p99", f"{1e3 * ours.time(99):,.1f} ms and {ours.proof(99):,.1f} KB")
    report.at_least(f"  faster than RDKit's {1e3 * peer:.1f} ms", peer / ours.time(50), 2, "×")
    peer = median(time_rdkit(build_library(hiv_smiles()), queries, top=20).values())
    shown = f"  the same, if its library was just built and not loaded: {1e3 * peer:.1f} ms"
    report.add(shown, peer / ours.time(50), "×")


def measure_all_hits(site: Deployment, report: Report, library, queries: list[str]) -> None:
    """A query that we refuse is left out of RDKit's total, and its refusal stays in ours."""
    ours = time_ours(partial(site.client.substructure, "hiv"), queries)
    peer = list(time_rdkit(library, list(ours.proof_kb)).values())
    total = sum(ours.seconds.values())
    report.add("substructure, all hits", str(ours))
    stopped = f"{peer.count(RDKIT_SECONDS)} stopped after {RDKIT_SECONDS} s"
    report.add("  total time", f"{total:.1f} s; RDKit {sum(peer):.1f} s, {stopped}")
    report.at_least("  faster than RDKit", sum(peer) / total, 4, "×")
    pieces = time_ours(partial(site.client.substructure, "hiv"), [LIKE_PIECES])
    outcome = "answered" if pieces.proof_kb else "refused"
    report.at_most(f"{LIKE_PIECES}, {outcome}", pieces.time(50), 1, "s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path)
    parser.add_argument("--full", action="store_true")
    arguments = parser.parse_args()
    path, queries = data_file("molecules/HIV.csv"), bindingdb(10_000 if arguments.full else 700)
    report = Report("similar and substructure, on HIV.csv")
    with kept_deployment(arguments.keep) as site:
        cost = built(site, "hiv", lambda: path)
        library, peer_cpu = kept_library(site, "hiv", hiv_smiles, pickled=False)
        measure_first_hits(site, report, library, queries)
        measure_all_hits(site, report, library, queries)
        store = Store(str(site.store))
        (info,) = store.current("hiv").manifest.segments
        records = store.open_segment("hiv", info).leaves("records")
        if arguments.full:
            measure_paper_queries(site, report, library, records)
        measure_gmtree(report, store, "hiv", site.public_key, hiv_smiles())
        compare_certificates(report, store, "hiv", dict(list(workload("Q8").items())[::4]))
        times = f"{cost.seconds:.1f} s, {cost.cpu_seconds:.1f} s of CPU; RDKit {peer_cpu:.1f} s"
        report.add("build", times)
        report.at_most("build's CPU time, against RDKit's", cost.cpu_seconds / peer_cpu, 3, "×")
        report.at_most("build's memory", cost.peak_bytes / 1e9, 2, "GB")
        report.add("store", site.store_bytes("hiv") / 1e6, "MB")
        report.add("download everything: the CSV file", compressed_kb(path.read_bytes()), "KB")
        report.add("download everything: the records", compressed_kb(records.data.tobytes()), "KB")
    report.show()


if __name__ == "__main__":
    main()
