"""However a command ends, the old version or the new one is whole, and a rerun finishes the job."""

import errno
import os
import resource
import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

import graphseal_owner as owner
from graphseal_common.errors import UnavailableError
from tests.owner.desk import Desk, named
from tests.owner.victim import COMMANDS, at_step, start
from tests.provider.hosting import hosted, url_of

OLD = {"a", "b"}
NEW = {
    "build": {"x", "y"},
    "add": {"a", "b", "3", "4"},
    "sync": {"a", "z"},
    "replace": {"a", "b", "z"},
    "upgrade": OLD,
    "pull": {"x", "y"},
}


def recover(desk, command):
    """Check what was left, run the command again, and say whether the first run had published."""
    published = desk.sealed.manifest.version == 2
    assert desk.records().keys() == (NEW[command] if published else OLD)
    assert desk.store.versions("data") == ([1, 2] if published else [1])
    COMMANDS[command](desk)
    assert desk.records().keys() == NEW[command]
    assert len(desk.store.history(desk.sealed)) == 32 * (desk.sealed.manifest.version - 1)
    assert not [name for name in desk.files() if "/tmp/" in name]
    return published


def test_a_kill_at_every_step(tmp_path, monkeypatch):
    ahead = Desk(shutil.copytree(start(tmp_path / "start").folder, tmp_path / "ahead"))
    COMMANDS["build"](ahead)
    checkout = Path(__file__).resolve().parents[2]
    with hosted(ahead.store) as http:
        monkeypatch.setenv("PROVIDER", url_of(http))
        victim = [sys.executable, "-m", "tests.owner.victim", tmp_path]
        subprocess.run(victim, cwd=checkout, check=True)
        for command in COMMANDS:
            outcomes = [recover(Desk(folder), command) for folder in tmp_path.glob(f"{command}-*")]
            assert outcomes.count(False) >= 8
            assert outcomes.count(True) >= 2  # a kill after the commit, and the run that survived


def no_space():
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.mark.parametrize("command", ["build", "add", "sync"])
def test_a_full_disk_at_every_step(tmp_path, command):
    first = Desk(tmp_path / "start")
    first.build(named("a", "b"))
    for step in count():
        desk, message = Desk(shutil.copytree(first.folder, tmp_path / str(step))), ""
        with pytest.MonkeyPatch.context() as patch:
            at_step(step, no_space, patch.setattr)
            try:
                COMMANDS[command](desk)
                break
            except UnavailableError as error:
                message = str(error)
        assert message.endswith("No space left on device")
        assert desk.sealed.manifest.version == 2 or desk.files() == first.files()
        recover(desk, command)
    assert step >= 8


@pytest.mark.parametrize("limit", [10, 1000])  # in the scratch file; in a segment
def test_a_write_that_is_cut_short(desk, limit):
    desk.build(named("a", "b"))
    before, path = desk.files(), desk.file(named("x", "y"))
    soft, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, hard))
    try:
        with pytest.raises(UnavailableError, match="File too large"):
            desk.run(owner.add, path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, (soft, hard))
    assert desk.files() == before
