"""saga on KEGG's human pathways, against the plain NetworkX implementation of the definitions.

python -m benchmarks.saga [--quick]
"""

import json
import signal
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import zstandard

from benchmarks.harness import Cost, Deployment, Report, deployment, shared
from graphseal_client import LimitError
from graphseal_common.formats import read_query
from graphseal_common.formats.groups import read_groups
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.store import Store
from graphseal_common.trust.manifest import RECORDS
from tests.saga import plain

QUERIES = [f"hsa0{number}" for number in (4930, 4940, 4950, 5010, 5020, 5030, 5120, 4310)]
TOP = 10
PATIENCE = 6  # seconds for the plain implementation, which on some queries would never finish


class Timing(NamedTuple):
    seconds: float
    verify_seconds: float
    proof_bytes: int
    hits: list[tuple[float, str]]


def time_query(site: Deployment, dataset: str, query: NodeLink, top: int = TOP) -> Timing:
    site.client.saga(dataset, query, top=top)
    runs = []
    for _ in range(5):
        started = time.perf_counter()
        result = site.client.saga(dataset, query, top=top)
        runs.append((time.perf_counter() - started, result.verify_seconds))
    seconds, verify_seconds = map(median, zip(*runs, strict=True))
    hits = [(hit.distance, hit.id) for hit in result.hits]
    return Timing(seconds, verify_seconds, result.proof_bytes, hits)


def _give_up(*_: object) -> None:
    raise TimeoutError


def time_plain(query: Any, pathways: Sequence[Any], hits: list[tuple[float, str]]) -> float:
    """Seconds to reach the same hits, with distances worked out beforehand; at most `PATIENCE`."""
    signal.signal(signal.SIGALRM, _give_up)
    signal.alarm(PATIENCE)
    started = time.perf_counter()
    try:
        if plain.search(query, pathways, top=TOP) != hits:
            sys.exit(f"{query.id}: the verified hits differ from the plain implementation's")
    except TimeoutError:
        return PATIENCE
    finally:
        signal.alarm(0)
    return time.perf_counter() - started


def dataset_bytes(site: Deployment, dataset: str) -> int:
    """Every record, compressed as a proof is."""
    store = Store(str(site.store))
    sealed = store.current(dataset)
    assert sealed is not None
    segments = (store.open_segment(dataset, info) for info in sealed.manifest.segments)
    return len(zstandard.compress(b"".join(s.leaves(RECORDS).data.data for s in segments)))


def report_queries(site: Deployment, graphs: dict[str, NodeLink], report: Report) -> None:
    table = read_groups(shared("data/pathways/hsa_ko.txt"))
    pathways = {name: plain.Pathway(graph, table) for name, graph in graphs.items()}
    timings = [time_query(site, "kegg", graphs[name]) for name in QUERIES]
    speedups = []
    for name, ours in zip(QUERIES, timings, strict=True):
        theirs = time_plain(pathways[name], list(pathways.values()), ours.hits)
        speedups.append(theirs / ours.seconds)
        report.add(
            f"{name}, {len(ours.hits)} hits",
            f"{ours.seconds * 1000:.0f} ms, {ours.verify_seconds * 1000:.0f} of them verifying; "
            f"{ours.proof_bytes / 1000:.0f} kB; "
            f"plain {'over ' if theirs == PATIENCE else ''}{theirs:.2g} s",
        )
    report.at_least("speed against the plain implementation, median", median(speedups), 20, "×")
    report.add("the same, on the query where it is least", min(speedups), "×")
    verifying = sum(timing.verify_seconds for timing in timings)
    providing = sum(timing.seconds for timing in timings) - verifying
    report.at_most("verification, against the provider with HTTP", verifying / providing, 1, "×")
    share = median(timing.proof_bytes for timing in timings) / dataset_bytes(site, "kegg")
    report.at_most("median proof, against every pathway compressed", 100 * share, 25, "%")


def report_every_pathway(site: Deployment, graphs: dict[str, NodeLink], report: Report) -> None:
    seconds, refused = [], []
    for name, graph in graphs.items():
        started = time.perf_counter()
        try:
            site.client.saga("kegg", graph)
            seconds.append(time.perf_counter() - started)
        except LimitError:
            refused.append(name)
    report.add(
        "pathways that finish as queries", len(seconds), "", f"all {len(graphs)}", not refused
    )
    report.add("their time: median, longest", f"{median(seconds):.3f} s, {max(seconds):.1f} s")
    if refused:
        report.add("over the budget", " ".join(refused))


def report_tenfold(
    site: Deployment, graphs: dict[str, NodeLink], build_seconds: float, report: Report
) -> None:
    """Ten copies of each pathway. With ten times the `top` as well, the list goes as deep."""
    path = site.folder / "tenfold.jsonl"
    copies = (graph | {"id": f"{name}-{n}"} for n in range(10) for name, graph in graphs.items())
    path.write_text("".join(json.dumps(graph) + "\n" for graph in copies))
    built = build(site, "tenfold", [path])
    report.at_most("ten times the pathways: build time", built.seconds / build_seconds, 12, "×")
    report.at_most("ten times the pathways: build memory", built.peak_bytes / 1e9, 2, "GB")
    once = sum(time_query(site, "kegg", graphs[name]).seconds for name in QUERIES)
    for top in (TOP, 10 * TOP):
        tenfold = sum(time_query(site, "tenfold", graphs[name], top).seconds for name in QUERIES)
        report.at_most(f"ten times the pathways: query time, top={top}", tenfold / once, 12, "×")


def build(site: Deployment, dataset: str, files: Sequence[Path]) -> Cost:
    groups = shared("data/pathways/hsa_ko.txt")
    return site.build(dataset, *files, "--kind", "pathways", "--groups", groups)


def main() -> None:
    files = sorted(shared("data/pathways/kgml").glob("*.xml"))
    if "--quick" in sys.argv:
        files = [path for n, path in enumerate(files) if n % 20 == 0 or path.stem in QUERIES]
    graphs = {path.stem: read_query(path) for path in files}
    report = Report(f"saga, {len(files)} pathways")
    with deployment("--no-warm-up") as site:
        build(site, "compile", files[:1])
        built = build(site, "kegg", files)
        report.add("build time", built.seconds, "s")
        report.at_most("build memory", built.peak_bytes / 1e9, 2, "GB")
        report.add("store", site.store_bytes("kegg") / 1e6, "MB")
        report_queries(site, graphs, report)
        report_every_pathway(site, graphs, report)
        report_tenfold(site, graphs, built.seconds, report)
    report.show()


if __name__ == "__main__":
    main()
