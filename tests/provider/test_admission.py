"""Pushes that must be refused, each leaving the provider as it was."""

import dataclasses
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from graphseal_common.errors import InputError
from graphseal_common.remote.problems import Fault
from graphseal_common.remote.push_protocol import MAX_CLOCK_SKEW, Permit, begin_route, piece_route
from graphseal_common.trust.seal import Rotation, endorse, seal
from tests.provider.hosting import hosted, refusal
from tests.provider.publisher import DATASET, Publisher, key_of, public

BEGIN = begin_route(DATASET)


@pytest.fixture
def stranger(tmp_path):
    return Publisher(tmp_path / "stranger", seed=66)


def contents(store):
    paths = Path(store.location).rglob("*")
    return {path: path.is_file() and path.read_bytes() for path in paths}


def test_pushing_is_off_without_an_allowed_owner(owner, remote):
    owner.publish(1)
    with hosted(remote) as http, pytest.raises(InputError, match="--allow-owner"):
        owner.push(http)
    assert contents(remote) == {}


def test_a_stranger_cannot_make_the_provider_write(owner, stranger, provider, remote):
    theirs, public_manifest = stranger.publish(1), owner.publish(1)
    assert "not an allowed owner" in refusal(stranger.begin(provider, theirs), Fault.FORBIDDEN)
    assert "only the key" in refusal(stranger.begin(provider, public_manifest), Fault.FORBIDDEN)
    refusal(stranger.piece(provider, theirs, theirs.manifest.parts[0], 0, b"x"), Fault.FORBIDDEN)
    refusal(stranger.commit(provider, theirs), Fault.FORBIDDEN)
    refusal(provider.post(BEGIN, content=public_manifest.data), Fault.UNAUTHORIZED)
    assert contents(remote) == {}


def test_a_strangers_json_is_never_parsed(stranger, provider):
    """Parsing megabytes of wrong values would take gigabytes."""
    signed = seal(SimpleNamespace(model_dump_json=lambda: '{"queries":[0]}'), stranger.key)
    response = stranger.send(provider, "POST", BEGIN, signed)
    assert "not an allowed owner" in refusal(response, Fault.FORBIDDEN)


def test_a_stranger_cannot_touch_an_upload(owner, stranger, provider, remote):
    sealed = owner.publish(1)
    owner.begin(provider, sealed)
    before = contents(remote)
    refusal(stranger.piece(provider, sealed, sealed.manifest.parts[0], 0, b"x"), Fault.FORBIDDEN)
    refusal(stranger.commit(provider, sealed), Fault.FORBIDDEN)
    assert contents(remote) == before


def test_a_permit_serves_one_request_for_a_short_while(owner, provider, remote):
    sealed, now = owner.publish(1), int(time.time())
    owner.begin(provider, sealed)
    route, elsewhere = (
        piece_route(DATASET, sealed.digest, sealed.manifest.parts[0].file, at) for at in (0, 1)
    )
    old = Permit.sign(owner.key, "PUT", route, b"x", now - MAX_CLOCK_SKEW - 60)
    forged = Permit.sign(key_of(66), "PUT", route, b"x", now)
    other_body = Permit.sign(owner.key, "PUT", route, b"y", now)
    before = contents(remote)
    for permit, cause in [
        (other_body, "not the one that was signed"),
        (dataclasses.replace(other_body, body_hash=old.body_hash), "does not hold"),
        (Permit.sign(owner.key, "PUT", elsewhere, b"x", now), "does not hold"),
        (Permit.sign(owner.key, "POST", route, b"x", now), "does not hold"),
        (dataclasses.replace(forged, key=public(owner.key)), "does not hold"),
        (dataclasses.replace(old, time=now), "does not hold"),
        (old, "check both clocks"),
        (Permit.sign(owner.key, "PUT", route, b"x", now + 2 * MAX_CLOCK_SKEW), "check both clocks"),
    ]:
        response = provider.put(route, content=b"x", headers={"authorization": permit.header()})
        assert cause in refusal(response, Fault.UNAUTHORIZED)
    assert contents(remote) == before


def test_replays_change_nothing(owner, provider, remote):
    older, newer = owner.publish(1), owner.publish(2)
    data = owner.content(info := newer.manifest.parts[0])
    owner.begin(provider, newer)
    first = owner.piece(provider, newer, info, 0, data[:100]).request
    owner.piece(provider, newer, info, 50, data[50:200])
    assert provider.send(first).json()["received"] == 200
    assert owner.begin(provider, older).status_code == 200
    assert owner.push(provider).bytes == len(data) - 200
    assert remote.current(DATASET).data == newer.data


