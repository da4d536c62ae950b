"""One process that serves the application on a socket, until it is told to stop."""

import gc
import multiprocessing
import os
import signal
import socket
import sys
import threading
from typing import NoReturn

import uvicorn

from graphseal_provider.http.app import create_app
from graphseal_provider.http.connection import limited_connection
from graphseal_provider.runtime.logs import configure_logs, log
from graphseal_provider.runtime.service import Readiness
from graphseal_provider.runtime.settings import Hosting, Settings

# Longer than clients and most proxies keep an idle connection, so that they close it first.
KEEP_ALIVE_SECONDS = 75


def run_worker(
    settings: Settings, hosting: Hosting, listener: socket.socket, readiness: Readiness
) -> NoReturn:
    configure_logs(hosting.log_level)
    server = uvicorn.Server(server_config(settings, hosting, readiness))
    # uvicorn raises the signal again when it has finished, and that must not kill the process.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: setattr(server, "should_exit", True))
    threading.Thread(target=_stop_with_parent, args=(server,), daemon=True).start()
    gc.freeze()  # the modules loaded so far would make each full collection a visible pause
    server.run([listener])
    log("stopped")
    sys.stderr.flush()
    # A thread may still be inside the compiler, which cannot be interrupted and does not survive
    # the interpreter's own shutdown. Nothing here holds unwritten state.
    os._exit(0 if server.started else 1)


def server_config(settings: Settings, hosting: Hosting, readiness: Readiness) -> uvicorn.Config:
    return uvicorn.Config(
        create_app(settings, readiness),
        http=limited_connection(settings.limits),
        ws="none",
        lifespan="on",
        workers=1,
        log_config=None,
        access_log=False,
        proxy_headers=bool(hosting.trusted_proxies),
        forwarded_allow_ips=list(hosting.trusted_proxies),
        server_header=False,
        timeout_keep_alive=KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=hosting.shutdown_timeout,
        ssl_certfile=hosting.tls_cert,
        ssl_keyfile=hosting.tls_key,
    )


def _stop_with_parent(server: uvicorn.Server) -> None:
    """A worker that outlived a killed supervisor would keep the port from its successor."""
    if parent := multiprocessing.parent_process():
        parent.join()
        server.should_exit = True
