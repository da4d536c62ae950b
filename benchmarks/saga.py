"""saga on KEGG's human pathways: its rankings, and its cost beside the plain Python twin.

python -m benchmarks saga [--keep FOLDER] [--tenfold]

`--keep` leaves the datasets in a folder, and uses those that are there. `--tenfold` also builds
and queries ten copies of every pathway.
"""

import argparse
import json
import logging
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from random import Random
from statistics import median
from typing import NamedTuple

import zstandard

from benchmarks.data import data_file
from benchmarks.data.workloads import kegg_counterparts
from benchmarks.harness import Cost, Deployment, Report, deployment
from graphseal_client import LimitError
from graphseal_client.demo.processes import run_owner
from graphseal_common.formats import read_query
from graphseal_common.formats.gene_names import read_gene_names
from graphseal_common.formats.groups import read_groups
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.store import Store
from graphseal_common.trust.manifest import RECORDS
from tests.saga import plain_best
from tests.saga.samples import rewired

Graphs = dict[str, NodeLink]

QUERIES = [f"hsa0{number}" for number in (4930, 4940, 4950, 5010, 5020, 5030, 5120, 4310)]
TOP = 10
SAMPLE = 8  # of WikiPathways' maps, on which the plain twin is run as well
COPIES = 4  # of each pathway, rewired; half of them keep every node's degree
TRIALS = 19


class Timing(NamedTuple):
    seconds: float
    verify_seconds: float
    proof_bytes: int
    hits: list[plain_best.Hit]


def data(name: str) -> Path:
    return data_file(f"pathways/{name}")


def build(site: Deployment, dataset: str, graphs: Callable[[], Iterable[NodeLink]]) -> Cost | None:
    """None if the dataset was kept from an earlier run."""
    if Store(str(site.store)).current(dataset):
        return None
    path = site.folder / f"{dataset}.jsonl"
    path.write_text("".join(json.dumps(graph) + "\n" for graph in graphs()))
    tables = "--groups", data("hsa_ko.txt"), "--gene-names", data("gene_names.tsv")
    return site.build(dataset, path, "--kind", "pathways", *tables)


def time_query(site: Deployment, dataset: str, query: NodeLink, top: int = TOP) -> Timing:
    site.client.saga(dataset, query, top=top)
    runs = []
    for _ in range(5):
        started = time.perf_counter()
        result = site.client.saga(dataset, query, top=top)
        runs.append((time.perf_counter() - started, result.verify_seconds))
    seconds, verify_seconds = map(median, zip(*runs, strict=True))
    return Timing(seconds, verify_seconds, result.proof_bytes, plain_best.as_plain(result.hits))


def dataset_bytes(site: Deployment, dataset: str) -> int:
    """Every record, compressed as a proof is."""
    store = Store(str(site.store))
    sealed = store.current(dataset)
    assert sealed is not None
    segments = (store.open_segment(dataset, info) for info in sealed.manifest.segments)
    return len(zstandard.compress(b"".join(s.leaves(RECORDS).data.data for s in segments)))


def rank_of(name: str, ids: list[str]) -> float:
    return ids.index(name) + 1 if name in ids else float("inf")


def by_shared_genes(twin: plain_best.Dataset, query: NodeLink) -> list[str]:
    """The baseline: pathways by how many of the query's genes or their groups they hold."""
    genes = {frozenset(twin.query_gene(node).groups) for node in query["nodes"]}
    counts = {}
    for pathway, theirs in zip(twin.pathways, twin.genes, strict=True):
        groups = set().union(*(gene.groups for gene in theirs.values()))
        counts[pathway.id] = -sum(not gene.isdisjoint(groups) for gene in genes), len(theirs)
    return sorted(counts, key=counts.__getitem__)


