"""What updates cost beside a full build, and a Dask build with a worker killed.

python -m benchmarks updates [--quick] [--no-dask]
"""

import argparse
import os
import random
import signal
import statistics
import time
from pathlib import Path

from benchmarks.data import data_file
from benchmarks.harness import Deployment, Report, deployment, seconds
from graphseal_client.demo.processes import run_owner, running, serving
from graphseal_common.store import Store
from graphseal_owner import load_key, pull, push

ADDED = 100
ROUNDS = 5


def molecules(path: Path, source: str, rows: slice) -> Path:
    """Copy some rows of a table."""
    header, *lines = data_file(f"molecules/{source}").read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join([header, *lines[rows]]))
    return path


def timed(site: Deployment, *arguments: object) -> float:
    """Start-up is included, and no sampling of memory competes for the cores."""
    return seconds(lambda: run_owner(*arguments, "--key", site.key, "--store", site.store))


def next_release(table: Path) -> Path:
    """The table with 1% of its rows changed: a third each deleted, edited and put in."""
    header, *rows = table.read_bytes().splitlines(keepends=True)
    for turn, at in enumerate(random.Random(1).sample(range(len(rows)), len(rows) // 100)):
        methylated = b"C" + rows[at] if rows[at][:2] in (b"CC", b"Cc") else b"O." + rows[at]
        rows[at] = (b"", methylated, rows[at] + methylated)[turn % 3]
    (path := table.with_name("release.csv")).write_bytes(b"".join([header, *rows]))
    return path


def measure_updates(site: Deployment, table: Path, report: Report) -> None:
    batches = [
        molecules(site.folder / f"{at}.csv", "HIV.csv", slice(at, at + ADDED))
        for at in range(0, 8000 * ROUNDS, 8000)
    ]
    built = site.build("hiv", table)
    flags = ("--allow-owner", site.public_key, "--no-warm-up", "--workers", 1)
    with serving(site.folder / "served", *flags) as server:
        access = {"key": load_key(site.key), "store": Store(site.store), "url": server.url}
        whole = push("hiv", **access).bytes
        sync_seconds = timed(site, "sync", "hiv", next_release(table))
        sync_bytes = push("hiv", **access).bytes
        pulled = {**access, "store": Store(site.folder / "pulled")}
        pull_seconds = seconds(lambda: pull("hiv", **pulled))
        adds = [(timed(site, "add", "hiv", each), push("hiv", **access).bytes) for each in batches]
    add_seconds, add_bytes = map(statistics.median, zip(*adds, strict=True))
    report.add("full build", built.seconds, "s")
    report.at_most("full build, peak memory", built.peak_bytes / 1e9, 2, "GB")
    report.add("full build, pushed", whole / 1e6, "MB")
    report.add(f"add {ADDED} molecules", add_seconds, "s")
    report.at_most("add, of the build's time", 100 * add_seconds / built.seconds, 10, "%")
    report.at_most("add, of the build's bytes pushed", 100 * add_bytes / whole, 5, "%")
    report.add("sync with 1% of the rows changed", sync_seconds, "s")
    report.at_most("sync, of the build's bytes pushed", 100 * sync_bytes / whole, 5, "%")
    report.add("pull into an empty store", pull_seconds, "s")
    last = Store(site.store).current("hiv").manifest.numbered
    report.add(f"remove {ADDED}", timed(site, "remove", "hiv", *range(last, last - ADDED, -1)), "s")
    report.add("renew", timed(site, "renew", "hiv"), "s")
    report.add("compact", timed(site, "compact", "hiv"), "s")


def measure_dask(site: Deployment, table: Path, segment_records: int, report: Report) -> None:
    from distributed import Client, LocalCluster

    arguments = (table, "--segment-records", segment_records)
    report.add("local build in 8 segments", timed(site, "build", "local", *arguments), "s")
    cluster = LocalCluster(
        n_workers=max(2, os.cpu_count() or 1),
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        worker_dashboard_address="127.0.0.1:0",
    )
    with cluster, Client(cluster) as client:
        arguments = (*arguments, "--scheduler", cluster.scheduler_address)
        report.add("the same on Dask", timed(site, "build", "dask", *arguments), "s")
        pids = client.run(os.getpid)
        access = ("--key", site.key, "--store", site.store)
        with running("owner", "build", "killed", *arguments, *access) as child:
            while len(list(site.store.glob("killed/segments/*"))) < 2 or not (
                busy := [address for address, tasks in client.processing().items() if tasks]
            ):
                if child.process.poll() is not None:
                    raise child.failure("ended before a worker could be killed")
                time.sleep(0.02)
            os.kill(pids[busy[0]], signal.SIGKILL)
            child.finish()
    local = Store(site.store).current("local").manifest.segments
    for name, measure in (("dask", "Dask's files and roots"), ("killed", "with a worker killed")):
        same = Store(site.store).current(name).manifest.segments == local
        report.add(measure, "equal" if same else "different", target="equal to local", met=same)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="use a tenth of the molecules")
    parser.add_argument("--no-dask", action="store_true", help="leave out the builds on Dask")
    arguments = parser.parse_args()
    count = 4000 if arguments.quick else 41_127
    report = Report(f"Updates to {count:,} molecules of HIV.csv")
    with deployment() as site:
        site.build("warm", molecules(site.folder / "warm.csv", "HIV.csv", slice(500)))
        table = molecules(site.folder / "HIV.csv", "HIV.csv", slice(count))
        measure_updates(site, table, report)
        if not arguments.no_dask:
            measure_dask(site, table, -(-count // 8), report)
    report.show()


if __name__ == "__main__":
    main()
