import time

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

import graphseal_owner as owner
from graphseal_client.verify.verifier import Seen, Trust
from graphseal_client.verify.versions import verify_version
from graphseal_common.errors import InputError, VerificationError
from graphseal_common.trust.keys import fingerprint
from graphseal_common.trust.seal import seal
from graphseal_owner.commands import upkeep
from graphseal_owner.commands.keys import public_bytes
from tests.owner.desk import KEY, named

SECOND, THIRD = (Ed25519PrivateKey.from_private_bytes(bytes([each]) * 32) for each in (2, 3))


def accept(data, seen=None):
    return verify_version(data, "data", Trust(public_bytes(KEY), seen, time.time())).sealed


def test_renew_revives_an_expired_dataset(desk, monkeypatch):
    first = desk.build(named("a"), expires_in="2s")
    monkeypatch.setattr(time, "time", lambda: first.expires + 60)
    with pytest.raises(VerificationError, match="expired"):
        accept(desk.sealed.data)
    assert owner.inspect("data", store=desk.store)["expired"]
    second = desk.run(owner.renew)
    assert accept(desk.sealed.data).manifest.segments == first.segments
    assert second.expires - second.issued == 600
    third = desk.run(owner.renew, expires_in="1w")
    assert third.expires - third.issued == 7 * 86400


def test_clients_follow_a_rotation_and_then_refuse_the_old_key(desk):
    desk.build(named("a"))
    desk.run(owner.rotate, new_key=SECOND)
    desk.run(owner.rotate, key=SECOND, new_key=THIRD)
    desk.add(named("b"), key=THIRD)
    desk.build(named("c"), key=THIRD)
    sealed = accept(desk.sealed.data)
    assert sealed.keys == tuple(map(public_bytes, (KEY, SECOND, THIRD)))
    forged = seal(sealed.manifest.model_copy(update={"version": 99}), KEY)
    with pytest.raises(VerificationError, match="replaced"):
        accept(forged, Seen.of(sealed))


def test_a_replaced_key_can_neither_sign_nor_come_back(desk, monkeypatch):
    desk.build(named("a"))
    desk.run(owner.rotate, new_key=SECOND)
    with pytest.raises(InputError, match="has been replaced"):
        desk.run(owner.renew)
    for used in (KEY, SECOND):
        with pytest.raises(InputError, match="make a fresh one"):
            desk.run(owner.rotate, key=SECOND, new_key=used)
    monkeypatch.setattr(upkeep, "MAX_ROTATIONS", 1)
    with pytest.raises(InputError, match="replaced only"):
        desk.run(owner.rotate, key=SECOND, new_key=THIRD)
    facts = owner.inspect("data", store=desk.store)
    assert facts["version"] == 2
    assert facts["replaced_keys"] == [fingerprint(public_bytes(KEY))]


def test_clean_keeps_what_the_newest_versions_use(desk):
    manifests = [desk.build(named(name)) for name in "abc"]
    size = sum(map(len, desk.files().values()))
    cleaned = owner.clean("data", store=desk.store)
    assert cleaned == (1, 1, size - sum(map(len, desk.files().values())))
    held = [desk.store.has_segment("data", manifest.segments[0]) for manifest in manifests]
    assert held == [False, True, True]
    assert owner.inspect("data", store=desk.store, version=2)["versions"] == [2, 3]
    with pytest.raises(InputError, match="no version 1; it has 2, 3"):
        owner.inspect("data", store=desk.store, version=1)
    with pytest.raises(InputError, match="at least the current"):
        owner.clean("data", store=desk.store, keep=0)


def test_inspect_names_a_missing_file(desk):
    (info,) = desk.build(named("a")).segments
    assert owner.inspect("data", store=desk.store)["missing_files"] == []
    desk.store.segment_path("data", info).unlink()
    assert owner.inspect("data", store=desk.store)["missing_files"] == [info.file]
