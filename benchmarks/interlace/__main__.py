"""As in the paper, the queries are hierarchies of the set itself, drawn evenly."""

import argparse
import random
import statistics
from functools import partial

import numpy as np
import zstandard

from benchmarks.data import data_file
from benchmarks.harness import Deployment, Report, deployment, median_seconds, seconds
from benchmarks.interlace import peers, synthetic
from graphseal_common.families.interlace.definition import InterlaceOptions, nested_query
from graphseal_common.families.interlace.records import read_hierarchy
from graphseal_common.families.interlace.tree import make_probe
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.store import Store
from graphseal_common.store.segment import Segment
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.manifest import RECORDS
from graphseal_provider.families.interlace.search import descend_to_supergraphs

GENE_ONTOLOGY = "ontologies/go-2019-01-27.obo.gz"


def only_segment(site: Deployment, dataset: str) -> Segment:
    store = Store(str(site.store))
    sealed = store.current(dataset)
    assert sealed is not None
    (info,) = sealed.manifest.segments
    return store.open_segment(dataset, info)


def sample(segment: Segment, count: int) -> list[NodeLink]:
    records = segment.leaves(RECORDS)
    positions = random.Random(0).sample(range(records.size), count)
    return [read_hierarchy(records.leaf(position)) for position in positions]


def measure_filter(report: Report, segment: Segment, queries: list[NodeLink]) -> None:
    """Times leave out the query's eigenvalues, as the paper's do."""
    sequential = peers.Sequential(segment.leaves(RECORDS))
    dense = np.zeros(0, np.int64)  # graphs of eight vertices never are
    every = np.ones(segment.leaves(RECORDS).size, np.bool_)
    shares, in_tree, in_turn = [], 0.0, 0.0
    for query in queries:
        probe = make_probe(nested_query(query, InterlaceOptions()), Budget())
        search = partial(descend_to_supergraphs, segment, probe, dense, every, Budget())
        shares.append(search().candidates.mean())
        in_tree += median_seconds(search, 3)
        in_turn += median_seconds(partial(sequential.candidates, probe), 3)
    report.at_most("candidates, mean share of the set", 100 * statistics.mean(shares), 0.4, "%")
    report.add("tree search, mean", 1e6 * in_tree / len(queries), "µs")
    report.at_most("tree search, against sequential comparison", in_tree / in_turn, 0.3, "×")


def measure_proofs(report: Report, site: Deployment, dataset: str, queries: list[NodeLink]) -> None:
    leaves = only_segment(site, dataset).leaves(RECORDS)
    everything = len(zstandard.compress(leaves.data.tobytes(), 3))
    report.add(f"{dataset}: {leaves.size:,} records, compressed as proofs are", everything, "B")
    for find in "supergraphs", "subgraphs":
        ask = partial(site.client.interlace, dataset, find=find)
        results = [ask(query) for query in queries]
        for query, result in zip(queries, results, strict=True):
            assert query["id"] in {hit.id for hit in result.hits}, "a record contains itself"
        shares = [100 * result.proof_bytes / everything for result in results]
        report.at_most(f"{dataset}, {find}: median proof", statistics.median(shares), 10, "%")
        report.add(f"{dataset}, {find}: largest proof", max(shares), "%")
        times = [seconds(partial(ask, query)) for query in queries]
        report.add(f"{dataset}, {find}: median verified", 1e3 * statistics.median(times), "ms")


def measure_speed(report: Report, site: Deployment, queries: list[NodeLink]) -> None:
    graphs = map(read_hierarchy, only_segment(site, "synthetic").leaves(RECORDS).each())
    records = {graph["id"]: peers.level_graphs(graph) for graph in graphs}
    ours = theirs = 0.0
    for query in queries:
        ours += median_seconds(partial(site.client.interlace, "synthetic", query), 3)
        theirs += seconds(partial(peers.simple_search, records, records[query["id"]]))
    report.add("Simple Search on rustworkx, mean", 1e3 * theirs / len(queries), "ms")
    report.at_least("verified query, speed against Simple Search", theirs / ours, 5, "×")


def measure_builds(report: Report, site: Deployment, total: int, labels: int, scale: bool) -> None:
    def source(name: str, records: int) -> object:
        return synthetic.write(site.folder / f"{name}.jsonl", records, labels)

    site.build("warm", source("warm", 31))
    once = site.build("synthetic", source("synthetic", total))
    report.add("build", once.seconds, "s")
    report.add("build, peak memory", once.peak_bytes / 1e6, "MB")
    if scale:
        tenfold = site.build("tenfold", source("tenfold", 10 * total))
        report.at_most("ten times the set: build time", tenfold.seconds / once.seconds, 12, "×")
        report.at_most("ten times the set: memory", tenfold.peak_bytes / once.peak_bytes, 12, "×")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="few queries, and no tenfold build")
    parser.add_argument("--records", type=int, default=9300, help="a multiple of 31")
    parser.add_argument("--labels", type=int, default=8, help="of vertices and edges together")
    chosen, report = parser.parse_args(), Report("interlace")
    count = 40 if chosen.quick else 300
    with deployment("--no-warm-up") as site:
        measure_builds(report, site, chosen.records, chosen.labels, scale=not chosen.quick)
        segment = only_segment(site, "synthetic")
        queries = sample(segment, count)
        measure_filter(report, segment, queries)
        measure_proofs(report, site, "synthetic", queries)
        measure_speed(report, site, queries[: count // 10])
        if not chosen.quick:
            cost = site.build("gene-ontology", data_file(GENE_ONTOLOGY))
            report.add("gene-ontology: build", cost.seconds, "s")
            terms = sample(only_segment(site, "gene-ontology"), count // 3)
            measure_proofs(report, site, "gene-ontology", terms)
    report.show()


if __name__ == "__main__":
    main()
