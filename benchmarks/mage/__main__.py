"""Run as `python -m benchmarks.mage [--quick] [--model NAME]`."""

import argparse
from dataclasses import dataclass
from functools import partial
from statistics import mean
from typing import Any

import numpy as np

from benchmarks.harness import Cost, Deployment, Report, deployment, median_seconds
from benchmarks.mage import networks
from benchmarks.mage.walks import Walks
from graphseal_common.store import Store
from graphseal_common.store.segment import Segment

MODELS = {"erdos-renyi": networks.erdos_renyi, "watts-strogatz": networks.watts_strogatz}
# Each with the mean λ on Erdős–Rényi networks in the paper's Table II.
PLANTED = {
    "line of 6": (networks.line(6), 0.89),
    "line of 15": (networks.line(15), 0.81),
    "star of 15": (networks.star(15), 0.71),
    "barbell": (networks.BARBELL, 0.84),
    "7-clique": (networks.clique(7), 0.77),
}
TIMED = {"line": networks.line(5), "star": networks.star(4), "clique": networks.clique(5)}
QUERIES_PER_SHAPE = 3

Queries = dict[str, list[dict[str, Any]]]


@dataclass
class Built:
    dataset: str
    edges: int
    cost: Cost
    planted: Queries
    segment: Segment
    signed_bytes: int  # of the leaves alone, without trees or the provider's arrays


def build(site: Deployment, model: str, edges: int) -> Built:
    network, dataset = MODELS[model](edges), f"{model}-{edges}"
    planted = {
        name: [network.query(shape) for _ in range(QUERIES_PER_SHAPE)]
        for name, (shape, _) in PLANTED.items()
    }
    for queries in planted.values():
        for query in queries:
            network.plant(query)
    cost = site.build(dataset, *network.write(site.folder), "--jobs", 2)
    store = Store(str(site.store))
    sealed = store.current(dataset)
    assert sealed is not None
    (info,) = sealed.manifest.segments
    segment = store.open_segment(dataset, info)
    signed = sum(len(segment.leaves(name).data) for name in info.lists)
    return Built(dataset, edges, cost, planted, segment, signed)


def measure_build(report: Report, small: Built, large: Built) -> None:
    for built in (small, large):
        report.add(f"build, {built.edges:,} edges", built.cost.seconds, "s")
    report.at_most(
        "build time, large against small", large.cost.seconds / small.cost.seconds, 12, "×"
    )
    report.at_most("build memory, large", large.cost.peak_bytes / 1e9, 6, "GB")
    report.add("signed leaves, large", large.signed_bytes / 1e6, "MB")


def measure_quality(report: Report, site: Deployment, built: Built) -> None:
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
    by_scipy = walks.by_scipy()
    np.testing.assert_allclose(walks.by_owner(2)(), by_scipy(), rtol=1e-4)
    theirs = median_seconds(by_scipy, repeats=3, warm_up=0)
    report.add("SciPy's walk, large", 1000 * theirs, "ms")
    report.add("owner's walk, 1 thread, speed-up", theirs / median_seconds(walks.by_owner(1)), "×")
    speed_up = theirs / median_seconds(walks.by_owner(2))
    report.at_least("owner's walk, 2 threads, speed-up", speed_up, 1.5, "×")
    return theirs


def measure_queries(
    report: Report, site: Deployment, small: Built, large: Built, walk: float
) -> None:
    """Nothing is planted for these, so a clique has no exact match and the search is replayed."""
    source = networks.erdos_renyi(100, seed=2)
    for name, shape in TIMED.items():
        queries = [source.query(shape) for _ in range(QUERIES_PER_SHAPE)]
        ask = partial(site.client.mage, large.dataset)
        slowest = max(median_seconds(partial(ask, query), repeats=3) for query in queries)
        before, after = (
            mean(site.client.mage(built.dataset, query).proof_bytes for query in queries)
            for built in (small, large)
        )
        report.add(f"{name}: slowest verified query, large", 1000 * slowest, "ms")
        report.at_most(f"{name}: against SciPy's walk", slowest / walk, 1, "×")
        report.add(f"{name}: proof, large", after / 1000, "kB")
        report.at_most(
            f"{name}: proof, of the signed leaves", 100 * after / large.signed_bytes, 1, "%"
        )
        report.at_most(f"{name}: proof, large against small", after / before, 2, "×")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="use a tenth of the edges")
    parser.add_argument("--model", choices=MODELS, help="run one model of network only")
    arguments = parser.parse_args()
    edges = 100_000 if arguments.quick else 1_000_000
    for model in [arguments.model] if arguments.model else MODELS:
        with deployment("--no-warm-up") as site:
            build(site, model, 10_000)  # compiles the kernels
            small, large = build(site, model, edges), build(site, model, 10 * edges)
            report = Report(f"mage, {model}, mean degree {networks.MEAN_DEGREE}")
            measure_build(report, small, large)
            measure_quality(report, site, small)
            measure_quality(report, site, large)
            measure_queries(report, site, small, large, measure_walk(report, large))
            report.show()


if __name__ == "__main__":
    main()
