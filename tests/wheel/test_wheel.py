"""Builds wheels from a copy of the checkout, whose examples are cut to one so that it is quick."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from graphseal_common.cli import compiling
from graphseal_common.kernels import cache

ROOT = Path(__file__).resolve().parents[2]
PRECOMPILED = "graphseal_common/kernels/precompiled"
ONE_EXAMPLE = '\n\ndef all_examples():\n    return {"interlace": interlace.EXAMPLE}\n'


@pytest.fixture
def checkout(tmp_path):
    (copy := tmp_path / "checkout").mkdir()
    compiled = shutil.ignore_patterns("__pycache__", "precompiled")
    for name in ("common", "owner", "provider", "client", "wheel_build"):
        shutil.copytree(ROOT / name, copy / name, ignore=compiled)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, copy)
    with (copy / "client/graphseal_client/examples/table.py").open("a") as table:
        table.write(ONE_EXAMPLE)
    (left_over := copy / "common" / PRECOMPILED / "graphseal-old").mkdir(parents=True)
    (left_over / "old.nbc").touch()
    return copy


def python(*arguments, cwd, **variables):
    """In a session of its own, so that it has no terminal to show progress on."""
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=cwd,
        env=os.environ | variables,
        capture_output=True,
        text=True,
        start_new_session=True,
    )


def build(checkout, target, **variables):
    command = ("-m", "hatchling", "build", "--target", "wheel")
    return python(*command, cwd=checkout, GRAPHSEAL_PRECOMPILE=target, **variables)


def unpacked(checkout):
    (wheel,) = checkout.glob("dist/*.whl")
    shutil.unpack_archive(wheel, folder := checkout.with_name("installed"), "zip")
    return folder


def test_what_a_wheel_was_built_for_compiles_nothing_once_it_is_installed(checkout, tmp_path):
    # Either setting would spoil the kernels, if it reached the processes that compile them.
    built = build(checkout, "generic", NUMBA_BOUNDSCHECK="1", GRAPHSEAL_SEGMENT_RECORDS="none")
    assert built.returncode == 0, built.stderr
    assert "(interlace.matching._next_match)" in built.stdout
    installed = unpacked(checkout)
    assert not (installed / PRECOMPILED / "graphseal-old").exists()
    program = "import precompile as p; p.exercise('hierarchies'); print(p.cache.PRECOMPILED)"
    empty = tmp_path / "cache"
    used = python(
        *("-c", program),
        cwd=checkout / "wheel_build",
        PYTHONPATH=str(installed),
        NUMBA_CACHE_DIR=str(empty),
    )
    assert used.stdout.strip() == str(installed / PRECOMPILED), used.stderr
    assert not empty.exists()


def test_a_failure_to_compile_stops_the_build_only_if_a_target_was_named(checkout):
    (checkout / "wheel_build/precompile.py").write_text("raise SystemExit(1)")
    named = build(checkout, "generic")
    assert named.returncode != 0
    assert "Precompiling for generic failed" in named.stderr
    assert "Kernels will compile on first use" in build(checkout, "auto").stderr
    without = build(checkout, "no")
    assert (without.returncode, "Precompiling" in without.stderr) == (0, False)
    assert not (unpacked(checkout) / PRECOMPILED).exists()


def test_a_terminal_is_told_of_kernels_that_other_processes_compile(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(cache, "_folders", lambda: [tmp_path])
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    (folder := tmp_path / cache._stamp()).mkdir()
    (folder / "graphseal_owner.families.flat.earlier.0a.nbc").touch()
    with compiling.compile_notice():
        (folder / "graphseal_owner.families.flat.later.0a.nbc").touch()
    notice, *names = capsys.readouterr().err.splitlines()
    assert (notice.split()[0], names) == ("Compiling", ["  compiled flat.later"])
