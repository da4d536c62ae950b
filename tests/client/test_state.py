"""Checks 3 and 7: what the client remembers."""

import json
import multiprocessing
import random
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from graphseal_client import Check, InputError, VerificationError
from graphseal_client.verify.state import State
from graphseal_common.trust.seal import endorse, seal, unseal
from tests.client.stubs import QUERY, honest, sends


def signed(world, key=None, rotations=(), **changes):
    return seal(world.sealed.manifest.model_copy(update=changes), key or world.key, rotations)


def opened(world, **changes):
    return unseal(signed(world, **changes), "data", world.public_key)


@pytest.fixture
def state(world):
    return State(world.folder / "state", world.public_key)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"version": 1}, "version 1 is older than version 2"),
        ({"version": 2, "left_out": 7}, "version 2 differs from the version 2"),
        ({"version": 3, "expires": 1}, "expired"),
    ],
)
def test_a_later_client_refuses_what_is_not_current(world, stub, connect, state, changes, reason):
    server = stub(sends(signed(world, version=2)), sends(signed(world, **changes)))
    connect(server.url).describe("data")
    before = state.path("data").read_bytes()
    with pytest.raises(VerificationError, match=reason) as caught:
        connect(server.url).describe("data")
    assert caught.value.check == Check.FRESHNESS
    assert state.path("data").read_bytes() == before


def test_a_replaced_key_is_refused_once_its_successor_was_seen(world, stub, connect):
    new = Ed25519PrivateKey.generate()
    rotation = endorse("data", world.key, new.public_key().public_bytes_raw())
    answers = signed(world, new, [rotation], version=2), signed(world, version=3)
    client = connect(stub(*map(sends, answers)).url)
    assert client.describe("data").sealed.signer == new.public_key().public_bytes_raw()
    with pytest.raises(VerificationError, match="has replaced"):
        client.describe("data")


def overtaken(world, state, **changes):
    def answer(exchange):
        state.remember("data", None, opened(world, **changes))
        honest(world)(exchange)

    return answer


def test_an_honest_answer_may_be_overtaken_by_a_newer_one(world, stub, connect, state):
    client = connect(stub(overtaken(world, state, version=2)).url)
    assert client.substructure("data", QUERY).version == 1
    assert state.seen("data").version == 2


def test_a_fork_is_caught_even_in_a_race(world, stub, connect, state):
    with pytest.raises(VerificationError, match="version 1 differs"):
        connect(stub(overtaken(world, state, left_out=7)).url).substructure("data", QUERY)


def test_nothing_is_written_or_locked_while_the_version_stays(
    world, stub, connect, state, monkeypatch
):
    client = connect(stub(honest(world)).url)
    client.describe("data")
    before = state.path("data").stat()
    monkeypatch.delattr("filelock.FileLock")
    client.describe("data")
    assert state.path("data").stat().st_ino == before.st_ino


@pytest.mark.parametrize(
    "damage",
    ["", "[]", {"format": 2}, {"keys": 1}, {"version": True}, {"manifest": "ab"}, {"signer": 5}],
)
def test_a_damaged_file_is_an_error_and_is_kept(world, stub, connect, state, damage):
    state.remember("data", None, world.sealed)
    path = state.path("data")
    text = damage if isinstance(damage, str) else json.dumps(json.loads(path.read_text()) | damage)
    path.write_text(text)
    with pytest.raises(InputError, match=f"{path.name}: .*damaged"):
        connect(stub(honest(world)).url).describe("data")
    assert path.read_text() == text


def test_a_folder_that_cannot_be_used_names_the_flag(world, stub, connect):
    (world.folder / "state").write_text("")
    with pytest.raises(InputError, match="--state-dir"):
        connect(stub(honest(world)).url).describe("data")


def test_keys_and_datasets_are_kept_apart(world, state):
    state.remember("data", None, world.sealed)
    assert state.seen("Data") is None
    assert State(world.folder / "state", bytes(32)).seen("data") is None
    assert State(None, world.public_key).seen("data").version == 1  # by GRAPHSEAL_STATE_DIR


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have other folders")
def test_the_default_folder_is_the_users(tmp_path, monkeypatch):
    monkeypatch.delenv("GRAPHSEAL_STATE_DIR")
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    assert State(None, bytes(32)).path("data").parent == tmp_path / "graphseal"


@pytest.mark.parametrize(
    "pool",
    [
        ThreadPoolExecutor,
        partial(ProcessPoolExecutor, mp_context=multiprocessing.get_context("spawn")),
    ],
    ids=["threads", "processes"],
)
def test_concurrent_writers_never_go_backwards(world, state, pool):
    shuffle = random.Random(1)
    versions = sorted(range(1, 61), key=lambda version: version + shuffle.uniform(0, 4))
    manifests, newest = [opened(world, version=version, format=1) for version in versions], 0
    with pool(3) as workers:
        calls = workers.map(partial(state.remember, "data", None), manifests)
        for version, _ in zip(versions, calls, strict=True):
            seen = state.seen("data").version
            assert seen >= max(version, newest)
            newest = seen
    assert newest == 60
