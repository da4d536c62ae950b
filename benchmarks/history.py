"""What history and freshness add to a proof, and how soon a withheld update is noticed.

python -m benchmarks history

The 9,990 versions in the middle of the long history are random hashes, not signed manifests. A
proof's size depends only on how many there are.
"""

import random
import statistics
import subprocess
import sys
import time

import graphseal_owner as owner
from benchmarks.harness import Deployment, Report, deployment, seconds
from benchmarks.updates import molecules
from graphseal_client import Client, VerificationError
from graphseal_client.demo.processes import run_owner, running, serving
from graphseal_common.store import Store
from graphseal_common.trust.history import history_root
from graphseal_common.trust.seal import seal

VERSIONS = 10_000
MAX_AGE = 5
QUERY = "FC(F)(F)[Se]C#N"  # it has no hit, so what is left is what every query costs


def skip_ahead(site: Deployment, store: Store, version: int) -> None:
    last = store.current("long")
    history = store.history(last) + bytes.fromhex(last.digest)
    history += random.Random(1).randbytes(32 * (version - 1) - len(history))
    changes = {
        "version": version,
        "history": history_root(history),
        "previous": history[-32:].hex(),
    }
    signed = seal(last.manifest.model_copy(update=changes), owner.load_key(site.key))
    store.publish("long", version, signed, history)


def measure_sizes(site: Deployment, report: Report) -> None:
    def proof_bytes(state: str) -> int:
        with Client(site.url, site.public_key, site.folder / state) as client:
            return client.substructure("long", QUERY).proof_bytes

    store = Store(site.store)
    access = {"key": site.key, "store": store}
    owner.build("long", site.folder / "few.csv", jobs=1, **access)
    first = proof_bytes("old")
    owner.delegate("long", fresh_key=site.folder / "fresh.pub", max_age="1h", **access)
    skip_ahead(site, store, VERSIONS - 8)
    renewals = [seconds(lambda: owner.renew("long", **access)) for _ in range(8)]
    owner.keep_fresh("long", key=site.folder / "fresh.key", store=store, once=True)
    report.add("proof at version 1", first, "B")
    for who, state in (("remembers version 1", "old"), ("is new", "new"), ("is up to date", "new")):
        added = proof_bytes(state) - first
        report.at_most(f"added at version {VERSIONS:,}, if the client {who}", added, 1000, "B")
    report.add("renew at that version", statistics.median(renewals) * 1000, "ms")
    results = [site.client.substructure("long", QUERY) for _ in range(200)]
    report.add("proof, once the client holds the manifest", results[-1].proof_bytes, "B")
    report.add(
        "checking it", statistics.median(each.verify_seconds for each in results) * 1e3, "ms"
    )


def measure_withholding(site: Deployment, report: Report) -> None:
    """The owner's key is deleted, and the provider is never sent the last update."""
    site.build("data", site.folder / "few.csv")
    fresh = ("--fresh-key", site.folder / "fresh.pub", "--max-age", f"{MAX_AGE}s")
    site.owner("delegate", "data", *fresh)
    flags = ("--allow-owner", site.public_key, "--no-warm-up", "--workers", 1)
    with serving(site.folder / "served", *flags) as server:
        site.owner("push", "data", "--url", server.url)
        key = owner.load_key(site.key)  # as if on another machine
        site.key.unlink()
        beat = ("--key", site.folder / "fresh.key", "--store", site.store, "--url", server.url)

        def status(state: str) -> int:
            command = [sys.executable, "-m", "graphseal_client", "describe", "data"]
            command += ["--url", server.url, "--owner-key", site.public_key]
            command += ["--max-age", f"{MAX_AGE}s", "--state-dir", site.folder / state]
            return subprocess.run(command, capture_output=True).returncode

        with running("owner", "keep-fresh", "data", *beat):
            time.sleep(2 * MAX_AGE)
            before = status("before")
            owner.remove("data", "1", key=key, store=site.store)
            updated = time.monotonic()
            with Client(server.url, site.public_key, site.folder / "polling") as client:
                try:
                    while time.monotonic() < updated + 4 * MAX_AGE:
                        client.describe("data")
                        time.sleep(0.1)
                except VerificationError:
                    pass
            noticed = time.monotonic() - updated
            after = status("after")
    report.add("exit status of a new client, with heartbeats", str(before), "", "0", before == 0)
    report.at_most("a withheld update is refused after", noticed, MAX_AGE + 1, "s")
    report.add("exit status of a new client then", str(after), "", "3", after == 3)


def main() -> None:
    report = Report("History and freshness")
    with deployment("--no-warm-up", "--workers", 1) as site:
        run_owner("keygen", "--out", site.folder, "--name", "fresh")
        molecules(site.folder / "few.csv", "HIV.csv", slice(500))
        measure_sizes(site, report)
        measure_withholding(site, report)
    report.show()


if __name__ == "__main__":
    main()
