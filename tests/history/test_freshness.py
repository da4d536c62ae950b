"""Heartbeats, greatest ages and wrong clocks."""

import threading
import time
from datetime import timedelta

import pytest

import graphseal_owner as owner
from graphseal_client import Check, InputError, verify_file
from graphseal_common.remote.problems import Fault
from graphseal_common.remote.push_protocol import heartbeat_route
from graphseal_common.trust.clock import CLOCK_ALLOWANCE
from graphseal_common.trust.heartbeat import sign_heartbeat
from graphseal_owner.commands.keys import public_bytes
from tests.history.site import FRESH, QUERY, SECOND, ids
from tests.owner.desk import KEY
from tests.provider.hosting import eventually, refusal
from tests.support.refusals import refused


@pytest.fixture
def clock(monkeypatch):
    """Everybody's time, which moves only when a test adds to `clock[0]`."""
    now = [float(int(time.time()))]
    monkeypatch.setattr(time, "time", lambda: now[0])
    return now


def test_a_new_client_refuses_a_provider_that_has_withheld_an_update(site, clock):
    site.start("a", "b")
    site.delegate("5s")
    site.push()
    clock[0] += 3600
    with refused(Check.FRESHNESS, "3,600.0 seconds ago, and the owner allows 5"):
        ids(site.client())
    site.heartbeat()
    assert site.client().describe("data").newest_at.timestamp() == clock[0]
    site.run(owner.remove, "b")
    with pytest.raises(InputError, match="for another version"):
        site.heartbeat()
    clock[0] += 5
    assert ids(site.client("second")) == ["a", "b"]
    clock[0] += 1
    with refused(Check.FRESHNESS, "6.0 seconds ago"):
        ids(site.client("third"))
    site.push()
    site.heartbeat()
    assert ids(site.client("third")) == ["a"]


@pytest.mark.parametrize("max_age", [5, 5.0, "5s", timedelta(seconds=5)])
def test_a_client_may_ask_for_less_than_the_owner(site, clock, max_age):
    site.start("a")
    for change in (site.renew, lambda: site.delegate("1h")):
        change()
        assert ids(site.client(url=site.direct, max_age=max_age))
        clock[0] += 6
        assert ids(site.client(url=site.direct))
        with refused(Check.FRESHNESS, "max_age allows 5"):
            ids(site.client(url=site.direct, max_age=max_age))


@pytest.mark.parametrize("max_age", [0, -1, "0s", "5", True, float("nan"), b"5s"])
def test_a_greatest_age_must_be_a_length_of_time(site, max_age):
    with pytest.raises(InputError, match="length of time"):
        site.client(url="http://127.0.0.1:1", max_age=max_age)


def test_a_saved_answer_keeps_its_heartbeat(site, clock):
    site.start("a")
    site.delegate()
    clock[0] += 100
    site.heartbeat(url=())
    client, path = site.client(url=site.direct), site.folder / "saved.json"
    first, second = (client.substructure("data", QUERY) for _ in range(2))
    assert second.proof_bytes < first.proof_bytes - 300  # it came without the manifest
    assert second.proof == first.proof
    second.save(path)
    trust = (path, public_bytes(KEY), site.folder / "elsewhere")
    assert verify_file(*trust).proved_json() == second.proved_json()
    clock[0] += 3
    with refused(Check.FRESHNESS, "max_age allows 2"):
        verify_file(*trust, max_age=2)
    clock[0] += 100
    assert verify_file(*trust, historical=True).newest_at == first.newest_at
    with pytest.raises(InputError, match="cannot go with historical"):
        verify_file(*trust, historical=True, max_age=2)


def test_no_heartbeat_outlasts_the_manifest(site, clock):
    site.start("a", expires_in="1h")
    site.delegate()
    clock[0] += 3600
    site.store.put_heartbeat(site.sealed, sign_heartbeat(site.sealed, FRESH, clock[0]))
    with refused(Check.FRESHNESS, "its owner must renew and push it, unless this machine's clock"):
        ids(site.client(url=site.direct))
    with pytest.raises(InputError, match="no heartbeat can put off"):
        site.heartbeat(url=())
    with pytest.raises(InputError, match=r"expired at.*graphseal-owner renew"):
        site.push()
    assert site.served.current("data") is None


