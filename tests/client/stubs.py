"""Loopback providers that follow a script."""

import asyncio
import inspect
import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from graphseal_client import AsyncClient
from graphseal_common.families.table import make_request
from graphseal_provider.runtime.preambles import Known, preamble_for


def path_graph(labels, name=None):
    nodes = [{"id": str(at), "label": label} for at, label in enumerate(labels)]
    edges = [
        {"source": str(at), "target": str(at + 1), "label": "single"}
        for at in range(len(labels) - 1)
    ]
    return {"nodes": nodes, "edges": edges} | ({"id": name} if name else {})


GRAPHS = [path_graph("CCO", "a"), path_graph("CO", "b"), path_graph("CN", "c")]
QUERY = path_graph("CO")


class Exchange(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 10

    def do_GET(self):
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        stub = self.server
        stub.requests.append((self.path, self.headers, self.client_address))
        stub.script[min(len(stub.requests), len(stub.script)) - 1](self)

    do_POST = do_GET

    def handle(self):
        with suppress(OSError):  # the client is meant to hang up on some of these
            super().handle()

    def log_message(self, *_):
        pass

    def reply(self, body, status=200, **headers):
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        for name, value in headers.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        self.wfile.write(body)


class Stub(ThreadingHTTPServer):
    """Each request is given to the script's next function; the last one takes all the rest."""

    def __init__(self, script, tls=None):
        super().__init__(("127.0.0.1", 0), Exchange)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.script = script
        self.requests = []
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.005,), daemon=True).start()


def honest(world):
    def answer(exchange):
        if exchange.path.endswith("/v1/datasets"):
            return exchange.reply(json.dumps({"datasets": [world.dataset]}).encode())
        known = Known.stated_in(exchange.headers)
        if exchange.command == "GET":
            return exchange.reply(preamble_for(world.store, world.sealed, known))
        options = json.loads(exchange.body)
        *_, dataset, method = exchange.path.split("/")
        request = make_request(dataset, method, options.pop("query"), options)
        return exchange.reply(world.prove(request, known=known))

    return answer


def sends(body, status=200, **headers):
    return lambda exchange: exchange.reply(body, status, **headers)


def problem(status, kind="about:blank", detail="no", **headers):
    return sends(json.dumps({"type": kind, "detail": detail}).encode(), status, **headers)


class Awaited:
    """An `AsyncClient` with the face of a `Client`, so that one test covers both."""

    def __init__(self, *args, **kwargs):
        self._client = AsyncClient(*args, **kwargs)
        self._runner = asyncio.Runner()

    def __getattr__(self, name):
        method = getattr(self._client, name)
        assert inspect.iscoroutinefunction(method)
        return lambda *args, **kwargs: self._runner.run(method(*args, **kwargs))

    def close(self):
        self.aclose()
        self._runner.close()
