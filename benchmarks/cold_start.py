"""The waits that are not a search: compiling, starting the command, and the SDK's own work.

python -m benchmarks cold_start [first-run] [client] [--source] [--before CHECKOUT]
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from typing import Any
from unittest.mock import patch
from urllib.parse import urlsplit

from benchmarks.first_run import QUERY, measure_first_run
from benchmarks.harness import Deployment, Report, deployment, seconds
from graphseal_client.examples.table import load_examples
from graphseal_client.verify.verifier import Verified, verify_proof
from graphseal_common.formats import read_query
from graphseal_common.trust.proof import MEDIA_TYPE

COMMAND_RUNS = 7
SDK_RUNS = 300


def python_seconds(folder: Path, arguments: list[str]) -> float:
    """Both sides get cached bytecode, as an installed package has and a checkout may not."""
    env = os.environ | {"PYTHONPYCACHEPREFIX": str(folder), "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, *arguments]
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True, env=env))


def measure_command(site: Deployment, report: Report) -> None:
    query = ["-m", "graphseal_client", "substructure", "nci", QUERY, "--url", site.url]
    query += ["--owner-key", str(site.public_key), "--state-dir", str(site.folder / "state")]
    imports = ["-c", "import numba; from rdkit import Chem"]
    timed = partial(python_seconds, site.folder / "bytecode")
    timed(query)  # compiles whatever is not yet cached
    pairs = [(timed(query), timed(imports)) for _ in range(COMMAND_RUNS)]
    ours, theirs = map(statistics.median, zip(*pairs, strict=True))
    report.add("A query from the command line", ours, "s")
    report.add("Importing Numba and RDKit", theirs, "s")
    report.at_most("The query, against the imports", ours / theirs, 2, "×")


def measure_sdk(site: Deployment, report: Report) -> None:
    """Count this thread's own CPU time, which leaves out the wait for the provider."""
    graph = read_query(QUERY)
    totals, overheads, verifying = [], [], []

    def timed_verify(*arguments: Any) -> Verified:
        started = time.thread_time()
        verified = verify_proof(*arguments)
        verifying.append(time.thread_time() - started)
        return verified

    with patch("graphseal_client.verify.checker.verify_proof", timed_verify):
        for _ in range(SDK_RUNS):
            cpu = time.thread_time()
            totals.append(seconds(lambda: site.client.substructure("nci", graph)))
            overheads.append(time.thread_time() - cpu - verifying[-1])
    report.add("A verified query from the SDK", statistics.median(totals) * 1000, "ms")
    report.add("The bare HTTP request, unverified", bare_seconds(site, graph) * 1000, "ms")
    report.add("The verifier's CPU time", statistics.median(verifying) * 1000, "ms")
    report.at_most("The rest of the SDK's CPU time", statistics.median(overheads) * 1000, 1, "ms")


def bare_seconds(site: Deployment, graph: object) -> float:
    body = json.dumps({"query": graph})
    headers = {"Accept": MEDIA_TYPE, "Content-Type": "application/json"}

    def ask() -> None:
        connection.request("POST", "/v1/datasets/nci/substructure", body, headers)
        connection.getresponse().read()

    with closing(HTTPConnection(urlsplit(site.url).netloc)) as connection:
        return statistics.median(seconds(ask) for _ in range(SDK_RUNS))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["first-run", "client"])
    parser.add_argument("--source", action="store_true", help="also with no precompiled kernel")
    parser.add_argument("--before", type=Path, help="an older checkout, to compare a first query")
    chosen, report = parser.parse_args(), Report("Cold start")
    if "first-run" in chosen.parts:
        with tempfile.TemporaryDirectory(prefix="graphseal-bench-") as scratch:
            measure_first_run(report, Path(scratch), chosen.before, source=chosen.source)
    if "client" in chosen.parts:
        with deployment("--no-warm-up") as site:
            site.build("nci", *load_examples()["substructure"].sample.write(Path(site.folder)))
            measure_command(site, report)
            measure_sdk(site, report)
    report.show()


if __name__ == "__main__":
    main()
