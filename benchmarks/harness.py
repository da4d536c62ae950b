"""What the benchmarks share: a real owner, provider and client; timing; the table of targets.

with deployment() as site:
    built = site.build("hiv", data_file("molecules/HIV.csv"))
    ours = median_seconds(lambda: site.client.substructure("hiv", "c1ccccc1O"))
report = Report("substructure")
report.at_most("time, against the peer's", ours / theirs, 2, "×")
report.show()
"""

import os
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import psutil

from graphseal_client import Client
from graphseal_client.demo.processes import Server, run_owner, running, serving
from graphseal_common.cli.terminal import say, say_table


@dataclass(frozen=True)
class Cost:
    """What a command and the processes that it started took."""

    seconds: float
    cpu_seconds: float
    peak_bytes: int  # the largest sum of resident memory, sampled; shared pages count twice


def measure_owner(*arguments: object) -> Cost:
    """Run `graphseal-owner` to its end."""
    cpu, started, peak = _children_cpu(), time.perf_counter(), 0
    with running("owner", *arguments) as child:
        root = psutil.Process(child.process.pid)
        while child.process.poll() is None:
            peak = max(peak, resident_bytes(root))
            time.sleep(0.05)
        child.finish()
    return Cost(time.perf_counter() - started, _children_cpu() - cpu, peak)


def resident_bytes(root: psutil.Process) -> int:
    """Of a process and all its descendants."""
    total = 0
    with suppress(psutil.NoSuchProcess):
        for process in (root, *root.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                total += process.memory_info().rss
    return total


def _children_cpu() -> float:
    times = os.times()
    return times.children_user + times.children_system


class Deployment:
    """A key and a store. The provider starts when `server`, `url` or `client` is first used."""

    def __init__(self, folder: Path, stack: ExitStack, serve_flags: tuple[object, ...]) -> None:
        self.folder = folder
        self.store = folder / "store"
        self.key = folder / "owner.key"
        self.public_key = folder / "owner.pub"
        self._stack = stack
        self._serve_flags = serve_flags
        run_owner("keygen", "--out", folder)

    def owner(self, *arguments: object) -> Cost:
        """Run a command of the owner that takes --key and --store."""
        return measure_owner(*arguments, "--key", self.key, "--store", self.store)

    def build(self, dataset: str, *files_and_flags: object) -> Cost:
        """Build something small first, if the time must leave out compiling."""
        return self.owner("build", dataset, *files_and_flags)

    def store_bytes(self, dataset: str) -> int:
        files = filter(Path.is_file, (self.store / dataset).rglob("*"))
        return sum(file.stat().st_size for file in files)

    @cached_property
    def server(self) -> Server:
        return self._stack.enter_context(serving(self.store, *self._serve_flags))

    @property
    def url(self) -> str:
        return self.server.url

    @cached_property
    def client(self) -> Client:
        client = Client(self.url, self.public_key, self.folder / "state", timeout=600)
        return self._stack.enter_context(client)


@contextmanager
def deployment(*serve_flags: object) -> Iterator[Deployment]:
    with tempfile.TemporaryDirectory(prefix="graphseal-bench-") as folder, ExitStack() as stack:
        yield Deployment(Path(folder), stack, serve_flags)


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def median_seconds(work: Callable[[], object], repeats: int = 5, warm_up: int = 1) -> float:
    for _ in range(warm_up):
        work()
    return statistics.median(seconds(work) for _ in range(repeats))


class Report:
    """A table of figures, each beside its target if it has one."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._rows: list[dict[str, str]] = []

    def add(
        self,
        measure: str,
        figure: float | str,
        unit: str = "",
        target: str = "",
        met: bool | None = None,
    ) -> None:
        mark = "" if met is None else "yes" if met else "NO"
        row = {"measure": measure, "figure": _text(figure, unit), "target": target, "met": mark}
        self._rows.append(row)

    def at_most(self, measure: str, figure: float, limit: float, unit: str = "") -> None:
        self.add(measure, figure, unit, f"at most {_text(limit, unit)}", figure <= limit)

    def at_least(self, measure: str, figure: float, limit: float, unit: str = "") -> None:
        self.add(measure, figure, unit, f"at least {_text(limit, unit)}", figure >= limit)

    def show(self) -> None:
        say(f"{self._title} ({os.cpu_count()} cores)")
        say_table(self._rows)
        say()


def _text(figure: float | str, unit: str) -> str:
    if not isinstance(figure, str):
        figure = f"{figure:,.0f}" if abs(figure) >= 100 else f"{figure:.3g}"
    return f"{figure}{unit}" if unit in ("", "×", "%") else f"{figure} {unit}"
