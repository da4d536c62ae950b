"""Clients that stall or crowd, and a provider that may open few files."""

import json
import select
import socket
import subprocess
import sys
from contextlib import ExitStack, suppress

import httpx
import pytest

from graphseal_common.remote.problems import Fault
from tests.provider.hosting import QUERY, chain, chains, connection_to, eventually, hosted
from tests.support.world import World

HEALTH = b"GET /healthz HTTP/1.1\r\n\r\n"


def until_closed(connection):
    return connection.makefile("rb").read()


def drip(connection):
    """Send a byte now and then until the provider speaks or hangs up, which it must."""
    for _ in range(1000):
        if select.select([connection], [], [], 0.01)[0]:
            with suppress(ConnectionResetError):
                return connection.recv(1000)
            return b""
        connection.sendall(b"x")
    raise AssertionError("the provider is still waiting")


def healthy(connection):
    connection.sendall(HEALTH)
    return connection.recv(1000).startswith(b"HTTP/1.1 200")


def test_headers_have_a_deadline_that_a_drip_does_not_move(world):
    with hosted(world.store, header_timeout=0.3) as http:
        with connection_to(http) as silent, connection_to(http) as slow:
            slow.sendall(b"GET /healthz HTTP/1.1\r\nx: ")
            assert b"headers took over 0.3 seconds" in drip(slow)
            assert until_closed(silent) == b""
        with connection_to(http) as kept, connection_to(http) as silent:
            assert healthy(kept)
            until_closed(silent)  # so the deadline's time has passed, and idling is allowed
            assert healthy(kept)
            kept.sendall(b"GET /healthz HTTP/1.1\r\nx: ")
            assert drip(kept).startswith(b"HTTP/1.1 408")


def test_a_body_that_was_refused_cannot_drip_for_ever(world):
    with hosted(world.store, header_timeout=0.3) as http, connection_to(http) as connection:
        connection.sendall(b"POST /absent HTTP/1.1\r\ncontent-length: 99999\r\n\r\n")
        assert connection.recv(1000).startswith(b"HTTP/1.1 404")
        assert drip(connection) == b""


def test_a_client_that_takes_none_of_its_answer_is_dropped(world, monkeypatch):
    size = 32 << 20
    monkeypatch.setattr("graphseal_provider.http.routes.queries.respond", lambda *_: bytes(size))
    with hosted(world.store, body_timeout=0.1) as http, connection_to(http) as connection:
        connection.sendall(f"POST {QUERY} HTTP/1.1\r\n\r\n".encode())

        def dropped():
            with suppress(ConnectionError):
                connection.send(b"\r\n")
                return False
            return True

        eventually(dropped, 20)


def test_at_the_limit_the_idlest_connection_makes_room(world):
    with hosted(world.store, max_connections=2) as http, ExitStack() as stack:
        first, second = (stack.enter_context(connection_to(http)) for _ in range(2))
        assert healthy(second)
        assert healthy(first)
        assert healthy(stack.enter_context(connection_to(http)))
        assert until_closed(second) == b""
        assert healthy(first)


def test_when_every_connection_is_busy_the_next_is_told_to_come_back(world):
    with hosted(world.store, max_connections=1) as http:
        with connection_to(http) as busy:
            head = f"POST {QUERY} HTTP/1.1\r\ncontent-length: 2\r\nexpect: 100-continue\r\n\r\n"
            busy.sendall(head.encode())
            assert busy.recv(1000).startswith(b"HTTP/1.1 100")
            with connection_to(http) as late:
                head, _, body = until_closed(late).partition(b"\r\n\r\n")
            assert (head[:12], b"retry-after: 1" in head) == (b"HTTP/1.1 503", True)
            assert json.loads(body)["type"] == Fault.UNAVAILABLE.type
            busy.sendall(b"{}")
            assert busy.recv(1000).startswith(b"HTTP/1.1 422")
        assert http.get("/healthz").status_code == 200


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on open files")
def test_more_segments_and_more_connections_than_it_may_open_files(tmp_path):
    words = [f"AB{number:03}" for number in range(120)]
    world = World(tmp_path).build(chains(*words), segment_records=1)
    serve = [sys.executable, "-m", "graphseal_provider", "serve", "--store", world.store.location]
    serve += ["--port", "0", "--no-warm-up", "--max-concurrency", "2"]
    command = ["sh", "-c", 'ulimit -n 100 && exec "$@"', "sh", *serve]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as child, ExitStack() as stack:
        stack.callback(child.terminate)
        warning, listening = (json.loads(child.stderr.readline()) for _ in range(2))
        assert (warning["event"], warning["max_connections"]) == ("few_open_files", 39)
        url = httpx.URL(listening["url"])
        for _ in range(150):
            idle = stack.enter_context(socket.create_connection((url.host, url.port), timeout=60))
            assert healthy(idle)
        body = {"query": chain("AB")}
        answer = httpx.post(url.join(QUERY), json=body, timeout=300, trust_env=False)
        assert len(answer.json().get("hits", ())) == len(words), answer.text
