"""What a newcomer waits for: the demo and a first query, with no kernel in the cache."""

import compileall
import os
import re
import shutil
import subprocess
import sys
import time
import zipfile
from pathlib import Path
from typing import NamedTuple

from rdkit import RDConfig

from benchmarks.harness import Report
from benchmarks.releases import THIS_CHECKOUT, children_import, package_folders
from graphseal_client.demo.processes import run_owner, running

QUERY = "Nc1ccc(cc1)S(N)(=O)=O"
MOLECULES = Path(RDConfig.RDDataDir, "NCI", "first_5K.smi")


class Clocks(NamedTuple):
    wall: float
    cpu: float  # of the child processes that have ended

    @staticmethod
    def now() -> "Clocks":
        return Clocks(time.perf_counter(), sum(os.times()[2:4]))

    def since(self) -> "Clocks":
        return Clocks(*(now - then for now, then in zip(Clocks.now(), self, strict=True)))

    def __str__(self) -> str:
        return f"{self.wall:.1f} s ({self.cpu:.1f} s of CPU)"


def measure_first_run(
    report: Report, scratch: Path, wheel: Path | None, before: Path | None
) -> None:
    """For a wheel if one is given, or else for this checkout. `before` is an older checkout."""
    code = _installed(wheel or THIS_CHECKOUT, scratch / "now")
    report.add("Installed from", "a wheel" if wheel else "source")
    with children_import(code, NUMBA_CACHE_DIR=str(scratch / "demo-kernels")):
        cold, warm = _demo(), _demo()
    report.add("The demo, with an empty kernel cache", str(cold))
    report.add("The demo again", str(warm))
    report.at_most("The first against the second", cold.wall / warm.wall, 3, "×")
    now = _first_query(code, scratch / "query-now")
    report.add("A first substructure, from build to verified answer", str(now))
    if before:
        then = _first_query(_installed(before, scratch / "before"), scratch / "query-before")
        report.add("The same with the older code", str(then))
        report.at_most("Now against then", now.wall / then.wall, 0.5, "×")


def _installed(source: Path, folder: Path) -> Path:
    """A copy with its bytecode, as pip would leave it."""
    if source.is_dir():
        for package in package_folders(source):
            shutil.copytree(
                package, folder / package.name, ignore=shutil.ignore_patterns("__pycache__")
            )
    else:
        with zipfile.ZipFile(source) as wheel:
            wheel.extractall(folder)
    compileall.compile_dir(folder, quiet=1)
    return folder


def _client(*arguments: object) -> None:
    command = [sys.executable, "-P", "-m", "graphseal_client", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(done.stderr)


def _demo() -> Clocks:
    started = Clocks.now()
    _client("demo")
    return started.since()


def _first_query(code: Path, folder: Path) -> Clocks:
    """Every command has its defaults, and the query is sent as soon as the provider listens."""
    store, trust = folder / "store", ("--owner-key", folder / "owner.pub", "--state-dir", folder)
    with children_import(code, NUMBA_CACHE_DIR=str(folder / "kernels")):
        run_owner("keygen", "--out", folder)
        started = Clocks.now()
        run_owner("build", "nci", MOLECULES, "--key", folder / "owner.key", "--store", store)
        with running("provider", "serve", "--store", store, "--port", 0) as provider:
            while not (url := re.search(r'"url": "(.*?)"', provider.output())):
                if provider.process.poll() is not None:
                    raise provider.failure("did not start")
                time.sleep(0.02)
            _client("substructure", "nci", QUERY, "--url", url[1], *trust)
            answered = started.since()
    return Clocks(answered.wall, started.since().cpu)
