"""Verified queries a second, when 32 clients send what people really sent to BindingDB."""

import json
import os
import random
import statistics
import subprocess
import sys
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import psutil
from rdkit import Chem, rdBase

from benchmarks.data import data_file
from benchmarks.harness import Report
from benchmarks.releases import children_import, package_folders
from graphseal_client.demo.processes import run_owner, serving

CLIENTS = 32
CORES = os.cpu_count() or 1
_ASKER = Path(__file__).with_name("asker.py")


def real_queries() -> list[str]:
    """In a seeded order. Those with `*` or `~` are left out, as releases read them differently."""
    written = data_file("queries/bindingdb.smi").read_text().split()
    with rdBase.BlockLogs():
        queries = [each for each in written if not {*each} & {*"*~"} and Chem.MolFromSmiles(each)]
    random.Random(7).shuffle(queries)
    return queries


def measure_throughput(report: Report, code: Path, folder: Path, seconds: float) -> None:
    """The owner, a worker for each core, and the clients all run the checkout `code`.

    HIV is built in `folder`, unless it is there from an earlier run.
    """
    queries, store = real_queries(), folder / "store"
    roots = (package.parent for package in package_folders(code))
    with children_import(*roots), ExitStack() as stack:
        if not (store / "hiv/current").exists():
            if not (folder / "owner.key").exists():
                run_owner("keygen", "--out", folder)
            signing = ("--key", folder / "owner.key", "--store", store)
            run_owner("build", "hiv", data_file("molecules/HIV.csv"), *signing)
        server = stack.enter_context(serving(store, "--workers", CORES))
        askers = []
        for number in range(count := min(CORES, CLIENTS)):
            (file := folder / f"queries-{number}.smi").write_text("\n".join(queries[number::count]))
            share = len(range(number, CLIENTS, count))
            askers.append(_asker(stack, server.url, folder / "owner.pub", file, share, seconds))
        if not all(asker.stdout.readline() for asker in askers):
            raise SystemExit("A client could not start.")
        provider = psutil.Process(server.child.process.pid)
        cpu_before = _cpu_seconds(provider)
        for asker in askers:
            print(file=asker.stdin, flush=True)
        outcomes = [each for asker in askers for each in json.loads(asker.stdout.readline())]
        cpu = _cpu_seconds(provider) - cpu_before
    counts = Counter(outcome for outcome, _ in outcomes)
    times = [1000 * taken for outcome, taken in outcomes if outcome == "verified"]
    report.add(f"BindingDB queries on HIV, top 20, in turn for {seconds:g} s", len(queries))
    report.add(
        f"verified, by {CLIENTS} clients on the same cores", len(times) / seconds, "a second"
    )
    report.add("median", statistics.median(times), "ms")
    report.add("p99", statistics.quantiles(times, n=100)[98], "ms")
    report.add("provider's CPU time for a query, mean", 1000 * cpu / len(outcomes), "ms")
    report.add("refused as bad input or over a limit", counts["refused"])
    report.at_most("failed otherwise", counts["failed"], 0)


def _asker(stack: ExitStack, *arguments: object) -> "subprocess.Popen[str]":
    command = [sys.executable, "-P", str(_ASKER), *map(str, arguments)]
    asker = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    stack.enter_context(asker)
    stack.callback(asker.kill)
    return asker


def _cpu_seconds(root: psutil.Process) -> float:
    return sum(sum(each.cpu_times()[:2]) for each in (root, *root.children(recursive=True)))
