import os
import subprocess
import sys

import pytest

CALLER = """
import sys
import numpy as np
from graphseal_common.kernels.jit import kernel
{}

@kernel
def zeros(count):
    return np.zeros({}(count))

print(len(zeros(3)), len(zeros.stats.cache_hits), "numba.np.linalg" in sys.modules)
"""
CALLEE = """
from graphseal_common.kernels.jit import inner_kernel

@inner_kernel
def length(count):
    return count + {}
"""
IMPORTS = [
    ("from graphseal_owner.callee import length", "length"),
    ("from graphseal_owner import callee", "callee.length"),
    ("import graphseal_owner.callee", "graphseal_owner.callee.length"),
    ("import graphseal_owner.callee as other", "other.length"),
    ("from .callee import length", "length"),
    ("from . import callee", "callee.length"),
    ("from .callee import *", "length"),
    ("from importlib import import_module as get; c = get('graphseal_owner.callee')", "c.length"),
]


@pytest.fixture
def run(tmp_path):
    """Runs kernels in a package that stands in for the owner's, and prints a line for each."""
    (package := tmp_path / "graphseal_owner").mkdir()
    (package / "__init__.py").touch()
    for number, way in enumerate(IMPORTS):
        (package / f"caller{number}.py").write_text(CALLER.format(*way))

    def run(extra, callers=1, **variables):
        (package / "callee.py").write_text(CALLEE.format(extra))
        program = "; ".join(f"import graphseal_owner.caller{n}" for n in range(callers))
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} | variables
        command = [sys.executable, "-B", "-c", program]
        return subprocess.check_output(command, text=True, env=env, cwd=tmp_path).strip()

    return run


def test_the_cache_skips_the_compiler_until_a_callee_changes_or_it_is_damaged(run, tmp_path):
    assert [run(0), run(0), run(1)] == ["3 0 True", "3 1 False", "4 0 True"]
    (cached,) = (tmp_path / "cache").rglob("*.nbc")
    cached.write_bytes(cached.read_bytes()[:100])
    assert run(1) == "4 0 True"


def test_a_caller_changes_with_its_callee_however_it_imports_it(run):
    for extra in (0, 1):
        lines = run(extra, callers=len(IMPORTS)).splitlines()
        assert [line.split()[0] for line in lines] == [str(3 + extra)] * len(IMPORTS)


def test_kernels_run_where_no_folder_is_writable(run, tmp_path):
    """Even root cannot make a folder where a file is."""
    (blocked := tmp_path / "graphseal_owner/__pycache__").touch()
    assert run(0, NUMBA_CACHE_DIR=str(blocked), XDG_CACHE_HOME=str(blocked)) == "3 0 True"
    assert not list(tmp_path.rglob("*.nbc"))
