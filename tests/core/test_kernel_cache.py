import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

import graphseal_common
from graphseal_common.kernels import cache, targets
from graphseal_common.kernels.jit import inner_kernel, kernel, lean_kernel

NOBODY = 65534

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
# Only root can become another user. It does so late, as Python may be in root's own folder.
AS_USER = """
import os, numba.cpython.hashing
from graphseal_common.kernels.jit import bit
if os.geteuid() == 0:
    os.setuid({})
print(bit(4), len(bit.stats.cache_hits))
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
    assert [run(0), run(0)] == ["3 0 True", "3 1 False"]
    (cached,) = (tmp_path / "cache").rglob("*.nbc")
    cached.write_bytes(cached.read_bytes()[:100])
    assert [run(0), run(1)] == ["3 0 True", "4 0 True"]


def test_a_caller_changes_with_its_callee_however_it_imports_it(run):
    for extra in (0, 1):
        lines = run(extra, callers=len(IMPORTS)).splitlines()
        assert [line.split()[0] for line in lines] == [str(3 + extra)] * len(IMPORTS)


def test_kernels_run_where_no_folder_is_writable(run, tmp_path):
    """Even root cannot make a folder where a file is."""
    (blocked := tmp_path / "blocked").touch()
    assert run(0, NUMBA_CACHE_DIR=str(blocked)) == "3 0 True"
    assert not list(tmp_path.rglob("*.nbc"))


def test_only_the_newest_stamps_are_kept_and_nothing_else_is_touched(tmp_path):
    names = [f"graphseal-{age:016x}" for age in range(cache.KEPT_STAMPS + 2)]
    for age, name in enumerate([*names, "graphseal-notes"]):
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, (0, 1000 - age))
    cache._forget_old_stamps(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {*names[:-2], "graphseal-notes"}


def test_a_callee_is_compiled_once_whatever_constants_it_gets_and_whoever_calls_it():
    @lean_kernel
    def scaled(value, factor):
        return value * factor

    @inner_kernel
    def tripled(value):
        return scaled(value, 3)

    @kernel
    def both(value):
        return np.full(1, tripled(value) + scaled(value, 2) + scaled(value, factor=10))

    assert both(7).tolist() == [105]
    assert (len(scaled._callee.signatures), scaled.signatures) == (1, [])
    assert scaled(2, 3) == 6


def test_a_target_is_used_only_where_the_cpu_has_all_of_it(monkeypatch):
    features = dict.fromkeys(targets._NEEDS["x86-64-v3"], True)
    monkeypatch.setattr(targets.binding, "get_host_cpu_features", lambda: features)
    find = targets.portable_targets.__wrapped__
    assert find() == ["x86-64-v3", "x86-64-v2", "generic"]
    features["bmi2"] = False
    assert find() == ["x86-64-v2", "generic"]
    features.clear()
    assert find() == ["generic"]


def test_precompiled_kernels_serve_another_place_cpu_and_user_who_can_write_nothing():
    """What a wheel and the Docker image rely on."""

    def run(place, user=0, **variables):
        env = {"PYTHONPATH": str(place), "HOME": "/nonexistent", **variables}
        command = [sys.executable, "-B", "-c", AS_USER.format(user)]
        return subprocess.check_output(command, text=True, env=env, cwd=place).strip()

    with tempfile.TemporaryDirectory() as name:
        os.chmod(name, 0o755)
        built, installed = Path(name, "built"), Path(name, "installed")
        shutil.copytree(
            Path(graphseal_common.__file__).parent,
            built / "graphseal_common",
            ignore=shutil.ignore_patterns("__pycache__", "precompiled"),
        )
        for package in cache._PACKAGES[1:]:  # so that the stamp covers only what is here
            (built / package).mkdir()
            (built / package / "__init__.py").touch()
        pinned = {"NUMBA_CPU_NAME": targets.portable_targets()[0], "NUMBA_CPU_FEATURES": ""}
        folder = built / "graphseal_common/kernels/precompiled"
        assert run(built, NUMBA_CACHE_DIR=str(folder), **pinned) == "16 0"
        built.rename(installed)
        subprocess.run(["chmod", "-R", "a=rX", installed], check=True)
        assert run(installed, NOBODY, NUMBA_CACHE_DIR=str(installed / "none")) == "16 1"
