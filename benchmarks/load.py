"""The provider under stress: its throughput and overhead, updates under load, SIGKILL in a push.

python -m benchmarks load [throughput] [overhead] [kills] [clients] [--quick]
python -m benchmarks load throughput --code CHECKOUT --keep FOLDER
"""

import argparse
import itertools
import json
import random
import shutil
import socket
import statistics
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import httpx
import psutil

from benchmarks.data import data_file
from benchmarks.harness import Deployment, Report, deployment, resident_bytes, seconds
from benchmarks.releases import THIS_CHECKOUT
from benchmarks.throughput import CLIENTS, measure_throughput
from graphseal_client import Client
from graphseal_client.demo.processes import Child, Server, run_owner, running, serving
from graphseal_common.errors import GraphsealError
from graphseal_common.families.table import make_request
from graphseal_common.store import Store
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.proof import MEDIA_TYPE
from graphseal_owner.commands.keys import load_key
from graphseal_owner.commands.pushing import PIECE_BYTES, push
from graphseal_provider.check import check_dataset
from graphseal_provider.runtime.answers import Question, respond
from graphseal_provider.runtime.catalogue import served_version
from graphseal_provider.runtime.settings import Settings

KINDS_OF_CALL = 4
SEGMENT_RECORDS = 8192  # so that compacting rewrites only the last few
QUERIES = (
    "CC(=O)Oc1ccccc1C(=O)O",
    "Cn1cnc2c1c(=O)n(C)c(=O)n2C",
    "NS(=O)(=O)c1ccc(N)cc1",
    "O=c1ccc2ccccc2o1",
    "c1ccc2c(c1)Nc1ccccc1S2",
    "Cc1cn(C2CCCO2)c(=O)[nH]c1=O",
)


@dataclass(frozen=True)
class Bench:
    """The owner's side. Each measurement pushes to a provider with a store of its own."""

    site: Deployment
    rows: list[str]
    report: Report

    def table(self, rows: list[str]) -> Path:
        path = self.site.folder / "molecules.csv"
        path.write_text("\n".join([self.rows[0], *rows]) + "\n")
        return path

    @contextmanager
    def provider(self, store: Path, *flags: object) -> Iterator[Server]:
        with serving(store, "--allow-owner", self.site.public_key, *flags) as server:
            yield server

    @contextmanager
    def client(self, url: str) -> Iterator[Client]:
        """It starts with no memory of versions, and hides no failure by retrying."""
        with (
            tempfile.TemporaryDirectory() as state,
            Client(url, self.site.public_key, state, retries=0, timeout=600) as client,
        ):
            yield client


def measure_overhead(bench: Bench, repeats: int) -> None:
    """A round trip on a bare socket, less the same search called directly."""
    body = json.dumps(make_request("hiv", "substructure", QUERIES[1], {"top": 1}).body()).encode()
    head = f"POST /v1/datasets/hiv/substructure HTTP/1.1\r\naccept: {MEDIA_TYPE}\r\n"
    request = f"{head}content-length: {len(body)}\r\n\r\n".encode() + body
    settings = Settings(Store(bench.site.store))
    question = Question("hiv", "substructure", body, wants_json=False)
    proof = respond(settings, map, question, Budget())
    with (
        serving(bench.site.store, "--no-warm-up") as server,
        socket.create_connection(("127.0.0.1", httpx.URL(server.url).port)) as connection,
    ):

        def over_http() -> None:
            connection.sendall(request)
            reply = b""
            while not reply.endswith(proof):
                reply += connection.recv(1 << 16)
                if not reply.startswith(b"HTTP/1.1 200"):
                    raise GraphsealError(f"the provider answered {reply!r}")

        def directly() -> None:
            respond(settings, map, question, Budget())

        pairs = [(seconds(over_http), seconds(directly)) for _ in range(repeats)]
    remote, local = (1000 * statistics.median(times) for times in zip(*pairs, strict=True))
    bench.report.add("a small query over HTTP, unverified", remote, "ms")
    bench.report.add("of which the service and the socket", remote - local, "ms")


@dataclass
class Tally:
    latencies: list[float] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    versions: set[int] = field(default_factory=set)


