"""Run as `python -m benchmarks mage [--quick] [--model NAME] [--keep DIR] [--only PART]...`."""

import argparse
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.harness import Report, median_seconds, seconds
from benchmarks.mage import networks
from benchmarks.mage.flights import measure_flights
from benchmarks.mage.matcher import time_matcher
from benchmarks.mage.stores import MODELS, PLANTED, QUERIES_PER_SHAPE, Built, Site
from benchmarks.mage.walks import Walks

PARTS = ("flights", "build", "quality", "best", "all", "huge")
TIMED = {"line": networks.line(5), "star": networks.star(4), "clique": networks.clique(5)}
PINS = range(0, 10_000, 1000)
PAPERS_EDGES = 460_000_000  # of Google+, the paper's largest network
PATIENCE = 5  # seconds for rustworkx; if it is stopped, the speed-up is a lower bound


def measure_build(report: Report, built: Built) -> None:
    size = f"{built.edges:,} edges"
    report.add(f"build, {size}", built.cost.seconds, "s")
    report.add(f"build's CPU time, {size}", built.cost.cpu_seconds, "s")
    limit = 6 if built.edges <= 10_000_000 else 16
    report.at_most(f"build's memory, {size}", built.cost.peak_bytes / 1e9, limit, "GB")
    report.add(f"signed leaves, {size}", built.signed_bytes / 1e6, "MB")
    report.add(f"segment's file, {size}", built.info.file_bytes / 1e6, "MB")


def measure_quality(report: Report, site: Site, built: Built) -> None:
    found = []
    for name, queries in built.planted.items():
        results = [site.client.mage(built.dataset, query, top=20) for query in queries]
        found += [result.hits[0].score == 1 for result in results]
        # A missing hit counts as 0.
        score = mean(sum(hit.score for hit in result.hits) / 20 for result in results)
        paper = PLANTED[name][1]
        measure = f"mean λ of the top 20, {name}, {built.edges:,} edges"
        report.add(measure, score, "", f"above {paper}", score > paper)
    report.at_least(f"planted patterns found, {built.edges:,} edges", 100 * mean(found), 100, "%")


def measure_walk(report: Report, built: Built) -> float:
    """Return the seconds that SciPy takes."""
    walks = Walks(built.segment)
    by_scipy, proximities = walks.by_scipy(), []
    theirs = min(seconds(lambda: proximities.append(by_scipy())) for _ in range(2))
    np.testing.assert_allclose(walks.by_owner(2)(), proximities[0], rtol=1e-4)
    report.add("SciPy's walk, large", 1000 * theirs, "ms")
    speed_up = theirs / median_seconds(walks.by_owner(2), repeats=3, warm_up=0)
    report.at_least("owner's walk, 2 threads, speed-up", speed_up, 1.5, "×")
    return theirs


def timed_queries() -> dict[str, list[dict[str, object]]]:
    """Nothing is planted for these, so a clique has no exact match and the search is replayed."""
    source = networks.erdos_renyi(100, seed=2)
    return {
        name: [source.query(shape) for _ in range(QUERIES_PER_SHAPE)]
        for name, shape in TIMED.items()
    }


def ask_each(
    site: Site, built: Built, queries: list[dict[str, object]], repeats: int = 3, **options: str
) -> tuple[list[float], float]:
    """The seconds of each verified query, and the mean bytes of a proof."""
    ask = partial(site.client.mage, built.dataset, **options)
    size = mean(ask(query).proof_bytes for query in queries)
    timed = queries if repeats else []
    return [median_seconds(partial(ask, query), repeats, warm_up=0) for query in timed], size


def measure_best(report: Report, site: Site, small: Built, large: Built) -> None:
    walk = measure_walk(report, large)
    for name, queries in timed_queries().items():
        (_, before), (times, after) = (
            ask_each(site, small, queries, 0),
            ask_each(site, large, queries),
        )
        report.add(f"{name}: slowest verified query, large", 1000 * max(times), "ms")
        limit = 0.3 if name == "clique" else 1
        report.at_most(f"{name}: against SciPy's walk", max(times) / walk, limit, "×")
        report.add(f"{name}: proof, large", after / 1000, "kB")
        share = 100 * after / large.signed_bytes
        report.at_most(f"{name}: proof, of the signed leaves", share, 1, "%")
        report.at_most(f"{name}: proof, large against small", after / before, 2, "×")


