"""Switches off each refusal in the source in turn, and confirms that some test then fails.

    python -m tests.adversary.removal [ARGUMENTS FOR PYTEST]

The tests that expect a refusal run once, in one session. Whenever one passes and has met a
`require` that no test is yet known to need, a forked process runs it again with that `require`
doing nothing. A fork inherits the loaded kernels and shared fixtures, so it costs only the test.
"""

import ast
import inspect
import os
import re
import resource
import signal
import sys
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import pytest
from _pytest.runner import runtestprotocol

from graphseal_common import errors

ROOT = Path(__file__).resolve().parents[2]
SECONDS, BYTES = 60, 8 << 30  # with a limit off, a test may never stop by itself
_EXPECTS_REFUSAL = re.compile(r"refused\(|VerificationError|Check\.")
# These meet many checks at random or in slow ways, and are not the test of any one.
_PASSED_OVER = ("test_alterations", "test_honest_provider", "test_nginx", "test_stateful")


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


def files_with_refusals():
    return [
        str(path)
        for path in sorted(ROOT.glob("tests/*/test_*.py"))
        if path.stem not in _PASSED_OVER and _EXPECTS_REFUSAL.search(path.read_text())
    ]


class Switchboard:
    """A pytest plugin. It must be installed before any module imports `require`."""

    def __init__(self):
        self.needed_by = {}  # for each site, a test that fails without it
        self.survived = Counter()  # for each site, how many tests met it and passed without it
        self._met = set()  # the sites that refused in the present test
        self._off = None

    def install(self):
        def require(condition, check, reason):
            if not condition and not self._is_off(sys._getframe(1)):
                raise errors.VerificationError(check, reason)

        errors.require = require

    def _is_off(self, frame):
        site = Site(Path(frame.f_code.co_filename).resolve(), frame.f_lineno)
        self._met.add(site)
        return site == self._off

    def pytest_collection_modifyitems(self, items):
        items[:] = [
            item
            for item in items
            if "dishonest" in item.path.stem  # where a helper often states what is expected
            or _EXPECTS_REFUSAL.search(inspect.getsource(item.function))
        ]

    def pytest_runtest_protocol(self, item, nextitem):
        self._met = set()
        # Naming the module as what comes next keeps its fixtures for the forks.
        if all(report.passed for report in runtestprotocol(item, nextitem=item.parent)):
            untried = sorted(self._met - self.needed_by.keys())
            needed = [site for site in untried if not self._passes_in_fork(item, site)]
            self.survived.update(set(untried).difference(needed))
            # A test that cannot be run twice would fail for that reason, and show nothing.
            if needed and self._passes_in_fork(item, None):
                self.needed_by |= dict.fromkeys(needed, item.nodeid)
        item.session._setupstate.teardown_exact(nextitem)
        return True

    def _passes_in_fork(self, item, off):
        if child := os.fork():
            return os.waitpid(child, 0)[1] == 0
        passed = False
        try:
            resource.setrlimit(resource.RLIMIT_DATA, (BYTES, BYTES))
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            signal.alarm(SECONDS)
            self._off = off
            item.config.option.tbstyle = "no"  # to describe a failure takes longer than most tests
            reports = runtestprotocol(item, log=False, nextitem=item.parent)
            passed = all(report.passed for report in reports)
        finally:
            os._exit(not passed)


def main():
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    board, sites = Switchboard(), find_sites()
    board.install()
    options = ["-q", "--tb=short", "-p", "no:cacheprovider", "-p", "no:faulthandler"]
    arguments = [*options, "--rootdir", str(ROOT), *(sys.argv[1:] or files_with_refusals())]
    status = pytest.main(arguments, plugins=[board])
    for site in filter(board.needed_by.get, sites):
        print(site, board.needed_by[site])
    survivors = [site for site in sites if site not in board.needed_by]
    print(f"{len(sites)} refusals, {len(survivors)} of which no test needs")
    for site in survivors:
        print(site, f"(tests that meet it and pass without it: {board.survived[site]})")
    sys.exit(1 if survivors else status)


if __name__ == "__main__":
    main()
