"""A provider on a thread of the test's own process, so that the test can reach into it."""

import socket
import threading
import time
from contextlib import contextmanager

import httpx
import uvicorn

from graphseal_provider.runtime.service import Readiness
from graphseal_provider.runtime.settings import Hosting, Limits, Settings
from graphseal_provider.runtime.worker import server_config

QUERY = "/v1/datasets/data/substructure"


@contextmanager
def hosted(store, *, owners=(), tokens=(), scheduler=None, warm_up=False, prefix="", **limits):
    """An HTTP client of a provider that is serving `store` on loopback."""
    settings = Settings(
        store, Limits(**limits), frozenset(owners), tokens, scheduler, warm_up, prefix
    )
    server = uvicorn.Server(server_config(settings, Hosting(shutdown_timeout=1), Readiness()))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            eventually(lambda: server.started)
            with httpx.Client(base_url=url, timeout=300, verify=False, trust_env=False) as http:
                yield http
        finally:
            server.should_exit = True
            thread.join()


def url_of(http):
    return str(http.base_url).rstrip("/")


def connection_to(http):
    return socket.create_connection((http.base_url.host, http.base_url.port), timeout=30)


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return value


def refusal(response, fault):
    """The detail of a response that must be this problem."""
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert (response.status_code, problem["type"]) == (fault.status, fault.type), problem
    assert (problem["status"], problem["title"]) == (fault.status, fault.title)
    return problem["detail"]


def chain(labels, name=None):
    """A path whose nodes have these labels."""
    nodes = [{"id": str(index), "label": label} for index, label in enumerate(labels)]
    edges = [{"source": str(index - 1), "target": str(index)} for index in range(1, len(labels))]
    return {"nodes": nodes, "edges": edges} | ({"id": name} if name else {})


def chains(*words):
    return [chain(word, word) for word in words]