def measure_all(report: Report, site: Site, small: Built, large: Built, peer: bool) -> None:
    queries = list(map(networks.pinned_path, PINS))
    _, before = ask_each(site, small, queries, 0, mode="all")
    times, after = ask_each(site, large, queries, mode="all")
    report.add("all, pinned path: median verified query, large", 1000 * median(times), "ms")
    report.add("all, pinned path: proof, large", after / 1000, "kB")
    report.at_most("all, pinned path: proof, large against small", after / before, 2, "×")
    if peer:
        theirs, matches = time_matcher(large.segment, PINS[0], PATIENCE)
        hits = site.client.mage(large.dataset, queries[0], mode="all").hits
        assert matches in (None, {frozenset(hit.mapping.values()) for hit in hits})
        bound = " (stopped, so at least)" if matches is None else ""
        report.add(f"rustworkx's VF2, first pin{bound}", 1000 * theirs, "ms")
        report.at_least(f"speed-up of our slowest pin{bound}", theirs / max(times), 10, "×")


def measure_huge(site: Site, edges: int) -> None:
    report = Report("mage, erdos-renyi, ten times larger")
    for built in (site.network("erdos-renyi", size) for size in (edges, 10 * edges)):
        measure_build(report, built)
        workloads = [(name, queries, "best") for name, queries in timed_queries().items()]
        workloads.append(("all, pinned path", list(map(networks.pinned_path, PINS)), "all"))
        for name, queries, mode in workloads:
            times, size = ask_each(site, built, queries, 1, mode=mode)
            report.add(f"{name}: median query, {built.edges:,} edges", 1000 * median(times), "ms")
            report.add(f"{name}: proof, {built.edges:,} edges", size / 1000, "kB")
        planted = [query for queries in built.planted.values() for query in queries]
        found = [site.client.mage(built.dataset, query, top=1).hits[0] for query in planted]
        share = 100 * mean(hit.score == 1 for hit in found)
        report.add(f"planted patterns found, {built.edges:,} edges", share, "%")
    scale, size = PAPERS_EDGES / built.edges, f"in proportion at {PAPERS_EDGES:,} edges"
    report.add(f"build's CPU time, {size}", scale * built.cost.cpu_seconds, "s")
    report.add(f"build's memory, {size}", scale * built.cost.peak_bytes / 1e9, "GB")
    report.add(f"segment's file, {size}", scale * built.info.file_bytes / 1e9, "GB")
    report.show()


def measure_model(site: Site, model: str, edges: int, parts: list[str]) -> None:
    small, large = site.network(model, edges), site.network(model, 10 * edges)
    report = Report(f"mage, {model}, mean degree {networks.MEAN_DEGREE}")
    if "build" in parts:
        measure_build(report, small)
        measure_build(report, large)
        growth = large.cost.cpu_seconds / small.cost.cpu_seconds
        report.at_most("build's CPU time, large against small", growth, 12, "×")
    if "quality" in parts:
        measure_quality(report, site, small)
        measure_quality(report, site, large)
    if "best" in parts:
        measure_best(report, site, small, large)
    if "all" in parts:
        measure_all(report, site, small, large, peer=model == "erdos-renyi")
    report.show()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="use a tenth of the edges")
    parser.add_argument("--model", choices=MODELS, help="run one model of network only")
    parser.add_argument("--keep", type=Path, help="keep the built networks here, and reuse them")
    parser.add_argument(
        "--only", choices=PARTS, action="append", help="huge, 100 million edges, runs only if named"
    )
    arguments = parser.parse_args()
    edges, parts = 100_000 if arguments.quick else 1_000_000, arguments.only or list(PARTS[:-1])
    if "flights" in parts:
        measure_flights()
    with ExitStack() as stack:
        site = Site(arguments.keep or Path(stack.enter_context(TemporaryDirectory())), stack)
        if set(parts) - {"flights", "huge"}:
            for model in [arguments.model] if arguments.model else MODELS:
                measure_model(site, model, edges, parts)
        if "huge" in parts:
            measure_huge(site, 10 * edges)


if __name__ == "__main__":
    main()