def measure_clients(bench: Bench, duration: float, workers: int) -> None:
    """Clients ask for at least `duration`, and until the owner has run each of its commands."""
    tally, site, done = Tally(), bench.site, threading.Event()
    run_owner("keygen", "--out", site.folder, "--name", "fresh")
    site.owner("delegate", "hiv", "--fresh-key", site.folder / "fresh.pub", "--max-age", "2m")
    with bench.provider(site.folder / "busy", "--workers", workers) as server, ExitStack() as stack:
        site.owner("push", "hiv", "--url", server.url)
        fresh = ("--key", site.folder / "fresh.key", "--store", site.store, "--url", server.url)
        stack.enter_context(running("owner", "keep-fresh", "hiv", *fresh, "--every", "1s"))
        clients = [stack.enter_context(bench.client(server.url)) for _ in range(CLIENTS)]
        for client, number in itertools.product(clients, range(KINDS_OF_CALL)):
            _ask(client, number)  # every worker loads its kernels before the clock starts
        started = time.monotonic()
        with ThreadPoolExecutor(CLIENTS + 1) as pool:
            tasks = [pool.submit(_keep_asking, *each, done, tally) for each in enumerate(clients)]
            sampling = pool.submit(_sample_memory, server.child, done)
            try:
                wrong_pulls = _keep_updating(bench, server.url, started + duration)
            finally:
                done.set()
        duration, memory = time.monotonic() - started, sampling.result()
        for task in tasks:
            task.result()
        requests = [entry for entry in _logged(server.child) if "status" in entry]
    statuses = [entry["status"] for entry in requests]
    beats = sum("/heartbeats/" in entry["path"] and entry["status"] == 200 for entry in requests)
    report, quarter = bench.report, len(memory) // 4
    early, late = (statistics.median(memory[at * quarter :][:quarter]) for at in (1, 3))
    report.add(f"{CLIENTS} clients, verified queries", len(tally.latencies) / duration, "a second")
    report.add("median", 1000 * statistics.median(tally.latencies), "ms")
    report.add("p99", 1000 * statistics.quantiles(tally.latencies, n=100)[98], "ms")
    report.at_least("versions seen", len(tally.versions), 4)
    report.at_least("heartbeats taken", beats, 1)
    report.at_most("pulls that differed from the owner's store", wrong_pulls, 0)
    report.at_most("queries that failed", len(tally.failures), 0)
    report.at_most("answers with a 5xx status", sum(status >= 500 for status in statuses), 0)
    report.add(f"provider's memory, {workers} worker(s)", late / 1e6, "MB")
    report.at_most("in the last quarter, against the second", late / early, 1.1, "×")
    for cause, count in Counter(tally.failures).most_common(3):
        report.add(f"failed: {cause}", count)


