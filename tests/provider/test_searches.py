"""Searches beside one another, beside new versions, and on a store in trouble."""

import json
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from graphseal_common.remote.problems import Fault
from graphseal_common.store import Store
from graphseal_owner.commands.pushing import push
from graphseal_provider.families.flat import prove
from tests.provider.hosting import QUERY, chain, chains, connection_to, eventually, hosted, refusal
from tests.support.servers import client_for
from tests.support.world import World

BODY = {"query": chain("AB")}


class Gate:
    """Holds every search until it is opened, or the search is cancelled."""

    def __init__(self, prove):
        self.provers = []
        self.opened = threading.Event()
        self._prove = prove

    def prove(self, prover, request):
        self.provers.append(prover)
        while not self.opened.wait(0.005):
            prover.budget.check("wait")
        return self._prove(prover, request)


@pytest.fixture
def gate(monkeypatch):
    gate = Gate(prove.prove_substructure)
    monkeypatch.setattr(prove, "prove_substructure", gate.prove)
    yield gate
    gate.opened.set()


@pytest.fixture
def pool():
    with ThreadPoolExecutor(32) as threads:
        yield threads


def in_progress(http, count):
    return f"graphseal_queries_in_progress {count}.0" in http.get("/metrics").text


def ask_and_wait(connection):
    body = json.dumps(BODY)
    connection.sendall(
        f"POST {QUERY} HTTP/1.1\r\ncontent-length: {len(body)}\r\n\r\n{body}".encode()
    )


def test_full_queue_refuses_at_once_and_recovers(world, pool, gate):
    with hosted(world.store, max_concurrency=1, max_queue=1) as http:
        waiting = [pool.submit(http.post, QUERY, json=BODY) for _ in range(2)]
        eventually(lambda: in_progress(http, 2) and gate.provers)
        response = http.post(QUERY, json=BODY)
        assert "2 queries" in refusal(response, Fault.BUSY)
        assert response.headers["retry-after"] == "1"
        assert http.get("/healthz").status_code == 200
        assert len(gate.provers) == 1
        gate.opened.set()
        assert [each.result().status_code for each in waiting] == [200, 200]
        assert http.post(QUERY, json=BODY).status_code == 200


def test_defaults_hold_32_clients_at_once(http, pool, gate):
    waiting = [pool.submit(http.post, QUERY, json=BODY) for _ in range(32)]
    eventually(lambda: in_progress(http, 32))
    gate.opened.set()
    assert {each.result().status_code for each in waiting} == {200}


def test_work_stops_when_the_client_leaves(world, gate):
    with hosted(world.store, max_concurrency=1) as http:
        with connection_to(http) as running:
            ask_and_wait(running)
            eventually(lambda: gate.provers)
            with connection_to(http) as queued:
                ask_and_wait(queued)
                eventually(lambda: in_progress(http, 2))
            assert in_progress(http, 2)  # a round trip, by which the provider has seen it close
        eventually(lambda: 'route="substructure",status="499"} 2' in http.get("/metrics").text)
        assert in_progress(http, 0)
    assert [prover.budget.exhausted for prover in gate.provers] == [True]


def test_a_search_that_outlasts_shutdown_is_stopped_and_told(world, gate):
    with hosted(world.store) as http:
        ask_and_wait(connection := connection_to(http))
        eventually(lambda: gate.provers)
    with connection:
        assert connection.recv(100).startswith(b"HTTP/1.1 503")
    assert gate.provers[0].budget.exhausted


def test_new_version_is_served_even_to_a_query_whose_files_were_cleaned(tmp_path, pool, gate):
    world = World(tmp_path).build(chains("ABC"))
    with hosted(world.store) as http, client_for(world, str(http.base_url), retries=0) as client:
        waiting = pool.submit(client.substructure, "data", chain("AB"))
        eventually(lambda: gate.provers)
        world.build(chains("ABD")).build(chains("ABE")).store.clean("data")
        gate.opened.set()
        result = waiting.result()
    assert [prover.manifest.version for prover in gate.provers] == [1, 3]
    assert (result.version, [hit.id for hit in result.hits]) == (3, ["ABE"])


@pytest.mark.parametrize("pattern", ["data/current", "data/segments/*"])
def test_damage_is_logged_but_its_path_is_not_sent(world, tmp_path, caplog, pattern):
    folder = shutil.copytree(world.store.location, tmp_path / "store")
    damaged = next(folder.glob(pattern))
    damaged.write_bytes(damaged.read_bytes()[:-1])
    with hosted(Store(folder)) as http:
        detail = refusal(http.post(QUERY, json=BODY), Fault.UNAVAILABLE)
        assert http.get("/metrics").status_code == 200
    assert str(tmp_path) not in detail
    assert any(damaged.name in record.fields.get("cause", "") for record in caplog.records)


def test_a_bug_gives_nothing_away(http, monkeypatch, caplog):
    monkeypatch.setattr(prove, "prove_substructure", lambda *_: {}["secret"])
    assert "secret" not in refusal(http.post(QUERY, json=BODY), Fault.INTERNAL)
    assert "KeyError: 'secret'" in caplog.text


def test_ready_only_when_warm(world, gate):
    with hosted(world.store, warm_up=True) as http:
        eventually(lambda: gate.provers, 600)
        assert http.get("/healthz").status_code == 200
        assert "warming" in refusal(http.get("/readyz"), Fault.UNAVAILABLE)
        gate.opened.set()
        eventually(lambda: http.get("/readyz").status_code == 200, 600)


def test_a_pushed_dataset_is_warmed(world, remote, gate):
    with hosted(remote, owners=[world.public_key], warm_up=True) as http:
        eventually(lambda: http.get("/readyz").status_code == 200)
        push("data", key=world.key, store=world.store, url=str(http.base_url))
        assert eventually(lambda: gate.provers, 600)[0].manifest == world.sealed.manifest
        assert http.get("/readyz").status_code == 200
