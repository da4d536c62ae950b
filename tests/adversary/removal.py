"""Switches off each refusal in the source in turn, and confirms that some test then fails.

    python -m tests.adversary.removal [PATHS FOR PYTEST]

One run of the tests records which of them meet which refusal. Then, for each refusal, a forked
process reruns only those tests with it off. A `require` that is off does nothing.
"""

import ast
import os
import resource
import signal
import sys
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import pytest

from graphseal_common import errors

ROOT = Path(__file__).resolve().parents[2]
DEFAULT_TESTS = (
    "tests/core/test_*.py",
    "tests/*/test_dishonest.py",
    "tests/client/test_s*.py",
    "tests/client/test_transport.py",
    "tests/adversary/test_mistakes.py",
    "tests/adversary/test_costly.py",
)
SECONDS, BYTES = 120, 8 << 30  # with a limit off, a test may never stop by itself
_OPTIONS = ("-q", "--tb=short", "-p", "no:cacheprovider", "--rootdir", str(ROOT))


class Site(NamedTuple):
    path: Path
    line: int

    def __str__(self):
        return f"{self.path.relative_to(ROOT)}:{self.line}"


def find_sites():
    paths = sorted(set(ROOT.glob("*/graphseal_*/**/*.py")) - {Path(errors.__file__).resolve()})
    return sorted(
        Site(path, node.lineno)
        for path in paths
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] == "require"
    )


class Switchboard:
    """A pytest plugin. It must be installed before any module imports `require`."""

    def __init__(self):
        self.off = None
        self.only = None  # the tests to run, in order
        self.met = defaultdict(set)  # for each site, the tests in which it refused
        self.seconds = {}  # of each test that passed
        self._test = None

    def install(self):
        def require(condition, check, reason):
            if not condition and not self._is_off(sys._getframe(1)):
                raise errors.VerificationError(check, reason)

        errors.require = require

    def _is_off(self, frame):
        site = Site(Path(frame.f_code.co_filename).resolve(), frame.f_lineno)
        self.met[site].add(self._test)
        return site == self.off

    def tests_of(self, site):
        return sorted(self.met[site] & self.seconds.keys(), key=self.seconds.get)

    def pytest_collection_modifyitems(self, items):
        if self.only is not None:
            by_name = {item.nodeid: item for item in items}
            items[:] = [by_name[name] for name in self.only]

    def pytest_runtest_logstart(self, nodeid):
        self._test = nodeid

    def pytest_runtest_logreport(self, report):
        if report.when == "call" and report.passed:
            self.seconds[report.nodeid] = report.duration


def rerun(board, tests, off):
    """Pytest's exit status, or minus a signal. A fork keeps the kernels that are loaded."""
    sys.stdout.flush()
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    status = pytest.ExitCode.INTERNAL_ERROR
    try:
        for stream in (1, 2) if off else ():
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        resource.setrlimit(resource.RLIMIT_DATA, (BYTES, BYTES))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        signal.alarm(SECONDS if off else 0)
        board.off, board.only = off, tests
        files = {str(ROOT / test.partition("::")[0]) for test in tests}
        status = pytest.main([*_OPTIONS, "-x", *files], plugins=[board])
    finally:
        os._exit(status)


def first_to_fail(board, site):
    for test in board.tests_of(site):
        status = rerun(board, [test], site)
        if status == pytest.ExitCode.TESTS_FAILED or status < 0:
            return test
        if status != pytest.ExitCode.OK:
            sys.exit(f"pytest could not run {test}")
    return None


def main():
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    board, sites = Switchboard(), find_sites()
    board.install()
    paths = sys.argv[1:] or [
        str(path) for each in DEFAULT_TESTS for path in sorted(ROOT.glob(each))
    ]
    pytest.main([*_OPTIONS, *paths], plugins=[board])
    failing = {}
    for site in sites:
        failing[site] = first_to_fail(board, site)
        print(site, failing[site] or f"SURVIVES {len(board.tests_of(site))} tests that meet it")
    # A test that fails in a fork for some other reason would show nothing.
    if rerun(board, sorted(set(filter(None, failing.values()))), None) != pytest.ExitCode.OK:
        sys.exit("Some of these tests fail with nothing switched off.")
    survivors = [site for site in sites if not failing[site]]
    print(f"{len(sites)} refusals, {len(survivors)} of which no test needs", *survivors, sep="\n")
    sys.exit(bool(survivors))


if __name__ == "__main__":
    main()
