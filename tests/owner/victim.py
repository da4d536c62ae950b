"""Kills each command at every step that writes: `python -m tests.owner.victim FOLDER`.

Each run is a fork of this process, so that starting up is paid for once, and has a copy of
FOLDER/start to itself, named after the command and the step.
"""

import gc
import os
import shutil
import signal
import sys
from itertools import count
from pathlib import Path
from unittest.mock import patch

import graphseal_owner as owner
from tests.owner.desk import Desk, graph, named

COMMANDS = {
    "build": lambda desk: desk.build(named("x", "y")),
    "add": lambda desk: desk.add(named(None, None), segment_records=1),
    "sync": lambda desk: desk.run(owner.sync, desk.file(named("a", "z"))),
    "replace": lambda desk: desk.add([graph("b", seed=9), graph("z")], replace=True),
    "upgrade": lambda desk: desk.run(owner.upgrade),
    "pull": lambda desk: desk.run(owner.pull, url=os.environ["PROVIDER"]),
}


def start(folder):
    """Version 1, in the format that every command but `restart` and `delegate` works on."""
    with patch("graphseal_owner.pipeline.recipe.NEWEST_FORMAT", 1):
        (desk := Desk(folder)).build(named("a", "b"))
    return desk


def at_step(wanted, fault, assign=setattr):
    """Call `fault` in place of one of the calls that make a write last."""
    steps = count()
    for name in ("fsync", "replace"):
        original = getattr(os, name)

        def step(*arguments, original=original):
            return fault() if next(steps) == wanted else original(*arguments)

        assign(os, name, step)


def survives(command, folder, step):
    if child := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, -signal.SIGKILL)
        return status == 0
    at_step(step, lambda: os.kill(os.getpid(), signal.SIGKILL))
    COMMANDS[command](Desk(folder))
    return os._exit(0)


if __name__ == "__main__":
    root = Path(sys.argv[1])
    gc.disable()  # a collection in a fork would copy all of its memory
    start(root / "warm").run(owner.upgrade)  # loads the kernels of both formats
    owner.pull  # noqa: B018 (and this, httpx)
    for command in COMMANDS:
        for step in count():
            if survives(command, shutil.copytree(root / "start", root / f"{command}-{step}"), step):
                break
