"""Pushes by an honest owner: what is sent, what is kept, and what survives trouble."""

import errno
import itertools
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest

from graphseal_common.errors import InputError, LimitError, UnavailableError
from graphseal_common.remote.problems import Fault
from graphseal_common.remote.push_protocol import Plan, Progress
from graphseal_owner.commands.pushing import Pushed, push
from graphseal_provider.check import check_dataset
from graphseal_provider.push.staging import Staging
from graphseal_provider.push.uploads import Uploads
from tests.provider.hosting import hosted, refusal
from tests.provider.publisher import DATASET, key_of, public
from tests.support.servers import free_port


def served(remote):
    """The version being served, which must be whole."""
    report = check_dataset(remote, DATASET)
    assert report.damage == []
    return report.sealed.data


def names_in(remote, pattern):
    paths = Path(remote.location, DATASET).glob(pattern)
    return {path.name for path in paths if path.is_file()} - {"lock"}


def size(sealed):
    return sum(info.file_bytes for info in sealed.manifest.parts)


def cut_after(count):
    def progress(done, total):
        if done >= count:
            raise KeyboardInterrupt

    return progress


def test_only_what_is_lacking_is_sent(owner, provider, remote):
    first = owner.publish(1, 2)
    assert owner.push(provider) == Pushed(1, 2, size(first), changed=True)
    assert owner.push(provider) == Pushed(1, 0, 0, changed=False)
    second = owner.publish(1, 2, 3, 3)
    assert owner.push(provider) == Pushed(2, 1, second.manifest.parts[2].file_bytes, changed=True)
    empty = owner.publish()
    assert owner.push(provider) == Pushed(3, 0, 0, changed=True)
    assert served(remote) == empty.data


def test_resumes_within_a_file_after_a_restart(owner, remote):
    sealed = owner.publish(1)
    with hosted(remote, owners=[public(owner.key)]) as http, pytest.raises(KeyboardInterrupt):
        owner.push(http, progress=cut_after(2000))
    assert remote.datasets() == []
    with hosted(remote, owners=[public(owner.key)], tokens=("for-readers-only",)) as http:
        assert owner.push(http).bytes == size(sealed) - 2000
    assert served(remote) == sealed.data


def test_disk_stays_level(owner, provider, remote):
    versions = []
    for seed in range(4):
        owner.publish(100 + seed)
        with pytest.raises(KeyboardInterrupt):
            owner.push(provider, progress=cut_after(1000))
        assert len(names_in(remote, "staging/**/*")) == 2
        versions.append(owner.publish(seed))
        owner.push(provider)
    assert names_in(remote, "segments/*") == {each.manifest.parts[0].file for each in versions[-2:]}
    assert names_in(remote, "versions/*") == {"6", "8"}
    assert names_in(remote, "staging/**/*") == set()


def test_a_later_upload_keeps_the_files_it_shares_with_one_given_up(owner, provider, remote):
    owner.publish(1, 2)
    with pytest.raises(KeyboardInterrupt):
        owner.push(provider, progress=cut_after(4000))
    shared = owner.publish(1)
    assert owner.begin(provider, shared).json()["missing"] == []
    assert len(names_in(remote, "staging/**/*")) == 2
    assert owner.push(provider).bytes == 0
    assert served(remote) == shared.data


def test_pushes_at_once_all_succeed(owner, provider, remote):
    sealed = owner.publish(1, 2, 3)
    with ThreadPoolExecutor() as pool:
        results = list(pool.map(owner.push, [provider] * 4))
    assert sum(result.changed for result in results) == 1
    assert served(remote) == sealed.data


def test_pushing_again_mends_a_lost_file(owner, provider, remote):
    sealed = owner.publish(1, 2)
    owner.push(provider)
    remote.segment_path(DATASET, lost := sealed.manifest.parts[0]).unlink()
    assert owner.push(provider) == Pushed(1, 1, lost.file_bytes, changed=False)
    assert served(remote) == sealed.data


def test_a_partial_file_that_went_bad_is_sent_again(owner, provider, remote):
    sealed = owner.publish(1)
    owner.begin(provider, sealed)
    owner.piece(provider, sealed, sealed.manifest.parts[0], 0, bytes(500))
    assert owner.push(provider).bytes == 2 * size(sealed) - 500
    assert served(remote) == sealed.data


