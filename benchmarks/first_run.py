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


def measure_first_run(report: Report, scratch: Path, before: Path | None, *, source: bool) -> None:
    """For a wheel of this checkout and, with `source`, for its source with no kernel compiled.

    `before` is an older checkout, to compare the first query with.
    """
    then = None
    if before:
        then = _first_query(_installed(before, scratch / "before"), scratch / "before-query")
        report.add("A first substructure with the older code", str(then))
    started = Clocks.now()
    wheel = _build_wheel(scratch)
    building = started.since()
    report.add("Building the wheel, which `pip install .` and `make demo` wait for", str(building))
    first = _measure(report, "From the wheel", _installed(wheel, scratch / "wheel"), then)
    if then:
        report.add("  the same, with the wheel's build", (building.wall + first) / then.wall, "×")
    if source:
        _measure(report, "From source", _installed(THIS_CHECKOUT, scratch / "source"), then)


def _measure(report: Report, title: str, code: Path, then: Clocks | None) -> float:
    """Returns the seconds to the first answer."""
    kernels = code.with_name(f"{code.name}-kernels")
    with children_import(code, NUMBA_CACHE_DIR=str(kernels)):
        cold, warm = _demo(), _demo()
    report.add(f"{title}: the demo, with an empty kernel cache", str(cold))
    report.add("  kernels that it compiled", len(list(kernels.rglob("*.nbc"))))
    report.add("  the demo again", str(warm))
    report.at_most("  the first against the second", cold.wall / warm.wall, 3, "×")
    now = _first_query(code, code.with_name(f"{code.name}-query"))
    report.add("  a first substructure, from build to verified answer", str(now))
    if then:
        report.at_most("  against the older code", now.wall / then.wall, 0.5, "×")
    return now.wall


def _build_wheel(folder: Path) -> Path:
    """As pip would, but in this environment, so that nothing is downloaded."""
    command = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "-d", str(folder)]
    subprocess.run(command, cwd=THIS_CHECKOUT, stdout=subprocess.DEVNULL, check=True)
    return next(folder.glob("*.whl"))


def _installed(source: Path, folder: Path) -> Path:
    """A copy with its bytecode, as pip would leave it."""
    if source.is_dir():
        compiled = shutil.ignore_patterns("__pycache__", "precompiled")
        for package in package_folders(source):
            shutil.copytree(package, folder / package.name, ignore=compiled)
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