def test_pieces_are_bounded_by_the_manifest(owner, provider, remote):
    other, sealed = owner.publish(1).manifest.parts[0], owner.publish(2)
    info = sealed.manifest.parts[0]
    assert "not begun" in refusal(owner.piece(provider, sealed, info, 0, b"x"), Fault.OUT_OF_STEP)
    owner.begin(provider, sealed)
    before = contents(remote)
    refusal(owner.piece(provider, sealed, other, 0, b"x"), Fault.NOT_FOUND)
    refusal(owner.piece(provider, sealed, info, 0, bytes(info.file_bytes + 1)), Fault.TOO_LARGE)
    assert "from byte 0" in refusal(owner.piece(provider, sealed, info, 1, b"x"), Fault.OUT_OF_STEP)
    refusal(owner.piece(provider, sealed, info, -1, b"x"), Fault.MALFORMED)
    refusal(owner.send(provider, "PUT", piece_route(DATASET, "up", info.file, 0)), Fault.MALFORMED)
    assert contents(remote) == before


def test_commit_needs_every_file_with_its_hash(owner, provider, remote):
    sealed = owner.publish(1)
    info = sealed.manifest.parts[0]
    owner.begin(provider, sealed)
    assert "not all come" in refusal(owner.commit(provider, sealed), Fault.OUT_OF_STEP)
    owner.piece(provider, sealed, info, 0, bytes(info.file_bytes))
    assert "signed hash" in refusal(owner.commit(provider, sealed), Fault.OUT_OF_STEP)
    assert remote.current(DATASET) is None
    assert not remote.has_segment(DATASET, info)


def test_a_manifest_must_be_whole_and_for_this_dataset(owner, provider, remote):
    data = owner.publish(1).data
    for route, body, cause in [
        (BEGIN, data.replace(b'"version":1', b'"version":9'), "signature does not hold"),
        (BEGIN, b"", "not valid"),
        (begin_route("other"), data, "another dataset"),
    ]:
        assert cause in refusal(owner.send(provider, "POST", route, body), Fault.BAD_INPUT)
    assert contents(remote) == {}


def test_older_and_forked_versions(owner, provider, remote):
    older, current = owner.publish(1), owner.publish(2)
    owner.push(provider)
    fork = owner.publish(3, version=2)
    assert "older than version 2" in refusal(owner.begin(provider, older), Fault.CONFLICT)
    assert "a different version 2" in refusal(owner.begin(provider, fork), Fault.CONFLICT)
    assert remote.current(DATASET).data == current.data


def test_an_upload_overtaken_in_the_store_cannot_commit(owner, provider, remote):
    older, newer = owner.publish(), owner.publish()
    owner.begin(provider, older)
    remote.publish(DATASET, 2, newer.data)
    refusal(owner.commit(provider, older), Fault.CONFLICT)
    assert remote.current(DATASET).data == newer.data


def test_a_name_stays_with_its_first_owner(owner, stranger, remote):
    mine, theirs = owner.publish(1), stranger.publish(1, version=5)
    with hosted(remote, owners=[public(owner.key), public(stranger.key)]) as http:
        stranger.begin(http, theirs)
        stranger.piece(http, theirs, theirs.manifest.parts[0], 0, b"spoilt")
        assert owner.push(http).bytes == mine.manifest.parts[0].file_bytes
        assert "another owner" in refusal(stranger.begin(http, theirs), Fault.FORBIDDEN)
        refusal(stranger.commit(http, theirs), Fault.OUT_OF_STEP)
    assert remote.current(DATASET).data == mine.data


def test_rotation_is_followed_and_the_old_key_then_refused(owner, provider, remote, tmp_path):
    owner.rotate(2)
    owner.publish(1)
    owner.push(provider)
    owner.rotate(3)
    rotated = owner.publish(2)
    assert owner.push(provider).changed
    assert not owner.commit(provider, rotated).json()["changed"]
    thief = Publisher(tmp_path / "thief", seed=1)
    assert "been replaced" in refusal(
        thief.begin(provider, thief.publish(version=9)), Fault.FORBIDDEN
    )
    thief.rotate(66)
    refusal(thief.begin(provider, thief.publish()), Fault.FORBIDDEN)
    assert remote.current(DATASET).data == rotated.data


def test_naming_an_allowed_key_in_the_chain_is_not_enough(owner, stranger, provider, remote):
    manifest, allowed = stranger.publish(1).manifest, public(owner.key)
    for rotation in (
        Rotation(allowed, bytes(64)),
        endorse("other", owner.key, public(stranger.key)),
    ):
        response = stranger.send(provider, "POST", BEGIN, seal(manifest, stranger.key, [rotation]))
        assert "change of key" in refusal(response, Fault.BAD_INPUT)
    assert contents(remote) == {}
