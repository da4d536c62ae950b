"""The plumbing and the printing that the three commands share."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Literal

import pytest
from pydantic import BaseModel

from graphseal_common.cli.commands import compile_notice, new_app, run, with_flags
from graphseal_common.cli.terminal import plain, table_lines
from graphseal_common.errors import Check, InputError, LimitError, VerificationError


class Settings(BaseModel):
    hop_count: int = 3
    novel: bool = True
    plan: Literal["a", "b"] = "a"
    file: Path | None = None


def status_of(command, *arguments):
    app = new_app("")
    app.command("go")(command)
    with pytest.raises(SystemExit) as stopped:
        run(app, ["go", *arguments])
    return stopped.value.code


def test_a_command_receives_only_the_values_that_were_set(monkeypatch):
    received = []

    @with_flags(settings=[Settings])
    def command(*, settings: dict):
        received.append(settings)

    status_of(command)
    monkeypatch.setenv("GRAPHSEAL_HOP_COUNT", "0")
    monkeypatch.setenv("GRAPHSEAL_VERSION", "1")  # often set for other reasons, and not a flag
    status_of(command, "--no-novel")
    status_of(command, "--hop-count", "5", "--file", "x")
    assert status_of(command, "--plan", "c") == 2
    assert received == [{}, {"hop_count": 0, "novel": False}, {"hop_count": 5, "file": Path("x")}]


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (InputError("two\nlines"), 2, "error: two\\nlines\n"),
        (VerificationError(Check.LIMITS, "no"), 3, "error: check 1 (limits) failed: no\n"),
        (LimitError("much"), 4, "error: much\n"),
        (FileNotFoundError(2, "Absent", "x"), 2, "error: x: Absent\n"),
        (OSError(28, "Full"), 1, "error: Full\n"),
        (KeyboardInterrupt(), 130, ""),
    ],
)
def test_an_expected_failure_is_one_line_and_a_status(capsys, error, status, message):
    def command():
        raise error

    assert status_of(command) == status
    assert capsys.readouterr().err == message


def test_a_closed_pipe_is_quiet():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "graphseal_client", "--version"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (1, b"")


def test_compiling_is_announced_once(capsys):
    import numba

    with compile_notice():
        assert capsys.readouterr().err == ""
        numba.njit(lambda: 1)()
        numba.njit(lambda: 2)()
    assert capsys.readouterr().err.count("Compiling") == 1


def test_plain_spells_out_what_could_steer_a_terminal():
    assert plain("é[b]\x1b\x9b\r\u202e\u2066\ud800") == r"é[b]\x1b\x9b\r\u202e\u2066\ud800"


def test_a_table_aligns_wide_letters_numbers_and_absent_cells():
    rows = [{"name": "日本", "n": 0.5}, {"name": "abcde", "n": 1e-7, "more": True}]
    assert list(table_lines(rows)) == ["name       n  more", "日本     0.5", "abcde  1e-07  yes"]