def report_rankings(
    site: Deployment, twin: plain_best.Dataset, kegg: Graphs, maps: Graphs, report: Report
) -> None:
    """`maps` has each of WikiPathways' maps under the id of its counterpart in KEGG."""

    def top_ids(query: NodeLink) -> list[str]:
        return [hit.id for hit in site.client.saga("kegg", query, top=TOP).hits]

    ours = [rank_of(name, top_ids(query)) for name, query in maps.items()]
    counted = [rank_of(name, by_shared_genes(twin, query)) for name, query in maps.items()]
    for place, most, target in [("first", 1, 80), ("in the top ten", 10, 95)]:
        share, baseline = (
            100 * sum(r <= most for r in each) / len(each) for each in (ours, counted)
        )
        report.at_least(f"{len(maps)} maps: the counterpart is {place}", share, target, "%")
        report.add("the same, by counting shared genes", baseline, "%")
    for query, expected, most in [("hsa04930", "hsa04910", 5), ("hsa04310", "hsa04390", 10)]:
        report.at_most(
            f"rank of {expected} for {query}", rank_of(expected, top_ids(kegg[query])), most
        )


def with_rewired_copies(pathways: Iterable[NodeLink]) -> Iterable[NodeLink]:
    random = Random(0)
    for graph in pathways:
        yield graph
        for number in range(COPIES):
            yield rewired(graph, f"{graph['id']}-{number}", random, keep_degrees=number % 2 == 0)


