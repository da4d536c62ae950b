"""The flight network's cases: how large their complete proofs are, and how many are complete."""

import json
from hashlib import sha256
from statistics import median

from benchmarks.harness import Report, deployment, shared

FEW_MATCHES = 10


def measure_flights() -> None:
    cases = json.loads(shared("answers/mage.json").read_text())["cases"]
    routes, airports = (shared(f"data/networks/{name}.csv") for name in ("routes", "airports"))
    with deployment("--no-warm-up") as site:
        site.build("flights", routes, "--nodes", airports, "--directed", "--kind", "network")
        results = [site.client.mage("flights", case["query"], mode="all") for case in cases]
        few = [case["query"] for case in cases if case["count"] < FEW_MATCHES]
        best = [site.client.mage("flights", query) for query in few]
    right = 0
    for case, result in zip(cases, results, strict=True):
        matches = sorted(" ".join(sorted(hit.mapping.values())) for hit in result.hits)
        right += sha256("\n".join(matches).encode()).hexdigest() == case["sha256"]
    report = Report("mage, flights")
    report.at_least('cases right in mode "all"', right, len(cases))
    report.at_most("median proof", median(each.proof_bytes for each in results) / 1000, 40, "kB")
    share = 100 * sum(result.complete for result in best) / len(best)
    report.at_least(f"complete by default, of {len(best)} with under 10 matches", share, 80, "%")
    report.add("their median proof", median(each.proof_bytes for each in best) / 1000, "kB")
    report.show()
