import os
import signal
import socket
import sys

import cloudpickle
import pytest

import graphseal_owner as owner
from graphseal_common.errors import InputError, UnavailableError
from graphseal_common.remote.cluster import connect
from graphseal_owner.pipeline import intake
from tests.owner.desk import KEY, Desk, named, series


def test_dask_gives_the_same_files_though_a_worker_is_killed(cluster, tmp_path, monkeypatch):
    local, remote = Desk(tmp_path / "local"), Desk(tmp_path / "remote")
    lines, flag = [*series("g", 30), "{broken"], tmp_path / "killed"
    local.build(lines, segment_records=6)
    local.run(owner.remove, "g7")
    monkeypatch.setattr(intake, "CHUNK_ENTRIES", 4)

    def die_once_in_a_segment():
        """Whichever worker is first to finish a segment's file dies before it can name it."""
        from graphseal_common.store.folder import Folder

        def move_in(*arguments, original=Folder.move_in):
            try:
                flag.touch(exist_ok=False)
            except FileExistsError:
                return original(*arguments)
            return os.kill(os.getpid(), signal.SIGKILL)

        Folder.move_in = move_in

    cluster.run(die_once_in_a_segment)
    sent, submit = [], type(cluster).submit

    def overheard(client, task, **options):
        sent.append(cloudpickle.dumps(task))
        return submit(client, task, **options)

    monkeypatch.setattr(type(cluster), "submit", overheard)
    remote.build(lines, segment_records=6, scheduler=cluster.scheduler.address)
    remote.run(owner.remove, "g7")
    assert flag.exists()
    assert remote.sealed.manifest.segments == local.sealed.manifest.segments
    # A file of the history is named by a hash that covers the time of signing.
    ours, theirs = (
        sorted(name.rpartition("/")[0] if "/history/" in name else name for name in desk.files())
        for desk in (remote, local)
    )
    assert ours == theirs
    assert remote.records() == local.records()
    assert len(sent) == 8 + 5  # chunks and segments
    assert not any(KEY.private_bytes_raw() in task for task in sent)

    merged = remote.run(owner.compact, scheduler=cluster.scheduler.address)
    assert merged.segments == local.run(owner.compact).segments


def test_workers_that_do_not_share_the_store_are_found_out(cluster, desk, monkeypatch):
    monkeypatch.setattr(type(desk.store), "has_segment", lambda *_: False)
    with pytest.raises(InputError, match="do not share the store"):
        desk.build(named("a"), scheduler=cluster.scheduler.address)
    assert desk.sealed is None


def test_an_absent_scheduler_is_a_clear_error():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(UnavailableError, match="no Dask scheduler answers"):
            connect(f"tcp://127.0.0.1:{deaf.getsockname()[1]}", timeout=0.2)
    with pytest.raises(InputError, match="not a scheduler's address"):
        connect("127.0.0.1")


def test_dask_without_its_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install '\.\[dask\]'"):
        connect("tcp://127.0.0.1:1")