def part_of(graph: NodeLink, random: Random) -> NodeLink:
    """Two thirds of its nodes, and the edges among them."""
    nodes = random.sample(graph["nodes"], 2 * len(graph["nodes"]) // 3)
    ids = {node["id"] for node in nodes}
    edges = [edge for edge in graph["edges"] if {edge["source"], edge["target"]} <= ids]
    return {"nodes": nodes, "edges": edges}


def report_wiring(site: Deployment, kegg: Graphs, maps: Graphs, report: Report) -> None:
    wired = [name for name in maps if len(kegg[name]["edges"]) >= 10]
    build(site, "rewired", lambda: with_rewired_copies(kegg[name] for name in wired))
    parts = {name: part_of(kegg[name], Random(name)) for name in wired}
    for title, queries in [("itself", kegg), ("two thirds of it", parts), ("its map", maps)]:
        wins = []
        for name in wired:
            hits = site.client.saga("rewired", queries[name], top=25 * (COPIES + 1)).hits
            distances = {hit.id: hit.distance for hit in hits}
            copies = (distances.get(f"{name}-{n}", float("inf")) for n in range(COPIES))
            wins += [distances[name] < distance for distance in copies]
        measure = f"a pathway beats its rewired copy, for {title} ({len(wins)} copies)"
        if queries is maps:  # this also measures how alike two databases draw one pathway
            report.add(measure, 100 * sum(wins) / len(wins), "%")
        else:
            report.at_least(measure, 100 * sum(wins) / len(wins), 95, "%")
    p_values = []
    for name in wired:
        hits = site.client.saga("rewired", kegg[name], top=COPIES + 1, trials=TRIALS).hits
        p_values += [hit.p_value for hit in hits if hit.id.startswith(f"{name}-")]
    fifths = [sum(n / 5 < p <= (n + 1) / 5 for p in p_values) / len(p_values) for n in range(5)]
    shown, even = " ".join(f"{share:.0%}" for share in fifths), all(0.1 < s < 0.3 for s in fifths)
    report.add("the copies' P-values, by fifths of their range", shown, "", "about 20% each", even)


def report_speed(
    site: Deployment, twin: plain_best.Dataset, title: str, queries: list[NodeLink], report: Report
) -> None:
    """The twin has its distances and names worked out beforehand, and is not timed for them."""
    timings, plain_seconds = [], []
    for query in queries:
        timings.append(time_query(site, "kegg", query))
        started = time.perf_counter()
        expected = twin.search(query, top=TOP)
        plain_seconds.append(time.perf_counter() - started)
        if timings[-1].hits != expected:
            sys.exit(f"{query['id']}: the verified hits differ from the plain twin's")
    speedups = [theirs / ours.seconds for ours, theirs in zip(timings, plain_seconds, strict=True)]
    seconds, verifying, size = map(median, list(zip(*timings, strict=True))[:3])
    report.add(
        f"{title}: medians, with the twin's hits",
        f"{seconds * 1000:.0f} ms, {verifying * 1000:.0f} of them verifying; "
        f"{size / 1000:.0f} kB; twin {median(plain_seconds):.2g} s",
    )
    report.at_least("speed against the twin, median", median(speedups), 50, "×")
    report.add("the same, least and most", f"{min(speedups):.0f}× and {max(speedups):.0f}×")
    share = 100 * size / dataset_bytes(site, "kegg")
    report.at_most("median proof, against every pathway compressed", share, 15, "%")


def report_every_pathway(site: Deployment, kegg: Graphs, report: Report) -> None:
    seconds, sizes, first = [], [], 0
    for name, graph in kegg.items():
        started = time.perf_counter()
        try:
            result = site.client.saga("kegg", graph, top=TOP)
        except LimitError:
            continue
        seconds.append(time.perf_counter() - started)
        sizes.append(result.proof_bytes)
        first += result.hits[0].id == name
    report.at_least("pathways that finish as queries", len(seconds), len(kegg))
    report.add("those that find themselves first", first)
    report.add("their time: median, longest", f"{median(seconds):.3f} s, {max(seconds):.1f} s")
    report.at_most("their median proof", 100 * median(sizes) / dataset_bytes(site, "kegg"), 15, "%")


def report_tenfold(site: Deployment, kegg: Graphs, once: Cost | None, report: Report) -> None:
    """Ten copies of each pathway. With ten times the `top` as well, the list goes as deep."""
    copies = (graph | {"id": f"{name}-{n}"} for n in range(10) for name, graph in kegg.items())
    if (built := build(site, "tenfold", lambda: copies)) and once:
        report.at_most("ten times the pathways: build time", built.seconds / once.seconds, 12, "×")
        report.at_most("ten times the pathways: build memory", built.peak_bytes / 1e9, 2, "GB")
    seconds = sum(time_query(site, "kegg", kegg[name]).seconds for name in QUERIES)
    for top in (TOP, 10 * TOP):
        tenfold = sum(time_query(site, "tenfold", kegg[name], top).seconds for name in QUERIES)
        report.at_most(f"ten times the pathways: query time, top={top}", tenfold / seconds, 12, "×")


def keep_in(site: Deployment, folder: Path) -> None:
    site.store, site.key, site.public_key = (
        folder / n for n in ("store", "owner.key", "owner.pub")
    )
    if not site.key.exists():
        run_owner("keygen", "--out", folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path)
    parser.add_argument("--tenfold", action="store_true")
    arguments = parser.parse_args()
    logging.getLogger("graphseal.formats").setLevel(logging.ERROR)  # most maps have loose lines
    kegg = {path.stem: read_query(path) for path in sorted(data("kgml").glob("*.xml"))}
    counterparts = kegg_counterparts()
    maps = {k: read_query(data(f"wikipathways/{name}.gpml.gz")) for name, k in counterparts.items()}
    genes = [row.names for row in read_gene_names(data("gene_names.tsv"))]
    twin = plain_best.Dataset(list(kegg.values()), read_groups(data("hsa_ko.txt")), genes)
    report = Report(f"saga, {len(kegg)} pathways")
    with deployment("--no-warm-up") as site:
        if arguments.keep:
            keep_in(site, arguments.keep)
        build(site, "compile", lambda: [kegg[QUERIES[0]]])
        if built := build(site, "kegg", kegg.values):
            report.add("build time", built.seconds, "s")
            report.at_most("build memory", built.peak_bytes / 1e9, 2, "GB")
        report.add("store", site.store_bytes("kegg") / 1e6, "MB")
        report_rankings(site, twin, kegg, maps, report)
        report_wiring(site, kegg, maps, report)
        report_speed(site, twin, "7 disease pathways and Wnt", [kegg[n] for n in QUERIES], report)
        sample = Random(0).sample(list(maps.values()), SAMPLE)
        report_speed(site, twin, f"a seeded sample of {SAMPLE} maps", sample, report)
        report_every_pathway(site, kegg, report)
        if arguments.tenfold:
            report_tenfold(site, kegg, built, report)
    report.show()


if __name__ == "__main__":
    main()
