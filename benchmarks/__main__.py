"""Runs the benchmarks, or fetches their data. docs/benchmarks.md gives the methods.

python -m benchmarks                    those that need no data but what PyPI ships
python -m benchmarks fetch [SET...]     download public data sets; by default, all
python -m benchmarks NAME [ARGUMENTS]   one benchmark, which has its own --help
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from benchmarks.data import FOLDER_VARIABLE, data_folder
from benchmarks.data.fetch import fetch
from benchmarks.data.sources import SOURCES

NAMES = (
    *("similar", "zinc", "smarts", "smarts_agreement", "corgi", "saga", "mage", "interlace"),
    *("updates", "history", "crashes", "load", "cold_start", "hostile"),
)
DEFAULT_RUN = (
    ("corgi", "growth"),
    ("mage", "--quick", "--only=build", "--only=best", "--only=all"),
    ("interlace",),
    ("cold_start",),
    ("hostile",),
)


def run(name: str, *arguments: str) -> int:
    """In a process of its own, so that no benchmark's memory counts in the next."""
    return subprocess.call([sys.executable, "-m", f"benchmarks.{name}", *arguments])


def fetch_sets(names: list[str]) -> None:
    sources = {source.name: source for source in SOURCES}
    if unknown := [name for name in names if name not in sources]:
        sys.exit(f"There is no data set {unknown[0]!r}. Choose from {', '.join(sources)}.")
    for name in names or sources:
        fetch(sources[name], data_folder())


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--data", type=Path, help="the data folder; by default, in your cache")
    parser.add_argument("name", nargs="?", choices=("fetch", *NAMES))
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.data:
        os.environ[FOLDER_VARIABLE] = str(given.data.absolute())
    if given.name == "fetch":
        fetch_sets(given.arguments)
        return
    commands = [(given.name, *given.arguments)] if given.name else DEFAULT_RUN
    statuses = [run(*command) for command in commands]  # a failure does not stop the rest
    sys.exit(1 if any(statuses) else 0)


if __name__ == "__main__":
    main()