def _ask(client: Client, number: int) -> int:
    query = QUERIES[number // KINDS_OF_CALL % len(QUERIES)]
    match number % KINDS_OF_CALL:
        case 0:
            return client.substructure("hiv", query, top=20).version
        case 1:
            return client.similar("hiv", query, max_missing=1, top=20).version
        case 2:
            return client.get("hiv", [str(number), "absent"]).version
    return client.describe("hiv").version


def _keep_asking(first: int, client: Client, done: threading.Event, tally: Tally) -> None:
    for number in itertools.count(first):
        if done.is_set():
            return
        started = time.monotonic()
        try:
            tally.versions.add(_ask(client, number))
            tally.latencies.append(time.monotonic() - started)
        except GraphsealError as error:
            tally.failures.append(str(error))


def _keep_updating(bench: Bench, url: str, end: float) -> int:
    """Push a version from each command, and pull the last back. Returns how many pulls differed."""
    site, mirror, wrong_pulls = bench.site, bench.site.folder / "mirror", 0
    size = ("--segment-records", SEGMENT_RECORDS, "--jobs", 1)
    for turn in itertools.count(1):
        for command, rows in [("add", bench.rows[1:101]), ("sync", bench.rows[1 : -10 * turn])]:
            site.owner(command, "hiv", bench.table(rows), *size)
            site.owner("push", "hiv", "--url", url)
        site.owner("compact", "hiv", *size)
        site.owner("push", "hiv", "--url", url)
        run_owner("pull", "hiv", "--key", site.key, "--store", mirror, "--url", url)
        pulled = check_dataset(Store(mirror), "hiv")
        wrong_pulls += bool(pulled.damage) or pulled.sealed != Store(site.store).current("hiv")
        if time.monotonic() >= end:
            break
    return wrong_pulls


def _sample_memory(child: Child, done: threading.Event) -> list[int]:
    samples = []
    while not done.wait(0.25):
        samples.append(resident_bytes(psutil.Process(child.process.pid)))
    return samples


def _logged(child: Child) -> list[dict[str, Any]]:
    return [json.loads(line) for line in child.output().split("\n")[:-1]]


def measure_kills(bench: Bench, rounds: int) -> None:
    """The owner and the provider are killed in turn. A provider lives until it is the victim."""
    chance, outcomes, store = random.Random(7), Counter[str](), bench.site.folder / "killed"
    with ExitStack() as stack:
        server = stack.enter_context(bench.provider(store, "--no-warm-up"))
        for victim in ["owner", "provider"] * (rounds // 2):
            shutil.rmtree(store)
            shutil.copytree(bench.site.folder / "old", store)  # a version that shares no file
            _kill_in_push(bench.site, server, victim, chance)
            if victim == "provider":
                server = stack.enter_context(bench.provider(store, "--no-warm-up"))
            outcomes[_outcome(bench, Store(store), server.url)] += 1
    bench.report.add("SIGKILLs in a push that left the old version", outcomes["old"])
    bench.report.add("that left the new version", outcomes["new"])
    bench.report.at_most("that left neither whole, or a rerun that failed", outcomes["bad"], 0)


def _kill_in_push(site: Deployment, server: Server, victim: str, chance: random.Random) -> None:
    """Half of the points are among the pieces. The rest are in the commit, which is brief."""

    def requests_done() -> int:
        return server.child.output().count("/uploads")

    sizes = [path.stat().st_size for path in _files(Store(site.store))]
    pieces = sum(-(-size // PIECE_BYTES) for size in sizes)
    sent = chance.choice([chance.randrange(pieces), pieces])
    awaited = requests_done() + 1 + sent
    flags = ("--key", site.key, "--store", site.store, "--url", server.url)
    with running("owner", "push", "hiv", *flags) as owner:
        while requests_done() < awaited and owner.process.poll() is None:
            time.sleep(0.001)
        # A commit hashes and flushes every new file, at some hundreds of megabytes a second.
        time.sleep(chance.uniform(0, 0.01 + (sum(sizes) / 200e6 if sent == pieces else 0)))
        doomed = (owner if victim == "owner" else server.child).process
        doomed.kill()
        doomed.wait()


def _files(store: Store) -> list[Path]:
    parts = served_version(store, "hiv").manifest.parts
    return [store.segment_path("hiv", info) for info in parts]


def _outcome(bench: Bench, store: Store, url: str) -> str:
    """Which version a kill left, provided that it is whole and that pushing again finishes."""
    site, left = bench.site, check_dataset(store, "hiv")
    old, new = (served_version(Store(at), "hiv") for at in (site.folder / "old", site.store))
    push("hiv", key=load_key(site.key), store=Store(site.store), url=url)
    final = check_dataset(store, "hiv")
    with bench.client(url) as client:
        finished = not final.damage and client.describe("hiv").version == new.manifest.version
    if left.damage or left.sealed not in (old, new) or not finished:
        return "bad"
    return "new" if left.sealed == new else "old"


def run_trials(report: Report, chosen: argparse.Namespace) -> None:
    rows = data_file("molecules/HIV.csv").read_text().splitlines()
    rows = [row for row in rows if row][: 1000 if chosen.quick else None]
    with deployment() as site:
        bench = Bench(site, rows, report)
        site.build("hiv", bench.table(rows[1:100]))
        shutil.copytree(site.store, site.folder / "old")
        site.build("hiv", bench.table(rows[1:]), "--segment-records", SEGMENT_RECORDS)
        if "overhead" in chosen.parts:
            measure_overhead(bench, 2000)
        if "kills" in chosen.parts:
            measure_kills(bench, chosen.kills or (6 if chosen.quick else 50))
        if "clients" in chosen.parts:  # last, since the dataset needs heartbeats from then on
            measure_clients(bench, 15 if chosen.quick else 60, chosen.workers)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["throughput", "overhead", "kills", "clients"])
    parser.add_argument("--quick", action="store_true", help="less data, time and kills")
    parser.add_argument("--workers", type=int, default=1, help="of the provider, for the clients")
    parser.add_argument("--kills", type=int, help="how many; 50, or 6 with --quick")
    parser.add_argument("--code", type=Path, default=THIS_CHECKOUT, help="for the throughput")
    parser.add_argument("--keep", type=Path, help="where its store is kept; one for each --code")
    chosen, report = parser.parse_args(), Report("load")
    if "throughput" in chosen.parts:
        with tempfile.TemporaryDirectory(prefix="graphseal-bench-") as scratch:
            folder = chosen.keep or Path(scratch)
            measure_throughput(report, chosen.code, folder, 3 if chosen.quick else 15)
    if {*chosen.parts} - {"throughput"}:
        run_trials(report, chosen)
    report.show()


if __name__ == "__main__":
    main()