def test_a_version_from_a_fast_clock_is_refused_until_it_is_renewed(site, clock):
    clock[0] += CLOCK_ALLOWANCE + 1
    site.start("a")
    clock[0] -= CLOCK_ALLOWANCE + 1
    with refused(Check.FRESHNESS, "over 300 seconds in the future"):
        ids(site.client(url=site.direct))
    with pytest.raises(InputError, match="set the wrong clock right"):
        site.push()
    clock[0] += 1
    assert ids(site.client(url=site.direct))
    clock[0] -= 1000
    site.renew()
    site.push()
    assert ids(site.client())


def test_the_provider_keeps_only_a_later_heartbeat_by_the_named_key(site, clock):
    def put(key, at, sealed=None):
        route = heartbeat_route("data", site.sealed.digest)
        return site.http.put(route, content=sign_heartbeat(sealed or site.sealed, key, at))

    site.start("a")
    refusal(put(FRESH, clock[0]), Fault.NOT_FOUND)
    site.push()
    first = site.sealed
    assert "named no key" in refusal(put(FRESH, clock[0]), Fault.FORBIDDEN)
    site.delegate()
    site.push()
    assert put(FRESH, clock[0] + 1).json()["changed"]
    assert not put(FRESH, clock[0]).json()["changed"]
    refusal(put(KEY, clock[0] + 2), Fault.FORBIDDEN)
    refusal(put(FRESH, clock[0] + 2, first), Fault.FORBIDDEN)
    refusal(put(FRESH, clock[0] + CLOCK_ALLOWANCE + 1), Fault.BAD_INPUT)
    assert site.client().describe("data").newest_at.timestamp() == clock[0] + 1


def test_a_stolen_freshness_key_cannot_shut_out_a_client_with_a_slow_clock(site, clock):
    site.start("a")
    site.delegate("1h")
    site.push()
    route = heartbeat_route("data", site.sealed.digest)
    for ahead in (CLOCK_ALLOWANCE // 2, CLOCK_ALLOWANCE):
        sent = site.http.put(route, content=sign_heartbeat(site.sealed, FRESH, clock[0] + ahead))
    assert "in the future" in refusal(sent, Fault.BAD_INPUT)
    clock[0] -= CLOCK_ALLOWANCE // 2
    assert site.client().describe("data").version == 2


def test_a_freshness_key_signs_nothing_else_and_can_be_revoked(site, clock):
    site.start("a")
    with pytest.raises(InputError, match="must not be one that can sign"):
        site.run(owner.delegate, fresh_key=public_bytes(KEY))
    site.delegate()
    with pytest.raises(InputError, match="is not its owner's"):
        site.renew(key=FRESH)
    with pytest.raises(InputError, match="is the freshness key"):
        site.run(owner.rotate, new_key=FRESH)
    with pytest.raises(InputError, match="is not the freshness key"):
        site.heartbeat(key=SECOND, url=())
    with pytest.raises(InputError, match="--every must be under"):
        site.heartbeat(every="5s", url=())
    assert site.start("b").freshness is not None
    assert site.run(owner.delegate, fresh_key=None).freshness is None
    clock[0] += 100
    assert ids(site.client(url=site.direct)) == ["b"]


def test_keep_fresh_goes_on_through_trouble_and_follows_the_store(site, monkeypatch):
    monkeypatch.setattr("graphseal_owner.commands.heartbeats.LONGEST_PAUSE", 0.02)
    site.start("a")
    site.delegate("1h")
    stop = threading.Event()
    options = {"once": False, "stop": stop, "url": [site.url, site.direct]}
    (thread := threading.Thread(target=site.heartbeat, kwargs=options)).start()
    try:
        eventually(lambda: site.store.heartbeat(site.sealed) and site.heard.warnings)
        assert "push it first" in site.heard.warnings[0]
        site.renew()
        site.push()
        first = eventually(lambda: site.served.heartbeat(site.sealed))
        eventually(lambda: site.served.heartbeat(site.sealed) != first)
    finally:
        stop.set()
        thread.join()
    assert sum("push it first" in warning for warning in site.heard.warnings) == 1
