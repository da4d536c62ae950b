"""The flight network's patterns: how large their complete proofs are, and how many are complete."""

from statistics import median

from benchmarks.data import data_file
from benchmarks.data.workloads import named_queries
from benchmarks.harness import Report, deployment

FEW_MATCHES = 10


def measure_flights() -> None:
    queries = list(named_queries("mage").values())
    routes, airports = (data_file(f"networks/{name}.csv") for name in ("routes", "airports"))
    with deployment("--no-warm-up") as site:
        site.build("flights", routes, "--nodes", airports, "--directed", "--kind", "network")
        results = [site.client.mage("flights", query, mode="all") for query in queries]
        best = [
            site.client.mage("flights", query)
            for query, result in zip(queries, results, strict=True)
            if len(result.hits) < FEW_MATCHES
        ]
    report = Report("mage, flights")
    report.add(f"median matches of {len(queries)} patterns", median(len(r.hits) for r in results))
    report.at_most("median proof", median(each.proof_bytes for each in results) / 1000, 40, "kB")
    share = 100 * sum(result.complete for result in best) / len(best)
    report.at_least(f"complete by default, of {len(best)} with under 10 matches", share, 80, "%")
    report.add("their median proof", median(each.proof_bytes for each in best) / 1000, "kB")
    report.show()