def before_each_write(monkeypatch, action):
    def watched(write):
        return lambda *args, **kwargs: (action(), write(*args, **kwargs))[1]

    steps = [
        (os, "fsync"),
        (os, "replace"),
        (os, "unlink"),
        (Staging, "append"),
        (Staging, "begin"),
    ]
    for place, name in steps:
        monkeypatch.setattr(place, name, watched(getattr(place, name)))


def test_a_kill_at_any_step_leaves_a_whole_version(owner, provider, remote, tmp_path, monkeypatch):
    """A copy of the store, taken between two writes, is what SIGKILL would leave there."""
    for seed in (1, 2):
        old = owner.publish(seed)
        owner.push(provider)
    new, copies = owner.publish(3, size=1500), []

    def copy():
        copies.append(shutil.copytree(remote.location, tmp_path / f"killed-{len(copies)}"))

    with monkeypatch.context() as patch:
        before_each_write(patch, copy)
        owner.push(provider)
    left = set()
    for folder in copies:
        shutil.rmtree(remote.location)
        folder.rename(remote.location)
        left.add(served(remote))
        owner.push(provider)
        assert served(remote) == new.data
        assert len(names_in(remote, "segments/*")) == 2
        assert names_in(remote, "staging/**/*") == names_in(remote, "tmp/*") == set()
    assert left == {old.data, new.data}


def test_a_disk_that_fills_at_any_step_leaves_a_whole_version(owner, provider, remote, monkeypatch):
    writes = SimpleNamespace(left=float("inf"))

    def use_room():
        writes.left -= 1
        if writes.left == -1:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before_each_write(monkeypatch, use_room)
    old, refused = owner.publish(0), []
    owner.push(provider)
    for step in itertools.count():
        new = owner.publish(step + 1, size=1000)
        writes.left = step
        try:
            owner.push(provider)
        except LimitError as error:
            refused.append(str(error))
        if writes.left >= 0:
            break
        assert served(remote) in (old.data, new.data)
        owner.push(provider)
        assert served(remote) == (old := new).data
    assert len(refused) > 10
    assert all("its disk is full" in message for message in refused)


def test_too_little_room_is_found_before_anything_is_sent(owner, provider, monkeypatch):
    sealed = owner.publish(1)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=size(sealed) - 1))
    assert f"{size(sealed):,} more bytes" in refusal(owner.begin(provider, sealed), Fault.DISK_FULL)


def test_mistakes_at_the_owner(owner, provider):
    with pytest.raises(InputError, match="no dataset 'data'"):
        owner.push(provider)
    info = owner.publish(1).manifest.parts[0]
    with pytest.raises(InputError, match="but this is key"):
        push(DATASET, key=key_of(9), store=owner.store, url=str(provider.base_url))
    for url in ("localhost:8000", "http://", "http://localhost:99999", "http://me:pw@localhost"):
        with pytest.raises(InputError, match="a provider's address"):
            push(DATASET, key=owner.key, store=owner.store, url=url)
    with pytest.raises(UnavailableError, match="did not answer"):
        push(DATASET, key=owner.key, store=owner.store, url=f"http://127.0.0.1:{free_port()}")
    owner.store.segment_path(DATASET, info).write_bytes(bytes(info.file_bytes))
    with pytest.raises(InputError, match=f"{info.file}: this file of 'data' is missing or damaged"):
        owner.push(provider)


def test_a_provider_can_ask_for_no_other_file(owner, provider, monkeypatch):
    secret = owner.publish(1).manifest.parts[0]
    owner.publish(2)
    plan = Plan(missing=[Progress(file=secret.file, received=0)])
    monkeypatch.setattr(Uploads, "begin", lambda *_: plan)
    with pytest.raises(UnavailableError, match="does not answer as a Graphseal provider"):
        owner.push(provider)


def test_an_endless_reply_is_cut_off(owner, provider, monkeypatch):
    owner.publish(1)
    monkeypatch.setattr(httpx.Response, "iter_raw", lambda _: itertools.repeat(bytes(1 << 16)))
    with pytest.raises(UnavailableError, match="does not answer as a Graphseal provider"):
        owner.push(provider)
