"""Kills the commands that write segments at random moments, or cuts their writes short.

python -m benchmarks crashes [--quick]

After each fault the store must hold the old version or the new one, whole; a live provider
must give a verified answer from it; no process may be left; and a rerun must finish the job.
"""

import argparse
import logging
import random
import resource
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import NamedTuple

import psutil

import graphseal_owner
from benchmarks.data import data_file
from benchmarks.harness import Deployment, Report, deployment
from graphseal_client.demo.processes import Child, running, serving
from graphseal_common.errors import UnavailableError
from graphseal_common.store import Store
from graphseal_common.trust.manifest import RECORDS
from graphseal_common.trust.records import id_of


class Job(NamedTuple):
    command: str
    records: int
    segment_records: int


SMALL_BUILD, ADD = Job("build", 400, 150), Job("add", 200, 150)
POOLED_BUILD = Job("build", 2000, 1100)  # enough for a pool of processes
SYNC, PULL = Job("sync", 400, 150), Job("pull", 400, 150)
ROTA = (SMALL_BUILD, ADD, SYNC, PULL, POOLED_BUILD, ADD, SMALL_BUILD, SYNC, PULL)

Fault = Callable[[Job, Child], None]


class Trials:
    def __init__(self, site: Deployment, mirror: Store, mirror_url: str) -> None:
        self.site = site
        self.mirror, self.mirror_url = mirror, mirror_url  # what `pull` fetches from
        self.store = Store(site.store)
        self.chance = random.Random(1)
        self.work_seconds: dict[Job, float] = {}
        self.table = site.folder / "input.csv"
        self.prepared = 0
        table = data_file("molecules/HIV.csv").read_bytes()
        self.header, *self.all_rows = table.splitlines(keepends=True)
        self.spare = self.all_rows.copy()
        self.rows: list[bytes] = []  # those that the dataset should hold

    def prepare(self, job: Job) -> int:
        """Write new input, and return the number of records that the job should leave."""
        # No two builds have the same size, so that the size tells the versions apart.
        self.prepared += 1
        size, first = job.records + self.prepared, 100 * self.prepared
        if job is SYNC:  # the same rows and more, so that the ids stay row numbers
            self.rows += [self.spare.pop() for _ in range(job.records // 2)]
        elif job is ADD:
            self.rows += self.all_rows[first : first + size]
        else:
            self.rows = self.all_rows[first : first + size]
        self.table.write_bytes(b"".join([self.header, *self.rows[-size if job is ADD else 0 :]]))
        if job is PULL:  # the mirror gets one version ahead
            access = {"key": self.site.key, "store": self.mirror}
            graphseal_owner.pull("data", **access, url=self.site.url)
            graphseal_owner.build(
                "data", self.table, **access, segment_records=job.segment_records, jobs=1
            )
        return len(self.rows)

    def rerun(self, job: Job) -> None:
        """What the command calls, without the wait for another process to start."""
        access = {"key": self.site.key, "store": self.store}
        if job is PULL:
            graphseal_owner.pull("data", **access, url=self.mirror_url)
            return
        command = getattr(graphseal_owner, job.command)
        command("data", self.table, **access, segment_records=job.segment_records, jobs=1)

    def run(self, job: Job, fault: Fault | None = None) -> tuple[int, float]:
        """The exit status, and the seconds from the end of start-up to the end of the work."""
        lock = self.site.store / "data" / "lock"
        lock.unlink(missing_ok=True)  # its return shows that start-up is over
        before = self.store.current("data")
        flags = ("--key", self.site.key, "--store", self.site.store)
        if job is PULL:
            flags += ("--url", self.mirror_url)
        else:
            flags += (self.table, "--segment-records", job.segment_records)
        with running("owner", job.command, "data", *flags) as child:
            while not lock.exists() and child.process.poll() is None:
                time.sleep(0.002)
            started = time.perf_counter()
            if fault:
                fault(job, child)
            while self.store.current("data") is before and child.process.poll() is None:
                time.sleep(0.01)
            worked = time.perf_counter() - started
            status = child.process.wait()
            if status > 0 and (status != UnavailableError.exit_status or not fault):
                raise child.failure(f"ended with status {status}")
        return status, worked

    def records(self) -> int:
        """How many records the current version has, having checked that it is whole."""
        manifest, ids = self.store.current("data").manifest, []
        for info in manifest.segments:
            self.store.check_segment("data", info)
            ids += map(id_of, self.store.open_segment("data", info).leaves(RECORDS).each())
        answer = self.site.client.substructure("data", "c1ccccc1", top=3)
        expected = list(range(1, manifest.record_count + 1))
        whole = sorted(map(int, ids)) == expected and answer.version == manifest.version
        return len(ids) if whole and answer.hits else -1

    def kill(self, job: Job, child: Child) -> None:
        # The range runs a little past the usual moment of publishing, to reach both sides of it.
        time.sleep(self.chance.uniform(0, 1.15 * self.work_seconds[job]))
        family = []
        with suppress(psutil.NoSuchProcess):
            family = psutil.Process(child.process.pid).children(recursive=True)
        child.process.kill()
        deadline = time.monotonic() + 20
        while any(map(_is_alive, family)):
            if time.monotonic() > deadline:
                raise child.failure("left a process behind")
            time.sleep(0.02)

    def fill_disk(self, job: Job, child: Child) -> None:
        """A limit on the size of files makes a write stop short and fail, as a full disk does."""
        limit = int(2 ** self.chance.uniform(10, 15))
        resource.prlimit(child.process.pid, resource.RLIMIT_FSIZE, (limit, limit))

    def trial(self, job: Job, fault: Fault) -> str:
        old = self.records()
        new = self.prepare(job)
        status, _ = self.run(job, fault)
        left = {old: "old", new: "new"}.get(self.records(), "broken")
        self.rerun(job)
        tidy = not any((self.site.store / "data" / "tmp").iterdir())
        if self.records() != new or not tidy:
            return "broken"
        return left if status else "missed"


def _is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def measure(trials: Trials, what: str, fault: Fault, count: int, report: Report) -> None:
    """Go on until `count` faults have struck; one that comes after the command's end has not."""
    outcomes = Counter[str]()
    while (struck := outcomes.total() - outcomes["missed"]) < count > outcomes["missed"]:
        outcomes[trials.trial(ROTA[struck % len(ROTA)], fault)] += 1
    good = outcomes["old"] + outcomes["new"]
    report.at_least(f"{what}: whole, and finished by a rerun", good, count)
    report.add("  left the old version; the new", f"{outcomes['old']}; {outcomes['new']}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="4 kills and 4 full disks")
    kills, full_disks = (4, 4) if parser.parse_args().quick else (50, 9)
    logging.getLogger("graphseal_owner").setLevel(logging.ERROR)
    report = Report("Crashes of build, add, sync and pull")
    flags = ("--no-warm-up", "--workers", 1)
    with ExitStack() as stack:
        site = stack.enter_context(deployment(*flags))
        (mirror := site.folder / "mirror").mkdir()
        trials = Trials(site, Store(mirror), stack.enter_context(serving(mirror, *flags)).url)
        for job in (SMALL_BUILD, *dict.fromkeys(ROTA)):  # the first may have to compile
            trials.prepare(job)
            _, trials.work_seconds[job] = trials.run(job)
        measure(trials, "SIGKILL", trials.kill, kills, report)
        measure(trials, "full disk", trials.fill_disk, full_disks, report)
    report.show()


if __name__ == "__main__":
    main()
