"""`python -m benchmarks corgi`: `corgi` and `where` on HIV.csv, and growth on ZINC."""

import argparse
from pathlib import Path

from benchmarks.corgi import conditions, growth, queries
from benchmarks.corgi.hiv import served_hiv
from benchmarks.harness import Report

USUAL_PARTS, SLOW_PARTS = ["findings", "where", "proofs"], ["speed", "growth"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", default=USUAL_PARTS, help=f"by default {USUAL_PARTS}; also {SLOW_PARTS}"
    )
    parser.add_argument("--keep", type=Path, help="keep what is built from HIV here, and reuse it")
    parser.add_argument("--quick", action="store_true", help="less work in the slow parts")
    parser.add_argument("--peer-seconds", type=float, help="when to stop the peer of `findings`")
    given = parser.parse_args()
    if unknown := set(given.parts) - {*USUAL_PARTS, *SLOW_PARTS}:
        parser.error(f"no such part: {min(unknown)}")
    if set(given.parts) != {"growth"}:
        report = Report("corgi and where, on HIV.csv")
        with served_hiv(given.keep) as site:
            if "findings" in given.parts:
                conditions.findings(report, site, given.peer_seconds)
            if "where" in given.parts:
                conditions.narrowed_proofs(report, site)
            if "proofs" in given.parts:
                queries.proof_sizes(report, site)
            if "speed" in given.parts:
                queries.speed(report, site, given.quick)
        report.show()
    if "growth" in given.parts:
        report = Report("corgi, on ZINC")
        growth.on_zinc(report, 2_000 if given.quick else 10_000)
        report.show()


if __name__ == "__main__":
    main()
